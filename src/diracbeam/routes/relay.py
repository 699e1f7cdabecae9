"""Decide whether a relay is needed, whether it is within reach, and with which beams."""

import math
from dataclasses import dataclass, replace

import numpy as np

from diracbeam.beams.estimating.diagnostics import DOUBTFUL_ERROR
from diracbeam.beams.estimating.first_order import errors_beyond_beams
from diracbeam.beams.estimating.pilot import Pilot, unseen_errors
from diracbeam.beams.estimating.samples import trace_samples
from diracbeam.beams.estimating.second_order import second_order_errors
from diracbeam.beams.estimating.transitions import ADIABATIC, SOFTENED
from diracbeam.beams.launching.windows import Windows
from diracbeam.beams.relay.scouts import Scouts
from diracbeam.beams.relay.workload import Cost, Segments, Workload, rough_step
from diracbeam.beams.value import Errors
from diracbeam.errors import InputError
from diracbeam.survey.forecast import Forecast
from diracbeam.survey.task import Task
from diracbeam.symbolic.details import RESOLVED

# By dimension, as a relay costs more in each: how many times the figures below it takes or leaves.
_LENIENCE = {1: 1.0, 2: 5.0, 3: 30.0}
# Direct beams serve while their error is below 1000ε², within these ends: at second order, then,
# one problem takes one route at every ε.
_USUAL_CONSTANT, _ACCEPTED = 1000.0, (1e-3, 0.03)
_AIM_CONSTANT, _AIMS = 100.0, (1e-4, 3e-3)  # likewise for the error at which a relay aims
_LOOSEST_AIM, _CROSSING_AIM = 0.01, 4e-3
_LONG_TIME = 8.0  # Beyond it, direct beams are first tried roughly.
_ROUGHNESS = 4.0  # the most by which that trial overrates their error
_FINE_AMPLITUDE = 32.0  # εk², beyond which they need no trial
_HOPELESS = 0.5
_WIDTHS = (1.0, 4.0, 0.25)
_WORTH_LEAVING = 3.0  # The mesh is left for beams if it costs so many times as much.
_CURED_BY_RESTARTS = ("smoothing", "spreading", "quadrature", "interpolation", "switches")


@dataclass(frozen=True)
class RelayPlan:
    aim: float  # relative L², at the last time
    windows: Windows
    errors: Errors  # that a relay does not remove
    forecast: Forecast
    force: float = 0.0  # at the crossing, if there is one
    beams_pay: bool = True  # before and after it


def foreseen_errors(task: Task) -> Errors:
    """Those of direct beams, where they may be too far off even to plan; otherwise none."""
    problem, ruin = task.problem, np.ones(1)
    if problem.epsilon * task.initial.typical_wavenumber**2 > _FINE_AMPLITUDE:
        return {"smoothing": ruin}
    if not problem.fields.heavy and _starts_clear(scouts := _first_scouts(task)):
        entry, _ = scouts.crossing(10 * _CROSSING_AIM)
        if math.isfinite(entry):
            return {"transitions": ruin}
    if problem.times[-1] > _LONG_TIME:
        reach, error = _direct_reach(task, _HOPELESS)
        return {"spreading": ruin * (1 if reach < problem.times[-1] else error / _ROUGHNESS)}
    return {}


def _direct_reach(task: Task, allowed: float) -> tuple[float, float]:
    """The time up to which direct beams stay within the `allowed` error; and their error then."""
    last, step, (survey,) = task.problem.times[-1], rough_step(task), task.surveys
    for stop in last / 2.0 ** np.arange(max(math.ceil(math.log2(last / _LONG_TIME)), 0), -1, -1):
        times = tuple(np.linspace(0, stop, 9)[1:].tolist())
        problem = replace(survey.problem, times=times)
        short = replace(task, problem=problem, surveys=(survey._replace(problem=problem),))
        try:
            by_width = trace_samples(Pilot(short, 32), list(_WIDTHS), step)
        except InputError:  # Some beams became singular.
            return stop / 2 * (stop > _LONG_TIME), allowed
        pairs = zip(by_width, _WIDTHS, strict=True)
        errors = np.min([second_order_errors(short, *pair) for pair in pairs], axis=0)
        if errors.max() > allowed:
            return (0.0, *times)[int(np.argmax(errors > allowed))], allowed
    return last, float(errors.max())


def _first_scouts(task: Task) -> Scouts:
    problem = task.problem
    points, bands, shares = Pilot(task, 48).both_bands()
    momenta = problem.momenta_at(points) + problem.epsilon * task.initial.draw(len(bands))
    return Scouts(
        task, 0.0, np.ascontiguousarray(np.vstack([points, momenta, bands])), shares / shares.sum()
    )


