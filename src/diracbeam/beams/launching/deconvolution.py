"""Undo what the superposition does to the initial data: it smooths them over √(ε/w).

See docs/corrections.md, section 1.
"""

import math

import numpy as np

from diracbeam.fourier.mesh import Grid, open_mesh
from diracbeam.problem.model import Problem
from diracbeam.survey.initial import InitialData

_RADIUS = 6  # taps on each side; what the filter leaves is then far below order ε²


def _stride(variance: float, spacing: float) -> int:
    """Lattice steps between taps. Taps much closer than a beam's width would amplify rounding."""
    return math.ceil(0.5 * math.sqrt(variance) / spacing)


def reach(variance: float, spacing: float) -> int:
    """The layers of the lattice that the filter reads on each side of a point."""
    return _RADIUS * _stride(variance, spacing)


def _taps(variance: float, spacing: float) -> np.ndarray:
    """A filter for exp(−variance ∂²/2) on a lattice, as a series in the second difference."""
    # (k·spacing)² = (2 arcsin(δ/2))², where −δ² is the second difference.
    series = [2 / (n * n * math.comb(2 * n, n)) for n in range(1, _RADIUS + 1)]
    exponent, total = np.array([0, *series]) * variance / (2 * spacing**2), np.ones(1)
    for n in range(_RADIUS, 0, -1):  # Horner's rule for the exponential; the constant term is 0.
        total = np.convolve(total, exponent / n)[: _RADIUS + 1]
        total[0] = 1
    taps = np.zeros(1)
    for coefficient in total[::-1]:
        taps = np.convolve(taps, [-1, 2, -1])
        taps[len(taps) // 2] += coefficient
    return taps[1:-1]


def deconvolved(problem: Problem, lattice: Grid, width: float) -> np.ndarray:
    """Amplitudes (component, …) whose smoothing is u_I, but within `reach` of the faces."""
    values = np.nan_to_num(problem.amplitude_at(open_mesh(lattice)), posinf=0, neginf=0)
    variance, present = problem.epsilon / width, values.reshape(len(values), -1).any(axis=1)
    for n, axis in enumerate(lattice):
        stride, rim = _stride(variance, axis.step), reach(variance, axis.step)
        taps = _taps(variance, stride * axis.step)
        for component in np.flatnonzero(present):
            lines = np.moveaxis(values[component], n, 0)
            inner = len(lines) - 2 * rim
            lines[rim:-rim] = sum(tap * lines[k * stride :][:inner] for k, tap in enumerate(taps))
    return values


def smoothing_error(initial: InitialData, variance: float, spacing: float | None = None) -> float:
    """The relative L² error from the smoothing; what `deconvolved` leaves, given a `spacing`."""
    errors = []
    for k, share in initial.spectra:
        response = np.exp(-variance * k**2 / 2)
        if spacing is not None:
            gap = spacing * _stride(variance, spacing)
            offsets = gap * np.arange(-_RADIUS, _RADIUS + 1)
            response *= np.cos(np.outer(k, offsets)) @ _taps(variance, gap)
        errors.append((np.sum(share * (1 - response)), np.sum(share * (1 - response) ** 2)))
    # The axes' errors add, and are taken to be independent.
    means, squares = np.array(errors).T
    return min(math.sqrt(max(squares.sum() + means.sum() ** 2 - np.sum(means**2), 0)), 1.0)


def without_phase_error(
    problem: Problem, points: np.ndarray, spinors: np.ndarray, slopes: np.ndarray, width: object
) -> np.ndarray:
    """`spinors` (component, ray), corrected for the derivatives of S_I that a beam lacks."""
    phase = problem.phase
    cubic = np.sum(np.square(phase.gradient.gradient.gradient(points)), axis=0)
    (quartic,), pull = phase.laplacian.laplacian(points), phase.laplacian.gradient(points)
    w = np.asarray(width)
    growth = 3j * quartic / (8 * w**2) - (cubic / 12 + np.sum(np.square(pull), axis=0) / 8) / w**3
    drift = np.einsum("mr,mcr->cr", np.array(pull), slopes) * 0.5j / w**2
    fade = 1 / np.hypot(1, np.abs(problem.epsilon * growth) ** 2)
    return spinors - fade * problem.epsilon * (growth * spinors + drift)
