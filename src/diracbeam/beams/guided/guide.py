"""The guide: a lattice of rays that is just fine enough to interpolate, whatever ε is."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from diracbeam.beams.estimating.pilot import Pilot
from diracbeam.beams.estimating.time_step import choose_time_step
from diracbeam.beams.guided import interpolation
from diracbeam.beams.guided.edges import smooth_steps
from diracbeam.beams.guided.interpolation import NODES
from diracbeam.beams.guided.sheet import Sheet
from diracbeam.beams.launching import deconvolution
from diracbeam.beams.launching.lattice import launch_level
from diracbeam.beams.leaving.particles import Excursions
from diracbeam.beams.leaving.rays import returning
from diracbeam.beams.rays.stencil import RADIUS, Stencil
from diracbeam.beams.rays.tracing import Rays
from diracbeam.beams.rays.transport import CorrectedRays, split_into_bands
from diracbeam.fourier.mesh import Axis, Grid, cell_volume, open_mesh
from diracbeam.physics.dirac import BANDS
from diracbeam.survey.rays import particle_tape
from diracbeam.survey.stepping import Stepping
from diracbeam.survey.task import Task
from diracbeam.system.memory import require_memory

# Rays' positions and frames are wanted to this share of the tolerance; phases come from elsewhere.
_SHARE = 0.05
_TURN = {
    1: 0.6,
    2: 1.0,
    3: 1.3,
}  # radians a step of the amplitude's bandwidth; 1.3 leaves 3e-5 of it
FEWEST_RAYS, FEWEST_FOR_MEANS = 16, 8  # across the amplitude
_HALO = NODES // 2
_LEFT_OUT = 0.1  # of the tolerance: the probability that is too faint for rays
_MOST_RAYS = {1: 20_000, 2: 100_000, 3: 150_000}
BYTES_PER_NODE = 3000
_OFFSET = 0.3819660112501051  # of a step; symmetric problems would put rays on the faces of cells
_PILOT = 48
_GONE = 1e-9  # of a ray's probability


@dataclass(frozen=True)
class GuidePlan:
    level: float  # of the amplitude over its peak, below which no ray is launched
    halo: int  # further nodes round those; without any, nothing can be interpolated
    spacings: np.ndarray
    stepping: Stepping
    errors: np.ndarray  # of the interpolation, at each time
    rays: float


def plan_guide(task: Task, tolerance: float, step: Stepping | None = None) -> GuidePlan:
    """For amplitudes. Frames choose the `step`, unless it is given."""
    pilot = Pilot(task, _PILOT)
    step = step or choose_time_step(pilot, tolerance, epsilon=_SHARE)[0]
    level = launch_level(3 * tolerance)
    return _refined(pilot, tolerance, step, level, _smooth_spacings(task, tolerance, level), _HALO)


def plan_for_means(pilot: Pilot, tolerance: float, step: Stepping) -> GuidePlan:
    """For probabilities, which die out as the square, and need no interpolation but at edges."""
    initial, problem, level = pilot.task.initial, pilot.problem, math.sqrt(tolerance)
    squares = initial.magnitude**2
    while (
        squares[initial.magnitude <= level * initial.peak].sum()
        > _LEFT_OUT * tolerance * squares.sum()
    ):
        level /= 1.5
    if problem.regions or problem.open or initial.cut_off > tolerance:
        spacings = _smooth_spacings(pilot.task, tolerance, level)
        return _refined(pilot, tolerance, step, level, spacings, _HALO)
    # The trapezoidal rule is exact for |u|² if u is sampled at Nyquist's rate.
    spacings = math.pi / np.maximum(initial.bandwidth(tolerance), 1e-300)
    spacings = np.minimum(spacings, np.diff(initial.support(level))[:, 0] / FEWEST_FOR_MEANS)
    return _refined(pilot, tolerance, step, level, spacings, 0)


def _smooth_spacings(task: Task, tolerance: float, level: float) -> np.ndarray:
    """At which the amplitude can be interpolated."""
    turn = _TURN[task.problem.dimension] * (tolerance / 1e-4) ** (1 / NODES)
    sizes = np.diff(task.initial.support(level))[:, 0]
    return np.minimum(turn / np.maximum(task.initial.bandwidth(1e-4), 1e-300), sizes / FEWEST_RAYS)


def _refined(
    pilot: Pilot, tolerance: float, step: Stepping, level: float, spacings: np.ndarray, halo: int
) -> GuidePlan:
    """With `spacings` cut until the rays are smooth on the lattice too."""
    initial, d = pilot.task.initial, len(spacings)
    sizes = np.diff(initial.support(level))[:, 0]
    volume = np.count_nonzero(initial.magnitude > level * initial.peak) * cell_volume(initial.probe)
    while True:
        rays = volume / np.prod(spacings) * np.prod(1 + 2 * halo * spacings / sizes)
        errors = _interpolation_errors(pilot, spacings, step)
        excess = errors.max(axis=0) / (tolerance / d)
        finer = spacings / np.where(excess > 1, np.clip(1.1 * excess ** (1 / (NODES - 1)), 1, 2), 1)
        room = _MOST_RAYS[d] / rays
        if excess.max() <= 1 or room < 1.3:
            return GuidePlan(level, halo, spacings, step, errors.sum(axis=1), rays)
        spacings = np.maximum(finer, spacings / room ** (1 / np.count_nonzero(excess > 1)))


def _interpolation_errors(pilot: Pilot, spacings: np.ndarray, step: Stepping) -> np.ndarray:
    """(time, axis): of the rays' slopes, relative to them, from high differences along it."""
    problem, d = pilot.problem, pilot.problem.dimension
    points, bands, shares = pilot.both_bands()
    along = np.multiply.outer(np.diag(spacings), np.arange(NODES + 1) - NODES / 2)
    lines = (points[:, None, None] + along[..., None]).reshape(d, -1)  # (axis, along, node, sample)
    state = np.ascontiguousarray(
        [*lines, *problem.momenta_at(lines), np.resize(bands, lines.shape[1])]
    )
    errors = []
    for run in step.all_runs(problem.times):
        particle_tape(problem.fields).integrate(state, run.start, run.step, run.steps)
        if run.stop in problem.times:
            rays = state[:-1].reshape(2 * d, d, NODES + 1, -1)
            high = np.linalg.norm(np.diff(rays, NODES, axis=2)[:, :, 0], axis=0)
            slope = np.linalg.norm(rays[:, :, NODES // 2 + 1] - rays[:, :, NODES // 2], axis=0)
            errors.append(
                np.sqrt(np.fmin(math.pi * interpolation.ERROR * high / slope, 1) ** 2 @ shares)
            )
    return np.array([np.zeros(d)] * (len(problem.times) - len(errors)) + errors)


class Guide:
    """One packet's rays in each band. With a `width`, they also carry corrected amplitudes."""

    def __init__(
        self, task: Task, plan: GuidePlan, width: float | None = None, refinement: int = 1
    ) -> None:
        from scipy.ndimage import maximum_filter

        problem, initial, d = task.problem, task.initial, task.problem.dimension
        self._task, self._plan, self._refinement = task, plan, refinement
        threshold = plan.level * initial.peak
        box, halo = initial.support(plan.level), NODES // 2 + RADIUS + 1
        if width:
            halo += max(deconvolution.reach(problem.epsilon / width, h) for h in plan.spacings)
        wide = _lattice(box, plan.spacings, halo)
        require_memory(plan.rays * BYTES_PER_NODE, "initial: a guide of rays", "use smoother data")
        inner = (slice(halo - NODES // 2 - RADIUS - 1, NODES // 2 + RADIUS + 1 - halo or None),) * d
        self.lattice = _lattice(box, plan.spacings, NODES // 2 + RADIUS + 1)
        places = np.array(np.broadcast_arrays(*open_mesh(self.lattice)))
        held = np.linalg.norm(problem.amplitude_at(open_mesh(self.lattice)), axis=0) > threshold
        held &= np.all((box[:, 0] <= places.T) & (box[:, 1] >= places.T), axis=-1).T
        mask = maximum_filter(held, 2 * plan.halo + 1)
        points = places[:, mask]
        plain = [np.nan_to_num(problem.band_amplitude(points, band)) for band in BANDS]
        carried: Any = [None, None]
        sizes: Any = plain
        if width:
            near = Stencil.on_lattice(mask, plan.spacings[:, None, None])
            spinors = deconvolution.deconvolved(problem, wide, width)[:, *inner][:, mask]
            spinors = deconvolution.without_phase_error(
                problem, points, spinors, near.gradient(spinors), width
            )
            bundles = [
                CorrectedRays(Rays(problem, points, s, width, task.workers), near) for s in BANDS
            ]
            carried, sizes = split_into_bands(bundles, spinors)
        self._mask, self._bands, self._excursions = mask, [], []
        for index, band in enumerate(BANDS):
            heights = np.zeros(mask.shape)
            heights[mask] = np.nan_to_num(np.linalg.norm(sizes[index], axis=0))
            heights *= held & (heights > threshold)
            if heights.any():
                rays = bundles[index] if width else Rays(problem, points, band, 1.0, task.workers)
                self._bands.append((rays, heights / initial.peak, plain[index], carried[index]))
                if returning(task):
                    bands = np.full(points.shape[1], band)
                    state = np.vstack([points, problem.momenta_at(points), bands])
                    self._excursions.append(Excursions(task, state))

    @property
    def probability(self) -> float:
        """That of its rays at the start."""
        held = (plain[:, heights[self._mask] > 0] for _, heights, plain, _ in self._bands)
        return sum(np.vdot(u, u).real for u in held) * cell_volume(self.lattice)

    def sheets(self, time: float) -> list[Sheet]:
        """At `time`, which may not be earlier than the last. They hold until the next call."""
        task, sheets = self._task, []
        for bundle, heights, plain, carried in self._bands:
            corrected = None
            with np.errstate(all="ignore"):
                if isinstance(bundle, CorrectedRays):
                    bundle.advance(time, self._plan.stepping, self._refinement)
                    corrected = bundle.spinors(carried, task.initial.typical_wavenumber)[0]
                    bundle = bundle.rays
                bundle.advance(time, self._plan.stepping)
            sheets.append(Sheet(task, self.lattice, self._mask, heights, bundle, plain, corrected))
        if not self._excursions:
            return sheets
        pairs = zip(sheets, self._excursions, strict=True)
        remaining = (_without_those_that_left(sheet, one.advance(time)) for sheet, one in pairs)
        return [sheet for sheet in remaining if sheet.heights.any()]


def _without_those_that_left(sheet: Sheet, excursions: Excursions) -> Sheet:
    """Their greatest depth is smooth in the launch point, so its edge is treated as a region's."""
    depths, heights = np.zeros(sheet.mask.shape), sheet.heights.copy()
    depths[sheet.mask] = excursions.deepest.max(axis=0)
    changes = np.linalg.norm(np.reshape(np.gradient(depths), (-1, *depths.shape)), axis=0)
    weights, checks = smooth_steps(-depths[sheet.mask], changes[sheet.mask])
    error = abs(sheet.probabilities @ (weights - checks)[sheet.held])
    heights[sheet.mask] *= np.abs(weights) > _GONE
    return replace(sheet, heights=heights, weights=weights, weights_error=float(error))


def _lattice(box: np.ndarray, spacings: np.ndarray, halo: int) -> Grid:
    starts = box[:, 0] - (halo + _OFFSET) * spacings
    counts = np.ceil(np.diff(box)[:, 0] / spacings).astype(int) + 2 * halo + 2
    return tuple(
        Axis(a, a + n * h, int(n)) for a, n, h in zip(starts, counts, spacings, strict=True)
    )
