"""`velocity` and `tilt`, against the Hamiltonian as a matrix and against a moving frame."""

from functools import cache

import numpy as np
import pytest

import diracbeam
from helpers import axis, distance, observe_anyway, psi, solve_anyway, used
from plain_solver import SIGMA

VELOCITY, TILT, EPSILON, POINTS = (0.8, 1.3), (0.3, -0.4), 1 / 96, 256
X = np.linspace(-2, 2, POINTS, endpoint=False)


def on_a_line(**changes):
    keys = {
        "epsilon": EPSILON,
        "domain": [-2, 2],
        "velocity": VELOCITY,
        "tilt": TILT,
        "electric_potential": "0.1*cos(pi*x)",
        "vector_potential": ["0.1*sin(pi*x)", "0.2 + 0.1*cos(pi*x)"],
        "initial": {"phase": "0.4*x", "amplitude": ["exp(-20*x^2)", "0.3*exp(-20*x^2)"]},
        "times": [-0.3, 0.6],
        "grid": {"x": axis(-2, 2, POINTS)},
    }
    return diracbeam.build_problem(**keys | changes)


@cache
def by_matrices():
    """ψ (time, component, x); and the kinetic momentum, the kinetic term and the Hamiltonian."""
    modes = np.fft.fft(np.eye(POINTS), norm="ortho")
    free = modes.conj().T * (EPSILON * 2 * np.pi * np.fft.fftfreq(POINTS, 4 / POINTS)) @ modes
    p = free - np.diag(0.1 * np.sin(np.pi * X)), -np.diag(0.2 + 0.1 * np.cos(np.pi * X))
    kinetic = np.kron(SIGMA[2], np.eye(POINTS))
    kinetic = kinetic + sum(VELOCITY[n] * np.kron(SIGMA[n], p[n]) for n in range(2))
    scalar = np.diag(0.1 * np.cos(np.pi * X)) + TILT[0] * p[0] + TILT[1] * p[1]
    whole = kinetic + np.kron(np.eye(2), scalar)
    energies, states = np.linalg.eigh(whole)
    start = states.conj().T @ np.kron([1, 0.3], np.exp(-20 * X**2 + 0.4j * X / EPSILON))
    waves = [states @ (np.exp(-1j * energies * t / EPSILON) * start) for t in (-0.3, 0.6)]
    return np.reshape(waves, (2, 2, -1)), np.kron(np.eye(2), p[0]), kinetic, whole


@pytest.mark.parametrize(
    ("method", "limit"),
    [
        ("spectral", 1e-6),
        ("auto", 1e-3),
        ("corrected", 0.02),
        ("lagrangian", 0.3),
        ("eulerian", 0.3),
    ],
)
def test_every_method_has_the_wave_within_its_estimate(method, limit):
    solution = solve_anyway(on_a_line(), method)
    error = distance(psi(solution), by_matrices()[0])
    assert error < limit
    assert error < 2 * solution.attrs["error_estimate"] + 1e-7


@pytest.mark.parametrize(
    ("method", "limit"), [("spectral", 1e-5), ("auto", 1e-3), ("corrected", 5e-3)]
)
def test_the_observables_are_those_of_that_hamiltonian(method, limit):
    waves, momentum, kinetic, whole = by_matrices()
    wave = waves[-1].ravel() / np.linalg.norm(waves[-1])
    energies, states = np.linalg.eigh(kinetic)
    expected = {
        "probability": np.sum(np.abs(waves[-1]) ** 2) * 4 / POINTS,
        "mean_position": np.tile(X, 2) @ np.abs(wave) ** 2,
        "mean_momentum": np.vdot(wave, momentum @ wave).real,
        "energy": np.vdot(wave, whole @ wave).real,
        "band_population": (energies > 0) @ np.abs(states.conj().T @ wave) ** 2,
    }
    series = observe_anyway(on_a_line(), method).isel(time=-1)
    found = {name: series[name].values.flat[0] for name in expected}
    assert found == pytest.approx(expected, abs=limit)
    if method == "spectral":
        seen = diracbeam.observables(diracbeam.solve(on_a_line(), method)).isel(time=-1)
        assert seen["band_population"][0] == pytest.approx(expected["band_population"], abs=limit)


def test_the_current_carries_the_density(tmp_path):
    solution = diracbeam.solve(on_a_line(times=[0.2999, 0.3, 0.3001]), "spectral")
    diracbeam.save(solution, tmp_path / "a.nc")
    stored = diracbeam.open_solution(tmp_path / "a.nc")
    rate = (stored["density"][2] - stored["density"][0]).values / 2e-4
    current = np.fft.fft(stored["current"][1, 0].values)
    slope = np.fft.ifft(2j * np.pi * np.fft.fftfreq(POINTS, 4 / POINTS) * current).real
    assert distance(-slope, rate) < 1e-3
    assert stored.attrs["format_version"] == 3


