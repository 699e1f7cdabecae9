"""Choose the mesh and the step for a tolerance, and check the choice against the result."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from diracbeam.analysis.moments import MeshMeter, squares, within_domain
from diracbeam.errors import InputError
from diracbeam.forecast import Forecast
from diracbeam.mesh import Mesh, describe_shape, interpolate
from diracbeam.spectral.layer import Layer, choose_layer
from diracbeam.spectral.mesh import (
    ROUGH_TOLERANCE,
    bandwidth,
    box_of,
    choose_mesh,
    leaps,
    require_room_for_mesh,
)
from diracbeam.spectral.splitting import COMPOSITIONS, Propagator
from diracbeam.spectral.stepper import Stepper
from diracbeam.spectral.watch import Watch
from diracbeam.survey.scales import Scales
from diracbeam.survey.stepping import Stepping
from diracbeam.survey.task import Moments, Outcome, Task
from diracbeam.survey.whereabouts import Whereabouts

TOLERANCE = 1e-6
OPEN_TOLERANCE = 1e-4  # A layer that returns less is thick, or impossible for slow waves.
_MOST_STEPS = 10**8
_MESH_RATIOS = (1.3, 2.0)  # the least and the most by which an axis is refined at once
# A mesh may grow by this factor, or by so many times the finest wavenumber of the fields: the
# spectrum of tanh(kx) falls to 1e-12 at 18k. A wave that needs more is not smooth.
_MOST_GROWTH, _MOST_HARMONICS = 3.0, 20.0
_MOST_ROUGH_GROWTH = 12.0  # Beyond it, each digit at a jump costs twenty times the work.
_LEAST_ROUGH_ERROR = 1e-4  # about what that growth reaches
_SECONDS_PER_VALUE, _SECONDS_PER_FLOW = 6e-9, 4e-5  # of one free flow and one field flow
_STEP_ERRORS = {2: 1.0, 4: 3e-2, 6: 1.3e-3}  # of the longest step, for a unit A; roughly measured
_CHECKING = 1.2  # the work of a run whose step is checked, over that of a plain one


@dataclass
class _Result:
    """What was seen in one run; the edges are relative L² norms, for each axis."""

    moments: list[Moments]
    box_edges: np.ndarray
    spectrum_edges: np.ndarray
    wavenumbers: np.ndarray  # the finest of the fields that the wave met
    drift: float
    taken: np.ndarray  # by the layer along each axis
    reflection: float
    stepping: float
    step: float


@dataclass(frozen=True)
class Plan:
    task: Task
    tolerance: float
    mesh: Mesh
    layer: Layer | None
    order: int
    limits: Stepping  # from the fields' own times
    rough: bool  # the wave meets a jump or a kink
    exact: bool  # a step of any length is
    checked: bool  # the step is
    refinement: float  # the factor by which that check is expected to shorten it

    @property
    def step(self) -> float:
        """Just short of a period of the beat between the bands, with which it would resonate."""
        problem, given = self.task.problem, self.task.settings.time_step
        if given or self.exact:
            return given or math.inf
        points = np.hstack([survey.initial.typical_points(16) for survey in self.task.surveys])
        mass = np.abs(problem.fields.mass(points)).max()
        momentum = max(np.abs(momenta).max() for momenta in self.mesh.momenta(problem.epsilon))
        # The outer modes of a mesh for jumps are almost empty, and beat only with the inner ones.
        turn = (4.4 if self.rough else 2.8) / (1 if self.order > 2 else 2)
        longest = turn * problem.epsilon / math.hypot(mass, momentum)
        return min(longest, self.layer.thickness.min() / 8) if self.layer else longest

    @property
    def forecast(self) -> Forecast:
        problem, mesh = self.task.problem, self.mesh
        steps = round(self.limits.capped(self.step).count(problem.times) * self.refinement)
        if steps > _MOST_STEPS:
            raise InputError(
                f"epsilon: the spectral method would take {steps:.2g} time steps; "
                "use a beam method, a larger epsilon or an earlier time"
            )
        escapes = max(survey.journey.escapes for survey in self.task.surveys)
        flow = _SECONDS_PER_VALUE * problem.components * math.prod(mesh.shape) + _SECONDS_PER_FLOW
        flows = steps * len(COMPOSITIONS[self.order][1]) * (_CHECKING if self.checked else 1)
        return Forecast(
            (flows + 10 * len(problem.times)) * flow,
            max(
                self.tolerance,
                0 if self.layer else math.sqrt(escapes),
                self.rough * _LEAST_ROUGH_ERROR,
            ),
            f"{steps:,} steps on a mesh of {describe_shape(mesh.shape)} points",
            "use a larger `tolerance`, a smaller `domain` or a beam method",
        )


def plan(task: Task) -> Plan:
    return _plan(task, None)


def _plan(task: Task, taken: np.ndarray | None) -> Plan:
    problem, fields, settings = task.problem, task.problem.fields, task.settings
    rough = any(survey.journey.obstacle for survey in task.surveys)
    usual = ROUGH_TOLERANCE if rough else OPEN_TOLERANCE if problem.open else TOLERANCE
    tolerance = settings.tolerance or usual
    layer = choose_layer(task, tolerance, taken)
    mesh = choose_mesh(task, tolerance, layer.thickness if layer else 0)
    require_room_for_mesh(task, mesh)
    free = fields.potentials.constant and fields.vector_potential.vanishes and not layer
    exact = free or problem.times[-1] == 0
    limits = _limits_in_time(task, mesh, tolerance)
    # A given step is taken on trust, unless the fields are too fast for it.
    checked = not exact and not (settings.time_step and settings.time_step <= limits.steps.min())
    size = _commutator_size(task) if checked or not settings.order else 0.0
    refinements = {
        order: max(error * size / tolerance, 1.0) ** (1 / order)
        for order, error in _STEP_ERRORS.items()
    }
    # A step of order 6 costs ten flows, and one of order 4 six.
    demanding = tolerance < 1e-5 or refinements[4] > 10 / 6
    order = settings.order or (2 if exact else 6 if demanding else 4)
    refinement = refinements[order] if checked else 1.0
    return Plan(task, tolerance, mesh, layer, order, limits, rough, exact, checked, refinement)


def _commutator_size(task: Task) -> float:
    """What the error of the longest step is proportional to.

    V nearly commutes with the free flow, but A and a varying mass do not, so each step errs by
    their size where the wave is.
    """
    problem, size = task.problem, 0.0
    for survey in task.surveys:
        centres, weights = survey.journey.fields.whereabouts.cells()
        *potential, mass = np.nan_to_num(problem.fields.potentials(centres[:-1], centres[-1])[1:])
        size = max(size, weights @ (np.sum(np.square(potential), 0) + (mass - weights @ mass) ** 2))
    return float(np.nan_to_num(size * problem.times[-1] / problem.epsilon))


def solve(task: Task, plan: Plan) -> Outcome:
    wave, edge = task.zero_wave(), math.inf
    result = _run(plan, wave, plan.tolerance)
    if plan.layer and result.reflection > plan.tolerance:
        thicker = _plan(task, result.taken)
        if thicker.layer and np.any(thicker.layer.thickness > plan.layer.thickness):
            plan, result = thicker, _run(thicker, wave, plan.tolerance)
    first_mesh = plan.mesh
    while True:
        finer = plan.mesh if task.settings.mesh_points else _finer(plan, first_mesh, result)
        if finer == plan.mesh or (plan.rough and result.spectrum_edges.max() > 0.9 * edge):
            break
        edge = result.spectrum_edges.max()
        require_room_for_mesh(task, finer)
        plan = replace(plan, mesh=finer)
        task.notice.expect(plan.forecast)
        result = _run(plan, wave, plan.tolerance)
    target = max(plan.tolerance, result.box_edges.max() / 10, result.spectrum_edges.max() / 10)
    if result.stepping > target:
        result = _run(plan, wave, plan.tolerance * target / result.stepping / 2)

    used: dict[str, Any] = {"tolerance": plan.tolerance, "order": plan.order}
    used |= {"mesh_points": list(plan.mesh.shape), "time_step": result.step}
    diagnostics = {
        "probability_drift": result.drift,
        "stepping_error": result.stepping,
        "box_edge": result.box_edges.max(),
        "spectrum_edge": result.spectrum_edges.max(),
    }
    if plan.layer:
        used["absorber"] = task.settings.absorber or plan.layer.thickness.tolist()
    if task.problem.open:
        diagnostics["reflection"] = result.reflection
    warnings = _warnings(diagnostics, plan.tolerance, target)
    causes = ("stepping_error", "box_edge", "spectrum_edge", "reflection")
    error = math.hypot(*(diagnostics.get(cause, 0.0) for cause in causes))
    return Outcome(wave, used, diagnostics, warnings, result.moments, error=error)


def _limits_in_time(task: Task, mesh: Mesh, tolerance: float) -> Stepping:
    """From the fields anywhere in the box: the wave may go where no ray does."""
    problem, d = task.problem, task.problem.dimension
    switches = task.surveys[0].journey.limits.switches
    if problem.fields.potentials.static or problem.times[-1] == 0:
        return Stepping.uniform(math.inf)
    anywhere = Whereabouts(box_of(mesh, problem), np.ones((1,) * (d + 1)))
    gentle = np.array([*[np.inf] * d, 1 / problem.times[-1]])
    scales = Scales.find(
        problem.fields.potentials, anywhere, problem.epsilon, tolerance / 10, gentle
    )
    return replace(scales.stepping(), switches=switches)


def _finer(plan: Plan, first: Mesh, result: _Result) -> Mesh:
    """The next mesh to try; the same one if it was fine enough, or if no other would be."""
    # A wave at the edge of the box meets a kink there, which no mesh resolves.
    # The mesh gets half of the tolerance, as the step has an error too.
    mesh = plan.mesh
    target = max(plan.tolerance / (1 if plan.rough else 2), result.box_edges.max() / 10)
    edges, modes = np.clip(result.spectrum_edges, 1e-300, 0.5), mesh.modes_in(result.wavenumbers)
    if plan.rough:  # The norm beyond k falls as k^(−3/2).
        ratios, growth = np.clip(1.1 * (edges / target) ** (2 / 3), 1.3, 4), _MOST_ROUGH_GROWTH
    else:  # The spectrum is taken to fall as a Gaussian does.
        ratios = np.clip(np.sqrt(math.log(min(target, 0.5)) / np.log(edges)), *_MESH_RATIOS)
        growth = _MOST_GROWTH
    most = growth * np.array(first.shape) + 2 * _MOST_HARMONICS * modes
    points = np.minimum(np.maximum(ratios * mesh.shape, 2 * modes), most)
    worthwhile = (edges > target) & (points > 1.1 * np.array(mesh.shape))
    return mesh.resized(np.where(worthwhile, points, 0))


def _run(plan: Plan, wave: np.ndarray, step_tolerance: float) -> _Result:
    """Solve once, writing the output into `wave`."""
    task, mesh, layer, step = plan.task, plan.mesh, plan.layer, plan.step
    problem, tolerance, moments = task.problem, plan.tolerance, []
    damping = layer.damping(problem, mesh) if layer else None
    propagator = Propagator(problem, mesh, task.workers, damping, plan.rough)
    watch, meter = Watch(propagator, task), MeshMeter(problem, mesh, task.observing)
    weights = within_domain(problem, mesh) if layer else 1.0
    stepper = Stepper(
        propagator, plan.limits, step, plan.order, step_tolerance, watch.interval, weights
    )
    for index, time in enumerate(problem.times):
        if plan.checked:
            stepper.advance(time, watch.step)
        for run in plan.limits.capped(step).runs(propagator.time, time):
            if math.isinf(step):
                watch.look_ahead(run.stop)
            propagator.advance(run.stop, run.steps, plan.order, watch.step)
        spectrum = watch.look()
        if not np.isfinite(spectrum[(0,) * spectrum.ndim]):
            key = problem.fields.potentials.key
            raise InputError(f"{key}: singular before t = {problem.scale.time(time):g}")
        if task.measuring:
            moments.append(meter(propagator.psi, time, propagator.absorbed))
        for component in range(0 if task.observing else problem.components):
            values = interpolate(spectrum[component : component + 1], mesh, task.grid)[0]
            wave[0, index, component], wave[1, index, component] = values.real, values.imag
    gentle = np.array([*bandwidth(task, tolerance), np.inf])
    met = Scales.find(
        problem.fields.potentials, watch.whereabouts(), problem.epsilon, tolerance / 10, gentle
    )
    aliasing = 0 if plan.rough else watch.aliasing(met)
    edges = np.hypot(watch.spectrum_edges(leaps(task, met, tolerance)), aliasing)
    drift, reflection = float(squares(propagator.psi).sum()) / watch.initial_power - 1, 0.0
    taken = np.zeros(problem.dimension)
    if layer and problem.open and propagator.absorbed is not None:
        absorbed = propagator.absorbed / watch.initial_power
        drift, taken = drift + absorbed.sum(), layer.taken(problem, mesh, absorbed)
        reflection = math.sqrt(layer.leaks @ taken)
    stepping = stepper.error if plan.checked or plan.exact else math.nan
    step = min(step / stepper.finest, problem.times[-1])
    return _Result(
        moments, watch.box_edges, edges, met.wavenumbers, drift, taken, reflection, stepping, step
    )


def _warnings(diagnostics: dict[str, float], tolerance: float, step_target: float) -> list[str]:
    messages = {
        "box_edge": "the wave reaches the edge of the periodic box ({:.1e} of its norm) and wraps "
        "round; enlarge `domain` or set `boundary: open`",
        "spectrum_edge": "the wave reaches the edge of the spectrum ({:.1e} of its norm); give "
        "more `mesh_points`, or smoother data and fields",
        "stepping_error": "the time step did not converge (error about {:.1e}); give a smaller "
        "`time_step`",
        "reflection": "the absorbing layer returns about {:.1e} of the wave's norm, as slow or "
        "grazing waves need a thicker one; enlarge `domain` or `absorber`",
    }
    limits = dict.fromkeys(messages, tolerance) | {"stepping_error": step_target}
    return [
        text.format(diagnostics[key])
        for key, text in messages.items()
        if diagnostics.get(key, 0) > limits[key]
    ]
