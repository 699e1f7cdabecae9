"""Every method means the same by a boundary, or says that it cannot."""

import numpy as np
import pytest
from scipy import special

import diracbeam
from diracbeam.results.doubts import about_result
from diracbeam.routes.grid.planning import plan
from diracbeam.survey.legs import legs_of
from diracbeam.survey.settings import Settings
from diracbeam.survey.task import prepare
from diracbeam.system.workers import Workers
from helpers import axis, distance, observe_anyway, psi, solve_anyway

RIGHTWARDS = {"phase": "0.75*x", "amplitude": ["exp(-40*x^2)", 0], "band": "positive"}
BEAMS = ["corrected", "lagrangian", "eulerian"]


def leaving(**keys):
    usual = {"epsilon": "1/128", "domain": [-1.5, 0.7], "boundary": "open", "times": [0, 7.5]}
    return diracbeam.build_problem(**usual | {"initial": RIGHTWARDS} | keys)


def sideways(**keys):
    """It leaves through y = 1, round x = 0.75."""
    initial = {"phase": "0.6*x + 0.8*y", "amplitude": ["exp(-14*(x^2 + y^2))", 0]}
    usual = {"epsilon": "1/64", "mass": 0, "domain": [[-1, 3], [-1, 1]], "times": 5}
    return leaving(initial=initial | {"band": "positive"}, **usual | keys)


def ring(**keys):
    usual = {"epsilon": "1/256", "domain": [-1, 1], "boundary": "periodic", "times": 2.5}
    return leaving(**usual | {"regions": {"left": "x < 0"}} | keys)


def inside(series):
    return (series["probability"] / series.attrs["initial_probability"]).values


@pytest.mark.parametrize("method", ["corrected", "lagrangian", "spectral"])
def test_what_leaves_counts_for_the_region_in_which_it_left(method):
    series = observe_anyway(sideways(regions={"far": "x > 2", "near": "x < 2"}), method)
    np.testing.assert_allclose(series["region_probability"][0], [0, 1], atol=1e-4)


def test_a_regions_edge_may_cut_the_place_of_leaving():
    """A ray from (a, b) leaves at x = a + 0.75(1 − b), and a and b have the variance 1/56."""
    expected = special.ndtr((0.75 - 0.8) / (1.25 / np.sqrt(56)))
    series = observe_anyway(sideways(epsilon=1e-7, regions={"far": "x > 0.8"}), "corrected")
    assert series["region_probability"].item() == pytest.approx(expected, abs=1e-3)
    assert abs(series["region_probability"].item() - expected) < 3 * series.attrs["error_estimate"]


def test_the_current_and_the_particles_agree_on_where_the_wave_left():
    problem = sideways(regions={"far": "x > 0.8"}, times=[1.2, 2.5])
    with pytest.warns(diracbeam.TrustWarning, match="in which region the wave left"):
        rough = sideways(epsilon="1/40", regions={"far": "x > 0.8"}, times=1.6)
        beams = diracbeam.observe(rough, "corrected")
    assert beams.attrs["error_estimate"] > 0.01
    mesh, beams = (observe_anyway(problem, name) for name in ("spectral", "corrected"))
    assert mesh.attrs["outflow_error"] < 1e-4
    np.testing.assert_allclose(beams["region_probability"], mesh["region_probability"], atol=5e-3)


def test_a_region_that_moves_counts_as_it_was_when_the_wave_left():
    problem = leaving(regions={"early": "t < 1.1"}, times=[1.1 - 1e-9, 3])
    for method in ("spectral", "corrected"):
        series = observe_anyway(problem, method)
        found = series["region_probability"].values[-1, 0]
        assert found == pytest.approx(1 - inside(series)[0], abs=5e-3)
        assert abs(found - 1 + inside(series)[0]) < 3 * series.attrs["error_estimate"]


def test_a_packet_half_way_out_is_measured_to_the_face():
    """Without mass it moves rigidly."""
    initial = {"phase": "0.75*x", "amplitude": ["exp(-40*x^2)"] * 2}
    problem = leaving(mass=0, initial=initial, times=0.7, regions={"right": "x > 0.6"})
    series = diracbeam.observe(problem, "spectral")
    assert inside(series) == pytest.approx(0.5, abs=1e-6)
    assert series["mean_position"].item() == pytest.approx(0.7 - (80 * np.pi) ** -0.5, abs=1e-5)
    expected = special.ndtr(0.1 * np.sqrt(160))
    assert series["region_probability"].item() == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("method", [*BEAMS, "spectral"])
