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
from diracbeam.symbolic.zeros import guard_of, newton_step, newton_zeros

_CANDIDATES = 16


class SmoothnessWatch:
    """Collects visits to the `formulas` under `key`; refuses them if one is near a bad point."""

    def __init__(self, key: str, formulas: Sequence[Expr], dimension: int, reach: float) -> None:
        self._key, self._formulas, self._reach = key, formulas, reach
        self._axes = [*POSITION[:dimension], TIME]
        guards = dict.fromkeys(map(guard_of, ordered(formulas)))
        self._guards = [[g, *gradient(g, self._axes)] for g in guards if g is not None]
        self._nearest: list[list[np.ndarray]] = [[] for _ in self._guards]

    def visit(self, points: np.ndarray, time: float) -> None:
        events = np.vstack([points, np.full(points.shape[1], time)])
        undefined = np.logical_not(np.isfinite(values_at(self._formulas, points, time)).all(axis=0))
        for guard, nearest in zip(self._guards, self._nearest, strict=True):
            distance = np.linalg.norm(newton_step(guard, self._axes, events), axis=0)
            best = np.argsort(distance)[:_CANDIDATES]
            nearest.append(events[:, best[distance[best] < self._reach]])
        if undefined.any():
            self.conclude()  # It can tell a moment from a place.
            self._refuse(events[:, undefined], everywhere=time > 0 and bool(undefined.all()))

    def conclude(self) -> None:
        for guard, nearest in zip(self._guards, self._nearest, strict=True):
            starts = np.hstack(nearest)
            events, settled = newton_zeros(guard, self._axes, starts, self._reach)
            near = np.linalg.norm(events - starts, axis=0) < self._reach
            bad = settled & near & (events[-1] > -1e-9)
            if bad.any():
                self._refuse(events[:, bad], everywhere=all(slope == 0 for slope in guard[1:-1]))

    def _refuse(self, events: np.ndarray, everywhere: bool) -> None:
        *point, time = np.round(events[:, 0], 6) + 0.0
        if everywhere:
            raise InputError(
                f"{self._key}: it jumps, has a kink or is singular in time at t = {time:.6g}; "
                f"smooth the switch, for example tanh((t - {time:.6g})/0.01) for "
                f"sign(t - {time:.6g})"
            )
        where = ", ".join(f"{value:.3g}" for value in point)
        raise InputError(
            f"{self._key}: it is singular or not smooth near x = ({where}), where the wave "
            f"is at t = {time:.3g}; smooth it, for example sqrt(x1^2 + 0.01) for abs(x1)"
        )
