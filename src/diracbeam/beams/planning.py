"""Choose the time step, the launch spacing and the width, and estimate the error they leave."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from diracbeam.beams.corrected.sharpening import smoothing_error
from diracbeam.beams.launch import beam_count
from diracbeam.beams.pilot import Forecast, Pilot
from diracbeam.beams.work import CORRECTION, predicted_work
from diracbeam.compiled.machine import RUNGE_KUTTA_ORDER
from diracbeam.dirac import BANDS
from diracbeam.survey.rays import step_counts
from diracbeam.survey.task import Task

TOLERANCE = 1e-4
_WIDTH_SAMPLES = 48
_WIDTHS = [2.0**power for power in range(-2, 7)]
_WORK_BUDGET, _WANTED_GAIN = 3.0, 20.0  # both against the paper's method
_LARGEST_STEP = 0.5  # keeps the turn of det(P − iR) in one step below π for a free particle
_MOST_HALVINGS = 9
# To meet the tolerance, the beams may grow to this number or by this factor, whichever is more.
_AFFORDABLE_BEAMS = {1: 30_000, 2: 200_000, 3: 400_000}
_AFFORDABLE_FACTOR = 4


@dataclass(frozen=True)
class Plan:
    tolerance: float
    time_step: float
    spacing: float
    width: float
    errors: dict[str, np.ndarray]
    faint_bands: tuple[float, ...] = ()  # those that are not worth correcting on their way
    refinement: int = 1  # of the rule that integrates the correction in time

    @property
    def settings(self) -> dict[str, Any]:
        return {
            name: getattr(self, name) for name in ("tolerance", "time_step", "spacing", "width")
        }


def plan_lagrangian(task: Task) -> Plan:
    tolerance = task.settings.tolerance or TOLERANCE
    pilot = Pilot(task)
    step, stepping = choose_time_step(pilot, tolerance)
    (forecast,) = pilot.forecast([1.0], step)
    quadrature = _Quadrature(task, replace(forecast, shares=forecast.plain_shares), 1.0)
    spacing = task.settings.spacing or quadrature.spacing(tolerance)
    errors = {"stepping": stepping, "quadrature": quadrature.errors(spacing)}
    return Plan(tolerance, step, spacing, 1.0, errors | first_order_errors(task, forecast))


def plan_corrected(task: Task) -> Plan:
    settings = task.settings
    pilot = Pilot(task)
    step, stepping = choose_time_step(pilot, settings.tolerance or TOLERANCE)
    width = settings.width or _choose_width(task, step)
    refinement, forecast, integration = _choose_refinement(pilot, width, step)
    spreading = _second_order_errors(task, forecast, width)
    tolerance = settings.tolerance or _matching_tolerance(spreading)
    if stepping.max() > tolerance:
        step, stepping = choose_time_step(pilot, tolerance)
    quadrature = _Quadrature(task, _where_expansion_holds(forecast), width)
    spacing = settings.spacing or quadrature.spacing(tolerance)
    smoothing = smoothing_error(task.initial, task.problem.epsilon / width, spacing)
    faint = _faint_bands(task, forecast, spreading)
    errors = {
        "stepping": stepping,
        "quadrature": quadrature.errors(spacing),
        "smoothing": np.full_like(spreading, smoothing),
        "spreading": np.linalg.norm([spreading, integration, *faint.values()], axis=0),
    }
    return Plan(tolerance, step, spacing, width, errors, tuple(faint), refinement)


def choose_time_step(pilot: Pilot, tolerance: float) -> tuple[float, np.ndarray]:
    """The step, unless the settings give one, and its error at each time."""
    if given := pilot.task.settings.time_step:
        return given, pilot.stepping_errors(given)
    counts = step_counts(pilot.problem.times, _LARGEST_STEP)
    step = max((stop - start) / max(count, 1) for start, stop, count in counts) or _LARGEST_STEP
    target = tolerance / 5
    errors = pilot.stepping_errors(step)
    for _ in range(_MOST_HALVINGS):
        if errors.max() <= target:
            break
        shorter = step * max(0.9 * (target / errors.max()) ** (1 / RUNGE_KUTTA_ORDER), 0.3)
        better = pilot.stepping_errors(shorter)
        if errors.max() < 0.01 and better.max() > errors.max() and shorter < step / 2:
            break  # Rounding, which a very small ε magnifies, has taken over.
        step, errors = shorter, better
    return step, errors


def first_order_errors(task: Task, forecast: Forecast) -> dict[str, np.ndarray]:
    """The error of the paper's beams is their distance from the corrected ones."""
    failed = forecast.shares * np.minimum(forecast.sizes**4, 1)
    misses = np.sum(np.abs(forecast.corrections) ** 2, axis=2)
    spreading = np.sqrt(np.sum(np.fmax(np.fmin(misses, 1), failed), axis=1))
    smoothing = smoothing_error(task.initial, task.problem.epsilon)
    return {"smoothing": np.full_like(spreading, smoothing), "spreading": spreading}


