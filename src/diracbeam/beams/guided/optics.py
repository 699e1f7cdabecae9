"""ψ on a grid from a guide: by ray optics, and near caustics by the beams round those rays."""

import math
from dataclasses import dataclass

import numpy as np

from diracbeam.beams.estimating.pilot import require_sound
from diracbeam.beams.guided.search import Arrivals, adjugates, find_arrivals, solved
from diracbeam.beams.guided.sheet import Bounds, Sheet
from diracbeam.beams.rays.equations import pivots
from diracbeam.beams.summation.tiles import add_beams, window_boxes
from diracbeam.beams.value import Beams
from diracbeam.fourier.mesh import Axis, Grid, open_mesh
from diracbeam.problem.model import Problem
from diracbeam.survey.stepping import Stepping
from diracbeam.survey.task import Task
from diracbeam.system.cost import Work, spend
from diracbeam.system.forecast import Forecast
from diracbeam.system.workers import Workers, chunks

BLOCK = {1: 32, 2: 8, 3: 4}  # beams along each axis that share one ray traced for its phase
_POINTS_PER_TASK, _BEAMS_PER_TASK = 4096, 2**14
_CHECKS = 8  # points at which ray optics is set beside the beams
_LAYER = 10.0  # Ray optics may be so many times the tolerance off in the thin layer at a caustic.
# While beams at all times would be more than these in turn, that error is allowed four times.
_AFFORDABLE_BEAMS = (2e6, 1.5e7, 4e7, math.inf)


@dataclass(frozen=True)
class OpticsPlan:
    tolerance: float
    spacing: float  # of beams
    stepping: Stepping  # of the rays that are traced for their phases


def least_ray_error(task: Task) -> float:
    """Ray optics does not see how the bands turn across the amplitude's own momenta."""
    return task.problem.epsilon * task.initial.typical_wavenumber / 2


def ray_values(
    sheet: Sheet, places: np.ndarray, targets: np.ndarray, stepping: Stepping
) -> np.ndarray:
    """(component, ray): the stationary-phase value of the beam integral, for rays to `targets`."""
    d, states, exact = len(places), sheet.plain_states(places), sheet.traced(places, stepping)
    (y, xi), (y_across, _) = sheet.frames(states)
    gaps = targets - exact[:d]
    momenta = exact[d:-1] + np.sum(xi * solved(y, gaps), axis=1) / 2
    phases = (exact[-1] + np.sum(momenta * gaps, axis=0)) / sheet.rays.epsilon
    rows, determinants = adjugates(y + 1j * sheet.rays.widths[0] * y_across)
    hessians = np.einsum("ikr,kjr->ijr", rows / determinants, y)  # P⁻¹Y; its real part is definite
    roots = math.prod(np.sqrt(pivot) for pivot in pivots(hessians))
    return sheet.beams(states, 1.0).amplitudes.T * np.exp(1j * phases) / roots


def _blocks_near(
    sheet: Sheet, targets: np.ndarray, plan: OpticsPlan
) -> tuple[np.ndarray, np.ndarray]:
    """The centres of the blocks of beams that reach `targets`, and their offsets in a block."""
    from scipy.spatial import KDTree

    count = int(np.clip(sheet.steps.min() / plan.spacing, 1, BLOCK[len(targets)]))
    tree, spacings = KDTree(targets.T), plan.spacing / sheet.steps

    def wanted(y: np.ndarray, reach: np.ndarray, bounds: Bounds) -> np.ndarray:
        depths = np.log(np.maximum(bounds.height / _floor(plan), 1))
        radii = np.linalg.norm(reach, axis=0) + bounds.extent * np.sqrt(2 * depths)
        return (depths > 0) & (tree.query(y.T, distance_upper_bound=radii.max())[0] < radii)

    offsets = spacings * (np.arange(count) - (count - 1) / 2)
    return sheet.blocks(count * spacings, wanted) if targets.size else targets, offsets


def _floor(plan: OpticsPlan) -> float:
    """The height, over the amplitude's peak, at which a beam ends."""
    return plan.tolerance / 10


