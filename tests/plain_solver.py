"""A splitting solver that chooses nothing: its mesh and its step are given.

It shares only the evaluation of formulas with the package, and those are tested against SymPy.
"""

import math

import numpy as np
import scipy.fft

SIGMA = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
MATRICES = np.array([*(np.kron(SIGMA[0], s) for s in SIGMA), np.kron(SIGMA[2], np.eye(2))])


def exponential(vector, tau):
    """exp(−iτ(α·v + βm)) (row, column, point…) for `vector` = (v₁, v₂, v₃, m)."""
    vector = np.array(np.broadcast_arrays(*vector), float)
    size = np.sqrt(np.sum(vector**2, axis=0))
    generator = np.tensordot(MATRICES, vector * tau * np.sinc(tau * size / np.pi), (0, 0))
    return np.multiply.outer(np.eye(4), np.cos(tau * size)) - 1j * generator


def strang(problem, mesh, stretches):
    epsilon, axes = problem.epsilon, tuple(range(1, problem.dimension + 1))
    points = np.ix_(*mesh)
    momenta = np.ix_(*(2 * np.pi * epsilon * np.fft.fftfreq(len(x), x[1] - x[0]) for x in mesh))
    psi = problem.amplitude_at(points) * np.exp(1j * problem.phase(points)[0] / epsilon)

    def free(psi, matrix):
        spectrum = np.einsum("ab...,b...->a...", matrix, scipy.fft.fftn(psi, axes=axes))
        return scipy.fft.ifftn(spectrum, axes=axes)

    start = 0.0
    for stop, count in stretches:
        step = (stop - start) / count
        vector = [*momenta, *[0] * (3 - len(mesh)), 1]
        half, whole = (exponential(vector, n * step / epsilon) for n in (0.5, 1))
        psi = free(psi, half)
        for n in range(count):
            if n == 0 or not problem.fields.potentials.static:
                v, *a, _ = problem.fields.potentials(points, start + (n + 0.5) * step)
                turn = np.exp(-1j * v * step / epsilon)
                mixing = exponential([*a, 0], -step / epsilon) if np.any(a) else None
            psi = turn * (psi if mixing is None else np.einsum("ab...,b...->a...", mixing, psi))
            psi = free(psi, whole if n < count - 1 else half)
        start = stop
    return psi


def plain_solve(problem, points, step):
    """ψ (component, x1, …) at the last time on `points` of the domain, and its relative error.

    `step` is a number, or pairs (until, step). Strang's splitting is run at that step and at half
    of it, and extrapolated; the error given is that of the finer run, so it is generous.
    """
    counts = np.broadcast_to(points, problem.dimension)
    mesh = [np.linspace(*ends, n, False) for ends, n in zip(problem.domain, counts, strict=True)]
    stretches, start = [], 0.0
    for stop, largest in step if np.ndim(step) else [(problem.times[-1], step)]:
        stretches.append((stop, max(math.ceil((stop - start) / largest), 1)))
        start = stop
    coarse, fine = (strang(problem, mesh, [(t, k * n) for t, n in stretches]) for k in (1, 2))
    return (4 * fine - coarse) / 3, np.linalg.norm(fine - coarse) / np.linalg.norm(fine) / 3
