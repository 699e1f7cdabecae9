"""Fields and waves from files and arrays give what their formulas give."""

import json
import pickle

import numpy as np
import pytest
import xarray as xr

import diracbeam
from helpers import PACKET, axis, distance, packet, psi, solve_anyway

X = np.linspace(-1, 1, 201)
GRID = {"x": axis(-1, 1, 1024)}


def line(values, x=X, name="x"):
    return xr.DataArray(values, {name: x}, name="V")


@pytest.mark.parametrize("method", ["corrected", "lagrangian", "eulerian", "spectral"])
def test_a_sampled_potential_and_mass_in_single_precision(method):
    keys = {"epsilon": "1/512", "grid": GRID, "times": 0.2}
    formulas = packet(**keys, electric_potential="0.2*sin(3*x)", mass="1 + x^2/5")
    potential = line(np.float32(0.2 * np.sin(3 * X)), np.float32(X))[::-1]
    mass = 1 + np.linspace(-1, 1, 300, endpoint=False) ** 2 / 5
    sampled = packet(**keys, electric_potential=potential, mass=mass)
    sampled = pickle.loads(pickle.dumps(sampled))
    first, second = (solve_anyway(problem, method) for problem in (sampled, formulas))
    assert distance(first, second) < 3e-5
    assert first.attrs["warnings"] == second.attrs["warnings"]
    bands = (diracbeam.observables(solution)["band_population"] for solution in (first, second))
    np.testing.assert_allclose(*bands, atol=1e-5)


def test_a_transposed_file_beside_the_problem(tmp_path, command):
    x, y = np.linspace(-1, 1, 60), np.linspace(1.2, -1.2, 70)
    field = xr.DataArray(0.2 * np.sin(2 * x + y[:, None] ** 2), {"y": y, "x": x}, ("y", "x"))
    (folder := tmp_path / "elsewhere").mkdir()
    xr.Dataset({"V": field, "other": 2 * field}).to_netcdf(folder / "field.nc")
    keys = {"epsilon": "1/128", "domain": [[-1, 1]] * 2, "times": 0.2}
    keys["initial"] = {"amplitude": ["exp(-30*(x^2 + y^2))", 0]}
    formula = packet(**keys, electric_potential="0.2*sin(2*x + y^2)")
    text = formula.text.replace("0.2*sin(2*x + y^2)", "{file: field.nc, variable: V}")
    (folder / "problem.yaml").write_text(text)
    assert command("solve", "elsewhere/problem.yaml", "-o", "out.nc")[0] == 0
    assert command("plot", "out.nc", "-o", "out.png", "--outline")[0] == 0
    solution = diracbeam.open_solution("out.nc")
    assert distance(solution, diracbeam.solve(formula)) < 1e-5
    assert list(json.loads(solution.attrs["data_digests"])) == ["electric_potential"]
    assert (
        "it is the input"
        in command("solve", "elsewhere/problem.yaml", "-o", "elsewhere/field.nc")[2]
    )


def test_coarse_samples_are_warned_of():
    x = np.linspace(-1, 1, 12)
    coarse = packet(electric_potential=line(0.2 * np.sin(9 * x), x))
    assert "samples of electric_potential" in solve_anyway(coarse, "lagrangian").attrs["warnings"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"mass": line(np.where(X > 0.905, np.nan, 1))}, "mass: 10 of its values are NaN"),
        ({"mass": np.ones((9, 9))}, r"mass: its shape is \(9, 9\)"),
        ({"mass": line(X, X / 2)}, "mass: its extent in x1, -0.5 to 0.5, is too small"),
        ({"mass": line(X, name="y")}, "mass: its shape has the axis y"),
        ({"vector_potential": [0, line(X + 1j), 0]}, r"vector_potential\[2\]: must be real"),
        ({"initial": np.ones((3, 50))}, "initial: its shape is"),
        ({"initial": xr.concat([line(X + 2, X / 2)] * 2, "component")}, "initial: its extent"),
    ],
)
def test_bad_samples_are_named(keys, message):
    with pytest.raises(diracbeam.InputError, match=message):
        packet(**keys)


def test_a_run_continues_from_a_stored_solution(tmp_path):
    keys = {"epsilon": "1/128", "domain": [-2, 2], "electric_potential": "0.2*x*sin(3*t)"}
    keys["grid"] = {"x": axis(-2, 2, 512)}
    whole = diracbeam.solve(packet(**keys, times=[0.1, 0.3, 0.6]), "spectral")
    diracbeam.save(whole, tmp_path / "earlier.nc")
    (tmp_path / "problem.yaml").write_text(PACKET)
    initial = {"file": "earlier.nc", "time": 0.3}
    later = diracbeam.load_problem(
        tmp_path / "problem.yaml", **keys, initial=initial, times=[0.1, 0.3, 0.6]
    )
    assert distance(diracbeam.solve(later, "spectral"), whole) < 3e-6
    with pytest.raises(diracbeam.InputError, match="another epsilon"):
        packet(initial=whole)


def test_a_wave_from_an_array():
    x = np.linspace(-1, 1, 256, endpoint=False)
    wave = np.exp(-30 * x**2 + 0.2j * 128 * x)
    keys = {"epsilon": "1/128", "grid": GRID, "times": 0.1}
    formula = diracbeam.solve(packet(**keys), "spectral")
    for initial in (np.outer([1, 0.6j, 0, 0], wave), {"amplitude": [wave, 0.6j * wave, 0, 0]}):
        assert (
            distance(
                psi(diracbeam.solve(packet(**keys, initial=initial), "spectral")), psi(formula)
            )
            < 3e-6
        )


def test_a_function_where_only_a_formula_serves_is_named():
    with pytest.raises(diracbeam.InputError, match="magnetic_field: expected a number"):
        packet(magnetic_field=lambda x: x)
