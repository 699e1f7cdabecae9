"""The guided route and the ensemble, against Fourier integrals, closed forms and the lattice."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import special

import diracbeam
from diracbeam.planning import table
from diracbeam.results.series import series_of
from diracbeam.routes import ensemble
from diracbeam.survey.settings import Settings
from diracbeam.survey.task import prepare
from diracbeam.system.workers import Workers
from helpers import axis, distance, example, psi, solve_anyway, used

WIDE = "exp(-20*y^2)"


def route(solution):
    return used(solution, "route")


def focusing(epsilon, time, window, centre=0.0, **keys):
    """A free packet that its phase focuses along x, on the line y = 0."""
    initial = {
        "phase": "-x^2",
        "amplitude": [f"exp(-60*(x - {centre})^2)*{WIDE}", 0],
        "band": "positive",
    }
    usual = {"domain": [[-1, 1]] * 2, "initial": initial, "grid": {"x": window, "y": 0}}
    return diracbeam.build_problem(epsilon=epsilon, times=time, **usual | keys)


def by_fourier_integral(problem, points):
    """The same, exactly but for diffraction along y, which is of order ε."""
    x = np.linspace(-0.6, 0.6, 2**20, endpoint=False)
    p = problem.epsilon * 2 * np.pi * np.fft.fftfreq(len(x), x[1] - x[0])
    upper, lower = np.fft.fft(problem.wave_at([x, 0 * x])) / len(x)
    energy = np.hypot(1, p)
    turn = energy * problem.times[0] / problem.epsilon
    spectrum = np.cos(turn) * [upper, lower] - 1j * np.sin(turn) / energy * [
        upper + p * lower,
        p * upper - lower,
    ]
    return np.transpose([spectrum @ np.exp(1j * p * (at + 0.6) / problem.epsilon) for at in points])


@pytest.mark.parametrize(
    ("time", "window"),
    [(0.3, axis(-0.1, 0.1, 12)), (0.5, axis(-2e-4, 2e-4, 12)), (0.6, axis(0.0230, 0.0235, 16))],
    ids=["smooth", "cusp", "fold"],
)
def test_a_free_packet_against_its_fourier_integral(time, window):
    problem = focusing(5e-7, time, window)
    solution = solve_anyway(problem, "corrected", tolerance=1e-4)
    error = distance(psi(solution)[0, ..., 0], by_fourier_integral(problem, solution["x1"].values))
    assert route(solution) == "guided"
    assert error < min(3 * solution.attrs["error_estimate"], 3e-4)


def test_a_cusp_is_pearceys():
    epsilon = 1e-10
    scale = (16 * epsilon) ** 0.25  # The phase is px + p⁴/16.
    solution = solve_anyway(focusing(epsilon, 0.5, axis(0, 6 * epsilon / scale, 12)), "corrected")
    s = np.linspace(-5, 5, 2001) * np.exp(1j * np.pi / 8)
    pearcey = np.exp(1j * (s**4 + np.outer(solution["x1"] * scale / epsilon, s))).sum(1) * (
        s[1] - s[0]
    )
    expected = np.abs(pearcey) * scale / np.sqrt(4 * np.pi * epsilon)
    assert distance(np.sqrt(solution["density"].values.ravel()), expected) < 1e-3


def test_a_fold_is_airys():
    epsilon, time = 1e-11, 0.7
    energy = (2 * time) ** (1 / 3)  # where x = p(t/λ − 1/2) turns back
    p = np.sqrt(energy**2 - 1)
    fold, bend = p * (time / energy - 0.5), 3 * time * p / energy**5
    length = (bend * epsilon**2 / 2) ** (1 / 3)
    problem = focusing(epsilon, time, axis(fold - 5 * length, fold + 2 * length, 16), -p / 2)
    solution = solve_anyway(problem, "corrected")
    airy = special.airy((solution["x1"].values - fold) / length)[0]
    expected = np.abs(airy) * np.sqrt(np.pi * epsilon * (1 + 1 / energy) / 2) / length
    assert distance(np.sqrt(solution["density"].values.ravel()), expected) < 1e-3


def rich(epsilon, **keys):
    """Both bands, fields that move, a varying mass, and three rays to a point."""
    envelope = "exp(-60*(x^2 + y^2))"
    usual = {
        "domain": [[-1, 1]] * 2,
        "mass": "1 + 0.2*sin(x + y)",
        "electric_potential": "0.2*y*cos(t)",
        "magnetic_field": 0.3,
        "initial": {"phase": "0.1*cos(6*x)", "amplitude": [envelope, f"0.5j*{envelope}"]},
        "times": 0.4,
        "grid": {"x": axis(-0.2, 0.2, 20), "y": axis(-0.2, 0.2, 20)},
    }
    return diracbeam.build_problem(epsilon=epsilon, **usual | keys)


def test_the_two_routes_agree_and_shards_and_threads_change_nothing():
    problem = rich(2.5e-6)
    guided = solve_anyway(problem, "corrected", threads=2, tolerance=3e-4)
    lattice = solve_anyway(problem, "corrected", spacing=1.7e-3, width=1)
    assert (route(guided), route(lattice)) == ("guided", "lattice")
    assert distance(guided, lattice) < guided.attrs["error_estimate"] < 1e-3
    shards = (
        solve_anyway(problem, "corrected", threads=1, tolerance=3e-4, shard=(k, 2)) for k in (0, 1)
    )
    with pytest.warns(diracbeam.TrustWarning):
        merged = diracbeam.merge_shards(shards)
    assert merged.attrs["warnings"] == guided.attrs["warnings"]
    assert distance(merged, guided) < 1e-10
    np.testing.assert_allclose(merged["cell_density"], guided["cell_density"])


def test_the_guided_route_meets_a_tolerance_that_ray_optics_cannot(monkeypatch):
    """At the start it lacks the other band's ε∇u, which is here fifty times the tolerance."""
    monkeypatch.setattr(table, "ROUTES", [one for one in table.ROUTES if one.name == "guided"])
    initial = {"phase": "0.3*x", "amplitude": ["exp(-50*x^2)", 0], "band": "positive"}
    problem = diracbeam.build_problem(epsilon=1e-5, domain=[-1, 1], initial=initial, times=0)
    solution = diracbeam.solve(problem, "corrected", tolerance=1e-6)
    assert distance(psi(solution)[0], problem.wave_at([solution["x1"].values])) < 3e-6


