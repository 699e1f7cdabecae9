"""Packets that overlap interfere, at any ε. Against the density summed on a very fine grid."""

import numpy as np
import pytest

import diracbeam
from helpers import axis, distance, observe_anyway, solve_anyway


def pair(phase, second="exp(-40*(x - 0.1)^2)", across="1", **keys):
    """Without mass, both move rigidly at the speed of light."""
    initial = [
        {"phase": f"0.5*x + {own}", "amplitude": [f"{envelope}*{across}"] * 2}
        for own, envelope in (("0", "exp(-40*x^2)"), (phase, second))
    ]
    usual = {"epsilon": 1e-7, "mass": 0, "domain": [-1.5, 2], "initial": initial, "times": [0, 0.5]}
    return diracbeam.build_problem(**usual | {"regions": {"ahead": "x > 0.07 + t"}} | keys)


def expected(phase):
    x = 0.07 + 1e-6 * (np.arange(-900_000, 900_000) + 0.5)
    turn = np.exp(1e7j * eval(phase.replace("^", "**"), {"x": x}))
    density = np.abs(np.exp(-40 * x**2) + np.exp(-40 * (x - 0.1) ** 2) * turn) ** 2
    return density[x > 0.07].sum() / density.sum(), density @ x / density.sum()


@pytest.mark.parametrize("phase", ["1e-6*x", "1e-5*x", "1e-4*x", "1e-3*x", "0.03*(x - 0.03)^2"])
def test_fringes_of_any_length_count_in_regions_and_means(phase):
    series, (share, position) = diracbeam.observe(pair(phase)), expected(phase)
    np.testing.assert_allclose(series["region_probability"][:, 0], share, atol=5e-5)
    np.testing.assert_allclose(series["mean_position"][:, 0] - series["time"], position, atol=2e-5)


def test_so_they_do_in_2d():
    series = diracbeam.observe(
        pair("1e-5*x", across="exp(-40*y^2)", domain=[[-1.5, 2]] * 2, times=0)
    )
    assert series["region_probability"].item() == pytest.approx(expected("1e-5*x")[0], abs=5e-5)


@pytest.mark.parametrize("method", ["corrected", "lagrangian"])
def test_packets_of_opposite_sign_leave_a_node(method):
    initial = [
        {"phase": "0.5*x", "amplitude": [envelope, 0], "band": "positive"}
        for envelope in ("exp(-40*x^2)", "-exp(-40*(x - 0.1)^2)")
    ]
    regions = {"right": "x > 0.05 + 0.5/sqrt(1.25)"}
    series = diracbeam.observe(pair(0, mass=1, initial=initial, regions=regions, times=1), method)
    assert series["region_probability"].item() == pytest.approx(0.5, abs=2e-5)


def test_they_interfere_in_what_has_left():
    keys = {"boundary": "open", "domain": [-1, 1], "regions": {"early": "t < 0.93"}, "times": 1.1}
    share = observe_anyway(pair("1e-6*x", **keys), "corrected")["region_probability"].item()
    assert share == pytest.approx(expected("1e-6*x")[0], abs=1e-3)


def test_fringes_that_cannot_be_followed_are_in_the_estimate(monkeypatch):
    monkeypatch.setattr("diracbeam.beams.guided.interference._MOST_POINTS", 1)
    series = observe_anyway(pair("2e-5*x"), "corrected")
    error = abs(series["region_probability"][0].item() - expected("2e-5*x")[0])
    assert 1e-3 < error < 2 * series.attrs["error_estimate"]


def test_a_cell_keeps_the_fringes_that_it_can_hold():
    """A third packet makes fringes too fine for the grid, which average out."""
    packets = [(0.5, "exp(-40*x^2)"), (0.5, "-exp(-40*(x - 0.1)^2)"), (0.8, "0.3*exp(-40*x^2)")]
    initial = [{"phase": f"{p}*x", "amplitude": [envelope] * 2} for p, envelope in packets]
    problem = pair(0, initial=initial, regions={}, times=0.1, grid={"x": axis(-0.5, 0.7, 120)})
    solution = solve_anyway(problem, "corrected")
    first, second = (np.exp(-40 * (solution["x1"].values - at) ** 2) for at in (0.1, 0.2))
    means = 2 * ((first - second) ** 2 + (0.3 * first) ** 2)
    assert distance(solution["cell_density"].values[0], means) < 0.02
