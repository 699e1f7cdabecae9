"""The figures that other tests hold the package to, from the plain beams and the plain solver."""

import numpy as np
import pytest
import sympy
from scipy.special import jv

from helpers import axis, distance, example, psi, solve_anyway
from known_errors import CHECK_CASE, TABLES_2_AND_3
from plain_beams import ALPHA, BETA, X, numeric, superpose, trace
from plain_solver import plain_solve


def by_chebyshev_series(grid, epsilon, time, phase, amplitude, v, a):
    """exp(−iHt/ε)ψ(0) in 1D, exact in time. Splitting would need steps far below ε."""
    phase, u, v, a = (numeric(part, X[:1])(grid[:, None]).T for part in (phase, amplitude, v, a))
    momenta = 2 * np.pi * epsilon * np.fft.fftfreq(len(grid), grid[1] - grid[0])
    bound = np.hypot(1, abs(momenta).max() + np.linalg.norm(a, axis=0).max()) + abs(v).max()
    local = BETA[..., None] + np.multiply.outer(np.eye(4), v) - np.tensordot(ALPHA, a, (0, 0))

    def scaled_h(wave):
        moving = ALPHA[0] @ np.fft.ifft(momenta * np.fft.fft(wave))
        return (moving + np.einsum("abn,bn->an", local, wave)) / bound

    angle, previous = bound * time / epsilon, u * np.exp(1j * phase / epsilon)
    total, current = jv(0, angle) * previous, scaled_h(previous)
    for n in range(1, round(angle + 10 * angle ** (1 / 3))):
        total += 2 * (-1j) ** (n % 4) * jv(n, angle) * current
        previous, current = current, 2 * scaled_h(current) - previous
    return total


@pytest.mark.parametrize("inverse", CHECK_CASE)
def test_the_check_case(inverse):
    x, epsilon, spacing, points = X[0], 1 / inverse, 0.25 / inverse**0.5, 2 * inverse
    case = {
        "v": 0.3 * sympy.cos(2 * x) + 0.2 * x,
        "a": (0.2 * sympy.sin(x), 0.6 * x, 0.3 * x**2),
        "phase": 0.3 * x - 0.2 * x**2,
        "amplitude": [part * sympy.exp(-25 * x**2) for part in (1, 0.5j, 0.8, -0.3)],
    }
    starts, grid = np.arange(-0.9, 0.9, spacing), np.linspace(-2, 2, points, endpoint=False)
    bands = (trace(starts[:, None], band, 1.5, **case) for band in (1, -1))
    wave = sum(superpose(beams, grid[:, None], epsilon, spacing) for beams in bands)
    reference = by_chebyshev_series(grid, epsilon, 1.5, **case)
    assert distance(wave, reference) == pytest.approx(CHECK_CASE[inverse], abs=1e-4)

    problem = example("check-case", epsilon=epsilon, grid={"x": axis(-2, 2, points)})
    assert distance(psi(solve_anyway(problem, "lagrangian"))[0], wave) < 1e-4


@pytest.mark.parametrize(("table", "time"), [(2, 0.375), (3, 0.56)])
def test_tables_2_and_3(table, time):
    epsilon, spacing, (x, y, _) = 1 / 512, 0.015, X
    phase = (1 + sympy.cos(2 * sympy.pi * x)) * (1 + sympy.cos(2 * sympy.pi * y)) / 40
    s1, s2, envelope = phase.diff(x), phase.diff(y), sympy.exp(-64 * (x**2 + y**2))
    spinor = [(sympy.sqrt(1 + s1**2 + s2**2) + 1) / 2, 0, 0, (s1 + sympy.I * s2) / 2]

    def plane(side):
        return np.stack(np.meshgrid(side, side, 0, indexing="ij"), axis=-1).reshape(-1, 3)

    lattice = np.arange(-0.45, 0.45, spacing)
    beams = trace(plane(lattice), 1, time, phase, [envelope * part for part in spinor])
    # The data have no negative band. Beams from other x3 are these, shifted and weaker.
    layers = np.exp(np.outer(0.5j * beams.m[:, 2, 2] / epsilon - 64, lattice**2)).sum(axis=1)
    beams = beams._replace(u=beams.u * layers[:, None])
    wave = superpose(beams, plane(np.arange(-64, 64) / 128), epsilon, spacing).reshape(4, 128, 128)

    reference = plain_solve(example("example2", times=time), 256, time)[0][:, ::2, ::2]
    largest = np.linalg.norm(wave - reference, axis=0).max()
    scale = 1 if table == 2 else np.linalg.norm(reference, axis=0).max()
    found = {"l2": distance(wave, reference), "linf": largest / scale}
    assert found == pytest.approx(TABLES_2_AND_3[table], abs=1e-4)

    side = axis(-0.5, 0.5, 128)
    problem = example("example2_3d", times=time, grid={"x1": side, "x2": side, "x3": 0})
    assert distance(psi(solve_anyway(problem, "lagrangian"))[0, ..., 0], wave) < 1e-4
