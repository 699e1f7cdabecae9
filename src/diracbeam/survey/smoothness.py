"""Find poles, kinks and jumps of a formula near the points that a wave visits.

Each lies on the zero set of a guard: a denominator, or the argument of a root, a logarithm or
abs. Rays rarely hit that set, so Newton's method looks for it from the nearest visits.
"""

from collections.abc import Sequence

import numpy as np

from diracbeam.dirac import POSITION, TIME
from diracbeam.errors import InputError
from diracbeam.problem.model import values_at
from diracbeam.symbolic.calculus import gradient
from diracbeam.symbolic.graph import Expr, ordered

_CANDIDATES = 16
_NEWTON_STEPS = 100


def _guards(formulas: Sequence[Expr]) -> list[Expr]:
    guards: list[Expr] = []
    for node in ordered(formulas):
        if node.op in ("inv", "sqrt", "log", "pow", "sign"):
            guards.append(node.args[0])
        elif node.op == "atan2":
            guards.append(node.args[0] * node.args[0] + node.args[1] * node.args[1])
    return list(dict.fromkeys(guards))


class SmoothnessWatch:
    """Collects visits to the `formulas` under `key`; refuses them if one is near a bad point."""

    def __init__(self, key: str, formulas: Sequence[Expr], dimension: int, reach: float) -> None:
        self._key, self._formulas, self._reach = key, formulas, reach
        symbols = [*POSITION[:dimension], TIME]
        self._guards = [[guard, *gradient(guard, symbols)] for guard in _guards(formulas)]
        self._nearest: list[list[np.ndarray]] = [[] for _ in self._guards]

    def visit(self, points: np.ndarray, time: float) -> None:
        events = np.vstack([points, np.full(points.shape[1], time)])
        values = values_at(self._formulas, points, time)
        self._refuse(events, np.logical_not(np.isfinite(values).all(axis=0)))
        for guard, nearest in zip(self._guards, self._nearest, strict=True):
            distance = np.linalg.norm(_newton_step(guard, events), axis=0)
            best = np.argsort(distance)[:_CANDIDATES]
            nearest.append(events[:, best[distance[best] < self._reach]])

    def conclude(self) -> None:
        for guard, nearest in zip(self._guards, self._nearest, strict=True):
            start = events = np.hstack(nearest)
            if start.size:
                for _ in range(_NEWTON_STEPS):
                    step = _newton_step(guard, events)
                    events = events - step
                settled = np.linalg.norm(step, axis=0) < 1e-7 * self._reach
                near = np.linalg.norm(events - start, axis=0) < self._reach
                self._refuse(events, settled & near & (events[-1] > -1e-9))

    def _refuse(self, events: np.ndarray, bad: np.ndarray) -> None:
        if bad.any():
            *point, time = np.round(events[:, np.argmax(bad)], 6) + 0.0
            where = ", ".join(f"{value:.3g}" for value in point)
            raise InputError(
                f"{self._key}: it is singular or not smooth near x = ({where}), where the wave "
                f"is at t = {time:.3g}; smooth it, for example sqrt(x1^2 + 0.01) for abs(x1)"
            )


def _newton_step(guard: list[Expr], events: np.ndarray) -> np.ndarray:
    value, *slope = values_at(guard, events[:-1], events[-1])
    with np.errstate(all="ignore"):
        step = value * np.array(slope) / np.sum(np.square(slope), axis=0)
    return np.where(value == 0, 0.0, step)
