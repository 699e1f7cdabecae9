"""Moments on a mesh, against dense matrices and closed forms."""

import numpy as np
import pytest
from scipy.special import erf

from diracbeam.analysis.moments import MeshMeter, measuring_work
from diracbeam.analysis.spinors import kinetic, table_of
from diracbeam.fourier.mesh import Axis, Mesh, open_mesh
from diracbeam.physics.dirac import dirac_matrices
from helpers import packet


def on_mesh(shape, amplitude, phase=0, **keys):
    initial = {"phase": phase, "amplitude": amplitude}
    keys = {"epsilon": 1, "electric_potential": 0, "domain": [[-8, 8]] * len(shape)} | keys
    problem = packet(**keys, initial=initial)
    mesh = Mesh(tuple(Axis(-8, 8, points) for points in shape), (0,) * len(shape))
    return problem, mesh, problem.wave_at(open_mesh(mesh.axes))


def dense_polarity(problem, mesh, psi):
    (momenta,), modes = mesh.momenta(1), np.fft.fft(np.eye(mesh.shape[0]), norm="ortho")
    _, *vector, mass = problem.fields.potentials(open_mesh(mesh.axes))
    parts = [np.diag(part) for part in (*(-a for a in vector), mass)]
    parts[0] = parts[0] + modes.conj().T * momenta @ modes
    energies, states = np.linalg.eigh(sum(map(np.kron, dirac_matrices(len(psi)), parts)))
    weights = np.abs(states.conj().T @ psi.ravel()) ** 2
    return weights @ np.sign(energies.round(9)) / weights.sum()


@pytest.mark.parametrize("components", [2, 4])
def test_the_kernel_applies_the_dirac_matrices(components):
    random = np.random.default_rng(0)
    vector, spinor = random.normal(size=(4, 9)), random.normal(size=(components, 9, 2)) @ [1, 1j]
    expected = np.einsum("kab,kn,bn->an", dirac_matrices(components), vector, spinor)
    np.testing.assert_allclose(kinetic(table_of(vector, (9,), float), spinor), expected, atol=1e-14)


@pytest.mark.parametrize(("accuracy", "dtype"), [(1e-7, complex), (1e-3, np.complex64)])
@pytest.mark.parametrize(
    "fields",
    [
        {"mass": "1 + 0.5*sin(pi*x/4)"},
        {"mass": 0, "vector_potential": ["0.3*exp(-x^2)", "0.4 + 0.3*cos(pi*x/8)", 0]},
        {"mass": 0, "magnetic_field": 1},  # Part of the wave is on the level at zero.
    ],
)
def test_the_bands_are_those_of_the_eigenvectors(fields, accuracy, dtype):
    problem, mesh, psi = on_mesh([64], ["exp(-x^2/2)", "0.7*exp(-x^2/2)"], "x", **fields)
    meter = MeshMeter(problem, mesh, True, accuracy)
    moments = meter(psi.astype(dtype), 0.0)
    exact = dense_polarity(problem, mesh, psi)
    assert moments["polarity"] / moments["probability"] == pytest.approx(exact, abs=2 * accuracy)
    assert meter.error < accuracy


def test_bands_that_a_potential_mixes_are_measured_anew():
    keys = {"mass": "1 + 0.5*sin(pi*x/4)", "electric_potential": "x"}
    problem, mesh, psi = on_mesh([64], ["exp(-x^2)", 0], **keys)
    meter = MeshMeter(problem, mesh, True)
    for time, wave in enumerate((psi, psi[::-1])):
        moments, exact = meter(wave, time), dense_polarity(problem, mesh, wave)
        assert moments["polarity"] / moments["probability"] == pytest.approx(exact, abs=1e-6)


@pytest.mark.parametrize(("accuracy", "dtype"), [(1e-7, complex), (1e-4, np.complex64)])
def test_shares_of_a_gaussian_in_an_open_domain(accuracy, dtype):
    keys = {"domain": [[-6, 1], [-1.5, 6]], "boundary": "open"}
    keys["regions"] = {"right": "x > 0.3", "corner": "x > 0.3 and y < 0.2", "disc": "x^2 + y^2 < 1"}
    problem, mesh, psi = on_mesh([48, 48], ["exp(-(x^2 + y^2)/2)/sqrt(pi)", 0], "x", **keys)
    moments = MeshMeter(problem, mesh, True, accuracy)(psi.astype(dtype), 0.0)
    x, y, right = (1 + erf(1)) / 2, (1 + erf(1.5)) / 2, (erf(1) - erf(0.3)) / 2
    shares = [right * y, right * (erf(0.2) + erf(1.5)) / 2, 1 - np.exp(-1)]
    np.testing.assert_allclose(moments["regions"], shares, atol=5e-5)
    np.testing.assert_allclose(moments["beyond"], [0, 1 - x, 1 - y, 0], atol=1e-6)
    assert moments["probability"] == pytest.approx(x * y, abs=1e-6)
    np.testing.assert_allclose(moments["momentum"], [x * y, 0], atol=1e-6)


def test_the_forecast_knows_which_bands_are_dear():
    def work(**keys):
        problem, mesh, _ = on_mesh([64], ["exp(-x^2)", 0], times=list(range(50)), **keys)
        return measuring_work(problem, mesh.shape, accuracy=1e-4).flows

    assert work() < work(mass="tanh(x)") < work(mass="tanh(x)", electric_potential="x") / 5
