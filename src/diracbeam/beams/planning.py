"""Plan a solve by the paper's beams, and estimate the error that it leaves."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from diracbeam.beams.account import DOUBTFUL_ERROR
from diracbeam.beams.corrected.sharpening import smoothing_error
from diracbeam.beams.pilot import Forecast, Pilot, unseen_errors
from diracbeam.beams.quadrature import Quadrature
from diracbeam.beams.transitions import transition_errors
from diracbeam.beams.work import announce_work, predicted_work
from diracbeam.compiled.machine import RUNGE_KUTTA_ORDER
from diracbeam.survey.stepping import Stepping
from diracbeam.survey.task import Task

TOLERANCE = 1e-4
_LARGEST_STEP = 0.5  # keeps the turn of det(P − iR) in one step below π for a free particle
_MOST_HALVINGS = 9


@dataclass(frozen=True)
class Plan:
    tolerance: float
    stepping: Stepping
    spacing: float
    width: float
    errors: dict[str, np.ndarray]

    @property
    def settings(self) -> dict[str, Any]:
        steps = {"time_step": self.stepping.longest, "spacing": self.spacing}
        return {"tolerance": self.tolerance, **steps, "width": self.width}


def plan_lagrangian(task: Task) -> Plan:
    tolerance = task.settings.tolerance or TOLERANCE
    pilot = Pilot(task)
    step, stepping = choose_time_step(pilot, tolerance)
    (forecast,) = pilot.forecast([1.0], step)
    beyond = errors_beyond_beams(pilot, step)
    # Where beams cannot follow the fields at all, more of them would not help.
    shares = forecast.plain_shares * (beyond["details"].max() < DOUBTFUL_ERROR)
    quadrature = Quadrature(task, replace(forecast, shares=shares), 1.0)
    spacing = task.settings.spacing or quadrature.spacing(tolerance)
    work = predicted_work(
        task, forecast.plain_shares, forecast.footprints, spacing, step, tolerance
    )
    announce_work(task, work, spacing, step, tolerance)
    errors = {"stepping": stepping, "quadrature": quadrature.errors(spacing)}
    errors |= first_order_errors(task, forecast) | beyond
    return Plan(tolerance, step, spacing, 1.0, errors)


def choose_time_step(pilot: Pilot, tolerance: float) -> tuple[Stepping, np.ndarray]:
    """The steps, and their error at each time. A given step serves if the fields allow."""
    times, given = pilot.problem.times, pilot.task.settings.time_step
    limits = pilot.task.journey.limits
    if given and given <= limits.steps.min():
        return Stepping.uniform(given), pilot.stepping_errors(Stepping.uniform(given))
    runs = Stepping.uniform(min(given or math.inf, _LARGEST_STEP)).all_runs(times)
    step = limits.capped(max((run.step for run in runs), default=_LARGEST_STEP))
    target = tolerance / 5
    errors = pilot.stepping_errors(step)
    for _ in range(_MOST_HALVINGS):
        if errors.max() <= target:
            break
        factor = max(0.9 * (target / errors.max()) ** (1 / RUNGE_KUTTA_ORDER), 0.3)
        better = pilot.stepping_errors(step.scaled(factor))
        if errors.max() < 0.01 and better.max() > errors.max() and factor < 0.5:
            break  # Rounding, which a very small ε magnifies, has taken over.
        step, errors = step.scaled(factor), better
    return step, errors


def errors_beyond_beams(pilot: Pilot, stepping: Stepping) -> dict[str, np.ndarray]:
    """From what no order of the expansion in ε holds."""
    return {
        "details": unseen_errors(pilot.task, pilot.points.shape[1]),
        "transitions": transition_errors(pilot, stepping),
    }


def first_order_errors(task: Task, forecast: Forecast) -> dict[str, np.ndarray]:
    """The error of the paper's beams is their distance from the corrected ones."""
    failed = forecast.shares * np.minimum(forecast.sizes**4, 1)
    misses = np.sum(np.abs(forecast.corrections) ** 2, axis=2)
    misses += forecast.shares * np.fmin(forecast.dispersion**2, 1)
    spreading = np.sqrt(np.sum(np.fmax(np.fmin(misses, 1), failed), axis=1))
    smoothing = smoothing_error(task.initial, task.problem.epsilon)
    return {"smoothing": np.full_like(spreading, smoothing), "spreading": spreading}
