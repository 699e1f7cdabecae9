"""Fields that are not smooth, open boundaries and regions, against closed forms."""

import numpy as np
import pytest

import diracbeam
from diracbeam.fourier.band_limit import band_limited
from diracbeam.fourier.mesh import Axis
from helpers import distance, packet, psi, solve_anyway
from workflow.scripts.measurements import exact


def step(potential, **keys):
    initial = {"phase": "1.2*x", "amplitude": ["exp(-(x + 40)^2/144)", 0], "band": "positive"}
    usual = {"domain": [-85, 20], "boundary": "open", "regions": {"beyond": "x > 0"}, "times": 130}
    return diracbeam.build_problem(
        epsilon=1, electric_potential=potential, initial=initial, **usual | keys
    )


@pytest.mark.parametrize(("potential", "a"), [("4*(x > 0)", 0), ("2 + 2*tanh(x/0.5)", 0.5)])
def test_kleins_and_sauters_steps(potential, a):
    series = diracbeam.observe(step(potential), "spectral")
    assert series["region_probability"].item() == pytest.approx(
        exact.step_transmission(4, a, 1.2, 6), abs=2e-4
    )
    assert abs(series.attrs["probability_drift"]) < 1e-9


def test_the_closed_form_gives_the_known_barriers():
    for width, sigma, degrees, known in [(30, 8, 0, 0.986373), (100, 9, 15, 0.865756)]:
        found = exact.barrier_transmission(1.6, width, 0.8, np.radians(degrees), sigma)
        assert found == pytest.approx(known, abs=2e-6)


def test_a_barrier_at_an_angle():
    envelope = "exp(-((x + 36)^2 + y^2)/144)"
    barrier = diracbeam.build_problem(
        epsilon=1,
        mass=0,
        domain=[[-75, 15], [-40, 60]],
        boundary="open",
        electric_potential="1.6*(abs(x) < 3)",
        initial={
            "phase": "0.8*(x*cos(0.3) + y*sin(0.3))",
            "amplitude": [envelope, f"exp(0.3j)*{envelope}"],
        },
        regions={"beyond": "x > 0", "before": "not x > 0"},
        times=85,
    )
    beyond, before = diracbeam.solve(barrier, "spectral")["region_probability"].values[0]
    assert beyond == pytest.approx(exact.barrier_transmission(1.6, 6, 0.8, 0.3, 6), abs=2e-4)
    assert beyond + before == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize(
    ("shape", "area"),
    [
        ("sqrt(x^2 + y^2) < 1.3", np.pi * 1.3**2),
        ("abs(0.6*x + 0.8*y) < 0.01 and abs(0.8*x - 0.6*y) < 1", 0.04),
        ("mod(floor(x), 2)*(max(abs(x), abs(y)) < 2)", 8),
        ("max(0, 1 - sqrt(x^2 + y^2))", np.pi / 3),
    ],
)
def test_edges_keep_their_place_on_a_mesh(shape, area):
    initial = {"amplitude": ["exp(-x^2 - y^2)", 0]}
    problem = packet(domain=[[-4, 4]] * 2, electric_potential=shape, initial=initial)
    grid = (Axis(-4.03, 3.97, 40),) * 2
    (values,) = band_limited(problem.fields.electric_potential, grid, 0.0)
    window = np.exp(-((grid[0].coordinates / 3.2) ** 20))  # The series rings up to the box's edge.
    assert window @ values @ window * 0.2**2 == pytest.approx(area, rel=2e-3)


def test_the_account_of_a_jump_is_honest():
    problem = step("4*(x > 0)", times=52)
    usual, fine = (solve_anyway(problem, "spectral", mesh_points=n) for n in (400, 3200))
    assert 1 / 3 < usual.attrs["spectrum_edge"] / distance(usual, fine) < 3


def test_the_layer_accounts_for_what_it_returns():
    initial = {"phase": "0.5*x", "amplitude": ["exp(-x^2/100)", 0]}
    keys = {"epsilon": 1, "electric_potential": 0, "initial": initial, "times": 170}
    keys["grid"] = {"x": {"start": -50, "stop": 50, "points": 200}}
    whole = diracbeam.solve(packet(**keys, domain=[-200, 200]), "spectral")
    norm = np.sqrt(np.sqrt(50 * np.pi) / 0.5)
    for absorber in (None, 6):
        cut = solve_anyway(
            packet(**keys, domain=[-50, 50], boundary="open"), "spectral", absorber=absorber
        )
        error = np.linalg.norm(psi(cut) - psi(whole)) / norm
        assert error < 3 * cut.attrs["reflection"] + 1e-4
        assert error > 0.01 if absorber else error < 2e-3
        assert "layer returns" in cut.attrs["warnings"] or not absorber


@pytest.mark.parametrize("method", ["corrected", "lagrangian", "eulerian", "spectral"])
def test_a_jump_that_the_wave_never_meets_is_no_obstacle(method):
    keys = {"domain": [-2, 2], "epsilon": "1/512"}
    plain, walled = (
        diracbeam.solve(packet(**keys, electric_potential=f"x^2/4 + {wall}"), method)
        for wall in (0, "0.3*(x > 1.7)")
    )
    assert distance(walled, plain) < 1e-5


@pytest.mark.parametrize("method", ["corrected", "lagrangian", "eulerian", "spectral"])
def test_steps_land_on_a_switch(method):
    """A uniform potential only turns the phase, by its integral over time."""
    free, switched = (
        diracbeam.solve(packet(electric_potential=v, times=[0.3, 0.5]), method)
        for v in (0, "0.7*(0.123 < t <= 0.3) + max(0, t - 0.4)")
    )
    turns = np.exp(-1024j * np.array([0.7 * 0.177, 0.7 * 0.177 + 0.005]))
    assert distance(psi(switched), psi(free) * turns[:, None, None]) < 1e-5


def test_a_sudden_vector_potential_is_in_the_estimate():
    problem = packet(epsilon="1/512", vector_potential=["-0.4*(t > 0.1)", 0, 0])
    solution = solve_anyway(problem, "lagrangian")
    error = distance(psi(solution)[1], psi(diracbeam.solve(problem, "spectral", tolerance=1e-4))[1])
    assert solution.attrs["error_estimate"] == pytest.approx(error, rel=0.5)
    assert "a switch is sudden" in solution.attrs["warnings"]
