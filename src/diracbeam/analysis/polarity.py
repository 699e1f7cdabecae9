"""The sign of the kinetic energy, whose mean gives the populations of the bands."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from diracbeam.fourier import fft
from diracbeam.physics.dirac import kinetic_term

_ERROR = 1e-7
_MOST_ITERATIONS = 400


def polarity(
    psi: np.ndarray, weighted: np.ndarray, momenta: Any, potential: Any, mass: Any
) -> float:
    """Re Σ weighted† sign(H) ψ, for the kinetic operator H = α·(−iε∇ − A) + mβ."""
    axes, density = range(1, psi.ndim), np.sum(psi.real**2 + psi.imag**2, axis=0)
    if not density.max() > 0:
        return 0.0
    # The fields matter only where the wave is; far away they would only slow the iteration.
    held, local = density >= 1e-12 * density.max(), []
    for values in np.nan_to_num([*(-np.asarray(a) for a in potential), mass]):
        low, high = values[held].min(), values[held].max()
        local.append(low if low == high else np.clip(values, low, high))
    free = [*momenta, 0.0, 0.0, 0.0][:4]
    if not any(map(np.ndim, local)):
        vector = [p + part for p, part in zip(free, local, strict=True)]
        spectrum, energy = fft.transform(psi, axes), np.sqrt(sum(p**2 for p in vector))
        signs = kinetic_term(vector, spectrum) / np.maximum(energy, 1e-150)
        other = spectrum if weighted is psi else fft.transform(weighted, axes)
        return float(np.vdot(other, signs).real / psi[0].size)

    def kinetic(spinor: np.ndarray) -> np.ndarray:
        spectrum = kinetic_term(free, fft.transform(spinor, axes))
        moving = fft.transform(spectrum, axes, forward=False) / psi[0].size
        return moving + kinetic_term(local, spinor)

    norm = math.sqrt(density.sum())
    return norm**2 * _sign_between(kinetic, psi / norm, weighted / norm)


def _sign_between(
    operator: Callable[[np.ndarray], np.ndarray], vector: np.ndarray, other: np.ndarray
) -> float:
    """By Lanczos's iteration from a unit `vector`; if `other` is that too, Gauss quadrature."""
    from scipy.linalg import eigh_tridiagonal

    diagonal, beside, means, previous = [], [0.0], [], vector
    # Rounding costs the vectors their orthogonality, which the quadrature itself does not mind.
    along = np.vdot(other, vector).real
    rest, overlaps = other - along * vector, []
    for count in range(1, _MOST_ITERATIONS + 1):
        overlaps.append(np.vdot(rest, vector).real + along * (count == 1))
        image = operator(vector) - beside[-1] * previous
        diagonal.append(np.vdot(vector, image).real)
        image -= diagonal[-1] * vector
        beside.append(float(np.linalg.norm(image)))
        exhausted = beside[-1] < 1e-10 * np.abs(diagonal).max() or beside[-1] == 0
        if count % 4 == 0 or exhausted:
            nodes, vectors = eigh_tridiagonal(diagonal, beside[1:-1])
            means.append(float(np.dot(overlaps, vectors) @ (np.sign(nodes) * vectors[0])))
            if exhausted or (len(means) > 2 and np.ptp(means[-3:]) < _ERROR):
                break
        previous, vector = vector, image / beside[-1]
    return means[-1]
