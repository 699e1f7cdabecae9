"""Through a crossing of the bands on a mesh that follows the wave (docs/restarts.md)."""

import math
from collections.abc import Iterator

import numpy as np

from diracbeam.beams.estimating import prospects
from diracbeam.beams.estimating.pilot import unseen_errors
from diracbeam.beams.relay.foresight import WIDTHS, first_scouts, starts_clear
from diracbeam.beams.relay.running import RelayPlan, relay_beams
from diracbeam.beams.relay.workload import (
    SHORTEN,
    Segments,
    Workload,
    crossing_aim,
    crossing_of,
    least_mesh_work,
)
from diracbeam.beams.running import BeamPlan
from diracbeam.errors import InputError
from diracbeam.survey.task import Task
from diracbeam.system.forecast import Forecast

_PLANNING = 0.5  # passes of a pilot


def objection(task: Task) -> str:
    return prospects.obstacle(task) or prospects.lattice_settings(task)


def bounds(task: Task) -> Iterator[Forecast]:
    yield prospects.of_all_packets(task, _at_best)


def plan(task: Task) -> BeamPlan:
    return BeamPlan.by_packet(task, _plan_packet, relay_beams)


def _at_best(task: Task) -> Forecast:
    if not starts_clear(task):
        raise InputError("initial: the wave starts where the bands touch, so it has no rays")
    planning = prospects.pilot_work(task, _PLANNING)
    return prospects.hopeful(task, least_mesh_work(task), planning, crossing=crossing_aim(task))


def _plan_packet(task: Task) -> RelayPlan:
    aim, scouts = crossing_aim(task), first_scouts(task)
    if not (force := crossing_of(scouts, task).force):
        raise InputError("initial: the wave meets no crossing of the bands")
    segments = Segments.at_best(task, task.settings.width or WIDTHS[0], aim)
    cost = Workload.foreseen(task, scouts, segments).on_mesh(force, aim)
    if cost.reach < task.problem.times[-1]:
        raise InputError("epsilon: a mesh that holds the wave is past reach")
    errors = {"details": unseen_errors(task, math.inf)}
    every, cause = errors | {"crossing": np.array([aim])}, "a mesh that follows the wave"
    forecast = prospects.judged(cost.work, every, cause, SHORTEN, cost.memory)
    return RelayPlan(aim, segments.windows, errors, forecast, force, with_beams=False)