def _second_order_errors(task: Task, forecast: Forecast, width: float) -> np.ndarray:
    """The next term is about the last one times the expansion's small parameters.

    To it come three that have no first-order part: from the split into bands, from cubic
    dispersion and from the initial phase.
    """
    epsilon, wavenumber = task.problem.epsilon, task.initial.typical_wavenumber
    along_one_axis = wavenumber**2 / task.problem.dimension + forecast.bending**2
    small = forecast.sizes + epsilon / width * along_one_axis
    square = (forecast.sizes * small) ** 2 + (epsilon * wavenumber / 2) ** 4
    sixth_moment = np.mean([np.sum(k**6 * share) for k, share in task.initial.spectra])
    square += (epsilon**2 * forecast.dispersion / 6) ** 2 * sixth_moment
    square += (epsilon / width * forecast.initial_bending**2) ** 4 / 4
    return np.sqrt(np.sum(forecast.shares * np.fmin(square, 1), axis=1))


def _choose_refinement(pilot: Pilot, width: float, step: float) -> tuple[int, Forecast, np.ndarray]:
    """Integrate the correction until that error is the lesser; also gives it, at each time."""
    (coarse,) = pilot.forecast([width], step)
    for refinement in (1, 2, 4, 8):
        (fine,) = pilot.forecast([width], step, 2 * refinement)
        change = np.linalg.norm(fine.corrections - coarse.corrections, axis=(1, 2))
        if change.max() <= max(_second_order_errors(pilot.task, fine, width).max() / 2, 1e-6):
            break
        coarse = fine
    return refinement, fine, change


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


def _choose_width(task: Task, step: float) -> float:
    """The best accuracy for its beams; within the budget of work, unless accuracy forbids that."""
    forecasts = Pilot(task, _WIDTH_SAMPLES).forecast(_WIDTHS, step)
    plain = forecasts[_WIDTHS.index(1.0)]
    plain = replace(plain, shares=plain.plain_shares)
    spacing = _Quadrature(task, plain, 1.0).spacing(TOLERANCE)
    budget = _WORK_BUDGET * predicted_work(
        task, plain.shares, plain.footprints, spacing, step, TOLERANCE
    )
    wanted = np.hypot(*first_order_errors(task, plain).values()).max() / _WANTED_GAIN
    options = []
    for width, forecast in zip(_WIDTHS, forecasts, strict=True):
        spreading = _second_order_errors(task, forecast, width)
        tolerance = _matching_tolerance(spreading)
        spacing = _Quadrature(task, _where_expansion_holds(forecast), width).spacing(tolerance)
        smoothing = smoothing_error(task.initial, task.problem.epsilon / width, spacing)
        error = math.hypot(smoothing, spreading.max())
        work = predicted_work(
            task, forecast.shares, forecast.footprints, spacing, step, tolerance, CORRECTION
        )
        score = error * beam_count(task, spacing, TOLERANCE) ** 0.7
        options.append((max(work, budget), score, error, width))
    best = min(options, key=lambda option: option[1])
    return min([best, *(option for option in options if option[2] < wanted)])[-1]


def _matching_tolerance(spreading: np.ndarray) -> float:
    """Digits of the beam integral far beyond its own distance from the solution are wasted."""
    return float(np.clip(spreading[-1] / 10, TOLERANCE / 10, 10 * TOLERANCE))


class _Quadrature:
    """The error of summing over a lattice in place of integrating over launch points.

    At ζ widths from its centre a beam has the size exp(−ζ²/2) and varies with its launch point
    at the wavenumber ζ√(w/ε) + ζ²·bending/2. The lattice aliases it where that is 2π/spacing.
    """

    def __init__(self, task: Task, forecast: Forecast, width: float) -> None:
        self.task, self.forecast = task, forecast
        amplitude = task.initial.bandwidth(TOLERANCE).max() / math.sqrt(-2 * math.log(TOLERANCE))
        self.wavenumber = math.sqrt(width / task.problem.epsilon + 1.5 * amplitude**2)

    def errors(self, spacing: float) -> np.ndarray:
        alias, k = 2 * math.pi / spacing, self.wavenumber
        zeta = 2 * alias / (k + np.sqrt(k**2 + 2 * alias * self.forecast.bending))
        aliases = 2 * self.task.problem.dimension
        return np.sqrt(aliases * np.sum(self.forecast.shares * np.exp(-(zeta**2)), axis=1))

    def spacing(self, tolerance: float) -> float:
        d = self.task.problem.dimension
        spacing = 2 * math.pi / (self.wavenumber * math.sqrt(2 * math.log(5 * 2 * d / tolerance)))
        growth = _AFFORDABLE_BEAMS[d] / beam_count(self.task, spacing, tolerance)
        finest = spacing / max(growth, _AFFORDABLE_FACTOR) ** (1 / d)
        while spacing > finest and self.errors(spacing).max() > tolerance / 3:
            spacing *= 0.95
        return spacing
