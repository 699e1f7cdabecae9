"""Beams that restart: for any wave, for long times, and round a crossing (docs/restarts.md)."""

import math
from collections.abc import Iterator

import numpy as np

from diracbeam.beams.estimating import prospects
from diracbeam.beams.estimating.diagnostics import DOUBTFUL_ERROR, HOPELESS_ERROR
from diracbeam.beams.estimating.first_order import errors_beyond_beams
from diracbeam.beams.estimating.pilot import Pilot, unseen_errors
from diracbeam.beams.estimating.second_order import of_second_order
from diracbeam.beams.estimating.transitions import ADIABATIC
from diracbeam.beams.relay.foresight import WIDTHS, direct_reach, first_scouts, starts_clear
from diracbeam.beams.relay.running import RelayPlan, relay_beams
from diracbeam.beams.relay.scouts import Crossing
from diracbeam.beams.relay.workload import (
    SHORTEN,
    Segments,
    Workload,
    crossing_aim,
    crossing_of,
    rough_step,
)
from diracbeam.beams.running import BeamPlan
from diracbeam.errors import InputError
from diracbeam.routes.protocol import OutOfReachError
from diracbeam.survey.task import Task
from diracbeam.symbolic.details import RESOLVED
from diracbeam.system.forecast import Forecast

_AIM_CONSTANT, _AIMS = 100.0, (1e-4, 3e-3)  # It aims at an error of 100ε², within these ends.
_LOOSEST_AIM = 0.01
_PLANNING = 3.0  # passes of a pilot


def objection(task: Task) -> str:
    return prospects.obstacle(task) or prospects.lattice_settings(task)


def bounds(task: Task) -> Iterator[Forecast]:
    yield prospects.of_all_packets(task, _at_best)


def plan(task: Task) -> BeamPlan:
    return BeamPlan.by_packet(task, _plan_packet, relay_beams)


def _aim(task: Task) -> float:
    return task.settings.tolerance or min(of_second_order(task, _AIM_CONSTANT, _AIMS), _LOOSEST_AIM)


def _at_best(task: Task) -> Forecast:
    if not starts_clear(task):
        raise InputError("initial: the wave starts where the bands touch, so it has no rays")
    segments = Segments.at_best(task, WIDTHS[0], _aim(task))
    planning = prospects.pilot_work(task, _PLANNING)
    return prospects.hopeful(task, segments.least_work(task), planning, restarts=_aim(task))


def _plan_packet(task: Task) -> RelayPlan:
    if unseen_errors(task, math.inf).max() > DOUBTFUL_ERROR / 3:
        raise InputError("epsilon: restarts do not help with detail that is too fine for beams")
    crossing = crossing_of(first_scouts(task), task)
    return _round_a_crossing(task, crossing) if crossing.force else _with_restarts(task)


def _round_a_crossing(task: Task, crossing: Crossing) -> RelayPlan:
    """Beams before and after it, and a moving mesh between."""
    if task.problem.epsilon * RESOLVED / task.journey.fields.stepping().steps.min() > ADIABATIC:
        raise InputError("epsilon: a fast drive moves the wave between the bands all the time")
    aim, scouts = crossing_aim(task), first_scouts(task)
    segments = Segments.at_best(task, task.settings.width or WIDTHS[0], aim)
    load = Workload.foreseen(task, scouts, segments.foreseen(task, scouts, aim, crossing.entry))
    beams, mesh = load.on_beams(), load.on_mesh(crossing.force, aim)
    if min(beams.reach, mesh.reach) < task.problem.times[-1]:
        raise InputError("epsilon: the wave is past reach where the bands cross")
    errors = {"details": unseen_errors(task, math.inf)}
    forecast = prospects.judged(
        beams.work + mesh.work * (crossing.duration / task.problem.times[-1]),
        errors | {"crossing": np.array([aim])},
        "beams, and a mesh through the crossing of the bands",
        SHORTEN,
        max(beams.memory, mesh.memory),
    )
    return RelayPlan(aim, segments.windows, errors, forecast, crossing.force)


def _with_restarts(task: Task) -> RelayPlan:
    errors = errors_beyond_beams(Pilot(task), rough_step(task))
    del errors["switches"]
    if errors["transitions"].max() > HOPELESS_ERROR / 2:
        raise InputError("epsilon: restarts do not help where the wave keeps changing its band")
    aim, scouts = _aim(task), first_scouts(task)
    widths = [task.settings.width] if task.settings.width else WIDTHS
    options = (Segments.at_best(task, w, aim).foreseen(task, scouts, aim, math.inf) for w in widths)
    segments = min(options, key=lambda one: one.count * one.nodes * one.error**2)
    load = Workload.foreseen(task, scouts, segments)
    cost = load.on_beams()
    if cost.reach < task.problem.times[-1]:
        reach = max(cost.reach, direct_reach(task, DOUBTFUL_ERROR)[0])
        raise _past_reach(task, reach, load.nodes[-1])
    cause = f"about {segments.count:.0f} restarts of up to {load.nodes.max():.2g} beams"
    every = errors | {"restarts": np.array([segments.error])}
    forecast = prospects.judged(cost.work, every, cause, SHORTEN, cost.memory)
    return RelayPlan(aim, segments.windows, errors, forecast)


def _past_reach(task: Task, reach: float, count: float) -> OutOfReachError:
    if reach in (0, task.problem.times[-1]):
        return OutOfReachError(
            f"initial: at this epsilon the wave fills about {count:.2g} cells of phase space, "
            "which is past reach; give a list of packets, each with its oscillations in `phase`"
        )
    return OutOfReachError(
        f"times: the rays part so far that the beams would grow past reach, to about {count:.2g}; "
        f"a result can be had up to t = {task.problem.scale.time(reach):.3g}"
    )
