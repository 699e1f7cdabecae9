"""Even grids, periodic meshes with their Fourier modes, and the way from one to the other."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from diracbeam.fourier import fft

_DENSE_INTERPOLATION = 512  # up to this many modes or points, a matrix beats the chirp transform


@dataclass(frozen=True)
class Axis:
    """Evenly spaced points from `start` up to but excluding `stop`; one point is a slice."""

    start: float
    stop: float
    points: int

    @property
    def step(self) -> float:
        return (self.stop - self.start) / max(self.points, 1)  # A shard may hold no points.

    @property
    def coordinates(self) -> np.ndarray:
        return self.start + self.step * np.arange(self.points)

    def scaled(self, factor: float) -> "Axis":
        return Axis(float(self.start * factor), float(self.stop * factor), self.points)


Grid = tuple[Axis, ...]


def scaled_grid(grid: Grid, factors: np.ndarray) -> Grid:
    return tuple(map(Axis.scaled, grid, factors))


def grid_shape(grid: Grid) -> tuple[int, ...]:
    return tuple(axis.points for axis in grid)


def point_count(grid: Grid) -> float:
    """As a float, for forecasts of grids that are too large to make."""
    return math.prod(map(float, grid_shape(grid)))


def describe_shape(shape: Sequence[float]) -> str:
    return " × ".join(f"{points:.6g}" for points in shape)


def cell_volume(grid: Grid) -> float:
    return math.prod(axis.step for axis in grid if axis.points > 1)


def open_mesh(grid: Grid) -> tuple[np.ndarray, ...]:
    """The coordinates of each axis, shaped to broadcast against the others."""
    return np.ix_(*(axis.coordinates for axis in grid))


def covered(grid: Grid, box: Sequence[tuple[float, float]]) -> np.ndarray:
    """Which points of `grid` lie in a `box`, with a low and a high end for each axis."""
    sides = zip(open_mesh(grid), box, strict=True)
    return reduce(np.logical_and, ((low <= x) & (x <= high) for x, (low, high) in sides))


@dataclass(frozen=True)
class Mesh:
    """A periodic grid whose Fourier modes on each axis are a run of integers round `centres`."""

    axes: Grid
    centres: tuple[int, ...]

    @staticmethod
    def holding(box: np.ndarray, wavenumbers: np.ndarray, spare: int = 0) -> "Mesh":
        """For a `box` and a range of `wavenumbers`, both (axis, low and high)."""
        axes, centres = [], []
        for (start, stop), span in zip(box, wavenumbers, strict=True):
            low, high = span * (stop - start) / (2 * math.pi)
            axes.append(Axis(float(start), float(stop), fast_size(high - low + spare)))
            centres.append(round((low + high) / 2))
        return Mesh(tuple(axes), tuple(centres))

    @staticmethod
    def around(box: np.ndarray, margins: np.ndarray, wavenumbers: np.ndarray) -> "Mesh":
        """The same with about such `margins`, which are whole cells: the box's faces lie on it."""
        outwards = np.array([-1, 1])
        shape = np.array(Mesh.holding(box + np.outer(margins, outwards), wavenumbers).shape)
        lengths = np.diff(box)[:, 0]
        cells = np.clip(
            np.round(shape * margins / (lengths + 2 * margins)), margins > 0, shape // 2 - 1
        )
        whole = box + np.outer(cells * lengths / (shape - 2 * cells), outwards)
        centres = Mesh.holding(whole, wavenumbers).centres
        return Mesh(tuple(map(Axis, *whole.T.tolist(), shape.tolist())), centres)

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

    @property
    def bounds(self) -> np.ndarray:
        """The range (axis, low and high) of the wavenumbers that it holds."""
        modes = np.array(self.centres)[:, None] + np.outer(self.shape, [-0.5, 0.5])
        return modes * [[2 * math.pi / (axis.stop - axis.start)] for axis in self.axes]

    def momenta(self, epsilon: float) -> tuple[np.ndarray, ...]:
        """εk along each axis, shaped to broadcast against the others."""
        return np.ix_(*(epsilon * self.wavenumbers(n) for n in range(len(self.axes))))

    def modes_in(self, wavenumbers: np.ndarray) -> np.ndarray:
        """How many modes span a range of so many `wavenumbers` along each axis."""
        return wavenumbers * [(axis.stop - axis.start) / (2 * math.pi) for axis in self.axes]

    def padded(self, margins: np.ndarray) -> "Mesh":
        """With the same points, and more of them for at least those `margins` on both sides."""
        axes = []
        for axis, margin in zip(self.axes, margins, strict=True):
            points = fast_size(axis.points + 2 * round(margin / axis.step))
            more = (points - axis.points) // 2 * axis.step
            axes.append(Axis(axis.start - more, axis.stop + more, points))
        box = np.array([(axis.start, axis.stop) for axis in axes])
        return Mesh(tuple(axes), Mesh.holding(box, self.bounds).centres)

    def resized(self, points: np.ndarray) -> "Mesh":
        """With at least so many `points` on each axis; zero keeps an axis as it is."""
        axes = tuple(
            Axis(axis.start, axis.stop, fast_size(least)) if least else axis
            for axis, least in zip(self.axes, points, strict=True)
        )
        return Mesh(axes, self.centres)