def test_a_slope_sends_nothing_back(method):
    """All but 5e-4 would turn round outside the domain. So near the face, that is warned of."""
    series = observe_anyway(leaving(electric_potential="0.2*x"), method)
    assert inside(series)[-1] < 1e-3
    assert "turns round" in series.attrs["warnings"] or "returns" in series.attrs["warnings"]


@pytest.mark.parametrize(
    "keys",
    [
        {"electric_potential": "3*(x > 0.72)"},
        {"electric_potential": "0.05*(x >= 0.7)"},
        {"electric_potential": "1e-4/(x - 0.8)^2"},
        {"electric_potential": "0.1*exp(-1e4*(x - 0.8)^2)"},
        {"mass": "1 + 5*(x > 0.75)"},
        {"vector_potential": [0, "2*max(x - 0.7, 0)", 0]},
    ],
    ids=str,
)
def test_nor_does_anything_else_beyond_the_face(keys):
    assert inside(diracbeam.observe(leaving(times=5, **keys), "spectral"))[-1] < 1e-6


@pytest.mark.parametrize(
    "wall", ["2*(x > 0.72)", "max(9*(x - 0.7), 0)", "1 - abs(x - 0.7) - 0.3 - x"]
)
def test_beams_do_not_feel_a_jump_beyond_the_face(wall):
    keys = {"epsilon": "1/512", "times": 1.2, "grid": {"x": axis(-1.5, 0.7, 800)}}
    walled, free = (diracbeam.solve(leaving(**keys, electric_potential=v)) for v in (wall, 0))
    assert distance(walled, free) < 1e-4


def test_a_lattice_goes_on_in_the_layer():
    """If it ended at the face, its end would reflect a few hundredths of the amplitude."""
    keys = {"electric_potential": "0.03*cos(60*x)", "times": 1.6, "grid": {"x": axis(-1, 0.7, 400)}}
    cut, whole = (
        diracbeam.solve(problem, "spectral", tolerance=1e-4)
        for problem in (leaving(**keys), leaving(**keys, boundary=None, domain=[-3, 3]))
    )
    assert np.abs(psi(cut) - psi(whole)).max() < 2e-3


def test_so_does_one_of_steps():
    lattice = leaving(mass=0, electric_potential="0.4*sign(sin(90*x))", epsilon="1/16", times=1)
    task = prepare(legs_of(lattice)[0], Settings(), Workers())
    assert np.isinf(plan(task).layer.reaches).all()


def test_the_ensemble_parts_the_rays_that_leave_from_those_that_turn():
    """The energy 1.25 + 0.4x reaches the face at x = 0.65 if the ray starts at x > 0.025."""
    problem = leaving(epsilon=1e-8, electric_potential="0.4*x", domain=[-1.5, 0.65], times=3.5)
    series = diracbeam.observe(problem)
    assert inside(series).item() == pytest.approx(special.ndtr(0.025 * np.sqrt(160)), abs=2e-4)


@pytest.mark.parametrize("epsilon", [1 / 2048, 1e-9])
def test_beams_that_come_back_are_not_in_the_wave(epsilon):
    grid = {"x": axis(-1, 1, 64)}
    problem = leaving(epsilon=epsilon, electric_potential="0.2*x", times=[1.3, 7.5], grid=grid)
    solution = solve_anyway(problem, "corrected")
    assert solution["density"][0].max() > 0.5
    assert solution["density"][0].sel(x1=slice(0.71, 1)).max() == 0
    assert solution["density"][1].max() < 1e-5


def test_an_empty_domain_has_no_means_and_says_so():
    with pytest.warns(diracbeam.TrustWarning, match="nothing of the wave is left at t = 7.5"):
        series = diracbeam.observe(leaving(epsilon=1e-7))
    assert np.isnan(series["mean_position"][-1]).all()