def _starts_clear(scouts: Scouts) -> bool:
    """Whether the wave starts with bands of its own, and not on the point where they touch."""
    fields = scouts.task.problem.fields
    positions, momenta = np.split(scouts.state[:-1], 2)
    energies = np.linalg.norm(fields.kinetic_vector_at(positions, momenta), axis=0)
    return bool(scouts.shares @ (energies < SOFTENED * fields.softening) < 0.25)


def plan_relay(task: Task, direct: Errors) -> RelayPlan | None:
    """None if `direct` beams are good enough, or if a relay would be no better."""
    worst = {cause: float(values.max()) for cause, values in direct.items()}
    curable = math.hypot(*(worst.get(cause, 0) for cause in _CURED_BY_RESTARTS))
    transitions = worst.get("transitions", 0)
    accepted = task.aim or min(_scaled(task, _USUAL_CONSTANT, _ACCEPTED), DOUBTFUL_ERROR)
    notable = task.aim or _CROSSING_AIM
    if curable <= accepted and transitions <= notable:
        return None
    unseen = unseen_errors(task, math.inf)
    if unseen.max() > min(max(curable, transitions), DOUBTFUL_ERROR) / 3:
        return None
    scouts = _first_scouts(task)
    if _starts_clear(scouts) and (force := scouts.crossing(notable / 4)[1]):
        return _through_crossing(scouts, force, {"details": unseen})
    errors = errors_beyond_beams(Pilot(task), rough_step(task))
    del errors["switches"]
    if curable <= max(accepted, 2 * errors["transitions"].max()):
        return None
    return _with_restarts(scouts, curable, errors)


def _scaled(task: Task, constant: float, ends: tuple[float, float]) -> float:
    problem = task.problem
    return _LENIENCE[problem.dimension] * float(np.clip(constant * problem.epsilon**2, *ends))


def _through_crossing(scouts: Scouts, force: float, errors: Errors) -> RelayPlan | None:
    task = scouts.task
    aim, width = task.settings.tolerance or _CROSSING_AIM, task.settings.width or _WIDTHS[0]
    segments = Segments.at_best(task, width, aim)
    work = Workload.foreseen(scouts, segments)
    cost = work.on_mesh(force, aim)
    if cost.reach < task.problem.times[-1]:
        return None
    # A fast drive moves the wave between the bands everywhere, so it must stay on the mesh.
    drive = task.problem.epsilon * RESOLVED / task.journey.fields.stepping().steps.min()
    beams_pay = not drive > ADIABATIC and _WORTH_LEAVING * work.on_beams().rate < cost.rate
    if beams_pay:  # That was at their best. The scouts cost time, so they go only now.
        entry, _ = scouts.crossing(aim / 4)
        work = replace(work, segments=segments.foreseen(scouts, aim, entry))
        beams_pay = _WORTH_LEAVING * work.on_beams().rate < cost.rate
    forecast = _forecast(cost, aim, errors, "a mesh through the crossing of the bands")
    return RelayPlan(aim, segments.windows, errors, forecast, force, beams_pay)


def _with_restarts(scouts: Scouts, curable: float, errors: Errors) -> RelayPlan | None:
    task = scouts.task
    aim = task.settings.tolerance or min(_scaled(task, _AIM_CONSTANT, _AIMS), _LOOSEST_AIM)
    widths = [task.settings.width] if task.settings.width else _WIDTHS
    options = (
        Segments.at_best(task, width, aim).foreseen(scouts, aim, math.inf) for width in widths
    )
    segments = min(options, key=lambda one: one.count * one.nodes * one.error**2)
    work = Workload.foreseen(scouts, segments)
    cost = work.on_beams()
    if cost.reach < task.problem.times[-1]:
        if curable < _HOPELESS:
            return None
        _refuse(task, max(cost.reach, _direct_reach(task, DOUBTFUL_ERROR)[0]), work.nodes[-1])
    if segments.error > curable / 2:
        return None
    cause = f"about {segments.count:.0f} restarts of up to {work.nodes.max():.2g} beams"
    return RelayPlan(aim, segments.windows, errors, _forecast(cost, segments.error, errors, cause))


def _forecast(cost: Cost, error: float, others: Errors, cause: str) -> Forecast:
    error = math.hypot(error, *(values.max() for values in others.values()))
    return Forecast(cost.seconds, error, cause, "use an earlier time or a larger `tolerance`")


def _refuse(task: Task, reach: float, count: float) -> None:
    time = task.problem.scale.time(reach)
    if reach == 0:
        raise InputError(
            f"initial: at this epsilon the wave fills about {count:.2g} cells of phase space, "
            "which is past reach; give a list of packets, each with its oscillations in `phase`"
        )
    raise InputError(
        f"times: the rays part so far that the beams would grow past reach, to about {count:.2g}; "
        f"a result can be had up to t = {time:.3g}"
    )
