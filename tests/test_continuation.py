"""Two runs give what one gives."""

import numpy as np
import pytest

import diracbeam
from helpers import ROOT, axis, distance, observe_anyway, packet, psi, solve_anyway

# Release 0.2.0 wrote these by `auto` from `barrier(grid=None)` and `flying(grid=COARSE)`.
# Never regenerate them.
RELEASED = {name: ROOT / "tests" / "data" / f"format_2_{name}.nc" for name in ("open", "coarse")}
COARSE = {"x": axis(-1, 2, 512)}
SHARES = [0.644448, 0.355552]


def barrier(**keys):
    initial = {"phase": "0.1*x/(hbar*c)", "amplitude": ["exp(-(x + 250)^2/6400)", 0]}
    usual = {
        "units": {"length": "nm", "time": "fs", "energy": "eV", "speed": 1e6},
        "mass": 0.05,
        "electric_potential": "0.06*exp(-(x/30)^2)",
        "domain": [-1500, 150],
        "boundary": "open",
        "initial": initial | {"band": "positive"},
        "regions": {"T": "x > 0", "R": "x < 0"},
        "times": 1000,
        "grid": {"x": axis(-1500, 150, 512)},
    }
    return diracbeam.build_problem(**usual | keys)


def flying(**keys):
    initial = {"phase": "0.75*x", "amplitude": ["exp(-40*x^2)", 0], "band": "positive"}
    usual = {"epsilon": "1/1024", "domain": [-1, 2], "initial": initial, "times": 1}
    return diracbeam.build_problem(**usual | keys)


@pytest.fixture(scope="module")
def first():
    return diracbeam.solve(barrier(times=[500, 1000]), "spectral")


def test_what_was_absorbed_is_inherited_through_files_and_a_chain_of_runs(first, tmp_path):
    diracbeam.save(first, tmp_path / "first.nc")
    second = diracbeam.solve(
        barrier(initial={"file": str(tmp_path / "first.nc")}, times=1050), "auto"
    )
    series = diracbeam.observe(barrier(initial={"file": second}, times=[1050, 1100]), "auto")
    np.testing.assert_allclose(series["region_probability"], [SHARES] * 2, atol=2e-5)
    assert series.attrs["initial_probability"] == pytest.approx(first.attrs["initial_probability"])
    assert (
        series.attrs["error_estimate"]
        > second.attrs["error_estimate"]
        > first.attrs["error_estimate"]
    )


def test_a_wave_that_is_crossing_the_face_goes_on_with_its_layer(tmp_path):
    diracbeam.save(diracbeam.solve(barrier(times=[-10, 500]), "spectral"), tmp_path / "half.nc")
    rest = solve_anyway(barrier(initial={"file": str(tmp_path / "half.nc")}, times=600), "spectral")
    whole = diracbeam.solve(barrier(times=600), "spectral")
    assert distance(rest, whole) < 5e-4
    np.testing.assert_allclose(rest["region_probability"], whole["region_probability"], atol=2e-5)


def test_without_that_layer_it_warns(first):
    rest = solve_anyway(barrier(initial={"file": first, "time": 500}, times=600), "spectral")
    assert "was crossing the open boundary" in rest.attrs["warnings"]
    error = distance(rest, diracbeam.solve(barrier(times=600), "spectral"))
    assert error / 3 < rest.attrs["error_estimate"]


def test_a_wave_that_was_changed_is_taken_as_it_is():
    half = diracbeam.solve(barrier(times=500), "spectral")
    turned = half.assign(psi_real=-half["psi_imag"], psi_imag=half["psi_real"])
    again = solve_anyway(barrier(initial={"file": turned}, times=500), "spectral")
    assert distance(psi(again), 1j * psi(half)) < 0.1


