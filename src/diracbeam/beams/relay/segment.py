"""Beams that fill phase space, from one restart to the next."""

import math
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from diracbeam.beams.launching.windows import Nodes, Windows
from diracbeam.beams.measuring import hull, phase_space_boxes
from diracbeam.beams.rays.stencil import PhaseSpaceStencil
from diracbeam.beams.rays.tracing import Rays
from diracbeam.beams.rays.transport import CorrectedRays, split_into_bands
from diracbeam.beams.summation.tiles import add_beams, window_depths
from diracbeam.beams.value import Beams
from diracbeam.fourier.mesh import Grid, grid_shape
from diracbeam.physics.dirac import BANDS, band_part
from diracbeam.physics.field import INSTANT
from diracbeam.survey.stepping import Stepping
from diracbeam.survey.task import Task

_WORTH_SPLITTING = 0.7  # of the work of one transform, for that of two
_SMALL_WORK = 3e4  # nodes, below which a transform's overhead counts most


class Source(NamedTuple):
    """A wave's nodes, and the bands in which it may lie."""

    nodes: Nodes
    bands: tuple[float, ...] = BANDS


class Segment:
    """The beams of `sources` from `time` on: to second order in ε if `corrected`, else to first."""

    def __init__(self, task: Task, sources: list[Source], time: float, corrected: bool) -> None:
        self._task, self._time = task, time
        self._bands: list[tuple[Rays | CorrectedRays, Nodes, Any]] = []
        self.parts: dict[float, Nodes] = {}  # by band; one that is too faint to trace has none
        for nodes, bands in sources:
            parts, carried = (
                self._split(nodes) if corrected else (band_parts(task, nodes, time), {})
            )
            for band in bands:
                if not (kept := parts[band].notable(math.sqrt(task.probability))).any():
                    continue
                self.parts[band] = own = parts[band][kept]
                if corrected:
                    bundle = self._bundle(nodes[kept], band)
                    self._bands.append((bundle, nodes[kept], carried[band][..., kept]))
                else:
                    self._bands.append((self._rays(own, band), own, None))

    def _split(self, nodes: Nodes) -> tuple[dict[float, Nodes], dict[float, np.ndarray]]:
        """Each band's part, and the matrices that give what its rays carry.

        The split varies from node to node, and the coefficients count as constant.
        """
        unit = np.repeat(np.eye(len(nodes.values), dtype=complex)[..., None], len(nodes), 2)
        with np.errstate(all="ignore"):
            carried, whole = split_into_bands([self._bundle(nodes, band) for band in BANDS], unit)
        parts = {
            band: replace(nodes, values=np.einsum("abr,br->ar", matrices, nodes.values))
            for band, matrices in zip(BANDS, whole, strict=True)
        }
        return parts, dict(zip(BANDS, carried, strict=True))

    def _rays(self, nodes: Nodes, band: float) -> Rays:
        positions, momenta = np.split(nodes.places, 2)
        task = self._task
        return Rays(
            task.problem, positions, band, nodes.windows.width, task.workers, (self._time, momenta)
        )

    def _bundle(self, nodes: Nodes, band: float) -> CorrectedRays:
        near = PhaseSpaceStencil.on_nodes(nodes.index, nodes.spacings, nodes.windows.width)
        return CorrectedRays(self._rays(nodes, band), near)

    def beams(self, time: float, stepping: Stepping, refinement: int) -> tuple[Beams, np.ndarray]:
        """Without any that have become singular; and the relative size of each one's correction."""
        problem = self._task.problem
        groups, sizes = [Beams.none(problem.dimension, problem.components)], [np.zeros(0)]
        with np.errstate(all="ignore"):
            for rays, nodes, carried in self._bands:
                if isinstance(rays, CorrectedRays):
                    rays.advance(time, stepping, refinement)
                    matrices, size = rays.spinors(carried, 0.0)
                    spinors = np.einsum("abr,br->ar", matrices, nodes.amplitudes)
                    rays = rays.rays
                else:
                    rays.advance(time, stepping)
                    spinors, size = rays.carried(nodes.amplitudes), np.zeros(len(nodes))
                beams = rays.beams(spinors, nodes.weight)
                groups.append(beams[beams.definite])
                sizes.append(size[beams.definite])
        return Beams.join(groups), np.concatenate(sizes)


def band_parts(task: Task, nodes: Nodes, time: float) -> dict[float, Nodes]:
    positions, momenta = np.split(nodes.places, 2)
    just_after = time + INSTANT * max(time, 1)
    kinetic = task.problem.fields.kinetic_vector_at(positions, momenta, just_after)
    return {band: replace(nodes, values=band_part(kinetic, nodes.values, band)) for band in BANDS}


def depths_for(beams: Beams, tolerance: float) -> np.ndarray:
    return window_depths(beams, 30 * tolerance)


def summed(task: Task, beams: Beams, depths: np.ndarray, grid: Grid) -> np.ndarray:
    wave = np.zeros((2, task.problem.components, *grid_shape(grid)))
    add_beams(beams, grid, task.problem.epsilon, depths, wave, task.workers)
    return wave[0] + 1j * wave[1]


def nodes_of(task: Task, beams: Beams, windows: Windows, norm: float) -> Nodes:
    """The coefficients of the sum of `beams`.

    The beams are cut into groups until each fills its box in phase space, and each group is summed
    on a grid of its own, so the work follows the volume that the wave fills.
    """
    depths = depths_for(beams, windows.tolerance)
    boxes = phase_space_boxes(beams, windows.epsilon, depths)
    pending = [np.flatnonzero(depths)]
    parts = []
    while pending:
        group = pending.pop()
        box = hull(boxes[group])
        if halves := _halves(boxes, group, windows, windows.work_for(box)):
            pending += halves
        else:
            wave = partial(summed, task, beams[group], depths[group])
            parts.append(windows.transform(wave, box, norm))
    return Nodes.added(parts)


def _halves(
    boxes: np.ndarray, group: np.ndarray, windows: Windows, work: float
) -> list[np.ndarray]:
    """The group in two, if that, or cutting each again, saves work."""
    if work < _SMALL_WORK or not (halves := _cut(boxes, group, windows)):
        return []
    quarters = [part for half in halves for part in _cut(boxes, half, windows) or [half]]
    works = (
        sum(windows.work_for(hull(boxes[part])) for part in parts) for parts in (halves, quarters)
    )
    return halves if min(works) < _WORTH_SPLITTING * work else []


def _cut(boxes: np.ndarray, group: np.ndarray, windows: Windows) -> list[np.ndarray]:
    middles = (boxes[group].mean(axis=-1) / windows.reaches[:, None]).reshape(len(group), -1)
    along = middles[:, np.argmax(np.ptp(middles, axis=0))]
    lower = along < (along.min() + along.max()) / 2
    return [group[lower], group[~lower]] if lower.any() else []
