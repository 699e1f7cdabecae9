"""Problems that samples or beams can miss: each result is right, or it warns of the true cause."""

import logging
import math
import re

import numpy as np
import pytest

import diracbeam
from helpers import ROOT, axis, distance, example, packet, psi, solve_anyway

BEAM_METHODS = ["corrected", "lagrangian", "eulerian"]
# ⟨x⟩ and ⟨x²⟩ at the last time, from a separate splitting solver with a fixed fine mesh and step.
MOMENTS = {
    "late-pulse": (0.029688, 0.007370),
    "periodic-drive": (0.006631, 0.006296),
    "short-pulse": (-0.074198, 5.446701),
    "lattice": (0.396713, 0.225278),
    "thin-barrier": (0.128351, 1.709360),
    "two-momenta": (0.0, 0.225024),
    "resonant-drive": (-0.001847, 0.025041),
    "strong-field": (0.000925, 0.001273),
    "gaussian-charge": (0.048487, 0.007272),
    "switched-pulse": (0.018739, 0.013171),
}
BEYOND_BEAMS = {
    "short-pulse": "between the bands|too wide",
    "lattice": "too fine for beams",
    "thin-barrier": "too fine for beams",
    "two-momenta": "oscillations in `initial.phase`",
    "resonant-drive": "between the bands",
    "strong-field": "between the bands",
}
BY_RELAY = ("short-pulse", "two-momenta", "strong-field")  # which `corrected` solves


def hard(name, **changes):
    return diracbeam.load_problem(ROOT / "tests" / "data" / "hard" / f"{name}.yaml", **changes)


def moments(solution):
    density, x = solution["density"][-1], solution["x1"]
    return [float((density * x**n).sum() / density.sum()) for n in (1, 2)]


@pytest.mark.parametrize("name", sorted(MOMENTS.keys() - {"late-pulse"}))
def test_the_spectral_method_finds_the_moments(name):
    solution = solve_anyway(hard(name), "spectral", tolerance=1e-3)
    assert moments(solution) == pytest.approx(MOMENTS[name], abs=2e-6, rel=1e-3)


@pytest.mark.parametrize(
    "name", ["late-pulse", "periodic-drive", "gaussian-charge", "switched-pulse"]
)
@pytest.mark.parametrize("method", BEAM_METHODS)
def test_beams_follow_pulses_drives_and_limits(name, method):
    solution = solve_anyway(hard(name), method)
    error = solution.attrs["error_estimate"]
    assert error < 0.2
    size = math.sqrt(MOMENTS[name][1])
    found, expected = np.array([moments(solution), MOMENTS[name]]) / [size, size**2]
    assert found == pytest.approx(expected, abs=3 * error + 1e-4)


@pytest.mark.parametrize("name", BEYOND_BEAMS)
@pytest.mark.parametrize("method", BEAM_METHODS)
def test_beams_warn_of_what_they_cannot_do(name, method):
    if method == "corrected" and name in BY_RELAY:
        assert moments(diracbeam.solve(hard(name))) == pytest.approx(
            MOMENTS[name], abs=2e-5, rel=2e-3
        )
    else:
        assert_warns(hard(name), method, BEYOND_BEAMS[name])


def assert_warns(problem, method, cause):
    assert re.search(cause, solve_anyway(problem, method).attrs["warnings"])


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"vector_potential": [0, "0.01*sin(2*t/epsilon)", 0]}, "between the bands"),
        ({"electric_potential": "0.002*cos((x + y)/epsilon)"}, "too fine for beams"),
        ({"ripple": "cos(0.5*y/epsilon)"}, "oscillations in `initial.phase`"),
    ],
)
def test_the_same_in_more_dimensions(dimension, keys, cause):
    keys = dict(keys)
    radius = " + ".join(f"x{n + 1}^2" for n in range(dimension))
    problem = diracbeam.build_problem(
        epsilon="1/64",
        domain=[[-1, 1]] * dimension,
        initial={"amplitude": [f"exp(-20*({radius}))*{keys.pop('ripple', 1)}", 0, 0, 0]},
        times=0.5,
        grid={f"x{n + 1}": 0 for n in range(1, dimension)},
        **keys,
    )
    assert_warns(problem, "lagrangian", cause)


def test_the_error_of_a_strong_field_is_landau_and_zeners():
    solution = solve_anyway(hard("strong-field"), "corrected", spacing=0.02)
    assert solution.attrs["error_estimate"] == pytest.approx(math.exp(-math.pi / 2), rel=0.1)


@pytest.mark.parametrize("method", [*BEAM_METHODS, "spectral"])
def test_an_amplitude_is_right_where_it_is_zero_over_zero(method):
    solution = diracbeam.solve(hard("sinc-amplitude", grid={"x": axis(-2, 2, 2048)}), method)
    x = solution["x1"].values
    error = distance(psi(solution)[0, 0], np.sinc(10 * x / np.pi) * np.exp(-8 * x**2))
    assert error < 3 * solution.attrs.get("error_estimate", 1e-6)
    assert error < 0.02


class NoticedError(Exception):
    pass


@pytest.mark.parametrize(
    ("problem", "method", "settings"),
    [
        (example("example1"), "eulerian", {"band_width": 1}),
        (example("trap2d", epsilon="1/2048", times=50, grid={"y": 0}), "spectral", {}),
        (packet(epsilon=1e-5, times=np.linspace(1, 2, 20)), "lagrangian", {"spacing": 1e-6}),
        (packet(epsilon=1e-5, times=np.linspace(1, 2, 20)), "corrected", {"spacing": 5e-6}),
    ],
)
def test_a_long_solve_says_so_first(problem, method, settings, monkeypatch):
    def stop(message):
        raise NoticedError(message)

    monkeypatch.setattr(logging.getLogger("diracbeam"), "warning", stop)
    with pytest.raises(NoticedError, match=r"may take about .* to shorten it"):
        diracbeam.solve(problem, method, **settings)


def test_a_short_solve_says_nothing(caplog):
    diracbeam.solve(packet())
    assert caplog.records == []
