"""For an ε too small to trace every beam: only what the grid needs (docs/small-epsilon.md)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from diracbeam.beams.estimating import prospects, second_order
from diracbeam.beams.estimating.first_order import errors_beyond_beams
from diracbeam.beams.estimating.pilot import Pilot
from diracbeam.beams.estimating.samples import trace_samples
from diracbeam.beams.estimating.time_step import choose_time_step, rounding_errors
from diracbeam.beams.estimating.work import LatticeWork, storing_work, tracing_work
from diracbeam.beams.guided.guide import BYTES_PER_NODE, FEWEST_RAYS, Guide, GuidePlan, plan_guide
from diracbeam.beams.guided.optics import OpticsPlan, RayWave, least_ray_error
from diracbeam.beams.launching.lattice import TOLERANCE, beam_count
from diracbeam.beams.relay.foresight import foreseen_errors
from diracbeam.beams.running import BeamPlan
from diracbeam.beams.value import BeamRun, Errors, Wave
from diracbeam.errors import InputError
from diracbeam.fourier.mesh import grid_shape
from diracbeam.survey.rays import particle_tape
from diracbeam.survey.task import Task
from diracbeam.system.cost import Work
from diracbeam.system.forecast import Forecast

# The first that is accurate enough serves. Where rays have closed up by the factor s, about
# √(1 + w²/s²) times the usual number of beams reach a point, along each axis.
_WIDTHS = [1 / 32, 1 / 12, 1 / 4, 1.0, 4.0, 16.0, 64.0]
_PILOT = 48
_PLANNING = 4.0  # passes of a pilot
_TABLES = Work(calls=3000)  # at each time, for the tables of interpolation and the checks
_WINDOW = 20  # times √(ε/w): the launch points whose beams reach one point


@dataclass(frozen=True)
class GuidedPlan:
    guide: GuidePlan
    optics: OpticsPlan
    width: float
    refinement: int
    errors: Errors
    forecast: Forecast


def objection(task: Task) -> str:
    if task.observing or task.tracing:
        return "it gives only the wave on a grid"
    return prospects.obstacle(task) or prospects.lattice_settings(task)


def bounds(task: Task) -> Iterator[Forecast]:
    yield prospects.of_all_packets(task, _at_best)
    yield prospects.of_all_packets(task, lambda one: _at_best(one, **foreseen_errors(one)))


def plan(task: Task) -> BeamPlan:
    return BeamPlan.by_packet(task, _plan_packet, _waves, averages=True)


def _at_best(task: Task, **errors: float) -> Forecast:
    _require_fewer_than_beams(task, rays := FEWEST_RAYS**task.problem.dimension)
    work = tracing_work(task, rays, prospects.fewest_steps(task), corrected=True)
    work += (_TABLES + Work(searches=_points(task) / 4)) * len(task.problem.times)
    errors = {"spreading": second_order.least_error(task)} | errors
    return prospects.hopeful(task, work, prospects.pilot_work(task, _PLANNING), **errors)


def _require_fewer_than_beams(task: Task, rays: float) -> None:
    if beam_count(task, math.sqrt(task.problem.epsilon), TOLERANCE) < rays:
        raise InputError("epsilon: a guide would have more rays than there are beams")


def _points(task: Task) -> int:
    return math.prod(grid_shape(task.grid))


def _plan_packet(task: Task) -> GuidedPlan:
    problem, settings = task.problem, task.settings
    pilot, tolerance = Pilot(task, _PILOT), settings.tolerance or TOLERANCE
    guide, widths = plan_guide(task, tolerance), [settings.width] if settings.width else _WIDTHS
    _require_fewer_than_beams(task, guide.rays)
    by_width = trace_samples(pilot, widths, guide.stepping)
    errors = [
        second_order.second_order_errors(task, *pair).max()
        for pair in zip(by_width, widths, strict=True)
    ]
    width = widths[int(np.argmin(np.maximum(errors, tolerance / 3)))]
    refinement, samples, integration = second_order.choose_refinement(pilot, width, guide.stepping)
    spreading = np.hypot(second_order.second_order_errors(task, samples, width), integration)
    quadrature = second_order.quadrature_of(task, samples, width)
    spacing = quadrature.spacing(10 * tolerance)
    step, stepping = choose_time_step(pilot, tolerance)
    # Ray optics is first order; where that is not enough, every point gets beams.
    optics = problem.epsilon * task.initial.typical_wavenumber**2 * min(problem.times[-1], 2) / 2
    optics = max(optics, least_ray_error(task))
    lattice = LatticeWork(task, samples, spacing, step, tolerance, corrected=True)
    work = _by_rays(lattice) if optics < tolerance else _by_beams(lattice, width)
    work += tracing_work(task, guide.rays, guide.stepping.count(problem.times), corrected=True)
    work += _TABLES * len(problem.times) + storing_work(task)
    found = errors_beyond_beams(Pilot(task), guide.stepping) | {
        "stepping": stepping,
        "rounding": rounding_errors(pilot, step),
        "interpolation": np.hypot(guide.errors, tolerance / 3),
        "spreading": spreading,
    }
    forecast = prospects.judged(
        work,
        found | {"optics": np.array([min(optics, tolerance)])},
        f"rays to {_points(task):,} points in {step.count(problem.times):,} steps",
        prospects.SHORTEN,
        guide.rays * BYTES_PER_NODE,
    )
    return GuidedPlan(
        guide, OpticsPlan(tolerance, spacing, step), width, refinement, found, forecast
    )


def _by_rays(lattice: LatticeWork) -> Work:
    """A search for each point, and its ray traced from the start for the phase."""
    task, times = lattice.task, lattice.task.problem.times
    steps = sum(lattice.step.count((time,)) for time in times)
    tracing = particle_tape(task.problem.fields).work(_points(task), steps)
    return Work(searches=_points(task) * len(times)) + tracing


def _by_beams(lattice: LatticeWork, width: float) -> Work:
    """Those of the lattice that are near the grid's points, interpolated."""
    task, sizes = lattice.task, np.diff(lattice.task.initial.support(TOLERANCE))[:, 0]
    window = _WINDOW * math.sqrt(task.problem.epsilon / width)
    near = math.prod(
        min(1, window * a.points / size, (a.stop - a.start + window) / size)
        for a, size in zip(task.grid, sizes, strict=True)
    )
    each_time = Work(beams=lattice.beams * near * len(sizes), searches=_points(task) / 4)
    return each_time * len(task.problem.times) + Work(terms=lattice.summing.terms)


def _waves(task: Task, plan: GuidedPlan) -> BeamRun:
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
        settings,
        plan.errors | {"optics": errors},
    )
