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


def cut_to(psi: np.ndarray, mesh: Mesh, axis: int, low: float, high: float) -> np.ndarray:
    """The mesh's modes of ψ times the indicator; its product with any wave is then exact."""
    last, points = [psi.ndim - 1], mesh.shape[axis]
    fine = upsampled(psi, mesh, axis) * interval_weights(doubled(mesh.axes[axis]), low, high)
    kept = fft.transform(fine, last, out=fine)[..., mesh.modes(axis) % (2 * points)]
    return np.moveaxis(fft.transform(kept / (2 * points), last, forward=False), -1, axis + 1)
