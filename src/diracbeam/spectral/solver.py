"""Choose the mesh and the step for a tolerance, and check the choice against the result."""

import math
from dataclasses import dataclass

import numpy as np

from diracbeam.errors import InputError
from diracbeam.problem.model import describe_shape
from diracbeam.spectral.mesh import (
    Mesh,
    box_of,
    choose_mesh,
    interpolate,
    leaps,
    require_room_for_mesh,
)
from diracbeam.spectral.splitting import COMPOSITIONS, Propagator
from diracbeam.spectral.watch import Watch, squares
from diracbeam.survey.scales import Scales
from diracbeam.survey.stepping import Run, Stepping
from diracbeam.survey.task import Outcome, Task
from diracbeam.survey.whereabouts import Whereabouts

TOLERANCE = 1e-6
_MOST_COMPARISONS = 6
_MOST_STEPS = 10**8
_STEP_RATIO = 1.4  # between two runs that are compared
_MESH_RATIOS = (1.3, 2.0)  # the least and the most by which an axis is refined at once
# A mesh may grow by this factor, or by so many times the finest wavenumber of the fields: the
# spectrum of tanh(kx) falls to 1e-12 at 18k. A wave that needs more is not smooth.
_MOST_GROWTH, _MOST_HARMONICS = 3.0, 20.0
_SECONDS_PER_POINT, _SECONDS_PER_FLOW = 4e-8, 3e-5  # of one free flow and one field flow


@dataclass
class _Result:
    """What was seen in one run; the edges are relative L² norms, for each axis."""

    final: np.ndarray  # the spectrum at the last time
    box_edges: np.ndarray
    spectrum_edges: np.ndarray
    wavenumbers: np.ndarray  # the finest of the fields that the wave met
    drift: float


def solve_spectrally(task: Task) -> Outcome:
    problem, settings = task.problem, task.settings
    tolerance = settings.tolerance or TOLERANCE
    mesh = first_mesh = choose_mesh(task, tolerance)
    require_room_for_mesh(task, mesh)
    wave = task.zero_wave()
    free = all(isinstance(part, float) for part in problem.fields.potentials)
    free = free and not problem.fields.magnetic and not settings.absorber
    exact = free or problem.times[-1] == 0
    order = settings.order or (2 if exact else 4 if tolerance >= 1e-5 else 6)
    limits = _limits_in_time(task, mesh, tolerance)
    # A given step is taken on trust, unless the fields are too fast for it.
    checked = not exact and not (settings.time_step and settings.time_step <= limits.steps.min())

    while True:
        step = settings.time_step or (math.inf if exact else _first_step(task, mesh, order))
        runs = list(limits.capped(step).all_runs(problem.times))
        _forecast(task, mesh, runs, order, 1 + checked * _STEP_RATIO)
        result = _run(task, mesh, runs, order, wave, leaping=math.isinf(step))
        finer = mesh if settings.mesh_points else _finer(task, mesh, first_mesh, result)
        if finer == mesh:
            break
        require_room_for_mesh(task, mesh := finer)

    stepping = 0.0 if exact else math.nan
    target = max(tolerance, result.box_edges.max() / 10, result.spectrum_edges.max() / 10)
    for _ in range(_MOST_COMPARISONS if checked else 0):
        ratio = _STEP_RATIO
        if stepping > target:
            ratio = min(max(1.1 * (stepping / target) ** (1 / order), ratio), 3)
        runs, earlier = [run.refined(ratio) for run in runs], result.final
        _forecast(task, mesh, runs, order, 1)
        result = _run(task, mesh, runs, order, wave)
        change = squares(result.final - earlier).sum() / max(squares(earlier).sum(), 1e-300)
        # Credit no more than order four: the coarser run may be short of its asymptotic rate.
        stepping = math.sqrt(change) / (ratio ** min(order, 4) - 1)
        if stepping <= target:
            break

    used = {"tolerance": tolerance, "order": order, "mesh_points": list(mesh.shape)}
    used["time_step"] = max(run.step for run in runs) if checked else min(step, problem.times[-1])
    if settings.absorber:
        used["absorber"] = settings.absorber
    account = {
        "probability_drift": result.drift,
        "stepping_error": stepping,
        "box_edge": result.box_edges.max(),
        "spectrum_edge": result.spectrum_edges.max(),
    }
    return Outcome(wave, used, account, _warnings(account, tolerance, target))


def _limits_in_time(task: Task, mesh: Mesh, tolerance: float) -> Stepping:
    """From the fields anywhere in the box: the wave may go where no ray does."""
    problem, d = task.problem, task.problem.dimension
    if problem.fields.static or problem.times[-1] == 0:
        return Stepping.uniform(math.inf)
    anywhere = Whereabouts(box_of(mesh, problem), np.ones((1,) * (d + 1)))
    gentle = np.array([*[np.inf] * d, 1 / problem.times[-1]])
    scales = Scales.find(
        problem.fields.potentials, anywhere, problem.epsilon, tolerance / 10, gentle
    )
    return scales.stepping()


