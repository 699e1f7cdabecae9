"""Find poles, kinks and jumps of a formula near the points that a wave visits.

Each lies on the zero set of a guard: a denominator, or the argument of a root, a logarithm or
abs. Rays rarely hit that set, so Newton's method looks for it from the nearest visits.
"""

import numpy as np

from diracbeam.errors import InputError
from diracbeam.physics.field import POSITION, TIME, Field
from diracbeam.problem.model import Problem
from diracbeam.symbolic.intervals import bounds, largest

_CANDIDATES = 16  # for each visit and guard: the nearest few would find the same zero as the rest


class SmoothnessWatch:
    """Collects visits to a `field`, and looks for bad points within `reach` of them.

    A pole is refused. A jump or a kink is described in `obstacle`, as a mesh can hold it.
    """

    def __init__(self, field: Field, reach: float, problem: Problem) -> None:
        self._field, self._reach, self._problem, self._scale = field, reach, problem, problem.scale
        self.obstacle = ""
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
            everywhere = not any(guard.slopes[:-1])
            if self._problem.open and not everywhere:  # The wave is gone before it meets the rest.
                bad &= self._problem.depths(events).max(axis=0) < -1e-6 * self._reach
            if bad.any() and (everywhere or self._unbounded(events[:, bad])):
                self._refuse(events[:, bad], everywhere)
            if bad.any() and not self.obstacle:
                self.obstacle = (
                    f"{self._field.key}: it jumps or has a kink {self._at(events[:, bad])}"
                )

    def _unbounded(self, events: np.ndarray) -> bool:
        """Whether the field keeps changing on the way in to some of `events`, as log r does."""
        sides = [(x - 1e-6 * self._reach, x + 1e-6 * self._reach) for x in events]
        bound = bounds(
            self._field.components,
            dict(zip([*POSITION[: len(events) - 1], TIME], sides, strict=True)),
        )
        if all(np.isfinite(largest(bound(part))).all() for part in self._field.components):
            return False  # At the corner of a wall, the way in may cross other jumps.
        way = self._reach * np.array([0.6, 0.7, 0.4])[: len(events) - 1, None]
        far, near, nearest = (
            np.array([self._field(events[:-1] + side * gap * way, events[-1]) for side in (1, -1)])
            for gap in (1e-2, 1e-4, 1e-6)
        )
        rounding = 1e-9 * np.abs(far)
        return not np.all(np.abs(nearest - near) <= 0.7 * np.abs(near - far) + rounding)

    def _at(self, events: np.ndarray) -> str:
        *point, time = np.round(events[:, 0], 6) + 0.0
        where = ", ".join(f"{value:.3g}" for value in point * self._problem.lengths)
        return f"near x = ({where}), where the wave is at t = {self._scale.time(time):.3g}"

    def _refuse(self, events: np.ndarray, everywhere: bool) -> None:
        if everywhere:
            time = self._scale.time(round(events[-1, 0], 6) + 0.0)
            raise InputError(
                f"{self._field.key}: it is singular in time at t = {time:.6g}; write a switch "
                f"with a comparison, such as (t > {time:.6g})"
            )
        raise InputError(
            f"{self._field.key}: it is singular or not smooth {self._at(events)}; soften it, for "
            "example 1/sqrt(x1^2 + 0.01) for 1/abs(x1)"
        )
