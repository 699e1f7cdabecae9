"""One run on one mesh, and what is seen in it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from diracbeam.analysis.moments import MeshMeter, squares
from diracbeam.errors import InputError
from diracbeam.fourier.mesh import Grid, Mesh, cell_volume, covered, interpolate
from diracbeam.problem.sampled_wave import SampledWave
from diracbeam.results.solution import MOST_ALIASED
from diracbeam.routes.grid.planning import Plan
from diracbeam.spectral.levelling import levelled
from diracbeam.spectral.mesh import (
    bandwidth,
    leaps,
)
from diracbeam.spectral.outflow import Outflow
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
    step: float
    outflow: float  # the error in dividing what has left among the regions
    aliased: list[float]  # by time
    spectrum: np.ndarray  # at the last


def run_once(plan: Plan, wave: np.ndarray, step_tolerance: float) -> Result:
    """Solve once, writing the output into `wave`."""
    task, mesh, layer, step = plan.task, plan.mesh, plan.layer, plan.step
    problem, tolerance, moments, aliased = task.problem, plan.tolerance, [], []
    meter = MeshMeter(problem, mesh, task.observing)
    if layer:
        problem = replace(problem, fields=levelled(problem, layer.reaches, mesh.axes))
    damping = layer.damping(problem, mesh) if layer else None
    propagator = Propagator(problem, mesh, task.workers, damping, plan.rough)
    watch, outflow = Watch(propagator, task), None
    if problem.open and problem.regions:
        propagator.recorder = outflow = Outflow(problem, mesh, propagator.psi)
        at_first = meter.probability(propagator.psi)
    weights = covered(mesh.axes, problem.domain) if layer else 1.0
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
            moments.append(
                meter(propagator.psi, time, None if problem.open else propagator.absorbed)
            )
        if not task.observing:
            aliased.append(_beyond_grid(spectrum, mesh, task.grid) / math.sqrt(watch.initial_power))
        for component in range(0 if task.observing else problem.components):
            values = interpolate(spectrum[component : component + 1], mesh, task.grid)[0]
            wave[0, index, component], wave[1, index, component] = values.real, values.imag
    doubt = 0.0
    if outflow:
        gone = at_first - np.array([now["probability"] for now in moments])
        divided, doubt = outflow.divide(problem.times, gone)
        for now, shares in zip(moments, divided, strict=True):
            now["regions"] += shares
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
        reflection = math.sqrt(layer.leaks @ taken + layer.unsettled**2)
    stepping = stepper.error if plan.checked or plan.exact else math.nan
    step = min(step / stepper.finest, problem.times[-1])
    return Result(
        moments,
        watch.box_edges,
        edges,
        met.wavenumbers,
        drift,
        taken,
        reflection,
        stepping,
        step,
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
