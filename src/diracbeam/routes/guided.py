"""The route for an ε too small to trace every beam: only what the grid needs, from a guide."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from diracbeam.beams.estimating import second_order as planning
from diracbeam.beams.estimating.first_order import errors_beyond_beams
from diracbeam.beams.estimating.pilot import Pilot
from diracbeam.beams.estimating.samples import trace_samples
from diracbeam.beams.estimating.time_step import choose_time_step, rounding_errors
from diracbeam.beams.estimating.work import PER_RAY_STEP, SECONDS_PER_TERM, Work
from diracbeam.beams.guided.guide import Guide, GuidePlan, plan_guide
from diracbeam.beams.guided.optics import SECONDS_PER_BEAM, OpticsPlan, RayWave
from diracbeam.beams.launching.lattice import TOLERANCE, beam_count
from diracbeam.beams.value import BeamRun, Errors, Wave
from diracbeam.fourier.mesh import grid_shape
from diracbeam.survey.forecast import Forecast
from diracbeam.survey.task import Task

_WIDTHS = [1.0, 4.0, 0.25, 16.0, 64.0]  # in the order of preference
_PILOT = 48
_QUICK_SECONDS = 3.0  # A lattice that takes no longer is not worth replacing.
_TYPICAL_STEPS = 20
_SECONDS_PER_POINT, _PARTICLE_FACTOR = 2e-5, 0.15  # a search; a ray without frame over a whole one
_OVERHEAD_SECONDS = 0.3  # at each time, for tables and checks


@dataclass(frozen=True)
class SparsePlan:
    guide: GuidePlan
    optics: OpticsPlan
    width: float
    refinement: int
    errors: Errors
    forecast: Forecast


def plan_sparse(task: Task) -> SparsePlan | None:
    """None if tracing every beam is as quick, or if it is what was asked for."""
    problem, settings, d = task.problem, task.settings, task.problem.dimension
    per_step = PER_RAY_STEP[d] * SECONDS_PER_TERM
    usual = beam_count(task, math.sqrt(problem.epsilon), TOLERANCE)
    tracing = usual * planning.RAY_FACTOR * per_step * _TYPICAL_STEPS * max(problem.times[-1], 1)
    quick = tracing < _QUICK_SECONDS
    if quick or settings.spacing or settings.cutoff or task.tracing or task.observing:
        return None
    pilot, tolerance = Pilot(task, _PILOT), settings.tolerance or TOLERANCE
    guide, widths = plan_guide(task, tolerance), [settings.width] if settings.width else _WIDTHS
    if usual < guide.rays:
        return None
    by_width = trace_samples(pilot, widths, guide.stepping)
    errors = [
        planning.second_order_errors(task, *pair).max()
        for pair in zip(by_width, widths, strict=True)
    ]
    width = widths[int(np.argmin(np.maximum(errors, tolerance / 3)))]
    refinement, samples, integration = planning.choose_refinement(pilot, width, guide.stepping)
    spreading = np.hypot(planning.second_order_errors(task, samples, width), integration)
    quadrature = planning.quadrature_of(task, samples, width)
    spacing = quadrature.spacing(10 * tolerance)
    step, stepping = choose_time_step(pilot, tolerance)

    # Ray optics is first order; where that is not enough, every point gets beams.
    times, size = problem.times, np.diff(task.initial.support(1e-4))[:, 0]
    lattice = Work(
        task, samples.shares, samples.points_touched, spacing, step, tolerance, planning.RAY_FACTOR
    )
    points = math.prod(grid_shape(task.grid))
    steps = sum(step.count((time,)) for time in times)
    seconds = (
        planning.RAY_FACTOR * guide.rays * (guide.stepping.count(times) + 4 * len(times)) * per_step
    )
    seconds += len(times) * _OVERHEAD_SECONDS
    by_rays = points * (len(times) * _SECONDS_PER_POINT + steps * _PARTICLE_FACTOR * per_step)
    window = 20 * math.sqrt(problem.epsilon / width)
    near = math.prod(
        min(1, window * a.points / s, (a.stop - a.start + window) / s)
        for a, s in zip(task.grid, size, strict=True)
    )
    by_beams = beam_count(task, spacing, tolerance) * near * len(times) * SECONDS_PER_BEAM[d]
    by_beams += lattice.summation * SECONDS_PER_TERM + points * len(times) * _SECONDS_PER_POINT / 4
    optics = problem.epsilon * task.initial.typical_wavenumber**2 * min(times[-1], 2) / 2
    seconds += (
        by_rays
        if optics < tolerance
        else by_beams
        if settings.tolerance
        else min(by_beams, by_rays + 20)
    )
    # A guide that cannot follow the rays is of use only where nothing else is.
    failing = guide.errors.max() > max(10 * tolerance, spreading.max())
    patience = 300.0 if failing else _QUICK_SECONDS * (1 if optics < tolerance else 5)
    if lattice.terms * SECONDS_PER_TERM < max(1.5 * seconds, patience):
        return None
    found = errors_beyond_beams(Pilot(task), guide.stepping) | {
        "stepping": stepping,
        "rounding": rounding_errors(pilot, step),
        "interpolation": np.hypot(guide.errors, tolerance / 3),
        "spreading": spreading,
    }
    forecast = Forecast(
        seconds,
        max(np.linalg.norm(list(found.values()), axis=0).max(), min(optics, tolerance)),
        f"rays to {points:,} points in {step.count(times):,} steps",
        "use a smaller `grid`, fewer `times` or a larger `tolerance`",
    )
    return SparsePlan(
        guide, OpticsPlan(tolerance, spacing, step), width, refinement, found, forecast
    )


def sparse_waves(task: Task, plan: SparsePlan) -> BeamRun:
    optics, errors = plan.optics, np.zeros(len(task.problem.times))

    def waves() -> Iterator[Wave]:
        guide = Guide(task, plan.guide, plan.width, plan.refinement)
        for index, time in enumerate(task.problem.times):
            yield RayWave(task, guide.sheets(time), optics, errors, index)

    settings = {"tolerance": optics.tolerance, "time_step": optics.stepping.longest}
    settings |= {"spacing": optics.spacing, "width": plan.width}
    return BeamRun(
        waves(),
        optics.tolerance,
        None,
        settings | {"route": "guided"},
        plan.errors | {"optics": errors},
    )
