"""Choose the mesh and the step for a tolerance, and check the choice against the result."""

import math
from dataclasses import dataclass, replace

import numpy as np

from diracbeam.errors import InputError
from diracbeam.forecast import Forecast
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


@dataclass(frozen=True)
class Plan:
    task: Task
    tolerance: float
    mesh: Mesh
    order: int
    limits: Stepping  # from the fields' own times
    exact: bool  # a step of any length is
    checked: bool  # by a second run with shorter steps

    @property
    def step(self) -> float:
        """Just short of a period of the beat between the bands, with which it would resonate."""
        epsilon, mesh = self.task.problem.epsilon, self.mesh
        momentum = max(np.abs(mesh.wavenumbers(n)).max() for n in range(len(mesh.shape))) * epsilon
        longest = (2.8 if self.order > 2 else 1.4) * epsilon / math.hypot(1, momentum)
        return self.task.settings.time_step or (math.inf if self.exact else longest)

    @property
    def runs(self) -> list[Run]:
        return list(self.limits.capped(self.step).all_runs(self.task.problem.times))

    @property
    def forecast(self) -> Forecast:
        return _forecast(self, self.runs, 1 + self.checked * _STEP_RATIO)


def plan(task: Task) -> Plan:
    fields, settings = task.problem.fields, task.settings
    tolerance = settings.tolerance or TOLERANCE
    require_room_for_mesh(task, mesh := choose_mesh(task, tolerance))
    free = fields.potentials.constant and fields.vector_potential.vanishes and not settings.absorber
    exact = free or task.problem.times[-1] == 0
    order = settings.order or (2 if exact else 4 if tolerance >= 1e-5 else 6)
    limits = _limits_in_time(task, mesh, tolerance)
    # A given step is taken on trust, unless the fields are too fast for it.
    checked = not exact and not (settings.time_step and settings.time_step <= limits.steps.min())
    return Plan(task, tolerance, mesh, order, limits, exact, checked)


def solve(task: Task, plan: Plan) -> Outcome:
    problem, settings, first_mesh, wave = task.problem, task.settings, plan.mesh, task.zero_wave()
    while True:
        result = _run(task, plan.mesh, plan.runs, plan.order, wave, leaping=math.isinf(plan.step))
        finer = plan.mesh if settings.mesh_points else _finer(task, plan.mesh, first_mesh, result)
        if finer == plan.mesh:
            break
        require_room_for_mesh(task, finer)
        plan = replace(plan, mesh=finer)
        task.notice.expect(plan.forecast)

    tolerance, mesh, order, runs = plan.tolerance, plan.mesh, plan.order, plan.runs
    stepping = 0.0 if plan.exact else math.nan
    target = max(tolerance, result.box_edges.max() / 10, result.spectrum_edges.max() / 10)
    for _ in range(_MOST_COMPARISONS if plan.checked else 0):
        ratio = _STEP_RATIO
        if stepping > target:
            ratio = min(max(1.1 * (stepping / target) ** (1 / order), ratio), 3)
        runs, earlier = [run.refined(ratio) for run in runs], result.final
        task.notice.expect(_forecast(plan, runs, 1))
        result = _run(task, mesh, runs, order, wave)
        change = squares(result.final - earlier).sum() / max(squares(earlier).sum(), 1e-300)
        # Credit no more than order four: the coarser run may be short of its asymptotic rate.
        stepping = math.sqrt(change) / (ratio ** min(order, 4) - 1)
        if stepping <= target:
            break

    used = {"tolerance": tolerance, "order": order, "mesh_points": list(mesh.shape)}
    unchecked = min(plan.step, problem.times[-1])
    used["time_step"] = max(run.step for run in runs) if plan.checked else unchecked
    if settings.absorber:
        used["absorber"] = settings.absorber
    diagnostics = {
        "probability_drift": result.drift,
        "stepping_error": stepping,
        "box_edge": result.box_edges.max(),
        "spectrum_edge": result.spectrum_edges.max(),
    }
    return Outcome(wave, used, diagnostics, _warnings(diagnostics, tolerance, target))


def _limits_in_time(task: Task, mesh: Mesh, tolerance: float) -> Stepping:
    """From the fields anywhere in the box: the wave may go where no ray does."""
    problem, d = task.problem, task.problem.dimension
    if problem.fields.potentials.static or problem.times[-1] == 0:
        return Stepping.uniform(math.inf)
    anywhere = Whereabouts(box_of(mesh, problem), np.ones((1,) * (d + 1)))
    gentle = np.array([*[np.inf] * d, 1 / problem.times[-1]])
    scales = Scales.find(
        problem.fields.potentials, anywhere, problem.epsilon, tolerance / 10, gentle
    )
    return scales.stepping()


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


def _forecast(plan: Plan, runs: list[Run], repeats: float) -> Forecast:
    mesh, steps = plan.mesh, sum(run.steps for run in runs)
    if steps > _MOST_STEPS:
        raise InputError(
            f"epsilon: the spectral method would take {steps:.2g} time steps; "
            "use a beam method, a larger epsilon or an earlier time"
        )
    per_flow = _SECONDS_PER_POINT * math.prod(mesh.shape) + _SECONDS_PER_FLOW
    return Forecast(
        repeats * steps * len(COMPOSITIONS[plan.order][1]) * per_flow,
        plan.tolerance,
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


def _warnings(diagnostics: dict[str, float], tolerance: float, step_target: float) -> list[str]:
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
        text.format(diagnostics[key])
        for key, text in messages.items()
        if diagnostics[key] > limits[key]
    ]
