"""Integrate a Fourier series over part of an axis. Cells would place the ends only roughly."""

import math

import numpy as np

from diracbeam.fourier import fft
from diracbeam.fourier.mesh import Axis, Mesh


def interval_weights(axis: Axis, low: float, high: float) -> np.ndarray:
    """The indicator of an interval, cut off at the last mode of a periodic `axis`."""
    low, high = (np.clip([low, high], axis.start, axis.stop) - axis.start) / (
        axis.stop - axis.start
    )
    modes = np.fft.fftfreq(axis.points, 1 / axis.points)
    terms = (
        (high - low) * np.sinc(modes * (high - low)) * np.exp(-1j * math.pi * modes * (low + high))
    )
    return fft.transform(terms, [0], forward=False).real


def doubled(axis: Axis) -> Axis:
    """|ψ|² has twice the modes of ψ."""
    return Axis(axis.start, axis.stop, 2 * axis.points)


def upsampled(psi: np.ndarray, mesh: Mesh, axis: int) -> np.ndarray:
    """`psi` (component, x1, …) with that `axis` `doubled` and moved to the end."""
    lines, points = np.moveaxis(psi, axis + 1, -1), mesh.shape[axis]
    last, padded = [psi.ndim - 1], np.zeros((*lines.shape[:-1], 2 * points), complex)
    padded[..., mesh.modes(axis) % (2 * points)] = fft.transform(lines, last) / points
    return fft.transform(padded, last, forward=False, out=padded)


class HalfCell:
    """Gives a wave halfway between the points of one `axis`; the two make up the `doubled` axis."""

    def __init__(self, mesh: Mesh, axis: int) -> None:
        self._axis, box = axis + 1, mesh.axes[axis]
        self._shape = [-1 if n == axis else 1 for n in range(len(mesh.axes))]
        self._phases = np.exp(0.5j * box.step * mesh.wavenumbers(axis)) / box.points

    def _along(self, values: np.ndarray, dtype: np.dtype) -> np.ndarray:
        return values.astype(dtype).reshape(self._shape)

    def _filtered(self, psi: np.ndarray, gains: np.ndarray) -> np.ndarray:
        modes = fft.transform(psi, [self._axis])
        modes *= self._along(gains, psi.dtype)
        return fft.transform(modes, [self._axis], forward=False, out=modes)

    def shifted(self, psi: np.ndarray) -> np.ndarray:
        return self._filtered(psi, self._phases)

    def weighted(self, psi: np.ndarray, shifted: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The mesh's modes of ψ times `weights` on the doubled axis; its product with any wave
        on the mesh is then exact."""
        here, halfway = (self._along(weights[n::2] / 2, psi.dtype) for n in (0, 1))
        result = self._filtered(shifted * halfway, self._phases.conj())
        result += psi * here
        return result