def fast_size(points: float) -> int:
    """The least even size from `points` on that the FFT is quick at."""
    if points > 1e12:
        return math.ceil(points)  # It will be refused; the search for factors would not end.
    return 2 * fft.fast_length(math.ceil(points / 2))


def interpolate(spectrum: np.ndarray, mesh: Mesh, grid: Grid) -> np.ndarray:
    """The Fourier series (component, modes…) on `grid`; zero outside the periodic box."""
    values = spectrum
    for n in np.argsort([a.points / b.points for a, b in zip(grid, mesh.axes, strict=True)]):
        values = np.moveaxis(_series(np.moveaxis(values, n + 1, -1), mesh, n, grid[n]), -1, n + 1)
    return values


def _series(coefficients: np.ndarray, mesh: Mesh, axis: int, target: Axis) -> np.ndarray:
    box, modes = mesh.axes[axis], mesh.modes(axis)
    if (box.start, box.stop) == (target.start, target.stop) and target.points >= box.points:
        padded = np.zeros((*coefficients.shape[:-1], target.points), complex)
        padded[..., modes % target.points] = coefficients / box.points
        return fft.transform(padded, [padded.ndim - 1], forward=False, out=padded)
    turns = (target.coordinates - box.start) / (box.stop - box.start)
    scale = ((turns > -1e-12) & (turns < 1 + 1e-12)) / box.points
    lines = coefficients.size // box.points  # A few do not repay the matrix's exponentials.
    if min(box.points, target.points) <= min(lines, _DENSE_INTERPOLATION):
        return coefficients @ (np.exp(2j * math.pi * np.outer(modes, turns)) * scale)
    in_order = np.roll(coefficients, -modes.argmin(), axis=-1)
    values = _chirp_sum(in_order, turns[0], target.step / (box.stop - box.start), target.points)
    return values * (np.exp(2j * math.pi * modes.min() * turns) * scale)


def _chirp_sum(terms: np.ndarray, first: float, step: float, count: int) -> np.ndarray:
    """Σ termsₙ exp(2πin(first + k step)) for k below `count`, as Bluestein's convolution.

    scipy.signal has this too, but takes over a second to import.
    """
    n, k = np.arange(terms.shape[-1]), np.arange(count)
    lags = np.arange(fft.fast_length(len(n) + count))
    lags[count:] -= len(lags)
    padded = np.zeros((*terms.shape[:-1], len(lags)), complex)
    padded[..., : len(n)] = terms * np.exp(1j * math.pi * n * (2 * first + step * n))
    last = [padded.ndim - 1]
    fft.transform(padded, last, out=padded)
    padded *= fft.transform(np.exp(-1j * math.pi * step * lags**2), [0]) / len(lags)
    fft.transform(padded, last, forward=False, out=padded)
    return padded[..., :count] * np.exp(1j * math.pi * step * k**2)
