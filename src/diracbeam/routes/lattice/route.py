"""What the chooser asks of the lattice."""

from collections.abc import Iterator

from diracbeam.beams.estimating import prospects
from diracbeam.beams.estimating.second_order import least_error
from diracbeam.beams.relay.foresight import foreseen_errors
from diracbeam.beams.running import BeamPlan
from diracbeam.routes.lattice.launching import lattice_beams
from diracbeam.routes.lattice.planning import plan_corrected
from diracbeam.survey.task import Task
from diracbeam.system.forecast import Forecast

_PLANNING = 6.0  # passes of a pilot


def objection(task: Task) -> str:
    return prospects.obstacle(task)


def bounds(task: Task) -> Iterator[Forecast]:
    yield prospects.of_all_packets(task, _at_best)
    if not prospects.lattice_settings(task):  # Otherwise it has no rival.
        yield prospects.of_all_packets(task, lambda one: _at_best(one, **foreseen_errors(one)))


def plan(task: Task) -> BeamPlan:
    return BeamPlan.by_packet(task, plan_corrected, lattice_beams, averages=True)


def _at_best(task: Task, **errors: float) -> Forecast:
    work = prospects.least_lattice_work(task, corrected=True)
    planning = prospects.pilot_work(task, _PLANNING)
    return prospects.hopeful(task, work, planning, **{"spreading": least_error(task)} | errors)
