"""The periodic mesh: choosing it, and going from it to the output grid."""

import math
from dataclasses import dataclass

import numpy as np

from diracbeam import fourier
from diracbeam.compiled.simd import LANES
from diracbeam.errors import InputError
from diracbeam.problem.model import Axis, Grid, Problem, describe_shape, grid_shape
from diracbeam.resources import require_memory
from diracbeam.survey.grid import solution_bytes
from diracbeam.survey.rays import survey_momenta
from diracbeam.survey.scales import Scales
from diracbeam.survey.task import Task
from diracbeam.symbolic.details import Boxes

_DENSE_INTERPOLATION = 512  # up to this many modes or points, a matrix beats the chirp transform


@dataclass(frozen=True)
class Mesh:
    """A periodic grid whose Fourier modes on each axis are a run of integers round `centres`."""

    axes: Grid
    centres: tuple[int, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        return grid_shape(self.axes)

    def modes(self, axis: int) -> np.ndarray:
        """The integer of each mode, in the order of the FFT."""
        points = self.axes[axis].points
        lowest = self.centres[axis] - points // 2
        return (np.arange(points) - lowest) % points + lowest

    def wavenumbers(self, axis: int) -> np.ndarray:
        return 2 * math.pi * self.modes(axis) / (self.axes[axis].stop - self.axes[axis].start)

    def modes_in(self, wavenumbers: np.ndarray) -> np.ndarray:
        """How many modes span a range of so many `wavenumbers` along each axis."""
        return wavenumbers * [(axis.stop - axis.start) / (2 * math.pi) for axis in self.axes]

    def resized(self, points: np.ndarray) -> "Mesh":
        """With at least so many `points` on each axis; zero keeps an axis as it is."""
        axes = tuple(
            Axis(axis.start, axis.stop, _fast_size(least)) if least else axis
            for axis, least in zip(self.axes, points, strict=True)
        )
        return Mesh(axes, self.centres)


def box_of(mesh: Mesh, problem: Problem) -> Boxes:
    """The periodic box, from time zero to the last."""
    sides = [*((axis.start, axis.stop) for axis in mesh.axes), (0.0, problem.times[-1])]
    low, high = np.array(sides).T[:, :, None]
    return Boxes(low, high, np.zeros(1, int))


def leaps(task: Task, fields: Scales, tolerance: float) -> np.ndarray:
    """Along each axis, the widest gap that the fields or the phase can open in the spectrum."""
    finest = np.maximum(fields.wavenumbers, task.journey.phase.wavenumbers)
    return np.maximum(finest - task.initial.bandwidth(tolerance), 0)


def _fast_size(points: float) -> int:
    if points > 1e12:
        return math.ceil(points)  # It will be refused; the search for factors would not end.
    return LANES * fourier.fast_length(math.ceil(points / LANES))


def choose_mesh(task: Task, tolerance: float) -> Mesh:
    """A mesh for the momenta that rays reach and the details that they meet."""
    problem, settings = task.problem, task.settings
    given = (0,) if settings.mesh_points is None else settings.mesh_points
    if len(given) not in (1, problem.dimension):
        raise InputError(
            f"mesh_points: expected one number or one for each axis, not {len(given)} "
            f"in {problem.dimension}D"
        )
    given *= problem.dimension // len(given)
    level, journey = max(tolerance / 3, 1e-9), task.journey
    momenta = survey_momenta(problem, task.initial, level, journey.limits).ever
    momenta = momenta + np.outer(problem.epsilon * leaps(task, journey.fields, tolerance), [-1, 1])
    axes, centres, layer = [], [], settings.absorber or 0.0
    for (start, stop), (low, high), points in zip(problem.domain, momenta, given, strict=True):
        modes_per_momentum = (stop - start + 2 * layer) / (2 * math.pi * problem.epsilon)
        needed = 1.15 * (high - low) * modes_per_momentum + 16
        axes.append(Axis(start - layer, stop + layer, points or _fast_size(needed)))
        centres.append(round((low + high) / 2 * modes_per_momentum))
    return Mesh(tuple(axes), tuple(centres))


def mesh_bytes(mesh: Mesh) -> float:
    """The spinor, two copies for comparing and interpolating, and the potentials."""
    return math.prod(map(float, mesh.shape)) * (3 * 64 + 48)


def require_room_for_mesh(task: Task, mesh: Mesh) -> None:
    require_memory(
        mesh_bytes(mesh) + solution_bytes(task.grid, len(task.problem.times)),
        f"epsilon: a spectral mesh of {describe_shape(mesh.shape)} points",
        "use a beam method, a larger epsilon or a smaller domain",
    )


def interpolate(spectrum: np.ndarray, mesh: Mesh, grid: Grid) -> np.ndarray:
    """The Fourier series (component, modes…) on `grid`; zero outside the periodic box."""
    values = spectrum
    for n in np.argsort([a.points / b.points for a, b in zip(grid, mesh.axes, strict=True)]):
        values = np.moveaxis(_series(np.moveaxis(values, n + 1, -1), mesh, n, grid[n]), -1, n + 1)
    return values


def _series(coefficients: np.ndarray, mesh: Mesh, axis: int, target: Axis) -> np.ndarray:
    box, modes = mesh.axes[axis], mesh.modes(axis)
    turns = (target.coordinates - box.start) / (box.stop - box.start)
    scale = ((turns > -1e-12) & (turns < 1 + 1e-12)) / box.points
    if min(box.points, target.points) <= _DENSE_INTERPOLATION:
        return coefficients @ (np.exp(2j * math.pi * np.outer(modes, turns)) * scale)
    from scipy.signal import zoom_fft

    band = [-turns[0], -turns[0] - (target.stop - target.start) / (box.stop - box.start)]
    in_order = np.roll(coefficients, -modes.argmin(), axis=-1)
    values = zoom_fft(in_order, band, target.points, fs=1)
    return values * (np.exp(2j * math.pi * modes.min() * turns) * scale)
