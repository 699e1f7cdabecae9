"""A solution's own fields give the same problem; the gallery's gate goes through the command."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from sampled_cases import X, barrier, bump, scattered
from scipy import constants

import diracbeam
from helpers import axis, packet, solve_anyway
from workflow.scripts.measurements import exact

T = np.linspace(0, 20, 41)
SAMPLED = {
    "electric_potential": xr.DataArray(bump(X) * np.cos(T[:, None] / 5), {"t": T, "x": X}),
    "mass": xr.DataArray(0.05 + bump(X) / 9, {"x": X}),
    "vector_potential": [0, xr.DataArray(100 * bump(X), {"x": X})],
}


def assert_same_fields(first, second):
    values = (one.fields.potentials(scattered(one), 7.0) for one in (first, second))
    np.testing.assert_allclose(*values, rtol=0, atol=1e-8)


@pytest.mark.parametrize("grid", [axis(-600, 600, 1200), axis(-300, -200, 64)])
def test_stored_fields_give_the_same_problem(grid, tmp_path):
    problem = barrier(**SAMPLED, times=20, grid={"x": grid}, magnetic_field=0.01)
    solution = diracbeam.solve(problem, "spectral", tolerance=1e-2, threads=1)
    diracbeam.save(solution, path := tmp_path / "solution.nc")
    stored = {key: {"file": path, "variable": key} for key in SAMPLED}
    assert_same_fields(barrier(**stored, times=20), problem)
    with pytest.raises(diracbeam.InputError, match="includes its magnetic_field already"):
        barrier(**stored, times=20, magnetic_field=0.01)
    if grid["start"] == -600:
        again = barrier(**{key: solution[key] for key in SAMPLED}, times=20)
        assert "few output times" in again.data["electric_potential"].doubts[0]
        static = barrier(**{key: solution[key] for key in SAMPLED} | {"electric_potential": 0})
        assert_same_fields(
            static, barrier(**SAMPLED | {"electric_potential": 0}, magnetic_field=0.01)
        )


def test_a_doubt_about_samples_is_a_warning_of_the_solve():
    problem = packet(mass=xr.DataArray(np.ones(9), dims="x", attrs={"units": "eV"}))
    assert "samples of mass state units (eV)" in solve_anyway(problem, "corrected").warnings


def test_the_gate_from_its_csv_to_sauters_transmission(command):
    Path("device").mkdir()
    assert command("example", "gate", "-o", "device/mine.yaml")[0] == 0
    status, _, errors = command(
        "observe", "device/mine.yaml", "-o", "T.csv", "--method", "spectral", "--threads", "1"
    )
    assert (status, errors) == (0, "")
    unit = constants.hbar * 1e6 / (constants.e * 1e-9) / 0.01  # ħv/Δ in nm
    right = exact.step_transmission(4, 30 / unit, 0.018 * unit, 400 / unit)
    found = diracbeam.open_solution("T.csv")["region_probability"].values[-1, 0]
    assert found == pytest.approx(right, abs=1e-4)


def test_an_example_overwrites_no_data(command):
    assert "reads gate.csv" in command("example", "gate")[2]
    assert command("example", "gate", "-o", "gate.csv")[0] == 2
    assert [command("example", "gate", "-o", name)[0] for name in ("a.yaml", "b.yaml")] == [0, 0]
    Path("gate.csv").write_text("mine")
    assert "that name is taken" in command("example", "gate", "-o", "c.yaml")[2]
    assert (Path("gate.csv").read_text(), Path("c.yaml").exists()) == ("mine", False)
