"""Find poles, kinks and jumps of a formula near the points that a wave visits.

Each lies on the zero set of a guard: a denominator, or the argument of a root, a logarithm or
abs. Rays rarely hit that set, so Newton's method looks for it from the nearest visits.
"""

import numpy as np

from diracbeam.errors import InputError
from diracbeam.field import Field

_CANDIDATES = 16  # for each visit and guard: the nearest few would find the same zero as the rest


class SmoothnessWatch:
    """Collects visits to a `field`, and refuses it if one is within `reach` of a bad point."""

    def __init__(self, field: Field, reach: float) -> None:
        self._field, self._reach = field, reach
        self._nearest: list[list[np.ndarray]] = [[] for _ in field.guards]

    def visit(self, points: np.ndarray, time: float) -> None:
        events = np.vstack([points, np.full(points.shape[1], time)])
        undefined = np.logical_not(np.isfinite(self._field(points, time)).all(axis=0))
        for guard, nearest in zip(self._field.guards, self._nearest, strict=True):
            distance = np.linalg.norm(guard.newton_step(events), axis=0)
            best = np.argsort(distance)[:_CANDIDATES]
            nearest.append(events[:, best[distance[best] < self._reach]])
        if undefined.any():
            self.conclude()  # It can tell a moment from a place.
            self._refuse(events[:, undefined], everywhere=time > 0 and bool(undefined.all()))

    def conclude(self) -> None:
        for guard, nearest in zip(self._field.guards, self._nearest, strict=True):
            starts = np.hstack(nearest)
            events, settled = guard.zeros(starts, self._reach)
            near = np.linalg.norm(events - starts, axis=0) < self._reach
            bad = settled & near & (events[-1] > -1e-9)
            if bad.any():
                self._refuse(events[:, bad], everywhere=not any(guard.slopes[:-1]))

    def _refuse(self, events: np.ndarray, everywhere: bool) -> None:
        *point, time = np.round(events[:, 0], 6) + 0.0
        if everywhere:
            raise InputError(
                f"{self._field.key}: it jumps, has a kink or is singular in time at "
                f"t = {time:.6g}; smooth the switch, for example tanh((t - {time:.6g})/0.01) for "
                f"sign(t - {time:.6g})"
            )
        where = ", ".join(f"{value:.3g}" for value in point)
        raise InputError(
            f"{self._field.key}: it is singular or not smooth near x = ({where}), where the wave "
            f"is at t = {time:.3g}; smooth it, for example sqrt(x1^2 + 0.01) for abs(x1)"
        )
