"""The sign of the kinetic energy, whose mean gives the populations of the bands."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import DTypeLike

from diracbeam.analysis.spinors import kinetic, overlap, squares, table_of
from diracbeam.fourier import fft

FINEST = 1e-7  # of the probability: the accuracy of a measurement if no other is asked for
# The iterations after which the mean is taken. Where the bands touch it converges only as a
# power of their number, so the last three must span a good part of them.
_CHECKS = (2, 3, 4, 6, 8, 10, 13, 16, 20, 25, 31, 38, 46, 56, 68, 82, 100, 125, 160, 200, 280, 400)
_FEWEST = 8  # iterations that reach four deviations into the tail of a Gaussian spectrum


class KineticOperator:
    """H = α·(−iε∇ − A) + mβ on a mesh with those `momenta`; `local` holds −A and m there."""

    def __init__(
        self, momenta: Sequence[np.ndarray], local: Sequence[np.ndarray], dtype: DTypeLike
    ) -> None:
        shape = np.broadcast_shapes(*(p.shape for p in momenta))
        self.free, self.local = table_of(momenta, shape, dtype), table_of(local, shape, dtype)
        if not np.isfinite(self.local.sum()):
            np.nan_to_num(self.local, copy=False)
        self._varying = [n for n, part in enumerate(self.local) if part.min() < part.max()]

    @property
    def uniform(self) -> bool:
        return not self._varying

    @cached_property
    def _directions(self) -> np.ndarray:
        """Where the bands touch, each has half."""
        table = self.free + self.local
        size = np.sqrt(np.einsum("a...,a...->...", table, table))
        return table / np.maximum(size, np.finfo(size.dtype).tiny)

    def sign_of_modes(self, spectrum: np.ndarray, other: np.ndarray) -> float:
        """Re Σ other† sign(H) ψ from the two spectra, if H is `uniform`."""
        return overlap(other, kinetic(self._directions, spectrum)) / spectrum[0].size

    def sign(self, psi: np.ndarray, other: np.ndarray, accuracy: float) -> tuple[float, float]:
        """Re Σ other† sign(H) ψ, and its error over Σ|ψ|², for which `accuracy` is the aim."""
        axes, density, local = range(1, psi.ndim), squares(psi), self.local.copy()
        if not density.max() > 0:
            return 0.0, 0.0
        if self.uniform:
            return self.sign_of_modes(*(fft.transform(one, axes) for one in (psi, other))), 0.0
        # Far from the wave, fields that dwarf the mesh's momenta would only slow the iteration.
        held, margin = density >= accuracy**2 * density.max(), np.ptp(self.free) / 4
        for n in self._varying:
            met = local[n][held]
            np.clip(local[n], met.min() - margin, met.max() + margin, out=local[n])
        free, spectrum = self.free / psi[0].size, np.empty(psi.shape, psi.dtype)

        def applied(spinor: np.ndarray) -> np.ndarray:
            image = kinetic(free, fft.transform(spinor, axes, out=spectrum))
            return kinetic(local, spinor, fft.transform(image, axes, forward=False, out=image))

        norm = math.sqrt(density.sum())
        rest = None if other is psi else (other - psi) * (1 / norm)
        mean, error = _mean_sign(applied, psi * (1 / norm), rest, accuracy)
        return norm**2 * mean, error


def _mean_sign(
    operator: Callable[[np.ndarray], np.ndarray],
    vector: np.ndarray,
    rest: np.ndarray | None,
    accuracy: float,
) -> tuple[float, float]:
    """Re (vector + rest)† sign(H) vector and its error, by Lanczos's iteration from a unit vector.

    Without `rest` it is Gauss quadrature, which does not mind that rounding costs the vectors
    their orthogonality.
    """
    diagonal, beside, overlaps, means = [], [0.0], [], []
    previous, rounding = np.zeros_like(vector), 100 * float(np.finfo(vector.dtype).eps)
    spread = 0.0 if rest is None else math.sqrt(overlap(rest, rest))
    at_zero, christoffel = (0.0, 1.0), 1.0  # The last two orthonormal polynomials, and Σ of squares
    for count in range(1, _CHECKS[-1] + 1):
        overlaps.append((count == 1) + (0.0 if rest is None else overlap(rest, vector)))
        image = operator(vector)
        image -= np.multiply(previous, beside[-1], out=previous)
        diagonal.append(overlap(vector, image))
        image -= np.multiply(vector, diagonal[-1], out=previous)
        beside.append(math.sqrt(overlap(image, image)))
        if beside[-1] <= rounding * max(map(abs, diagonal)):
            return _quadrature(diagonal, beside, overlaps, accuracy), 0.0
        if count in _CHECKS:
            means.append(_quadrature(diagonal, beside, overlaps, accuracy))
            # At most 1/christoffel can lie on the wrong side (Chebyshev, Markov and Stieltjes).
            error = 2 / christoffel + 2 * spread / math.sqrt(christoffel)
            if count >= _FEWEST:
                error = min(error, float(np.ptp(means[-3:])))
            if error < accuracy:
                break
        value = -(diagonal[-1] * at_zero[1] + beside[-2] * at_zero[0]) / beside[-1]
        at_zero, christoffel = (at_zero[1], value), christoffel + value * value
        previous, vector = vector, np.multiply(image, 1 / beside[-1], out=image)
    return means[-1], error


def _quadrature(
    diagonal: list[float], beside: list[float], overlaps: list[float], accuracy: float
) -> float:
    """Each node stands for the energies round it, so one that is close to zero counts for both
    signs. They reach halfway to the next node, or as far as its residual once it finds a level."""
    nodes, vectors = np.linalg.eigh(np.diag(diagonal) + np.diag(beside[1:-1], -1))
    gaps = np.diff(nodes, prepend=-np.inf, append=np.inf)
    widths = np.minimum(np.where(nodes > 0, gaps[:-1], gaps[1:]) / 2, beside[-1] * abs(vectors[-1]))
    # A level at zero, such as the lowest of Landau's, is there only to the mesh's accuracy.
    least = max(accuracy * math.hypot(diagonal[0], beside[1]), np.finfo(float).tiny)
    signs = np.clip(nodes / np.maximum(widths, least), -1, 1)
    return float(np.dot(overlaps, vectors) @ (signs * vectors[0]))