def _block_beams(sheet: Sheet, centres: np.ndarray, offsets: np.ndarray, plan: OpticsPlan) -> Beams:
    """Interpolated beams, moved so that each block's centre is the true ray.

    From there the action follows dS = ξ·dy, so errors of interpolation barely touch the phase.
    """
    d, count = len(centres), offsets.shape[1] ** len(centres)
    states, exact = sheet.corrected_states(centres, offsets), sheet.traced(centres, plan.stepping)
    middle = sheet.corrected_states(centres)
    ways = np.array(np.meshgrid(*(offsets * sheet.steps), indexing="ij")).reshape(d, count)
    rays = states[: 2 * d + 1].reshape(2 * d + 1, -1, count)
    moves = rays[:-1] - middle[: 2 * d, :, None]
    first = sheet.frames(middle)[0].transpose(0, 1, 3, 2) @ ways
    last = np.sum(sheet.frames(states)[0].reshape(2, d, d, -1, count) * ways[:, None], axis=2)
    trapezoid = (exact[d:-1, :, None] + moves[d:] / 2) * moves[:d]
    rays[-1] = exact[-1, :, None] + np.sum(
        trapezoid + (first[1] * last[0] - last[1] * first[0]) / 12, axis=0
    )
    rays[:-1] = exact[:-1, :, None] + moves
    with np.errstate(all="ignore"):
        beams = sheet.beams(states, plan.spacing**d)
        return beams if beams.definite.all() else beams[beams.definite]


