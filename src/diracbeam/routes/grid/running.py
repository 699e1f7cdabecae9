"""One run on one mesh, and what is seen in it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from diracbeam.analysis.moments import MeshMeter
from diracbeam.analysis.spinors import squares
from diracbeam.errors import InputError
from diracbeam.fourier.mesh import Grid, Mesh, cell_volume, covered, interpolate
from diracbeam.problem.sampled_wave import SampledWave
from diracbeam.results.solution import MOST_ALIASED
from diracbeam.routes.grid.planning import Plan
from diracbeam.spectral import schemes
from diracbeam.spectral.mesh import bandwidth, leaps
from diracbeam.spectral.outflow import Outflow
from diracbeam.spectral.sampling import potentials_on
from diracbeam.spectral.schemes import Splitting
from diracbeam.spectral.series import Expansion, Series
from diracbeam.spectral.splitting import Propagator
from diracbeam.spectral.stepper import Stepper
from diracbeam.spectral.watch import Watch
from diracbeam.survey.scales import Scales
from diracbeam.survey.task import Moments

_ROOM = 1.15  # A stored wave's modes lie round zero, and leave the rim of the spectrum empty.


@dataclass
class Result:
    """What was seen in one run; the edges are relative L² norms, for each axis."""

    moments: list[Moments]
    box_edges: np.ndarray
    spectrum_edges: np.ndarray
    wavenumbers: np.ndarray  # the finest of the fields that the wave met
    drift: float
    taken: np.ndarray  # by the layer along each axis
    reflection: float
    stepping: float
    scheme: Expansion | Splitting  # with the finest step that was taken
    outflow: float  # the error in dividing what has left among the regions
    aliased: list[float]  # by time
    spectrum: np.ndarray  # at the last


class _Advance:
    """The wave of a `plan`, by either scheme."""

    def __init__(self, plan: Plan, step_tolerance: float) -> None:
        self._plan, self._step_tolerance = plan, step_tolerance
        problem, mesh, scheme, workers = plan.problem, plan.mesh, plan.scheme, plan.task.workers
        damping = plan.layer.damping(problem, mesh) if plan.layer else None
        self.engine: Propagator | Series
        if isinstance(scheme, Splitting):
            self.engine = Propagator(problem, mesh, workers, damping, plan.rough)
            self.error = 0.0 if schemes.needs_no_steps(problem, bool(plan.layer)) else math.nan
        else:
            potentials = potentials_on(problem, mesh, plan.rough)
            self.engine = Series(problem, mesh, workers, potentials, scheme, damping)
            self.error = scheme.error + scheme.bias
        self.watch, self.scheme = Watch(self.engine, plan.task, bool(plan.layer)), scheme

    def times(self) -> Iterator[float]:
        """Stop at each of the problem's."""
        plan, engine, scheme, watch = self._plan, self.engine, self._plan.scheme, self.watch
        if isinstance(engine, Series):
            return self._looking(engine.through(watch.stops()))
        assert isinstance(scheme, Splitting)
        if math.isinf(scheme.step):
            return self._looking(engine.through(watch.stops(), scheme.stepping, scheme.order))
        if plan.checks(scheme):
            return self._checking(engine, scheme)
        return engine.through(plan.problem.times, scheme.stepping, scheme.order, watch.step)

    def _looking(self, stops: Iterator[float]) -> Iterator[float]:
        for time in stops:
            if time in self._plan.problem.times:
                yield time
            else:
                self.watch.look()

    def _checking(self, propagator: Propagator, scheme: Splitting) -> Iterator[float]:
        plan, watch = self._plan, self.watch
        weights = covered(plan.mesh.axes, plan.problem.domain) if plan.layer else 1.0
        stepper = Stepper(propagator, scheme, self._step_tolerance, watch.interval, weights)
        for time in plan.problem.times:
            stepper.advance(time, watch.step)
            self.error, self.scheme = stepper.error, replace(scheme, refinement=stepper.finest)
            yield time