def test_a_long_film_at_a_large_epsilon_keeps_the_lattice():
    side = axis(-0.4, 0.4, 32)
    problem = example("example3", times=[2, 5, 8], grid={"x1": side, "x2": side, "x3": 0})
    assert route(solve_anyway(problem, "corrected")) == "lattice"


def test_the_density_of_a_cell_is_the_mean_of_a_fine_grid():
    coarse, fine = (
        solve_anyway(
            focusing(
                2e-7,
                0.6,
                None,
                domain=[-1, 1],
                grid={"x": window},
                initial={"phase": "-x^2", "amplitude": ["exp(-20*x^2)", 0], "band": "positive"},
            ),
            "corrected",
        )
        for window in (axis(-0.04, 0.04, 40), axis(-0.041, 0.039, 160000))
    )
    means = fine["density"].values.reshape(40, -1).mean(axis=1)
    assert distance(coarse["density"].values[0], means) > 0.2
    assert distance(coarse["cell_density"].values[0], means) < 0.03
    assert "cell average" in diracbeam.plot(coarse).axes[0].get_ylabel()


def test_past_double_precision_the_phase_is_warned_of_and_the_density_is_right():
    initial = {"phase": "0.3*x", "amplitude": [f"exp(-20*x^2)*{WIDE}", 0], "band": "positive"}
    centre = 60 * 0.3 / np.hypot(1, 0.3)
    problem = focusing(1e-12, 60, axis(centre - 0.4, centre + 0.4, 16), initial=initial)
    solution = solve_anyway(problem, "corrected")
    assert "double precision" in solution.attrs["warnings"]
    expected = np.exp(-40 * (solution["x1"].values - centre) ** 2) * (1 + 1 / np.hypot(1, 0.3)) / 2
    assert distance(solution["density"].values.ravel(), expected) < 1e-4


def test_observing_in_3d_gives_the_classical_ensemble():
    """In a uniform force every particle makes the same move, so the Gaussian only shifts."""
    initial = {"amplitude": ["exp(-25*(x^2 + y^2 + z^2))", 0, 0, 0]}
    regions = {"ahead": "x + y > 0.3", "ball": "(x - 0.2)^2 + y^2 + z^2 < 0.03"}
    series = diracbeam.observe(
        diracbeam.build_problem(
            epsilon=1e-7,
            domain=[[-1, 1]] * 3,
            electric_potential="-0.5*x",
            initial=initial,
            regions=regions,
            times=1,
        )
    )
    shift = 2 * (np.hypot(1, 0.5) - 1)
    ball = special.chndtr(3, 3, 100 * (shift - 0.2) ** 2)
    expected = {
        "probability": (np.pi / 50) ** 1.5,
        "mean_position": [shift, 0, 0],
        "mean_momentum": [0.5, 0, 0],
        "energy": 1,
        "band_population": [1, 0],
        "region_probability": [special.ndtr((shift - 0.3) / np.sqrt(0.02)), ball],
    }
    assert route(series) == "ensemble"
    for name, value in expected.items():
        np.testing.assert_allclose(series[name][0], value, atol=1e-5, err_msg=name)


