"""The `spectral` method: run a plan, and refine it until the result bears it out."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from diracbeam.fourier.mesh import Mesh
from diracbeam.results.solution import MESH_ERRORS
from diracbeam.routes.grid import planning
from diracbeam.routes.grid.planning import Plan
from diracbeam.routes.grid.running import Result, last_box, run_once
from diracbeam.spectral.mesh import cut_off_warnings, least_work, require_room_for_mesh
from diracbeam.survey.task import Outcome, Task
from diracbeam.system.cost import Work
from diracbeam.system.forecast import Forecast

_MOST_BOXES = 4  # each nearly twice as long as the last
_MESH_RATIOS = (1.3, 2.0)  # the least and the most by which an axis is refined at once
# A mesh may grow by this factor, or by so many times the finest wavenumber of the fields: the
# spectrum of tanh(kx) falls to 1e-12 at 18k. A wave that needs more is not smooth.
_MOST_GROWTH, _MOST_HARMONICS = 3.0, 20.0
_MOST_ROUGH_GROWTH = 12.0  # Beyond it, each digit at a jump costs twenty times the work.


@dataclass(frozen=True)
class GridPlan:
    first: Plan
    forecast: Forecast

    def run(self) -> Outcome:
        return solve(self.first.task, self.first)


def objection(task: Task) -> str:
    return "it resolves the wave itself, which no series needs" * bool(task.aim and task.observing)


def bounds(task: Task) -> Iterator[Forecast]:
    yield Forecast(least_work(task), 0.0, planning=Work(calls=300))


def plan(task: Task) -> GridPlan:
    first = planning.plan(task)
    require_room_for_mesh(task, first.mesh, first.memory)
    return GridPlan(first, first.forecast)


def _run_again(plan: Plan, wave: np.ndarray, step_tolerance: float | None = None) -> Result:
    require_room_for_mesh(plan.task, plan.mesh, plan.memory)
    plan.task.progress.expect(plan.forecast)
    return run_once(plan, wave, step_tolerance or plan.tolerance)


def _contained(plan: Plan, wave: np.ndarray) -> tuple[Plan, Result]:
    """Run in a box that holds the wave, or with a layer that takes it, as far as one can."""
    result = run_once(plan, wave, plan.tolerance)
    for _ in range(_MOST_BOXES if plan.room else 0):
        assert plan.room
        reached = result.box_edges > plan.tolerance
        box = plan.room.grown(plan.box, np.column_stack([reached, reached]))
        if np.array_equal(box, plan.box):
            break
        plan = plan.in_box(box)
        result = _run_again(plan, wave)
    if plan.layer and result.reflection > plan.tolerance:
        thicker = plan.with_layer(result.taken)
        if (
            thicker.layer
            and np.any(thicker.layer.thickness > 1.01 * plan.layer.thickness)
            and thicker.layer.unsettled < result.reflection
        ):
            return thicker, _run_again(thicker, wave)
    return plan, result


def solve(task: Task, plan: Plan) -> Outcome:
    wave, edge = task.zero_wave(), math.inf
    plan, result = _contained(plan, wave)
    first_mesh = plan.mesh
    while True:
        finer = plan.mesh if task.settings.mesh_points else _finer(plan, first_mesh, result)
        if finer == plan.mesh or (plan.rough and result.spectrum_edges.max() > 0.9 * edge):
            break
        edge = result.spectrum_edges.max()
        plan = replace(plan, mesh=finer)
        result = _run_again(plan, wave)
    target = max(plan.tolerance, _floor(result), result.spectrum_edges.max() / 10)
    if result.stepping > target:
        result = _run_again(plan, wave, plan.tolerance * target / result.stepping / 2)

    used: dict[str, object] = {"tolerance": plan.tolerance, "mesh_points": list(plan.mesh.shape)}
    used |= result.scheme.settings(task.problem.times[-1])
    if plan.room:
        used["box"] = (plan.box * task.problem.lengths[:, None]).tolist()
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
        diagnostics |= {"outflow_error": result.outflow} if task.problem.regions else {}
    warnings = _warnings(diagnostics, plan.tolerance, target)
    if plan.layer and task.problem.boundary == "periodic" and -result.drift > plan.tolerance**2:
        warnings.append(
            f"`absorber` took {-result.drift:.2g} of the probability, which on a torus would have "
            "wrapped round; leave it out, or set `boundary: open`"
        )
    warnings += cut_off_warnings(task, plan.tolerance)
    error = math.hypot(*(diagnostics.get(cause, 0.0) for cause in MESH_ERRORS))
    diagnostics |= {"error_estimate": error} if math.isfinite(error) else {}
    diagnostics |= {} if task.observing else {"aliased": np.array(result.aliased)}
    return Outcome(
        wave, used, diagnostics, warnings, result.moments, error=error, box=last_box(plan, result)
    )


def _floor(result: Result) -> float:
    """No mesh or step removes what comes round the box or back from the layer, so this will do."""
    return max(result.box_edges.max(), result.reflection) / 10


def _finer(plan: Plan, first: Mesh, result: Result) -> Mesh:
    """The next mesh to try; the same one if it was fine enough, or if no other would be."""
    # A wave at the edge of the box meets a kink there, which no mesh resolves.
    # The mesh gets half of the tolerance, as the step has an error too.
    mesh = plan.mesh
    target = max(plan.tolerance / (1 if plan.rough else 2), _floor(result))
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
        "outflow_error": "the regions in which the wave left are uncertain by about {:.1e} of the "
        "probability; give a smaller `time_step`",
    }
    limits = dict.fromkeys(messages, tolerance) | {"stepping_error": step_target}
    limits["spectrum_edge"] = max(tolerance, diagnostics.get("reflection", 0) / 10)
    return [
        text.format(diagnostics[key])
        for key, text in messages.items()
        if diagnostics.get(key, 0) > limits[key]
    ]
