"""Beams from any wave and for long times, against the spectral method."""

import numpy as np
import pytest

import diracbeam
from helpers import assert_claim_holds, axis, distance, example, packet, psi, solve_anyway, used
from workflow.scripts.orders import fitted_order


def spectral(problem, tolerance=3e-5, **settings):
    return solve_anyway(problem, "spectral", tolerance=tolerance, **settings)


def wave(amplitude, dimension=1, **keys):
    usual = {"epsilon": 1 / 1024, "electric_potential": "0.2*cos(2*x)", "times": 0.3}
    usual |= {"domain": [[-1, 1]] * dimension, "initial": {"amplitude": [amplitude, 0]}}
    return diracbeam.build_problem(**usual | keys)


@pytest.mark.parametrize(
    ("amplitude", "dimension", "limit"),
    [
        ("exp(-40*x^2)*cos(0.5*x/epsilon)", 1, 2e-3),
        ("exp(-40*x^2 + 0.4j*x^2/epsilon)", 1, 2e-3),
        ("(x + i*y)^3*exp(-600*(x^2 + y^2) + 0.1j*x/epsilon)", 2, 1e-2),
    ],
    ids=["two momenta", "chirp", "vortex"],
)
def test_oscillations_in_the_amplitude(amplitude, dimension, limit):
    problem = wave(
        amplitude,
        dimension,
        domain=[[-1 / dimension**1.5, 1 / dimension**1.5]] * dimension,
        times=0.3 / dimension**2,
    )
    solution = diracbeam.solve(problem)
    assert used(solution, "route") == "relay"
    assert_claim_holds(solution, spectral(problem), limit)


def test_any_wave_in_3d():
    amplitude = ["exp(-32*(x^2 + y^2 + z^2))*cos(0.6*x/epsilon)", 0, 0, 0]
    keys = {"initial": {"amplitude": amplitude}, "grid": {"y": 0, "z": 0}}
    problem = wave(0, 3, epsilon=1 / 64, electric_potential=0, **keys)
    assert_claim_holds(diracbeam.solve(problem), spectral(problem, 1e-3), 0.05)


def test_beams_continue_a_stored_solution(tmp_path):
    whole = diracbeam.solve(packet(times=[0.25, 0.5]), "spectral")
    diracbeam.save(whole, tmp_path / "earlier.nc")
    rest = packet(
        initial={"file": str(tmp_path / "earlier.nc"), "time": 0.25},
        times=0.5,
        grid={"x": axis(-1, 1, whole.sizes["x1"])},
    )
    assert_claim_holds(diracbeam.solve(rest), whole, 2e-3)


def test_a_list_of_packets_interferes_at_any_epsilon():
    """Two that cross at the origin make the fringes 4|u|² cos²(px/ε) in the upper component."""
    epsilon, p = 1e-8, 0.75
    initial = [
        {
            "phase": f"{sign * p}*x",
            "amplitude": [f"exp(-30*(x + {sign * 0.3})^2)", 0],
            "band": "positive",
        }
        for sign in (1, -1)
    ]
    window = {"x": axis(0, 10 * epsilon, 32)}
    problem = wave(
        0, epsilon=epsilon, electric_potential=0, initial=initial, times=0.5, grid=window
    )
    solution = solve_anyway(problem, "corrected")
    expected = 2 * 0.9 * np.abs(np.cos(p * solution["x1"].values / epsilon))
    assert distance(np.abs(psi(solution)[0, 0]), expected) < 1e-3


def test_restarts_are_of_second_order_in_a_trap():
    epsilons, errors = [1 / 256, 1 / 512], []
    for epsilon in epsilons:
        problem = example("long-trap", epsilon=epsilon, times=40)
        settings = {"absorber": 0.2, "order": 6, "time_step": 1.7 * epsilon}
        reference = spectral(problem, mesh_points=round(3 / epsilon), **settings)
        solution = diracbeam.solve(problem)
        assert used(solution, "restarts") > 2
        assert_claim_holds(solution, reference, 200 * epsilon**2)
        errors.append(distance(solution, reference))
    assert fitted_order(epsilons, errors) > 1.6


