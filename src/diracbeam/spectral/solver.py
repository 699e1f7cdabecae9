"""Choose the mesh and the step for a tolerance, and check the choice against the result."""

import math
from dataclasses import dataclass

import numpy as np

from diracbeam.errors import InputError
from diracbeam.spectral.mesh import EDGE, Mesh, choose_mesh, interpolate, require_room_for_mesh
from diracbeam.spectral.splitting import Propagator
from diracbeam.survey.task import Outcome, Task

TOLERANCE = 1e-6
_MOST_REFINEMENTS = 4
_MOST_STEPS = 10**8
_STEP_RATIO = 1.4  # between two runs that are compared


@dataclass
class _Run:
    """What was seen in one run; the edges are relative L² norms, for each axis."""

    final: np.ndarray
    box_edge: np.ndarray
    spectrum_edge: np.ndarray
    drift: float


def solve_spectrally(task: Task) -> Outcome:
    problem, settings = task.problem, task.settings
    tolerance = settings.tolerance or TOLERANCE
    mesh = choose_mesh(task, tolerance)
    require_room_for_mesh(task, mesh)
    wave = task.zero_wave()
    free = all(isinstance(part, float) for part in problem.fields.potentials)
    free = free and not problem.fields.magnetic and not settings.absorber
    exact = free or problem.times[-1] == 0
    order = settings.order or (2 if exact else 4 if tolerance >= 1e-5 else 6)
    step = settings.time_step or (math.inf if exact else _first_step(task, mesh, order))

    run = _run(task, mesh, step, order, wave)
    for _ in range(0 if settings.mesh_points else _MOST_REFINEMENTS):
        # A wave at the edge of the box meets a kink there, which no mesh resolves.
        coarse = run.spectrum_edge > max(tolerance, run.box_edge.max() / 10)
        if not coarse.any():
            break
        mesh = mesh.refined(coarse)
        require_room_for_mesh(task, mesh)
        run = _run(task, mesh, step, order, wave)

    stepping = 0.0 if exact else math.nan
    target = max(tolerance, run.box_edge.max() / 10, run.spectrum_edge.max() / 10)
    for _ in range(0 if exact or settings.time_step else _MOST_REFINEMENTS + 2):
        ratio = _STEP_RATIO
        if stepping > target:
            ratio = min(max(1.1 * (stepping / target) ** (1 / order), ratio), 3)
        step, earlier = step / ratio, run.final
        run = _run(task, mesh, step, order, wave)
        change = math.sqrt(_power(run.final - earlier) / max(_power(earlier), 1e-300))
        # Credit no more than order four: the coarser run may be short of its asymptotic rate.
        stepping = change / (ratio ** min(order, 4) - 1)
        if stepping <= target:
            break

    used = {"tolerance": tolerance, "order": order, "mesh_points": list(mesh.shape)}
    used["time_step"] = min(step, problem.times[-1])
    if settings.absorber:
        used["absorber"] = settings.absorber
    account = {
        "probability_drift": run.drift,
        "stepping_error": stepping,
        "box_edge": run.box_edge.max(),
        "spectrum_edge": run.spectrum_edge.max(),
    }
    return Outcome(wave, used, account, _warnings(account, tolerance, target))


def _first_step(task: Task, mesh: Mesh, order: int) -> float:
    """Just short of a period of the beat between the bands, with which a step would resonate."""
    epsilon = task.problem.epsilon
    momentum = max(np.abs(mesh.wavenumbers(n)).max() for n in range(len(mesh.shape))) * epsilon
    step = (2.8 if order > 2 else 1.4) * epsilon / math.hypot(1, momentum)
    return min(step, np.diff([0, *task.problem.times]).max())


def _run(task: Task, mesh: Mesh, step: float, order: int, wave: np.ndarray) -> _Run:
    """Solve once, writing the output into `wave`."""
    problem = task.problem
    if problem.times[-1] / step > _MOST_STEPS:
        raise InputError(
            f"epsilon: the spectral method would take {problem.times[-1] / step:.2g} time steps; "
            "use a beam method, a larger epsilon or an earlier time"
        )
    propagator = Propagator(problem, mesh, task.workers, task.settings.absorber)
    edges = _EdgeWatch(propagator, task)
    for index, time in enumerate(problem.times):
        steps = math.ceil((time - propagator.time) / min(step, time or 1) * (1 - 1e-12))
        if math.isinf(step):
            edges.look_ahead(time)
        propagator.advance(time, min(steps, 1) if math.isinf(step) else steps, order, edges.step)
        spectrum = edges.look()
        if not np.isfinite(edges.spectrum).all():
            raise InputError(
                f"electric_potential or vector_potential: singular before t = {time:g}"
            )
        for component in range(4):
            values = interpolate(spectrum[component : component + 1], mesh, task.grid)[0]
            wave[0, index, component], wave[1, index, component] = values.real, values.imag
    drift = _power(propagator.psi) / edges.initial_power - 1
    return _Run(spectrum, edges.box, edges.spectrum, drift)


def _power(values: np.ndarray) -> float:
    return float(sum(np.sum(part.real**2 + part.imag**2) for part in values))


class _EdgeWatch:
    """The most that has been seen near the edges of the box and of the spectrum."""

    def __init__(self, propagator: Propagator, task: Task) -> None:
        self.propagator, self.task, mesh = propagator, task, propagator.mesh
        self.initial_power = _power(propagator.psi)
        self.box, self.spectrum = np.zeros((2, len(mesh.shape)))
        # Nothing outruns light, so between looks no packet can cross the edge unseen.
        size = float(np.diff(task.initial.support(1e-3)).min())
        self.interval = max(size / 2, task.problem.times[-1] / 200)
        self.last_look = 0.0
        self.look()

    def look(self) -> np.ndarray:
        """Record the edges now; returns the spectrum."""
        mesh, psi = self.propagator.mesh, self.propagator.psi
        spectrum = self.propagator.transform()
        for axis, points in enumerate(mesh.shape):
            depth = max(int(points * EDGE), 1)
            rim = np.arange(-depth, depth)
            # The box's edge is judged by the values on it, as if they held over the whole rim.
            share = _power(psi.take([-1, 0], axis + 1)) * depth / self.initial_power
            if not self.task.settings.absorber:
                self.box[axis] = max(self.box[axis], math.sqrt(share))
            ends = spectrum.take((rim + mesh.modes(axis).argmin()) % points, axis + 1)
            share = _power(ends) / math.prod(mesh.shape) / self.initial_power
            self.spectrum[axis] = np.maximum(self.spectrum[axis], np.sqrt(share))
        self.last_look = self.propagator.time
        return spectrum

    def step(self) -> None:
        if self.propagator.time - self.last_look >= self.interval:
            self.look()

    def look_ahead(self, time: float) -> None:
        """Stop on the way of a single exact step, in which the wave could cross the whole box."""
        while self.propagator.time + 1.5 * self.interval < time:
            self.propagator.advance(self.propagator.time + self.interval, 1, 2)
            self.look()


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