class RayWave:
    """One packet at one time. Once it is added, `errors[index]` holds that of ray optics."""

    has_rays = True

    def __init__(
        self, task: Task, sheets: list[Sheet], plan: OpticsPlan, errors: np.ndarray, index: int
    ) -> None:
        self._task, self._sheets, self._plan = task, sheets, plan
        self._errors, self._index, self._counts = errors, index, np.zeros(2, int)

    def outline(self) -> Beams:
        return outline_of(self._task.problem, self._sheets, 1 / self._task.shard[1])

    def as_beams(self) -> None:
        return None

    def moments(self) -> None:
        return None

    def add_to(self, wave: np.ndarray) -> tuple[int, int]:
        grid = self._task.grid
        targets = np.array(np.broadcast_arrays(*open_mesh(grid))).reshape(len(grid), -1)
        psi, misses = np.zeros((wave.shape[1], targets.shape[1]), complex), 0.0
        for sheet in self._sheets:
            arrivals, centres, offsets = self._divided(sheet, targets)
            values = self._by_rays(sheet, arrivals, targets)
            np.add.at(psi.T, arrivals.points, values.T)
            if centres.size:
                own = centres[:, self._task.shard[0] :: self._task.shard[1]]
                psi += self._by_beams(sheet, own, offsets, grid) * arrivals.caustic
            misses += self._squared_error(sheet, arrivals, targets)
        squares = float(np.vdot(psi, psi).real) * self._task.shard[1]
        self._errors[self._index] = min(math.sqrt(misses / max(squares, 1e-300)), 1.0)
        wave += np.reshape([psi.real, psi.imag], wave.shape)
        return int(self._counts[0]), int(self._counts[1])

    def _divided(
        self, sheet: Sheet, targets: np.ndarray
    ) -> tuple[Arrivals, np.ndarray, np.ndarray]:
        """The rays where they serve, and the blocks of beams for the other points."""
        task, error = self._task, _LAYER * self._plan.tolerance
        shares = len(self._sheets) * len(task.problem.times)
        for affordable in _AFFORDABLE_BEAMS:
            if least_ray_error(task) < error / 3:
                arrivals = _all_arrivals(sheet, targets, error, task.workers)
            else:
                everywhere = np.ones(targets.shape[1], bool)
                arrivals = Arrivals(np.zeros(0, int), targets[:, :0], everywhere)
            centres, offsets = _blocks_near(sheet, targets[:, arrivals.caustic], self._plan)
            count = centres.shape[1] * offsets.shape[1] ** len(targets)
            if task.settings.tolerance or shares * count < affordable:
                break
            error *= 4
        cause = f"{count:.2g} beams near caustics at one time"
        work = Work(beams=count * len(targets))
        task.progress.expect(Forecast(work, error, cause, "move `grid` off the focus"))
        return arrivals, centres, offsets

    def _by_rays(self, sheet: Sheet, arrivals: Arrivals, targets: np.ndarray) -> np.ndarray:
        values = np.zeros((self._task.problem.components, len(arrivals.points)), complex)

        def fill(part: slice) -> None:
            own = slice(part.start + self._task.shard[0], part.stop, self._task.shard[1])
            at = targets[:, arrivals.points[own]]
            values[:, own] = ray_values(sheet, arrivals.places[:, own], at, self._plan.stepping)

        _ = sheet.plain_states  # made once, before the threads start
        self._task.workers.each(fill, chunks(values.shape[1], _POINTS_PER_TASK))
        return values

    def _by_beams(
        self, sheet: Sheet, centres: np.ndarray, offsets: np.ndarray, grid: Grid
    ) -> np.ndarray:
        """(component, point)."""
        task, plan, _ = self._task, self._plan, sheet.corrected_states
        problem, width, d = task.problem, sheet.rays.widths[0], len(grid)
        weight = (width / (2 * math.pi * problem.epsilon)) ** (d / 2) * plan.spacing**d
        floor = _floor(plan) * weight * task.initial.peak / width ** (d / 4)
        parts = chunks(centres.shape[1], max(_BEAMS_PER_TASK // offsets.shape[1] ** d, 1))
        wave = np.zeros((2, problem.components, *(axis.points for axis in grid)))
        for batch in chunks(len(parts), 8):
            made: dict[int, Beams] = {}

            def make(part: slice, made: dict[int, Beams] = made) -> None:
                beams = _block_beams(sheet, centres[:, part], offsets, plan)
                boxes = window_boxes(beams, grid, problem.epsilon, _depths(beams, floor))
                made[part.start] = beams[np.all(boxes[..., 0] <= boxes[..., 1], axis=1)]

            task.workers.each(make, parts[batch])
            beams = Beams.join([made[start] for start in sorted(made)])
            terms = add_beams(
                beams, grid, problem.epsilon, _depths(beams, floor), wave, task.workers
            )
            self._counts += len(beams), terms
        return (wave[0] + 1j * wave[1]).reshape(problem.components, -1)

    def _squared_error(self, sheet: Sheet, arrivals: Arrivals, targets: np.ndarray) -> float:
        """Summed over the points, from beams at a few that are drawn where it is likely large."""
        if not len(arrivals.points):
            return 0.0
        stretch = np.abs(adjugates(sheet.geometry(arrivals.places)[1])[1])
        likely = sheet.bounds_at(arrivals.places).height / np.sqrt(stretch) / np.minimum(stretch, 1)
        chances = np.bincount(arrivals.points, likely) / likely.sum()
        drawn = np.searchsorted(np.cumsum(chances), (np.arange(_CHECKS) + 0.5) / _CHECKS)
        total = 0.0
        for point, times in zip(*np.unique(drawn, return_counts=True), strict=True):
            at, own = targets[:, [point]], arrivals.places[:, arrivals.points == point]
            spot = tuple(Axis(x, x, 1) for x in at[:, 0])
            beams = self._by_beams(sheet, *_blocks_near(sheet, at, self._plan), spot)[:, 0]
            miss = beams - ray_values(sheet, own, at, self._plan.stepping).sum(axis=1)
            total += np.vdot(miss, miss).real * times / (_CHECKS * chances[point])
        return total


def _depths(beams: Beams, floor: float) -> np.ndarray:
    return np.log(np.maximum(beams.strengths / floor, 1))


def _all_arrivals(sheet: Sheet, targets: np.ndarray, error: float, workers: Workers) -> Arrivals:
    found: dict[int, Arrivals] = {}

    def search(part: slice) -> None:
        spend(Work(searches=part.stop - part.start))
        own = find_arrivals(sheet, targets[:, part], error)
        found[part.start] = own._replace(points=own.points + part.start)

    _ = sheet.cell_geometry  # made once, before the threads start
    workers.each(search, chunks(targets.shape[1], _POINTS_PER_TASK))
    parts = zip(*(found[start] for start in sorted(found)), strict=True)
    return Arrivals(*(np.concatenate(part, axis=-1) for part in parts))


def outline_of(problem: Problem, sheets: list[Sheet], share: float = 1.0) -> Beams:
    """A beam on each ray of a guide. They do not add up to the wave, but their probabilities do."""
    groups = [Beams.none(problem.dimension, problem.components)]
    for sheet in sheets:
        rays, d = sheet.rays, len(sheet.lattice)
        weight = (rays.widths[0] / (2 * math.pi * rays.epsilon)) ** (d / 2) * sheet.steps.prod()
        with np.errstate(all="ignore"):
            beams = rays.beams(rays.carried(sheet.launched), weight * share)[sheet.held]
        require_sound(sheet.task, beams, rays.time)
        groups.append(beams)
    return Beams.join(groups)
