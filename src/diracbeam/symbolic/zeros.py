"""Where a formula may fail to be smooth: on the zeros of its guards."""

from collections.abc import Sequence

import numpy as np

from diracbeam.symbolic.calculus import gradient
from diracbeam.symbolic.evaluate import evaluate
from diracbeam.symbolic.graph import Expr, Node

_NEWTON_STEPS = 100  # At a double zero, each step only halves the distance.
_SETTLED = 1e-7  # the last step, as a share of the length that matters


def guard_of(node: Node) -> Expr | None:
    """What vanishes where `node` is singular: a denominator, or the argument of a root or abs."""
    if node.op == "atan2":
        return node.args[0] * node.args[0] + node.args[1] * node.args[1]
    if node.op == "pow" and isinstance(n := node.args[1], float) and n.is_integer() and n >= 0:
        return None
    return node.args[0] if node.op in ("inv", "sqrt", "log", "pow", "sign") else None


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
                if not np.any(sizes > 1e-16 * length):
                    break
            return points, sizes <= _SETTLED * length
