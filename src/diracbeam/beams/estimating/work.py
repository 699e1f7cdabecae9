"""Predict the work of a beam solve, to compare plans. The unit is one term of the summation."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from diracbeam.beams.launching.lattice import beam_count, launch_level
from diracbeam.beams.value import Beams, Errors
from diracbeam.fourier.mesh import grid_shape
from diracbeam.survey.forecast import Forecast
from diracbeam.survey.stepping import Stepping
from diracbeam.survey.task import Task

# Measured ratios; a factor of two in any of them moves a chosen width by one notch at most.
_PLANNING = 1e8
_PER_GRID_POINT = 60
PER_RAY_STEP = {1: 300, 2: 700, 3: 1500}
_STEPS_PER_OUTPUT = 2  # what launching a beam, or preparing it for the sum, is worth
_TYPICAL_DEPTH = 7.0  # how far the exponent of an average beam falls within its window
SECONDS_PER_TERM = 2e-9


def points_touched(task: Task, beams: Beams) -> np.ndarray:
    """About how many grid points a beam like each of these touches."""
    epsilon, d = task.problem.epsilon, task.problem.dimension
    spans = 2 * math.sqrt(2 * _TYPICAL_DEPTH) * beams.extents(epsilon)
    volumes = math.pi ** (d / 2) / math.gamma(d / 2 + 1) * (2 * _TYPICAL_DEPTH * epsilon) ** (d / 2)
    points = volumes / np.sqrt(np.linalg.det(beams.hessians.imag))
    for axis, span, centres in zip(task.grid, spans.T, beams.centres.T, strict=True):
        # A slice meets only the beams that are near it.
        length = axis.stop - axis.start
        points /= (
            np.maximum(span / length, 1) * axis.step if axis.points > 1 else span + np.ptp(centres)
        )
    return points


@dataclass(frozen=True)
class Work:
    task: Task
    shares: np.ndarray  # these two as in `Samples`
    touched: np.ndarray
    spacing: float
    step: Stepping
    tolerance: float
    ray_factor: float = 1.0  # a ray's work over that of the paper's

    def _by_band(self) -> Iterator[tuple[float, float]]:
        """Its beams, and the terms that each has at all times together."""
        task, d = self.task, self.task.problem.dimension
        for shares, touched in zip(
            np.hsplit(self.shares, 2), np.hsplit(self.touched, 2), strict=True
        ):
            # A weak band has fewer beams above the threshold, and each has a smaller window.
            height, level = math.sqrt(shares.sum(axis=1).max()), launch_level(self.tolerance)
            room = max(1 - math.log(height + 1e-300) / math.log(level), 0) ** (d / 2)
            yield (
                room * beam_count(task, self.spacing, self.tolerance),
                room * touched.mean(axis=1).sum(),
            )

    @property
    def summation(self) -> float:
        return sum(count * terms for count, terms in self._by_band())

    @property
    def terms(self) -> float:
        task, d, times = self.task, self.task.problem.dimension, self.task.problem.times
        steps = self.step.count(times[-1:]) + _STEPS_PER_OUTPUT * (len(times) + 1)
        tracing = (
            self.ray_factor * PER_RAY_STEP[d] * steps * sum(count for count, _ in self._by_band())
        )
        storing = _PER_GRID_POINT * len(times) * math.prod(grid_shape(task.grid))
        return _PLANNING + storing + tracing + self.summation

    def forecast(self, errors: Errors) -> Forecast:
        return Forecast(
            self.terms * SECONDS_PER_TERM / self.task.shard[1],
            np.linalg.norm(list(errors.values()), axis=0).max(),
            f"about {beam_count(self.task, self.spacing, self.tolerance):.2g} beams in each band "
            f"and {self.step.count(self.task.problem.times):,} steps",
            "use a smaller `grid`, fewer `times` or a larger `tolerance`",
        )
