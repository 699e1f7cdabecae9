"""Where a formula may fail to be smooth: on the zeros of its guards."""

import math
from collections.abc import Sequence

import numpy as np

from diracbeam.symbolic.calculus import gradient
from diracbeam.symbolic.evaluate import evaluate
from diracbeam.symbolic.graph import JUMPS, KINKS, Expr, Node, call
from diracbeam.symbolic.intervals import bounds

_NEWTON_STEPS = 100  # At a double zero, each step only halves the distance.
_SETTLED = 1e-7  # the last step, as a share of the length that matters
_CONVERGED = 1e-16  # likewise: a step so short is lost in rounding
_MOST_SWITCHES = 20_000
_SHORTEST = 1e-15  # of the range: a few roundings, so halving an interval further gains nothing
SAME_PLACE = 1e-13  # of the range: rounding may show one jump in several intervals so close


def guard_of(node: Node) -> Expr | None:
    """What vanishes where `node` is not smooth, such as a denominator or the argument of a root.

    Quotients must have been written `as_products`.
    """
    if node.op == "atan2":
        return node.args[0] * node.args[0] + node.args[1] * node.args[1]
    if node.op in KINKS:
        return node.args[0] - node.args[1]
    if node.op == "floor":
        return call("sin", math.pi * node.args[0])
    if node.op in ("pow", "besselj", "besseli"):
        n = node.args[1]
        whole = isinstance(n, float) and n.is_integer() and (n >= 0 or node.op != "pow")
        return None if whole else node.args[0]
    singular = ("inv", "sqrt", "log", "bessely", "besselk", *JUMPS)
    return node.args[0] if node.op in singular else None


def as_jump(node: Node) -> Expr:
    """What jumps where `node`, one of `JUMPS` or `KINKS`, is not smooth."""
    return call("step", node.args[0] - node.args[1]) if node.op in KINKS else node


def jump_places(jump: Expr, variable: Node, stop: float) -> np.ndarray | None:
    """Where a `jump` of one `variable` changes between 0 and `stop`; None if too often."""
    low, length = np.zeros(1), stop
    while len(low) and length > _SHORTEST * stop:
        length /= 2
        low = np.column_stack([low, low + length]).ravel()
        least, most = bounds([jump], {variable: (low, low + length)})(jump)
        low = low[np.broadcast_to(least != most, low.shape)]
        if len(low) > 4 * _MOST_SWITCHES:
            return None
    return low[np.diff(low, prepend=-stop) > SAME_PLACE * stop] + length


class Guard:
    """A `formula` of `axes`, and Newton's method for its zeros. Points are (axis, point)."""

    def __init__(self, formula: Expr, axes: Sequence[Node]) -> None:
        self.formula, self.axes, self.slopes = formula, axes, gradient(formula, axes)

    def newton_step(self, points: np.ndarray) -> np.ndarray:
        """From the nearest zero to `points`."""
        given = dict(zip(self.axes, points, strict=True))
        value, *slope = evaluate([self.formula, *self.slopes], given)
        with np.errstate(all="ignore"):
            step = value * np.array(slope) / np.sum(np.square(slope), axis=0)
        return np.where(value == 0, 0.0, step)

    def zeros(self, points: np.ndarray, length: float) -> tuple[np.ndarray, np.ndarray]:
        """Where the method leads from `points`, and at which of those places it has settled."""
        with np.errstate(all="ignore"):
            for _ in range(_NEWTON_STEPS):
                step = self.newton_step(points)
                points, sizes = points - step, np.linalg.norm(step, axis=0)
                if not np.any(sizes > _CONVERGED * length):
                    break
            return points, sizes <= _SETTLED * length
