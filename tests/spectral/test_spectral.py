"""The reference, against a dense matrix exponential, its own order and conservation."""

import json

import numpy as np
import pytest
import scipy.linalg

import diracbeam
from diracbeam.physics.dirac import ALPHA, BETA
from helpers import axis, distance, example, packet, psi, solve_anyway
from workflow.scripts.orders import fitted_order


def test_agrees_with_the_exponential_of_the_hamiltonian():
    points, epsilon = 128, 1 / 16
    problem = example("check-case", epsilon=epsilon, times=0.5, grid={"x1": axis(-2, 2, points)})
    x = np.linspace(-2, 2, points, endpoint=False)
    fourier = scipy.linalg.dft(points, "sqrtn")
    momentum = (
        fourier.conj().T * (epsilon * 2 * np.pi * np.fft.fftfreq(points, 4 / points)) @ fourier
    )
    kinetic = [momentum - np.diag(0.2 * np.sin(x)), np.diag(-0.6 * x), np.diag(-0.3 * x**2)]
    hamiltonian = sum(map(np.kron, ALPHA, kinetic)) + np.kron(BETA, np.eye(points))
    hamiltonian += np.kron(np.eye(4), np.diag(0.3 * np.cos(2 * x) + 0.2 * x))
    start = np.kron(
        [1, 0.5j, 0.8, -0.3], np.exp(-25 * x**2 + 1j * (0.3 * x - 0.2 * x**2) / epsilon)
    )
    energies, states = np.linalg.eigh(hamiltonian)
    exact = states @ (np.exp(-0.5j * energies / epsilon) * (states.conj().T @ start))
    assert distance(psi(diracbeam.solve(problem, "spectral")).ravel(), exact) < 1e-6


@pytest.mark.parametrize("name", ["check-case", "driven"])
@pytest.mark.parametrize(("order", "counts"), [(2, [64, 128]), (4, [32, 64]), (6, [16, 24])])
def test_each_composition_has_its_order(name, order, counts):
    problem, steps = example(name, epsilon="1/16", times=0.5), 0.5 / np.array(counts)
    exact, *rough = (
        diracbeam.solve(problem, "spectral", order=n, time_step=step, mesh_points=192)
        for n, step in [(6, 0.002), *((order, step) for step in steps)]
    )
    errors = [distance(solution, exact) for solution in rough]
    assert fitted_order(steps, errors) == pytest.approx(order, abs=0.2)


def test_the_norm_is_conserved():
    solution = diracbeam.solve(example("driven", epsilon="1/64", times=[0, 1]), "spectral")
    start, end = solution["density"].sum("x1")
    assert end / start == pytest.approx(1, abs=1e-10)


def test_without_fields_one_step_is_exact():
    problem = packet(electric_potential=0, times=0.5)
    one, many = (diracbeam.solve(problem, "spectral", time_step=step) for step in (None, 0.01))
    assert '"time_step": 0.5' in one.attrs["settings"]
    assert distance(one, many) < 1e-11


def test_a_slice_is_interpolated_spectrally():
    grids = [{"x1": axis(-0.3, 0.3, 7), "x2": x2} for x2 in (0.0123, axis(0.0123, 0.5, 600))]
    sliced, whole = (
        diracbeam.solve(example("example2", grid=grid), "spectral", tolerance=1e-4)
        for grid in grids
    )
    assert distance(sliced, whole.isel(x2=[0])) < 1e-10


def test_the_edges_of_the_box_and_of_the_spectrum_are_reported():
    with pytest.warns(diracbeam.TrustWarning, match="edge of the periodic box"):
        diracbeam.solve(packet(electric_potential=0, times=10), "spectral")
    with pytest.warns(diracbeam.TrustWarning) as caught:
        diracbeam.solve(packet(epsilon="1/64"), "spectral", mesh_points=24)
    assert any("edge of the spectrum" in str(warning.message) for warning in caught)


def test_each_axis_can_have_its_own_mesh():
    problem = example("trap2d", epsilon="1/64", times=0.05)
    chosen = diracbeam.solve(problem, "spectral", tolerance=1e-4)
    for points in ([64, 50], "64, 50"):
        given = diracbeam.solve(problem, "spectral", tolerance=1e-4, mesh_points=points)
        assert json.loads(given.attrs["settings"])["mesh_points"] == [64, 50]
        assert distance(given, chosen) < 1e-4
    for points in ([], [64, 64, 64], "64,", [64, 0.5]):
        with pytest.raises(diracbeam.InputError, match="mesh_points"):
            diracbeam.solve(problem, "spectral", mesh_points=points)


def test_an_absorber_stands_in_for_a_larger_box():
    keys = {
        "epsilon": "1/128",
        "times": [0, 2],
        "electric_potential": 0,
        "grid": {"x": axis(-1, 1, 256)},
    }
    keys["initial"] = {"phase": "x", "amplitude": ["exp(-30*x^2)", 0, 0, 0]}
    large = diracbeam.solve(packet(**keys, domain=[-4, 4]), "spectral")
    absorbed = solve_anyway(packet(**keys), "spectral", absorber=0.3, order=2, time_step=0.004)
    assert distance(absorbed, large) < 1e-4
