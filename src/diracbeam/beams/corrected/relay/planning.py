"""Decide whether a relay is needed, whether it is within reach, and with which beams."""

import math
from dataclasses import dataclass, replace

import numpy as np

from diracbeam.beams.corrected.planning import second_order_errors
from diracbeam.beams.corrected.relay.crossing import ORDER, first_step
from diracbeam.beams.corrected.relay.scouts import Scouts
from diracbeam.beams.estimating.diagnostics import DOUBTFUL_ERROR
from diracbeam.beams.estimating.first_order import errors_beyond_beams
from diracbeam.beams.estimating.pilot import Pilot, unseen_errors
from diracbeam.beams.estimating.samples import trace_samples
from diracbeam.beams.estimating.transitions import ADIABATIC, SOFTENED
from diracbeam.beams.launching.windows import Windows
from diracbeam.beams.rays.tracing import Rays
from diracbeam.beams.value import Errors
from diracbeam.errors import InputError
from diracbeam.forecast import Forecast
from diracbeam.mesh import cell_volume
from diracbeam.resources import available_memory
from diracbeam.spectral.splitting import COMPOSITIONS
from diracbeam.survey.stepping import Stepping
from diracbeam.survey.task import Task
from diracbeam.symbolic.details import RESOLVED

# By dimension, as a relay costs more in each: how many times the figures below it takes or leaves.
_LENIENCE = {1: 1.0, 2: 5.0, 3: 30.0}
# Direct beams serve while their error is below 1000ε², within these ends: at second order, then,
# one problem takes one route at every ε.
_USUAL_CONSTANT, _ACCEPTED = 1000.0, (1e-3, 0.03)
_AIM_CONSTANT, _AIMS = 100.0, (1e-4, 3e-3)  # likewise for the error at which a relay aims
_CROSSING_AIM = 4e-3
_LONG_TIME = 8.0  # Beyond it, direct beams are first tried roughly.
_ROUGHNESS = 4.0  # the most by which that trial overrates their error
_FINE_AMPLITUDE = 32.0  # εk², beyond which they need no trial
_HOPELESS = 0.5
_WIDTHS = (1.0, 4.0, 0.25)
_LOOKS = 24
MOST_CORRECTED = {1: 1e6, 2: 4e5, 3: 5e4}  # nodes; more are traced to first order
_BYTES_PER_NODE = {1: 1500, 2: 2000, 3: 2500}
_SECONDS_PER_NODE = {1: 1.5e-5, 2: 4e-5, 3: 6e-5}  # in one segment, as measured
_SECONDS_PER_SEGMENT, _SECONDS_PER_VALUE = 0.05, 8e-9
_MOST_SECONDS = 3600.0


@dataclass(frozen=True)
class RelayPlan:
    aim: float  # relative L², at the last time
    windows: Windows
    step: float
    force: float  # at the crossing; zero if there is none
    driven: bool  # so fast that the wave must stay on the mesh
    seconds_per_time: tuple[float, float]  # on beams and on the mesh
    errors: Errors  # that a relay does not remove
    forecast: Forecast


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
    last, step, (survey,) = task.problem.times[-1], _rough_step(task), task.surveys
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


