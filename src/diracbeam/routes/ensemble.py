"""Means at a small ε, from rays as a classical ensemble (docs/small-epsilon.md)."""

from collections.abc import Iterator

from diracbeam.beams.estimating import prospects
from diracbeam.beams.estimating.work import tracing_work
from diracbeam.beams.guided.ensemble import Ensemble
from diracbeam.beams.guided.guide import FEWEST_FOR_MEANS
from diracbeam.beams.guided.rehearsal import SAMPLES
from diracbeam.beams.leaving.fields import smooth_beyond
from diracbeam.beams.running import BeamPlan
from diracbeam.survey.task import Task
from diracbeam.system.cost import Work
from diracbeam.system.forecast import Forecast

_PLANNING = Work(calls=500)  # beside the steps: tapes, samples and bounds


def objection(task: Task) -> str:
    return prospects.obstacle(task) or ("" if task.observing else "it gives means, and no wave")


def bounds(task: Task) -> Iterator[Forecast]:
    yield prospects.of_all_packets(task, _at_best)


def _at_best(task: Task) -> Forecast:
    problem = task.problem
    steps = task.journey.limits.count(problem.times)
    work = tracing_work(task, FEWEST_FOR_MEANS**problem.dimension / 2, steps)
    planning = tracing_work(task, SAMPLES, prospects.fewest_steps(task)) + _PLANNING
    mixing = problem.epsilon + (problem.epsilon * task.initial.typical_wavenumber) ** 2
    return prospects.hopeful(task, work, planning, measuring=min(mixing, 1.0))


def plan(task: Task) -> BeamPlan:
    task = smooth_beyond(task)
    ensemble, packets = Ensemble(task), task.by_packet()
    # It divides its rays exactly between those that leave and those that turn.
    errors = [{} if task.problem.open else prospects.at_the_boundary(one) for one in packets]
    return BeamPlan(task, ensemble.forecast, ensemble.runs, errors, ensemble)