def _first_step(task: Task, mesh: Mesh, order: int) -> float:
    """Just short of a period of the beat between the bands, with which a step would resonate."""
    epsilon = task.problem.epsilon
    momentum = max(np.abs(mesh.wavenumbers(n)).max() for n in range(len(mesh.shape))) * epsilon
    return (2.8 if order > 2 else 1.4) * epsilon / math.hypot(1, momentum)


def _finer(task: Task, mesh: Mesh, first: Mesh, result: _Result) -> Mesh:
    """The next mesh to try; the same one if it was fine enough, or if no other would be."""
    # A wave at the edge of the box meets a kink there, which no mesh resolves.
    # The mesh gets half of the tolerance, as the step has an error too.
    target = max((task.settings.tolerance or TOLERANCE) / 2, result.box_edges.max() / 10)
    edges = np.clip(result.spectrum_edges, 1e-300, 0.5)
    # The spectrum is taken to fall as a Gaussian does.
    points = (
        np.clip(np.sqrt(math.log(min(target, 0.5)) / np.log(edges)), *_MESH_RATIOS) * mesh.shape
    )
    modes = mesh.modes_in(result.wavenumbers)
    most = _MOST_GROWTH * np.array(first.shape) + 2 * _MOST_HARMONICS * modes
    points = np.minimum(np.maximum(points, 2 * modes), most)
    worthwhile = (edges > target) & (points > 1.1 * np.array(mesh.shape))
    return mesh.resized(np.where(worthwhile, points, 0))


def _forecast(task: Task, mesh: Mesh, runs: list[Run], order: int, repeats: float) -> None:
    steps = sum(run.steps for run in runs)
    if steps > _MOST_STEPS:
        raise InputError(
            f"epsilon: the spectral method would take {steps:.2g} time steps; "
            "use a beam method, a larger epsilon or an earlier time"
        )
    per_flow = _SECONDS_PER_POINT * math.prod(mesh.shape) + _SECONDS_PER_FLOW
    task.notice.expect(
        repeats * steps * len(COMPOSITIONS[order][1]) * per_flow,
        f"{steps:,} steps on a mesh of {describe_shape(mesh.shape)} points",
        "use a larger `tolerance`, a smaller `domain` or a beam method",
    )


def _run(
    task: Task, mesh: Mesh, runs: list[Run], order: int, wave: np.ndarray, leaping: bool = False
) -> _Result:
    """Solve once, writing the output into `wave`. If `leaping`, a step of any length is exact."""
    problem, tolerance = task.problem, task.settings.tolerance or TOLERANCE
    propagator = Propagator(problem, mesh, task.workers, task.settings.absorber)
    watch, remaining = Watch(propagator, task), runs[::-1]
    for index, time in enumerate(problem.times):
        while remaining and remaining[-1].stop <= time:
            run = remaining.pop()
            if leaping:
                watch.look_ahead(run.stop)
            propagator.advance(run.stop, run.steps, order, watch.step)
        spectrum = watch.look()
        if not np.isfinite(spectrum[(0,) * spectrum.ndim]):
            raise InputError(
                f"electric_potential or vector_potential: singular before t = {time:g}"
            )
        for component in range(4):
            values = interpolate(spectrum[component : component + 1], mesh, task.grid)[0]
            wave[0, index, component], wave[1, index, component] = values.real, values.imag
    gentle = np.array([*task.initial.bandwidth(tolerance), np.inf])
    met = Scales.find(
        problem.fields.potentials, watch.whereabouts(), problem.epsilon, tolerance / 10, gentle
    )
    edges = np.hypot(watch.spectrum_edges(leaps(task, met, tolerance)), watch.aliasing(met))
    drift = float(squares(propagator.psi).sum()) / watch.initial_power - 1
    return _Result(spectrum, watch.box_edges, edges, met.wavenumbers, drift)


def _warnings(account: dict[str, float], tolerance: float, step_target: float) -> list[str]:
    messages = {
        "box_edge": "the wave reaches the edge of the periodic box ({:.1e} of its norm) and wraps "
        "round; enlarge `domain` or set `absorber`",
        "spectrum_edge": "the wave reaches the edge of the spectrum ({:.1e} of its norm); give "
        "more `mesh_points`, or smoother data and fields",
        "stepping_error": "the time step did not converge (error about {:.1e}); give a smaller "
        "`time_step`",
    }
    limits = dict.fromkeys(messages, tolerance) | {"stepping_error": step_target}
    return [
        text.format(account[key]) for key, text in messages.items() if account[key] > limits[key]
    ]
