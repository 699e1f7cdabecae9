"""The lattice of launch points, and its division into shards."""

import math
from dataclasses import dataclass

import numpy as np

from diracbeam.beams.value import Errors
from diracbeam.errors import InputError
from diracbeam.fourier.mesh import Axis, Grid, cell_volume, grid_shape
from diracbeam.survey.stepping import Stepping
from diracbeam.survey.task import Task
from diracbeam.system.forecast import Forecast
from diracbeam.system.memory import require_memory

TOLERANCE = 1e-4  # a hundredth of the paper's smallest errors


@dataclass(frozen=True)
class LatticePlan:
    tolerance: float
    stepping: Stepping
    spacing: float
    width: float
    errors: Errors
    forecast: Forecast

    @property
    def settings(self) -> dict[str, float]:
        steps = {"time_step": self.stepping.longest, "spacing": self.spacing}
        return {"tolerance": self.tolerance, **steps, "width": self.width}


@dataclass(frozen=True)
class Lattice:
    """One shard's slab of the lattice, with `halo` more layers on every side."""

    grid: Grid
    halo: int
    threshold: float  # a smaller amplitude launches no beam
    weight: float
    peak_strength: float

    def points(self, mask: np.ndarray) -> np.ndarray:
        """The coordinates (axis, point) of the points of `mask`."""
        pairs = zip(self.grid, np.nonzero(mask), strict=True)
        return np.array([axis.start + axis.step * index for axis, index in pairs])

    def within(self, layers: int) -> np.ndarray:
        """A mask of the shard's own points and `layers` layers of its neighbours'."""
        mask = np.zeros(grid_shape(self.grid), bool)
        rim = self.halo - layers
        mask[tuple(slice(rim, axis.points - rim) for axis in self.grid)] = True
        return mask


def launch_level(tolerance: float) -> float:
    """The amplitude, relative to the peak, whose neglect costs a small part of `tolerance`."""
    return tolerance / 30


def beam_count(task: Task, spacing: float, tolerance: float) -> float:
    """About how many lattice points hold amplitude enough to launch a beam."""
    initial = task.initial
    held = np.count_nonzero(initial.magnitude > launch_level(tolerance) * initial.peak)
    return held * cell_volume(initial.probe) / spacing**task.problem.dimension


def launch_lattice(task: Task, plan: LatticePlan, bytes_per_point: int, halo: int = 0) -> Lattice:
    spacing, width, tolerance = plan.spacing, plan.width, plan.tolerance
    problem, initial, d = task.problem, task.initial, task.problem.dimension
    level = launch_level(tolerance)
    box = initial.support(level)
    reach = np.floor(np.diff(box)[:, 0] / (2 * spacing))
    if reach.max() == 0:
        raise InputError(f"spacing: {spacing:g} is wider than the initial data; make it smaller")
    count = beam_count(task, spacing, tolerance)
    index, shards = task.shard
    require_memory(
        (count * bytes_per_point + 250 * math.prod(2 * reach + 1 + 2 * halo)) / shards,
        f"epsilon: launching about {count:.3g} beams in each band",
        "use a larger epsilon or spacing, narrower initial data, or shards",
    )
    first, points = -reach.astype(int), 2 * reach.astype(int) + 1
    edges = _slab_edges(task, level, box[0].mean() + spacing * (first[0] + np.arange(points[0])))
    first[0], points[0] = first[0] + edges[index], edges[index + 1] - edges[index]
    starts = box.mean(axis=1) + spacing * (first - halo)
    grid = tuple(
        Axis(start, start + spacing * (n + 2 * halo), int(n + 2 * halo))
        for start, n in zip(starts, points, strict=True)
    )
    weight = (width / (2 * math.pi * problem.epsilon)) ** (d / 2) * spacing**d
    peak_strength = weight * initial.peak / width ** (d / 4)
    return Lattice(grid, halo, level * initial.peak, weight, peak_strength)


def _slab_edges(task: Task, level: float, layers: np.ndarray) -> np.ndarray:
    """Where to cut the `layers` of the first axis so that the shards hold as many beams each."""
    initial, shards = task.initial, task.shard[1]
    held = initial.magnitude > level * initial.peak
    per_cell = held.reshape(len(held), -1).sum(axis=1)
    cumulative = np.cumsum(np.interp(layers, initial.probe[0].coordinates, per_cell))
    inner = np.searchsorted(cumulative, cumulative[-1] * np.arange(1, shards) / shards) + 1
    return np.array([0, *np.minimum(inner, len(layers)), len(layers)], int)