def _rough_step(task: Task) -> Stepping:
    size = np.diff(task.initial.support(1e-4)).min()
    return task.journey.limits.capped(0.1 * max(size / 2, 1))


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
    problem, d, given = task.problem, task.problem.dimension, task.settings.tolerance
    epsilon, last = problem.epsilon, problem.times[-1]
    worst = {cause: float(values.max()) for cause, values in direct.items()}
    causes = ("smoothing", "spreading", "quadrature", "interpolation", "switches")
    curable, transitions = (
        math.hypot(*(worst.get(cause, 0) for cause in causes)),
        worst.get("transitions", 0),
    )
    accepted = task.aim or min(
        _LENIENCE[d] * np.clip(_USUAL_CONSTANT * epsilon**2, *_ACCEPTED), DOUBTFUL_ERROR
    )
    notable = task.aim or _CROSSING_AIM
    if curable <= accepted and transitions <= notable:
        return None
    unseen = unseen_errors(task, math.inf)
    if unseen.max() > min(max(curable, transitions), DOUBTFUL_ERROR) / 3:
        return None

    scouts, step = _first_scouts(task), _rough_step(task)
    aim = given or _LENIENCE[d] * float(np.clip(_AIM_CONSTANT * epsilon**2, *_AIMS))
    aim = min(aim, 0.01)
    force = scouts.crossing(notable / 4)[1] if _starts_clear(scouts) else 0.0
    aim = given or (_CROSSING_AIM if force else aim)
    errors = {"details": unseen}
    if not force:
        errors = errors_beyond_beams(Pilot(task), step)
        del errors["switches"]
        if curable <= max(accepted, 2 * errors["transitions"].max()):
            return None

    options = []
    for width in [task.settings.width] if task.settings.width else _WIDTHS[: 1 if force else None]:
        windows = Windows(epsilon, width, aim / 6)
        count = _first_count(task, windows)
        stop = min(
            last, _LONG_TIME * step.longest * 10, scouts.crossing(aim / 4)[0] if force else last
        )
        outlook = scouts.outlook(
            width, step, stop, count < MOST_CORRECTED[d], aim / max(last, 1e-300), aim / 6
        )
        segments = last / outlook.times[-1] if outlook.times[-1] else 1.0
        error = max(aim, outlook.errors[-1] * segments)
        options.append((segments * count * error**2, segments, error, count, windows))
    _, segments, error, count, windows = min(options, key=lambda option: option[0])
    times, counts, meshes = _growth(task, scouts, windows, count)
    per_time = segments / max(last, 1e-300) * (_SECONDS_PER_SEGMENT + _SECONDS_PER_NODE[d] * counts)
    seconds = (_SECONDS_PER_SEGMENT + _SECONDS_PER_NODE[d] * count) + np.cumsum(
        per_time
    ) * last / _LOOKS
    fits = counts * _BYTES_PER_NODE[d] < available_memory()
    on_mesh = math.inf
    if force:
        flows = 1.5 * len(COMPOSITIONS[ORDER][1]) / first_step(epsilon, force, aim)
        on_mesh = flows * (meshes.mean() * problem.components * _SECONDS_PER_VALUE + 5e-5)
        seconds, error = on_mesh * times + 0.2, aim
        fits = meshes * 300 < available_memory()
    reached = np.logical_and.accumulate(fits & (seconds < _MOST_SECONDS))
    if not reached.all():
        if curable < _HOPELESS or force:
            return None
        _refuse(
            task,
            max(times[reached].max(initial=0), _direct_reach(task, DOUBTFUL_ERROR)[0]),
            counts[-1],
        )
    if not force and error > curable / 2:
        return None
    drives = task.journey.fields.stepping().steps.min()
    forecast = Forecast(
        float(seconds[-1]),
        math.hypot(error, *(values.max() for values in errors.values())),
        "a mesh through the crossing of the bands"
        if force
        else f"about {segments:.0f} restarts of up to {counts.max():.2g} beams",
        "use an earlier time or a larger `tolerance`",
    )
    driven = epsilon * RESOLVED / drives > ADIABATIC
    return RelayPlan(
        aim,
        windows,
        step.longest * 2.5,
        force,
        driven,
        (float(per_time.mean()), on_mesh),
        errors,
        forecast,
    )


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


def _first_count(task: Task, windows: Windows) -> float:
    """About how many nodes the initial wave has."""
    initial, level, d = task.initial, windows.tolerance, task.problem.dimension
    volume = np.count_nonzero(initial.magnitude > level * initial.peak) * cell_volume(initial.probe)
    sizes = np.diff(initial.support(level))[:, 0]
    momenta = []
    for k, share in initial.spectra:
        held = np.count_nonzero(share > level**2 * share.max()) * abs(k[1]) * windows.epsilon
        momenta.append(math.hypot(held, 2 * windows.reaches[1]))
    filled = (
        volume * np.prod(np.hypot(1, 2 * windows.reaches[0] / sizes)) * np.prod(momenta) * 0.7**d
    )
    return float(filled / math.prod(windows.spacings) ** d)


def _growth(task: Task, scouts: Scouts, windows: Windows, count: float) -> tuple[np.ndarray, ...]:
    """At some times: the nodes of the wave, and the points of a mesh that would hold it.

    The nodes grow as the flow stretches the wave, until they fill the volume that it can reach.
    """
    problem, d, step = task.problem, task.problem.dimension, _rough_step(task)
    strong = scouts.shares > 1e-3 * scouts.shares.max()
    points, shares = scouts.state[:d, strong], scouts.shares[strong] / scouts.shares[strong].sum()
    rays = Rays(problem, points, scouts.state[-1, strong], 1.0, task.workers)
    rays.momenta[:] = scouts.state[d:-1, strong]
    times, counts, meshes = np.linspace(0, problem.times[-1], _LOOKS + 1)[1:], [], []
    scale, start = np.sqrt([windows.width, 1 / windows.width])[:, None, None, None], points.copy()
    low, high = np.array(problem.domain).T[..., None]
    for time in times:
        with np.errstate(all="ignore"):
            rays.advance(time, step)
            tangents = np.nan_to_num(rays.frame[0] * scale / scale[0], nan=1e30).clip(-1e30, 1e30)
        stretches = np.linalg.svd(
            tangents.reshape(2 * d, d, -1).transpose(2, 0, 1), compute_uv=False
        )
        places = np.nan_to_num([rays.positions, rays.momenta])
        spans = 1.3 * np.ptp(places, axis=2)
        # What has left the domain is not restarted.
        held = np.all((low <= places[0]) & (places[0] <= high), axis=0) | task.measuring
        sides = 1.3 * np.ptp(places[..., held], axis=2) if held.any() else 0 * spans
        reachable = max(windows.work_for(np.stack([0 * sides, sides], axis=-1)), count)
        stretched = count * (np.prod(np.maximum(stretches, 1), axis=1) @ (shares * held))
        counts.append(min(stretched, reachable))
        # The other band goes back the way that this one came.
        sizes = spans[0] + np.abs(places[0] - start).mean(axis=1) + np.ptp(start, axis=1)
        momenta = 1.5 * spans[1] + 2 * problem.epsilon * task.initial.bandwidth(1e-4)
        meshes.append(np.prod(sizes * momenta / (math.tau * problem.epsilon) + 12))
    return times, np.array(counts), np.array(meshes)