@pytest.mark.parametrize("method", ["spectral", "auto"])
def test_a_packet_goes_round_a_ring_unremarked(method):
    series = diracbeam.observe(ring(), method)
    assert series["region_probability"].item() == pytest.approx(0.9999, abs=1e-4)
    assert series["mean_position"].item() == pytest.approx(-0.5, abs=1e-3)


@pytest.mark.parametrize("method", BEAMS)
def test_beams_say_that_they_cannot_wrap_round(method):
    series = observe_anyway(ring(), method)
    assert "cannot wrap round" in series.attrs["warnings"]
    assert series.attrs["error_estimate"] > 0.9
    assert "wrap" not in observe_anyway(ring(times=0.3), method).attrs["warnings"]


@pytest.mark.parametrize("boundary", ["periodic", None])
def test_a_plane_wave_fills_a_torus_evenly(boundary):
    initial = {"phase": "0.5*x", "amplitude": [1, 0], "band": "positive"}
    keys = {"domain": [0, "2*pi"], "regions": {"first": "x < 1"}, "initial": initial}
    series = diracbeam.observe(ring(**keys, epsilon="1/64", boundary=boundary), "spectral")
    assert series["region_probability"].item() == pytest.approx(1 / (2 * np.pi), abs=1e-5)
    assert series["mean_position"].item() == pytest.approx(np.pi, abs=1e-5)


def test_a_field_that_does_not_repeat_jumps_at_the_seam():
    """The same ring, cut open at another place."""
    keys = {"epsilon": "1/64", "times": 2.4, "regions": {}}
    seam, middle = (
        diracbeam.observe(ring(**keys, electric_potential=potential, domain=domain), "spectral")
        for potential, domain in [("0.2*(x < -0.7)", [-1, 1]), ("0.2*(1 < x < 1.3)", [-0.6, 1.4])]
    )
    assert abs(seam["mean_momentum"].item()) < 0.7
    assert seam["mean_momentum"].item() == pytest.approx(middle["mean_momentum"].item(), abs=3e-4)


def test_what_does_not_fit_a_torus_is_warned_of():
    unfit = ring(initial={"phase": "0.5*x", "amplitude": [1, 0]}, epsilon="1/16", times=0)
    assert "does not repeat along x1" in solve_anyway(unfit, "spectral").attrs["warnings"]
    magnetic = ring(magnetic_field=0.1, epsilon="1/32")
    assert "flux returns through the seam" in observe_anyway(magnetic, "spectral").attrs["warnings"]
    assert "would have wrapped" in solve_anyway(ring(), "spectral", absorber=0.3).attrs["warnings"]


def test_in_all_space_the_estimate_covers_what_is_beyond_the_domain():
    keys = {"electric_potential": "0.1*cos(5*x)*(1 + tanh(5*(x - 1.5)))", "times": 4}
    keys |= {"boundary": None, "initial": RIGHTWARDS | {"phase": "x"}}
    beams = observe_anyway(leaving(**keys), "corrected")
    mesh = diracbeam.observe(leaving(**keys, domain=[-4, 4]), "spectral", tolerance=1e-4)
    assert abs(inside(beams) - 1) < 3 * beams.attrs["error_estimate"] < 0.1
    assert beams["mean_position"].item() == pytest.approx(mesh["mean_position"].item(), abs=5e-3)


def test_a_free_packet_keeps_its_band():
    """The other band has what the spread of momenta puts there, and moves away."""
    problem = diracbeam.build_problem(
        units={"length": "nm", "time": "fs", "energy": "eV", "speed": 1e6},
        mass=0.05,
        domain=[-600, 900],
        initial={"phase": "0.3*x/(hbar*c)", "amplitude": ["exp(-x^2/6400)", 0], "band": "positive"},
        times=[0, 100, 450],
    )
    positive = diracbeam.observe(problem)["band_population"].sel(band="positive")
    np.testing.assert_allclose(positive, 0.999995, atol=5e-6)


def test_impossible_values_are_warned_of():
    series = diracbeam.observe(ring(), "spectral")
    assert about_result(series) == []
    (doubt,) = about_result(series.assign(region_probability=series["region_probability"] + 0.01))
    assert "`region_probability` lies outside 0 to 1 by 0.0099" in doubt
    assert "`energy` is NaN" in about_result(series.assign(energy=np.nan * series["energy"]))[0]
