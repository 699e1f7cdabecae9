"""Means at a small ε, from rays as a classical ensemble (docs/small-epsilon.md)."""

from collections.abc import Iterator

from diracbeam.beams.estimating import prospects
from diracbeam.beams.estimating.work import tracing_work
from diracbeam.beams.guided.ensemble import Ensemble, least_error
from diracbeam.beams.guided.guide import FEWEST_RAYS
from diracbeam.beams.leaving.fields import smooth_beyond
from diracbeam.beams.running import BeamPlan
from diracbeam.survey.task import Task
from diracbeam.system.forecast import Forecast

_PLANNING = 1.0  # passes of a pilot


def objection(task: Task) -> str:
    return prospects.obstacle(task) or ("" if task.observing else "it gives means, and no wave")


def bounds(task: Task) -> Iterator[Forecast]:
    yield prospects.of_all_packets(task, _at_best)


def _at_best(task: Task) -> Forecast:
    rays = FEWEST_RAYS**task.problem.dimension
    work = tracing_work(task, rays, prospects.fewest_steps(task))
    planning = prospects.pilot_work(task, _PLANNING)
    return prospects.hopeful(task, work, planning, measuring=least_error(task))


def plan(task: Task) -> BeamPlan:
    task = smooth_beyond(task)
    ensemble, packets = Ensemble(task), task.by_packet()
    # It divides its rays exactly between those that leave and those that turn.
    errors = [{} if task.problem.open else prospects.at_the_boundary(one) for one in packets]
    return BeamPlan(task, ensemble.forecast, ensemble.runs, errors, ensemble)
