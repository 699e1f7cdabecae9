"""Plan a solve by the paper's beams, and estimate the error that it leaves."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from diracbeam.beams.corrected.sharpening import smoothing_error
from diracbeam.beams.pilot import Forecast, Pilot
from diracbeam.beams.quadrature import Quadrature
from diracbeam.compiled.machine import RUNGE_KUTTA_ORDER
from diracbeam.survey.rays import step_counts
from diracbeam.survey.task import Task

TOLERANCE = 1e-4
_LARGEST_STEP = 0.5  # keeps the turn of det(P − iR) in one step below π for a free particle
_MOST_HALVINGS = 9


@dataclass(frozen=True)
class Plan:
    tolerance: float
    time_step: float
    spacing: float
    width: float
    errors: dict[str, np.ndarray]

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
    quadrature = Quadrature(task, replace(forecast, shares=forecast.plain_shares), 1.0)
    spacing = task.settings.spacing or quadrature.spacing(tolerance)
    errors = {"stepping": stepping, "quadrature": quadrature.errors(spacing)}
    return Plan(tolerance, step, spacing, 1.0, errors | first_order_errors(task, forecast))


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