def run_once(plan: Plan, wave: np.ndarray, step_tolerance: float) -> Result:
    """Solve once, writing the output into `wave`."""
    task, mesh, layer, problem = plan.task, plan.mesh, plan.layer, plan.problem
    tolerance, moments, aliased = plan.tolerance, [], []
    meter = MeshMeter(task.problem, mesh, task.observing, plan.accuracy)
    advance = _Advance(plan, step_tolerance)
    engine, watch = advance.engine, advance.watch
    absorbed = engine.absorbed if isinstance(engine, Propagator) else None
    if problem.open and (problem.regions or absorbed is None):
        engine.outflow = Outflow(problem, mesh, engine.psi)
        at_first = meter.probability(engine.psi)
    for index, time in enumerate(advance.times()):
        spectrum = watch.look()
        if not np.isfinite(spectrum[(0,) * spectrum.ndim]):
            key = problem.fields.potentials.key
            raise InputError(f"{key}: singular before t = {problem.scale.time(time):g}")
        if task.measuring:
            moments.append(meter(engine.psi, time, None if problem.open else absorbed))
        if not task.observing:
            aliased.append(_beyond_grid(spectrum, mesh, task.grid) / math.sqrt(watch.initial_power))
        for component in range(0 if task.observing else problem.components):
            values = interpolate(spectrum[component : component + 1], mesh, task.grid)[0]
            wave[0, index, component], wave[1, index, component] = values.real, values.imag
    doubt = 0.0
    if engine.outflow and problem.regions:
        gone = at_first - np.array([now["probability"] for now in moments])
        divided, doubt = engine.outflow.divide(problem.times, gone)
        for now, shares in zip(moments, divided, strict=True):
            now["regions"] += shares
    gentle = np.array([*bandwidth(task, tolerance), np.inf])
    met = Scales.find(
        problem.fields.potentials, watch.whereabouts(), problem.epsilon, tolerance / 10, gentle
    )
    aliasing = 0 if plan.rough else watch.aliasing(met)
    edges = np.hypot(watch.spectrum_edges(leaps(task, met, tolerance)), aliasing)
    drift = float(squares(engine.psi).sum()) / watch.initial_power - 1
    taken, reflection = np.zeros(problem.dimension), 0.0
    if layer and problem.open:
        if absorbed is not None:
            taken = layer.taken(problem, mesh, absorbed / watch.initial_power)
            drift += taken.sum()
        elif engine.outflow:  # A series keeps no account of its layer.
            taken = engine.outflow.by_face().reshape(-1, 2).sum(axis=1) / at_first
            drift = (meter.probability(engine.psi) - at_first) / at_first + taken.sum()
        reflection = math.sqrt(layer.leaks @ taken + layer.unsettled**2)
    return Result(
        moments,
        watch.box_edges,
        edges,
        met.wavenumbers,
        drift,
        taken,
        reflection,
        advance.error,
        advance.scheme,
        doubt / task.probability,
        aliased,
        spectrum,
    )


def _beyond_grid(spectrum: np.ndarray, mesh: Mesh, grid: Grid) -> float:
    """The norm, over the mesh's points, of the modes that `grid` takes for others."""
    turns = np.ix_(*(np.abs(mesh.wavenumbers(n)) * axis.step for n, axis in enumerate(grid)))
    beyond = sum(
        (turn > math.pi) & (axis.points > 1) for turn, axis in zip(turns, grid, strict=True)
    )
    return math.sqrt(np.mean(squares(spectrum) * (beyond > 0))) if np.any(beyond) else 0.0


def last_box(plan: Plan, result: Result) -> SampledWave | None:
    """The last wave with its layer, if a run that went on from the grid alone would lack part."""
    task, mesh = plan.task, plan.mesh
    if (
        not (plan.layer and task.problem.open)
        or task.observing
        or result.aliased[-1] > MOST_ALIASED
    ):
        return None
    if any(axis.points == 1 for axis in task.grid):
        return None
    sizes = _ROOM * (2 * np.abs(mesh.centres) + mesh.shape)
    grid = mesh.resized(sizes).axes
    values = interpolate(result.spectrum, mesh, grid)
    outside = np.sum(squares(values) * ~covered(grid, task.problem.domain)) * cell_volume(grid)
    notable = outside > (plan.tolerance / 10) ** 2 * task.probability
    return SampledWave(values, grid, plan.layer.shape) if notable else None
