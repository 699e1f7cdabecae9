"""A fixed phase-space mesh of which only the nodes that are asked for are ever computed."""

import itertools

import numpy as np
from numpy.polynomial import polynomial

from diracbeam.errors import InputError
from diracbeam.routes.eulerian.liouville import Liouville
from diracbeam.system.memory import require_memory

# In steps. Symmetric problems would otherwise put their zero set exactly on the faces of cells.
_OFFSET = 0.3819660112501051
_KEYS = 2.0**59
_MARGIN = 32


def bytes_per_node(dimension: int) -> int:
    return 8 * (2 * dimension + 9) * 2 + 48


class NarrowBand:
    """φ, S and u on the nodes within `band_width` steps of the zero set of Re φ.

    Positions are in steps, so nodes lie at whole numbers. The mesh has no edge in practice: its
    keys span a box far larger than the one round `seeds`.
    """

    def __init__(
        self, equations: Liouville, spacing: float, band_width: int, seeds: np.ndarray
    ) -> None:
        self.equations, self.spacing = equations, spacing
        places = self.in_steps(seeds)
        sizes = np.ptp(places, axis=0) + _MARGIN
        room = (_KEYS / np.prod(sizes)) ** (1 / len(sizes))
        if not room > 1:
            raise self._too_long()
        self._sizes = np.floor(sizes * min(room, 1e4)).astype(np.int64)
        self._corner = np.rint((places.min(axis=0) + places.max(axis=0) - self._sizes) / 2).astype(
            int
        )
        self._strides = np.cumprod([1, *self._sizes[:0:-1]])[::-1]
        self._keys, self._rows = np.empty((2, 0), np.int64)
        self._values = np.empty((1024, equations.columns))
        self._stencil = np.arange(1 - band_width, band_width + 1)
        self._basis = np.linalg.inv(polynomial.polyvander(self._stencil, 2 * band_width - 1))
        shifts = np.arange(-band_width, band_width + 1)
        rule = np.linalg.inv(polynomial.polyvander(shifts, 2 * band_width))[1]
        self._differences = [(int(n), w) for n, w in zip(shifts, rule, strict=True) if n]

    def __len__(self) -> int:
        return len(self._keys)

    def in_steps(self, points: np.ndarray) -> np.ndarray:
        return points / self.spacing - _OFFSET

    def coordinates(self, places: np.ndarray) -> np.ndarray:
        return (places + _OFFSET) * self.spacing

    def _too_long(self) -> InputError:
        return InputError(
            f"mesh_spacing: the zero set spans more steps of {self.spacing:.3g} than the "
            "phase-space mesh can number; use a larger spacing or the lagrangian method"
        )

    def cell_keys(self, places: np.ndarray) -> np.ndarray:
        index = np.floor(places).astype(np.int64) - self._corner
        reach = len(self._stencil)
        if np.any((index < reach) | (index >= self._sizes - reach)):
            raise self._too_long()
        return index @ self._strides

    def _at(self, keys: np.ndarray, columns: slice) -> np.ndarray:
        """The values at nodes, which join the band if they are new."""
        wanted, back = np.unique(keys, return_inverse=True)
        where = np.searchsorted(self._keys, wanted)
        new = self._keys.take(where, mode="clip") != wanted if len(self) else where == 0
        if new.any():
            self._add(wanted[new], where[new])
            where = np.searchsorted(self._keys, wanted)
        return self._values[self._rows[where], columns][back.reshape(keys.shape)]

    def _add(self, keys: np.ndarray, where: np.ndarray) -> None:
        start, stop = len(self), len(self) + len(keys)
        if stop > len(self._values):
            require_memory(
                2 * stop * self._values[0].nbytes,
                f"mesh_spacing: a phase-space band of over {stop:.3g} nodes",
                "use a larger spacing or the lagrangian method",
            )
            stored, self._values = self._values, np.empty((2 * stop, self._values.shape[1]))
            self._values[:start] = stored[:start]
        index = keys[:, None] // self._strides % self._sizes + self._corner
        self._values[start:stop] = self.equations.values(self.coordinates(index))
        self._keys = np.insert(self._keys, where, keys)
        self._rows = np.insert(self._rows, where, np.arange(start, stop))

    def _cell(self, places: np.ndarray, free: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The nodes round each place, and the weights (place, value and slopes, node)."""
        offsets = np.array(list(itertools.product(self._stencil, repeat=len(free))))
        keys = self.cell_keys(places)[:, None] + offsets @ self._strides[free]
        weights = np.ones((len(places), len(free) + 1, 1))
        for n, fraction in enumerate((places[:, free] % 1).T, 1):
            factors = np.repeat(
                polynomial.polyval(fraction, self._basis).T[:, None], len(free) + 1, 1
            )
            factors[:, n] = polynomial.polyval(fraction, polynomial.polyder(self._basis)).T
            weights = (weights[..., None] * factors[:, :, None]).reshape(*weights.shape[:2], -1)
        return keys, weights

    def interpolate(self, places: np.ndarray, free: np.ndarray, columns: slice) -> np.ndarray:
        """Values, then slopes per step along each `free` axis: (place, value and slopes, column).

        The other coordinates of `places` must be whole numbers.
        """
        keys, weights = self._cell(places, free)
        return weights @ self._at(keys, columns)

    def across(self, places: np.ndarray, free: np.ndarray, axis: int, columns: slice) -> np.ndarray:
        """Slopes per step along an `axis` that is not free, by central differences."""
        keys, weights = self._cell(places, free)
        shifts, rule = np.array(self._differences).T
        shifted = keys + (shifts.astype(np.int64) * self._strides[axis])[:, None, None]
        return (weights[:, :1] @ np.tensordot(rule, self._at(shifted, columns), 1))[:, 0]