def test_the_ensemble_keeps_the_zitterbewegung_of_the_spin():
    epsilon, p = 1e-8, 0.8
    times = epsilon * np.array([0, 0.4, 1, 2])
    envelope = "exp(-25*(x^2 + y^2))"
    initial = {"phase": f"{p}*x", "amplitude": [envelope, 0, 0, 0]}
    problem = diracbeam.build_problem(
        epsilon=epsilon, domain=[[-1, 1]] * 2, initial=initial, times=times
    )
    energy = np.hypot(1, p)
    expected = (1 + p**2 * np.cos(2 * energy * times / epsilon)) / energy**2
    np.testing.assert_allclose(diracbeam.observe(problem)["spin"][:, 2], expected, atol=1e-5)


def test_an_ensemble_that_cannot_describe_the_wave_warns():
    problem = rich(1e-8, vector_potential=["0.3*(t > 0.1)", 0, 0])
    with pytest.warns(diracbeam.TrustWarning, match="a switch is sudden"):
        diracbeam.observe(problem, "lagrangian")


def test_a_long_flight_on_a_helix_takes_long_steps():
    """In a uniform field the means follow the centre's helix, and the spin turns with it."""
    across, along, field, times = 0.3, 0.8, 0.01, np.array([0, 200, 600])
    initial = {
        "phase": f"{across}*x + {along}*z",
        "amplitude": ["(x + 1j*y)*exp(-400*(x^2 + y^2 + z^2))", 0, 0, 0],
        "band": "positive",
    }
    problem = diracbeam.build_problem(
        epsilon=1e-7,
        domain=[[-0.3, 0.3]] * 3,
        vector_potential=[f"-{field}*y/2", f"{field}*x/2", 0],
        initial=initial,
        times=times,
    )
    series = diracbeam.observe(problem, "auto", tolerance=1e-3)
    energy = np.linalg.norm([1, across, along])
    turn = field * times / energy
    helix = np.array([across * np.sin(turn), across * (np.cos(turn) - 1), along * turn]) / field
    error = np.abs(series["mean_position"] - helix.T).max() / np.linalg.norm(helix[:, -1])
    assert route(series) == "ensemble"
    assert used(series, "time_step") > 20
    assert error < series.attrs["error_estimate"] < 1e-3
    spin = series["spin"].values @ [1, 1j, 0]
    np.testing.assert_allclose(spin, spin[0] * np.exp(-1j * turn), atol=1e-4)


def means_by_rays(problem):
    """The ensemble's series and estimate, even where another route would be taken."""
    task = prepare(problem, Settings(), Workers())
    outcome = ensemble.plan(replace(task, observing=True)).run()
    moments = [now | {"regions": now["regions"] / task.probability} for now in outcome.moments]
    return series_of(moments, problem.times, list(problem.regions)), outcome.error


def slow_packet(amplitude, **keys):
    initial = {"amplitude": [amplitude, 0], "band": "positive"}
    return diracbeam.build_problem(epsilon=1e-5, domain=[-1, 1], initial=initial, **keys)


def test_a_current_in_the_amplitude_moves_the_ensemble():
    series, estimate = means_by_rays(slow_packet("exp(-100*x^2 + 50j*x)", times=100))
    assert series["mean_position"].item() == pytest.approx(50 * 1e-5 * 100, abs=1e-6)
    assert series["mean_momentum"].item() == pytest.approx(50 * 1e-5, rel=1e-5)
    assert estimate < 1e-3


def test_the_ensemble_owns_to_diffraction_only_where_an_edge_meets_it():
    """σ² grows from 1/400 by (εt/2σ)², which rays do not show."""
    (near, estimate), (_, far) = (
        means_by_rays(slow_packet("exp(-100*x^2)", times=100, regions={"right": f"x > {edge}"}))
        for edge in (0.05, 0.9)
    )
    error = abs(near["region_probability"].item() - special.ndtr(-0.05 / np.hypot(0.05, 0.01)))
    assert far < 1e-4 < error < estimate < 20 * error


def test_a_region_between_two_rays_is_not_missed():
    slit = slow_packet("exp(-100*x^2)", times=0, regions={"slit": "x^2 < 1e-6"})
    series, _ = means_by_rays(slit)
    expected = special.erf(1e-3 * np.sqrt(200))
    assert series["region_probability"].item() == pytest.approx(expected, rel=0.05)