def test_a_faint_band_on_a_hilltop_does_not_flood_phase_space():
    problem = example("long-trap", epsilon=1 / 16384, times=40)
    solution = diracbeam.solve(problem)
    assert solution.attrs["beams"] < 20_000
    assert solution.attrs["error_estimate"] < 2e-4


def test_a_relay_ends_when_the_whole_wave_has_left():
    initial = {"amplitude": ["exp(-40*x^2)*cos(0.8*x/epsilon)", 0]}
    problem = example(
        "long-trap", electric_potential="0.1*sin(3*x)", initial=initial, times=[1, 30]
    )
    solution = solve_anyway(problem, "corrected")
    assert used(solution, "route") == "relay"
    assert solution["density"][0].max() > 0.1
    assert solution["density"][1].max() < 1e-12
    assert "drifted" not in solution.attrs["warnings"]


def well(**keys):
    """A magnetic field that holds both bands; the period is about 3."""
    usual = {"epsilon": 1 / 128, "electric_potential": 0, "vector_potential": [0, "2*x + x^3", 0]}
    return wave("exp(-60*(x - 0.2)^2)", **usual | keys)


@pytest.mark.parametrize(
    ("problem", "limit"),
    [
        (well(times=33), 2e-2),
        (example("defocusing"), 1e-3),
        (
            wave(
                "exp(-30*((x - 0.2)^2 + y^2))",
                2,
                epsilon=1 / 48,
                electric_potential=0,
                mass="1 + x^2 + y^2 + 2*x^2*y^2",
                domain=[[-1.3, 1.3]] * 2,
                times=8,
            ),
            0.02,
        ),
        (wave("exp(-40*x^2)", epsilon=1 / 256, vector_potential=[0, "0.5*(t > 0.1)", 0]), 3e-3),
    ],
    ids=["magnetic well", "hilltop", "trap in 2D", "sudden switch"],
)
def test_where_one_lattice_fails(problem, limit):
    solution = diracbeam.solve(problem)
    assert used(solution, "restarts") > 0
    assert_claim_holds(solution, spectral(problem, limit / 30), limit)


def test_shards_beams_and_series_of_a_relay():
    problem = well(times=[4, 8])
    whole = diracbeam.solve(problem)
    assert used(whole, "restarts") > 0
    assert (
        distance(
            diracbeam.merge_shards(diracbeam.solve(problem, shard=(k, 2)) for k in (0, 1)), whole
        )
        < 1e-4
    )
    seen, series = diracbeam.observables(whole), diracbeam.observe(problem)
    np.testing.assert_allclose(series["mean_position"], seen["mean_position"], atol=1e-3)
    beams = diracbeam.trace_beams(problem).isel(time=-1).dropna("beam")
    z = whole["x1"].values[:, None] - beams["centre"].values[:, 0]
    hessians = (beams["hessian_real"] + 1j * beams["hessian_imag"]).values[:, 0, 0]
    phases = beams["action"].values + beams["momentum"].values[:, 0] * z + hessians * z**2 / 2
    spinors = (beams["weight"] * (beams["amplitude_real"] + 1j * beams["amplitude_imag"])).values
    assert distance((np.exp(1j * phases / problem.epsilon) @ spinors).T, psi(whole)[-1]) < 1e-3


def test_chaos_at_a_tiny_epsilon_is_refused_with_the_time_that_can_be_had():
    keys = {"electric_potential": "0.3*cos(4*x) + 0.3*cos(4*y) + 0.2*cos(4*x)*cos(4*y)"}
    keys |= {"initial": {"phase": "0.7*x + 0.4*y", "amplitude": ["exp(-40*(x^2 + y^2))", 0]}}
    keys |= {"grid": {"x": axis(-1, 1, 16), "y": 0}}
    with pytest.raises(diracbeam.InputError, match=r"a result can be had up to t = \d"):
        diracbeam.solve(wave(0, 2, epsilon=1e-7, times=100, **keys))


def test_restarts_that_cannot_keep_up_warn():
    solution = solve_anyway(well(epsilon=1 / 12, domain=[-2, 2], times=12), "corrected")
    assert "use an earlier time" in solution.attrs["warnings"]
