"""An amplitude known by its samples, and between them by their Fourier series."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from diracbeam.fourier import fft
from diracbeam.fourier.mesh import Axis, Grid, Mesh, interpolate, open_mesh
from diracbeam.physics.field import Points
from diracbeam.symbolic.graph import TINY

_DEGREE = 5  # the highest that scipy.ndimage has
_NEGLIGIBLE = 1e-12  # of the power: so much may wrap round when the spectrum is shifted
_RIM = 15 / 32  # of the number of modes: beyond this lies the outer sixteenth on each side
_EVEN = 1e-9  # of a step: steps that differ by less do so by rounding


class LayerShape(NamedTuple):
    """What an absorbing layer is beside its thickness; see `spectral.layer`."""

    strength: float
    reaches: tuple[float, ...]  # by face, over the thickness


@dataclass(frozen=True, eq=False)
class SampledWave:
    """It is called as a `Field` is, and is zero beyond its `grid`."""

    values: np.ndarray  # (component, x1, …)
    grid: Grid
    layer: LayerShape | None = None  # if its grid is the box of an open run

    @property
    def mesh(self) -> Mesh:
        return Mesh(self.grid, (0,) * len(self.grid))

    @cached_property
    def spectrum(self) -> np.ndarray:
        return fft.transform(self.values, range(1, self.values.ndim))

    def __call__(self, points: Points) -> list[np.ndarray]:
        """Real and imaginary parts in turn."""
        if grid := _as_grid(points):
            shape = np.broadcast_shapes(*map(np.shape, points))
            values = interpolate(self.spectrum, self.mesh, grid).reshape(-1, *shape)
        else:
            values = self._scattered(np.array(np.broadcast_arrays(*points)))
        return [part for component in values for part in (component.real, component.imag)]

    @cached_property
    def _splines(self) -> list[np.ndarray]:
        from scipy.ndimage import spline_filter

        return [spline_filter(part, _DEGREE, complex, "grid-wrap") for part in self.values]

    def _scattered(self, points: np.ndarray) -> np.ndarray:
        """By quintic splines, which serve where the amplitude is smooth enough for beams."""
        from scipy.ndimage import map_coordinates

        places = [(x - axis.start) / axis.step for x, axis in zip(points, self.grid, strict=True)]
        inside = math.prod(
            (n >= 0) & (n <= axis.points) for n, axis in zip(places, self.grid, strict=True)
        )
        options = {"order": _DEGREE, "mode": "grid-wrap", "prefilter": False}
        return inside * np.array([map_coordinates(c, places, **options) for c in self._splines])

    def without_carrier(self) -> tuple["SampledWave", list[float]]:
        """Divided by the plane wave of its mean mode; and the wavenumbers of that."""
        power, carrier = np.sum(np.abs(self.spectrum) ** 2, axis=0), []
        for n, axis in enumerate(self.grid):
            line = np.moveaxis(power, n, 0).reshape(axis.points, -1).sum(1)
            modes = self.mesh.modes(n)
            mean = round(float(line @ modes / max(line.sum(), TINY)))
            wrapped = line[np.abs(modes - mean) > axis.points / 2].sum() > _NEGLIGIBLE * line.sum()
            carrier.append(0.0 if wrapped else mean * 2 * math.pi / (axis.stop - axis.start))
        phase = sum(k * x for k, x in zip(carrier, open_mesh(self.grid), strict=True))
        return replace(self, values=self.values * np.exp(-1j * phase)), carrier

    @property
    def rim(self) -> float:
        """The relative L² norm in the outer sixteenth of its spectrum, on the worst axis."""
        power = np.sum(np.abs(self.spectrum) ** 2, axis=0)
        outer = (np.abs(self.mesh.modes(n)) > _RIM * a.points for n, a in enumerate(self.grid))
        shares = (power.compress(mask, n).sum() for n, mask in enumerate(outer))
        return math.sqrt(max(shares) / max(power.sum(), TINY))


def grid_through(lines: Iterable[np.ndarray]) -> Grid:
    """From the evenly spaced coordinates of each axis, which has two or more."""
    return tuple(
        Axis(float(x[0]), float(x[-1] + (x[-1] - x[0]) / (len(x) - 1)), len(x)) for x in lines
    )


def _as_grid(points: Points) -> Grid | None:
    """The even grid whose `open_mesh` this is, if any."""
    grid = []
    for n, given in enumerate(points):
        x = np.ravel(given)
        step = (x[-1] - x[0]) / max(len(x) - 1, 1) if len(x) else math.nan
        along = np.ndim(given) == len(points) and np.shape(given)[n] == len(x)
        alone = all(np.size(other) == 1 for k, other in enumerate(points) if k != n)
        even = len(x) > 0 and np.all(abs(np.diff(x) - step) <= _EVEN * step)
        if not (even and (len(x) == 1 or along or alone)):
            return None
        grid.append(Axis(float(x[0]), float(x[0] + step * len(x)), len(x)))
    return tuple(grid)
