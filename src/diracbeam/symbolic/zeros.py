"""Where a formula may fail to be smooth: on the zeros of its guards."""

from collections.abc import Sequence

import numpy as np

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


def newton_step(guard: Sequence[Expr], axes: Sequence[Node], points: np.ndarray) -> np.ndarray:
    """From the nearest zero to `points` (axis, point); `guard` is followed by its gradient."""
    value, *slope = evaluate(guard, dict(zip(axes, points, strict=True)))
    with np.errstate(all="ignore"):
        step = value * np.array(slope) / np.sum(np.square(slope), axis=0)
    return np.where(value == 0, 0.0, step)


def newton_zeros(
    guard: Sequence[Expr], axes: Sequence[Node], starts: np.ndarray, length: float
) -> tuple[np.ndarray, np.ndarray]:
    """Where Newton's method leads from `starts`, and at which of those points it has settled."""
    points = starts
    with np.errstate(all="ignore"):
        for _ in range(_NEWTON_STEPS):
            step = newton_step(guard, axes, points)
            points, sizes = points - step, np.linalg.norm(step, axis=0)
            if not np.any(sizes > 1e-16 * length):
                break
        return points, sizes <= _SETTLED * length