def test_a_wave_that_was_normalised_is_a_new_start():
    stored = diracbeam.solve(packet(), "spectral")
    doubled = stored.assign(psi_real=2 * stored["psi_real"], psi_imag=2 * stored["psi_imag"])
    series = diracbeam.observe(packet(initial=doubled, regions={"all": "x > -1"}, times=0.6))
    assert series["region_probability"].item() == pytest.approx(1, abs=1e-3)


def test_a_stored_layer_is_not_used_round_another_domain(first):
    wider = barrier(initial={"file": first}, domain=[-1700, 350], times=1010)
    shares = observe_anyway(wider, "spectral")["region_probability"][0]
    np.testing.assert_allclose(shares, SHARES, atol=2e-5)


def test_a_region_is_known_by_its_condition(first):
    renamed = barrier(initial={"file": first}, regions={"through": "x > 0"}, times=1010)
    share = diracbeam.observe(renamed, "spectral")["region_probability"].item()
    assert share == pytest.approx(SHARES[0], abs=2e-5)
    other = observe_anyway(barrier(initial={"file": first}, regions={"T": "x > 9"}), "spectral")
    assert "has no region like T" in other.attrs["warnings"]


def test_what_has_left_cannot_be_had_back(first):
    earlier = observe_anyway(barrier(initial={"file": first}, times=990), "spectral")
    assert "which earlier times would need" in earlier.attrs["warnings"]


@pytest.mark.parametrize("method", ["corrected", "spectral", "auto"])
def test_the_error_and_the_warnings_are_inherited(method):
    rough = solve_anyway(packet(epsilon="1/64", domain=[-2, 2]), "lagrangian")
    rest = observe_anyway(packet(epsilon="1/64", domain=[-2, 2], initial=rough, times=0.6), method)
    assert rest.attrs["error_estimate"] > rough.attrs["error_estimate"] > 0.1
    assert "continues: the beams are too wide" in rest.attrs["warnings"]


def test_shards_inherit_as_the_whole_does():
    problem = packet(initial=diracbeam.solve(packet()), times=0.6)
    merged = diracbeam.merge_shards(diracbeam.solve(problem, shard=(k, 2)) for k in range(2))
    whole = diracbeam.solve(problem)
    assert merged.attrs["error_estimate"] == pytest.approx(whole.attrs["error_estimate"], rel=0.01)


def test_a_window_that_misses_part_of_the_wave_is_warned_of():
    window = diracbeam.solve(packet(grid={"x": axis(-1, 0.3, 512)}), "spectral")
    rest = observe_anyway(packet(initial=window, domain=[-1, 0.3], times=0.51), "spectral")
    assert "its grid lacks 0.0" in rest.attrs["warnings"]


@pytest.mark.parametrize("method", ["corrected", "spectral"])
def test_a_grid_that_is_too_coarse_for_the_phase_is_no_start(method):
    thinned = solve_anyway(flying(), method).isel(x1=slice(None, None, 6))
    for coarse in (solve_anyway(flying(grid=COARSE), method), thinned):
        with pytest.raises(diracbeam.InputError, match=r"too coarse for its phase.*without `grid`"):
            diracbeam.observe(flying(initial={"file": coarse}, times=2))


def test_nor_is_a_slice():
    keys = {"domain": [[-1, 1]] * 2, "initial": {"amplitude": ["exp(-30*(x^2 + y^2))", 0]}}
    keys |= {"epsilon": "1/16", "times": 0.01}
    sliced = diracbeam.solve(flying(**keys, grid={"y": 0}), "spectral")
    with pytest.raises(diracbeam.InputError, match=r"a slice at one x2.*without `grid`"):
        flying(**keys | {"initial": {"file": sliced}})


def test_a_released_file_is_continued_where_it_holds_enough():
    series = diracbeam.observe(barrier(initial={"file": str(RELEASED["open"])}, times=1100), "auto")
    np.testing.assert_allclose(series["region_probability"][0], SHARES, atol=1e-4)
    with pytest.raises(diracbeam.InputError, match="too coarse for its phase"):
        diracbeam.observe(flying(initial={"file": str(RELEASED["coarse"])}, times=2))
