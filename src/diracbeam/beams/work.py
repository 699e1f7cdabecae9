"""Predict the work of a beam solve, to compare plans. The unit is one term of the summation."""

import math

import numpy as np

from diracbeam.beams.launch import beam_count, launch_level
from diracbeam.beams.value import Beams
from diracbeam.problem.model import grid_shape
from diracbeam.survey.stepping import Stepping
from diracbeam.survey.task import Task

# Measured ratios; a factor of two in any of them moves a chosen width by one notch at most.
_PLANNING = 1e8
_PER_GRID_POINT = 60
_PER_RAY_STEP = {1: 300, 2: 700, 3: 1500}
_STEPS_PER_OUTPUT = 2  # what launching a beam, or preparing it for the sum, is worth
CORRECTION = 3.0  # a corrected ray's work over a plain one's
_TYPICAL_DEPTH = 7.0
_SECONDS_PER_TERM = 2e-9


def footprints(task: Task, beams: Beams) -> np.ndarray:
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


def predicted_work(
    task: Task,
    shares: np.ndarray,
    touched: np.ndarray,
    spacing: float,
    step: Stepping,
    tolerance: float,
    ray_factor: float = 1.0,
) -> float:
    """`shares` and `touched`, the footprints, are those of a `Forecast`."""
    d, times = task.problem.dimension, task.problem.times
    per_ray = (
        ray_factor
        * _PER_RAY_STEP[d]
        * (step.count(times[-1:]) + _STEPS_PER_OUTPUT * (len(times) + 1))
    )
    work = _PLANNING + _PER_GRID_POINT * len(times) * math.prod(map(float, grid_shape(task.grid)))
    for band_shares, band_touched in zip(
        *(np.hsplit(a, 2) for a in (shares, touched)), strict=True
    ):
        # A weak band has fewer beams above the threshold, and each has a smaller window.
        height = math.sqrt(band_shares.sum(axis=1).max())
        room = max(1 - math.log(height + 1e-300) / math.log(launch_level(tolerance)), 0) ** (d / 2)
        count = room * beam_count(task, spacing, tolerance)
        work += count * (per_ray + room * band_touched.mean(axis=1).sum())
    return work


def announce_work(
    task: Task, work: float, spacing: float, step: Stepping, tolerance: float
) -> None:
    task.notice.expect(
        work * _SECONDS_PER_TERM / task.shard[1],
        f"about {beam_count(task, spacing, tolerance):.2g} beams in each band and "
        f"{step.count(task.problem.times):,} steps",
        "use a smaller `grid`, fewer `times` or a larger `tolerance`",
    )
