"""Plan a lattice of corrected beams (docs/corrections.md, The width)."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from diracbeam.beams.estimating import prospects
from diracbeam.beams.estimating.first_order import errors_beyond_beams, first_order_errors
from diracbeam.beams.estimating.pilot import Pilot
from diracbeam.beams.estimating.quadrature import Quadrature
from diracbeam.beams.estimating.samples import Samples, trace_samples
from diracbeam.beams.estimating.second_order import (
    choose_refinement,
    quadrature_of,
    second_order_errors,
)
from diracbeam.beams.estimating.time_step import choose_time_step
from diracbeam.beams.estimating.work import LatticeWork
from diracbeam.beams.launching.deconvolution import smoothing_error
from diracbeam.beams.launching.lattice import TOLERANCE, LatticePlan, beam_count
from diracbeam.physics.dirac import BANDS
from diracbeam.survey.stepping import Stepping
from diracbeam.survey.task import Task
from diracbeam.system.cost import Work

_WIDTH_SAMPLES = 48  # enough to rank the widths, whose errors differ by factors
_WIDTHS = [2.0**power for power in range(-2, 7)]
_WORK_BUDGET, _WANTED_GAIN = 3.0, 20.0  # both against the paper's method
_BEAMS_EXPONENT = 0.7  # Twice the beams must cut the error by two fifths to be worth it.
BYTES_PER_POINT = {1: 2000, 2: 3500, 3: 6000}  # measured at the peak, by dimension
_OVERHEAD = Work(calls=4000)  # of any solve, beside which a small sum's work does not count


@dataclass(frozen=True)
class CorrectedPlan(LatticePlan):
    faint_bands: tuple[float, ...]  # those that are not worth correcting on their way
    refinement: int  # of the rule that integrates the correction in time


def plan_corrected(task: Task) -> CorrectedPlan:
    settings, pilot = task.settings, Pilot(task)
    step, stepping = choose_time_step(pilot, settings.tolerance or TOLERANCE)
    width = settings.width or _choose_width(task, step)
    refinement, samples, integration = choose_refinement(pilot, width, step)
    spreading = second_order_errors(task, samples, width)
    tolerance = settings.tolerance or _matching_tolerance(spreading)
    if stepping.max() > tolerance:
        step, stepping = choose_time_step(pilot, tolerance)
    quadrature = quadrature_of(task, samples, width)
    spacing = settings.spacing or quadrature.spacing(tolerance)
    smoothing = smoothing_error(task.initial, task.problem.epsilon / width, spacing)
    faint = _faint_bands(task, samples, spreading)
    errors = {
        "stepping": stepping,
        "quadrature": quadrature.errors(spacing),
        "smoothing": np.full_like(spreading, smoothing),
        "spreading": np.linalg.norm([spreading, integration, *faint.values()], axis=0),
    } | errors_beyond_beams(pilot, step)
    work = LatticeWork(task, samples, spacing, step, tolerance, corrected=True)
    memory = work.beams * BYTES_PER_POINT[task.problem.dimension]
    forecast = prospects.judged(work.total, errors, work.cause, prospects.SHORTEN, memory)
    return CorrectedPlan(
        tolerance, step, spacing, width, errors, forecast, tuple(faint), refinement
    )


class _Option(NamedTuple):
    work: float  # or the budget, if that is more, so that options within it tie
    score: float
    error: float
    width: float


def _choose_width(task: Task, step: Stepping) -> float:
    """The best accuracy for its beams; within the budget of work, unless accuracy forbids that."""
    by_width = trace_samples(Pilot(task, _WIDTH_SAMPLES), _WIDTHS, step)
    plain = by_width[_WIDTHS.index(1.0)]
    spacing = Quadrature(task, plain, plain.plain_shares, 1.0).spacing(TOLERANCE)
    plain_work = LatticeWork(task, plain, spacing, step, TOLERANCE, corrected=False).total
    budget = _WORK_BUDGET * (plain_work + _OVERHEAD).seconds
    wanted = np.hypot(*first_order_errors(task, plain).values()).max() / _WANTED_GAIN
    options = []
    for width, samples in zip(_WIDTHS, by_width, strict=True):
        spreading = second_order_errors(task, samples, width)
        tolerance = _matching_tolerance(spreading)
        spacing = quadrature_of(task, samples, width).spacing(tolerance)
        smoothing = smoothing_error(task.initial, task.problem.epsilon / width, spacing)
        error = math.hypot(smoothing, spreading.max())
        work = LatticeWork(task, samples, spacing, step, tolerance, corrected=True).total
        score = error * beam_count(task, spacing, TOLERANCE) ** _BEAMS_EXPONENT
        options.append(_Option(max((work + _OVERHEAD).seconds, budget), score, error, width))
    best = min(options, key=lambda option: option.score)
    return min([best, *(option for option in options if option.error < wanted)]).width


def _faint_bands(task: Task, samples: Samples, errors: np.ndarray) -> dict[float, np.ndarray]:
    """The bands whose whole correction is small beside `errors`, and its size at each time.

    Data in one band put a part of order ε in the other, and correcting that doubles the work.
    """
    polarisation = task.problem.epsilon * task.initial.typical_wavenumber
    squares = samples.shares * np.fmin(samples.sizes**2 + polarisation**2, 1)
    sizes = np.sqrt([part.sum(axis=1) for part in np.hsplit(squares, 2)])
    return {band: size for band, size in zip(BANDS, sizes, strict=True) if all(size < errors / 2)}


def _matching_tolerance(spreading: np.ndarray) -> float:
    """Digits of the beam integral far beyond its own distance from the solution are wasted.

    The sum stays well inside its tolerance, so the usual one serves down to twice its size.
    """
    error = spreading[-1]
    wanted = max(error / 10, min(error / 2, TOLERANCE))
    return float(np.clip(wanted, TOLERANCE / 10, 10 * TOLERANCE))
