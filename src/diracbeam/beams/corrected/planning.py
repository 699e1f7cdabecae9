"""Plan a solve by corrected beams, their width above all, and estimate its error."""

import math
from dataclasses import dataclass, replace

import numpy as np

from diracbeam.beams.corrected.sharpening import smoothing_error
from diracbeam.beams.launch import beam_count
from diracbeam.beams.pilot import Forecast, Pilot
from diracbeam.beams.planning import (
    TOLERANCE,
    Plan,
    choose_time_step,
    errors_beyond_beams,
    first_order_errors,
)
from diracbeam.beams.quadrature import Quadrature
from diracbeam.beams.work import CORRECTION, announce_work, predicted_work
from diracbeam.dirac import BANDS
from diracbeam.survey.stepping import Stepping
from diracbeam.survey.task import Task

_WIDTH_SAMPLES = 48
_WIDTHS = [2.0**power for power in range(-2, 7)]
_WORK_BUDGET, _WANTED_GAIN = 3.0, 20.0  # both against the paper's method


@dataclass(frozen=True)
class CorrectedPlan(Plan):
    faint_bands: tuple[float, ...]  # those that are not worth correcting on their way
    refinement: int  # of the rule that integrates the correction in time


def plan_corrected(task: Task) -> CorrectedPlan:
    settings = task.settings
    pilot = Pilot(task)
    step, stepping = choose_time_step(pilot, settings.tolerance or TOLERANCE)
    width = settings.width or _choose_width(task, step)
    refinement, forecast, integration = _choose_refinement(pilot, width, step)
    spreading = _second_order_errors(task, forecast, width)
    tolerance = settings.tolerance or _matching_tolerance(spreading)
    if stepping.max() > tolerance:
        step, stepping = choose_time_step(pilot, tolerance)
    quadrature = Quadrature(task, _where_expansion_holds(forecast), width)
    spacing = settings.spacing or quadrature.spacing(tolerance)
    smoothing = smoothing_error(task.initial, task.problem.epsilon / width, spacing)
    work = predicted_work(
        task, forecast.shares, forecast.footprints, spacing, step, tolerance, CORRECTION
    )
    announce_work(task, work, spacing, step, tolerance)
    faint = _faint_bands(task, forecast, spreading)
    errors = {
        "stepping": stepping,
        "quadrature": quadrature.errors(spacing),
        "smoothing": np.full_like(spreading, smoothing),
        "spreading": np.linalg.norm([spreading, integration, *faint.values()], axis=0),
    } | errors_beyond_beams(pilot, step)
    return CorrectedPlan(tolerance, step, spacing, width, errors, tuple(faint), refinement)


def _choose_width(task: Task, step: Stepping) -> float:
    """The best accuracy for its beams; within the budget of work, unless accuracy forbids that."""
    forecasts = Pilot(task, _WIDTH_SAMPLES).forecast(_WIDTHS, step)
    plain = forecasts[_WIDTHS.index(1.0)]
    plain = replace(plain, shares=plain.plain_shares)
    spacing = Quadrature(task, plain, 1.0).spacing(TOLERANCE)
    budget = _WORK_BUDGET * predicted_work(
        task, plain.shares, plain.footprints, spacing, step, TOLERANCE
    )
    wanted = np.hypot(*first_order_errors(task, plain).values()).max() / _WANTED_GAIN
    options = []
    for width, forecast in zip(_WIDTHS, forecasts, strict=True):
        spreading = _second_order_errors(task, forecast, width)
        tolerance = _matching_tolerance(spreading)
        spacing = Quadrature(task, _where_expansion_holds(forecast), width).spacing(tolerance)
        smoothing = smoothing_error(task.initial, task.problem.epsilon / width, spacing)
        error = math.hypot(smoothing, spreading.max())
        work = predicted_work(
            task, forecast.shares, forecast.footprints, spacing, step, tolerance, CORRECTION
        )
        score = error * beam_count(task, spacing, TOLERANCE) ** 0.7
        options.append((max(work, budget), score, error, width))
    best = min(options, key=lambda option: option[1])
    return min([best, *(option for option in options if option[2] < wanted)])[-1]


def _choose_refinement(
    pilot: Pilot, width: float, step: Stepping
) -> tuple[int, Forecast, np.ndarray]:
    """Integrate the correction until that error is the lesser; also gives it, at each time."""
    (coarse,) = pilot.forecast([width], step)
    for refinement in (1, 2, 4, 8):
        (fine,) = pilot.forecast([width], step, 2 * refinement)
        change = np.linalg.norm(fine.corrections - coarse.corrections, axis=(1, 2))
        if change.max() <= max(_second_order_errors(pilot.task, fine, width).max() / 2, 1e-6):
            break
        coarse = fine
    return refinement, fine, change


def _second_order_errors(task: Task, forecast: Forecast, width: float) -> np.ndarray:
    """The next term is about the last one times the expansion's small parameters.

    To it come three that have no first-order part: from the split into bands, from cubic
    dispersion and from the initial phase.
    """
    epsilon, wavenumber = task.problem.epsilon, task.initial.typical_wavenumber
    small = forecast.sizes + epsilon / width * forecast.bending**2
    square = (forecast.sizes * small) ** 2 + (epsilon * wavenumber / 2) ** 4
    square += forecast.dispersion**2
    square += (epsilon / width * forecast.initial_bending**2) ** 4 / 4
    return np.sqrt(np.sum(forecast.shares * np.fmin(square, 1), axis=1))


def _faint_bands(task: Task, forecast: Forecast, errors: np.ndarray) -> dict[float, np.ndarray]:
    """The bands whose whole correction is small beside `errors`, and its size at each time.

    Data in one band put a part of order ε in the other, and correcting that doubles the work.
    """
    polarisation = task.problem.epsilon * task.initial.typical_wavenumber
    squares = forecast.shares * np.fmin(forecast.sizes**2 + polarisation**2, 1)
    sizes = np.sqrt([part.sum(axis=1) for part in np.hsplit(squares, 2)])
    return {band: size for band, size in zip(BANDS, sizes, strict=True) if all(size < errors / 2)}


def _where_expansion_holds(forecast: Forecast) -> Forecast:
    """Beams whose correction has failed already count as wrong; more of them would not help."""
    return replace(forecast, shares=forecast.shares * (forecast.sizes < 1))


def _matching_tolerance(spreading: np.ndarray) -> float:
    """Digits of the beam integral far beyond its own distance from the solution are wasted.

    The sum stays well inside its tolerance, so the usual one serves down to twice its size.
    """
    error = spreading[-1]
    wanted = max(error / 10, min(error / 2, TOLERANCE))
    return float(np.clip(wanted, TOLERANCE / 10, 10 * TOLERANCE))