def in_a_plane(epsilon, components, x="x", y="y", **keys):
    bump = "exp(-20*(x^2 + y^2))"
    return diracbeam.build_problem(
        epsilon=epsilon,
        domain=[[-1.4, 1.4]] * 2,
        mass=f"1 + 0.1*sin({x} + {y})" if components == 2 else 1,
        vector_potential=[f"-0.3*{y}", f"0.2*sin({x})", 0],
        initial={"phase": "0.4*x", "amplitude": [bump, *[0] * (components - 2), f"0.5*{bump}"]},
        times=0.4,
        **keys,
    )


@pytest.mark.parametrize("components", [2, 4])
def test_corrected_beams_are_those_of_the_moving_frame(components):
    """ψ(x, t) = φ(x − wt, t), where φ has an upright cone, V − w·A and fields that move."""
    x, y, settings = "(x + 0.5*t)", "(y - 0.25*t)", {"width": 1, "tolerance": 1e-5}
    tilted = {"tilt": [0.5, -0.25], "electric_potential": "0.2*x*y"}
    tilted["grid"] = {"x": axis(-0.3, 0.7, 40), "y": axis(-0.6, 0.4, 20)}
    upright = {"electric_potential": f"0.2*{x}*{y} + 0.15*{y} + 0.05*sin({x})"}
    upright["grid"] = {"x": axis(-0.5, 0.5, 40), "y": axis(-0.5, 0.5, 20)}
    ours = solve_anyway(in_a_plane(1 / 256, components, **tilted), "corrected", **settings)
    other = solve_anyway(in_a_plane(1 / 256, components, x, y, **upright), "corrected", **settings)
    assert distance(ours, other) < 3e-5
    assert ours.attrs["error_estimate"] == pytest.approx(other.attrs["error_estimate"], rel=0.3)


def test_a_packet_on_one_band_moves_with_the_group_velocity():
    initial = {
        "phase": "0.6*x + 0.3*y",
        "amplitude": ["exp(-30*(x^2 + y^2))", 0],
        "band": "positive",
    }
    keys = {"domain": [[-1, 1]] * 2, "velocity": [0.9, 0.6], "tilt": [0, -0.3], "initial": initial}
    problem = diracbeam.build_problem(epsilon=1e-7, mass=0, times=2, **keys)
    series, stretched = diracbeam.observe(problem).isel(time=0), np.array([0.54, 0.18])
    speed = np.array([0.9, 0.6]) * stretched / np.linalg.norm(stretched) + [0, -0.3]
    assert used(series, "route") == "ensemble"
    np.testing.assert_allclose(series["mean_position"], 2 * speed, atol=1e-5)
    np.testing.assert_allclose(series["mean_momentum"], [0.6, 0.3], atol=1e-5)
    assert series["energy"] == pytest.approx(np.linalg.norm(stretched) - 0.09, abs=1e-5)
    assert series["band_population"][0] == pytest.approx(1)


def test_the_beams_are_listed_in_the_users_coordinates():
    problem = on_a_line(times=0.3, epsilon=1 / 512)
    beams = diracbeam.trace_beams(problem).isel(time=0, axis=0, second_axis=0)
    z = X[:, None] - beams["centre"].values
    hessians = (beams["hessian_real"] + 1j * beams["hessian_imag"]).values
    phases = beams["action"].values + beams["momentum"].values * z + hessians * z**2 / 2
    spinors = (beams["weight"] * (beams["amplitude_real"] + 1j * beams["amplitude_imag"])).values
    summed = (np.exp(512j * phases) @ spinors).T
    assert distance(summed, psi(solve_anyway(problem, "corrected"))[0]) < 1e-3


@pytest.mark.parametrize("method", ["auto", "spectral"])
def test_what_a_tilt_carries_out_of_an_open_domain_is_gone(method):
    """At rest in its band, the packet only drifts."""
    initial = {"amplitude": ["exp(-20*x^2)", 0]}
    keys = {"boundary": "open", "regions": {"left": "x < 0"}, "initial": initial, "tilt": -0.5}
    problem = diracbeam.build_problem(epsilon=1 / 256, domain=[-1, 1], times=[2, 2.4], **keys)
    series = diracbeam.observe(problem, method)
    assert series["probability"][0] / series.attrs["initial_probability"] == pytest.approx(
        0.5, abs=1e-3
    )
    np.testing.assert_allclose(series["region_probability"], 1, atol=1e-3)


def test_a_run_goes_on_from_a_stored_one():
    first = diracbeam.solve(on_a_line(times=0.25), "spectral")
    second = diracbeam.solve(on_a_line(times=0.6, initial=first), "spectral")
    assert distance(psi(second)[0], by_matrices()[0][-1]) < 1e-5


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"tilt": [0.9, 0]}, "tipped over"),
        ({"tilt": [0.6, 1.0]}, "type II"),
        ({"velocity": [-1, 1]}, "velocity: each must be positive"),
        ({"velocity": [1, 1, 1, 1]}, "velocity: expected 1 or 2 or 3 components"),
        ({"tilt": ["0.1*x"]}, r"tilt\[1\]"),
    ],
)
def test_what_cannot_be_solved_is_refused(keys, message):
    with pytest.raises(diracbeam.InputError, match=message):
        on_a_line(**keys)
