"""The rays of one band at one time, as smooth functions of the launch point."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from diracbeam.beams.guided.interpolation import Table
from diracbeam.beams.rays.equations import ACTION
from diracbeam.beams.rays.tracing import CHUNK, Rays, beams_of
from diracbeam.beams.value import Beams
from diracbeam.compiled.tape import Tape, tape_of
from diracbeam.fourier.mesh import Grid
from diracbeam.physics.dirac import BAND, Fields
from diracbeam.physics.field import TIME
from diracbeam.survey.stepping import Stepping
from diracbeam.survey.task import Task
from diracbeam.symbolic.complexes import joined
from diracbeam.system.workers import chunks

_STEPS_PER_CALL = 64


class Bounds(NamedTuple):
    """For each cell of the lattice. Lengths count in steps, at launch and on arrival alike."""

    height: np.ndarray  # of the amplitude, over its peak; zero where there is no wave
    curvature: np.ndarray  # |∂²y/∂q²|
    third: np.ndarray  # |∂³y/∂q³|
    diffraction: np.ndarray  # ε|∂y/∂ξ₀|
    extent: np.ndarray  # σ of a beam in its widest direction, in the problem's lengths


@dataclass(frozen=True, eq=False)
class Sheet:
    task: Task
    lattice: Grid
    mask: np.ndarray  # of the nodes that have rays
    heights: np.ndarray  # by node
    rays: Rays
    launched: np.ndarray  # (component, ray): the band's part of the initial amplitude
    corrected: np.ndarray | None  # for `Rays.beams`
    weights: np.ndarray | None = None  # by ray: what has become of its probability, if anything
    weights_error: float = 0.0  # as a probability

    @cached_property
    def steps(self) -> np.ndarray:
        """(axis, 1)."""
        return np.array([[axis.step] for axis in self.lattice])

    @cached_property
    def held(self) -> np.ndarray:
        """Which rays carry any of the wave."""
        return self.heights[self.mask] > 0

    @cached_property
    def nodes(self) -> np.ndarray:
        """The places (axis, ray) of those rays."""
        return np.argwhere(self.heights > 0).T.astype(float)

    @cached_property
    def _density(self) -> np.ndarray:
        density = np.sum(np.abs(self.launched) ** 2, axis=0)
        return density if self.weights is None else density * self.weights

    @cached_property
    def probabilities(self) -> np.ndarray:
        """Those of the rays that are `held`."""
        return self._density[self.held] * self.steps.prod()

    def launch_points(self, places: np.ndarray) -> np.ndarray:
        return np.array([[axis.start] for axis in self.lattice]) + places * self.steps

    def weights_at(self, places: np.ndarray) -> np.ndarray | float:
        return 1.0 if self.weights is None else Table(self.mask, self.weights[None])(places)[0]

    @cached_property
    def _slopes(self) -> np.ndarray:
        return self.rays.frame[0, 0] * self.steps / self.steps[:, None]

    @cached_property
    def _geometry(self) -> Table:
        rows = [self.rays.positions / self.steps, *self._slopes, self._density[None]]
        return Table(self.mask, np.vstack(rows))

    def geometry(
        self, places: np.ndarray, offsets: np.ndarray | None = None
    ) -> tuple[np.ndarray, ...]:
        """y and ∂y/∂q (axis, launch axis, ray), both in steps; and |u|² at launch."""
        d, rows = len(places), self._geometry(places, offsets)
        return rows[:d], rows[d:-1].reshape(d, d, -1), rows[-1]

    @cached_property
    def bounds(self) -> Bounds:
        from scipy.ndimage import maximum_filter

        def dense(rows: np.ndarray) -> np.ndarray:
            values = np.zeros((*rows.shape[:-1], *self.mask.shape))
            values[..., self.mask] = np.nan_to_num(rows)
            return values

        def over_corners(values: np.ndarray) -> np.ndarray:
            return maximum_filter(values, 2, origin=-1)

        d, frame, rays = len(self.lattice), self.rays.frame, self.rays
        slopes, axes = dense(self._slopes.reshape(d * d, -1)), range(1, d + 1)
        first = sum((np.roll(slopes, -1, n) - np.roll(slopes, 1, n)) ** 2 for n in axes) / 4
        second = sum(
            (np.roll(slopes, -1, n) - 2 * slopes + np.roll(slopes, 1, n)) ** 2 for n in axes
        )
        curvature, third = np.sqrt(np.sum([first, second], axis=1))
        diffraction = rays.epsilon * largest_stretch(frame[1, 0] / self.steps / self.steps[:, None])
        spread = largest_stretch(np.concatenate([frame[0, 0], rays.widths * frame[1, 0]], axis=1))
        extent = spread * np.sqrt(rays.epsilon / rays.widths)
        fields = (self.heights, curvature + third / 2, third, dense(diffraction), dense(extent))
        return Bounds(*map(over_corners, fields))

    @cached_property
    def cells(self) -> np.ndarray:
        """The centres (axis, cell) of those that hold any of the wave."""
        return np.argwhere(self.bounds.height > 0).T + 0.5

    @cached_property
    def cell_geometry(self) -> tuple[np.ndarray, ...]:
        return self.geometry(self.cells)[:2]

    def bounds_at(self, places: np.ndarray) -> Bounds:
        cells = tuple(np.clip(places.T, 0, np.array(self.mask.shape) - 1).astype(int).T)
        return Bounds(*(values[cells] for values in self.bounds))

    def _states(self, spinors: np.ndarray) -> Table:
        moving = self.rays.state[: self.rays.equations.frame_rows.stop]
        parts = np.ascontiguousarray(spinors.T).view(float).T
        return Table(self.mask, np.vstack([moving, self.rays.winding, parts]))

    @cached_property
    def plain_states(self) -> Table:
        """The rows y, ξ, S and frame of `Rays.state`, then the winding and the amplitude."""
        return self._states(self.rays.carried(self.launched))

    @cached_property
    def corrected_states(self) -> Table:
        assert self.corrected is not None
        return self._states(self.corrected)

    def frames(self, states: np.ndarray) -> np.ndarray:
        d = len(self.lattice)
        return states[self.rays.equations.frame_rows].reshape(2, 2, d, d, -1)

    def beams(self, states: np.ndarray, volume: float) -> Beams:
        """From rows of the tables above; each beam stands for that `volume` of launch points."""
        rays, width = self.rays, self.rays.widths[0]
        known = rays.equations.frame_rows.stop
        state = np.empty((len(rays.state), states.shape[1]))
        state[:known], state[known:] = states[:known], rays.state[known:, :1]
        weight = (width / (2 * math.pi * rays.epsilon)) ** (len(self.lattice) / 2) * volume
        return beams_of(
            rays.equations, state, states[known], rays.now, joined(states[known + 1 :]), weight
        )

    def traced(self, places: np.ndarray, stepping: Stepping) -> np.ndarray:
        """The rows y, ξ and S of rays that are traced anew from `places`, for their phases."""
        problem, band = self.task.problem, np.full(places.shape[1], self.rays.bands[0])
        points = self.launch_points(places)
        state = np.ascontiguousarray(
            [*points, *problem.momenta_at(points), *problem.phase(points), band]
        )
        tape = _action_tape(problem.fields)
        for columns, run in itertools.product(
            chunks(len(band), CHUNK), stepping.runs(0.0, self.rays.time)
        ):
            for steps in chunks(run.steps, _STEPS_PER_CALL):
                if not self.task.workers.stopping:
                    start = run.start + steps.start * run.step
                    tape.integrate(state, start, run.step, steps.stop - steps.start, columns)
        return state[:-1]

    def blocks(
        self, size: np.ndarray, wanted: Callable[[np.ndarray, np.ndarray, Bounds], np.ndarray]
    ) -> np.ndarray:
        """The centres of those blocks of a tiling by `size` (axis, 1) that may be `wanted`.

        That takes where cells arrive, how far they reach along each axis, and their bounds.
        """
        half = size * 2.0 ** np.maximum(np.floor(-np.log2(size)), 0) / 2
        lines = (
            np.arange(h, n - 1, 2 * h) for h, n in zip(half[:, 0], self.mask.shape, strict=True)
        )
        centres = np.array(np.meshgrid(*lines, indexing="ij")).reshape(len(size), -1)
        centres = centres[:, self.bounds_at(centres).height > 0]
        while True:
            kept = [np.zeros(0, bool)]
            for part in chunks(centres.shape[1], 2**16):
                (y, slopes, _) = self.geometry(centres[:, part])
                bounds = self.bounds_at(centres[:, part])
                reach = (
                    np.sum(np.abs(slopes) * half, axis=1) + bounds.curvature * np.sum(half**2) / 2
                )
                kept.append(wanted(y * self.steps, reach * self.steps, bounds))
            centres, splits = centres[:, np.concatenate(kept)], half > 0.75 * size
            if not splits.any():
                return centres
            half = half / (1 + splits)
            centres = children(centres, half * splits)


def children(centres: np.ndarray, shifts: np.ndarray) -> np.ndarray:
    """The cells at ± `shifts` (axis, 1) from each of `centres`, parent by parent."""
    corners = np.array(list(itertools.product(*(sorted({-s, s}) for s in shifts[:, 0])))).T
    return (centres[:, :, None] + corners[:, None]).reshape(len(centres), -1)


def largest_stretch(matrices: np.ndarray) -> np.ndarray:
    """A close upper bound of the 2-norms of `matrices` (row, column, …)."""
    gram = np.einsum("ik...,jk...->ij...", matrices, matrices)
    return np.sqrt(np.abs(gram).sum(axis=1).max(axis=0))


@lru_cache(maxsize=8)
def _action_tape(fields: Fields) -> Tape:
    symbols = [*fields.position, *fields.momentum, ACTION, BAND]
    return tape_of(symbols, TIME, [*fields.ray_rates, fields.action_rate])
