import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import diracbeam
from diracbeam.dirac import ALPHA
from helpers import ROOT, axis, distance, example, packet, psi, solve_anyway

STORED = ROOT / "tests" / "data" / "format_1"


def test_plain_xarray_reads_the_layout(tmp_path):
    problem = example("crossed_fields", grid={"x1": axis(-1, 1, 200), "x2": 0.1})
    diracbeam.save(diracbeam.solve(problem), tmp_path / "out.nc")
    stored = xr.load_dataset(tmp_path / "out.nc")
    assert stored["psi_imag"].sizes == {"time": 1, "component": 4, "x1": 200, "x2": 1}
    assert (stored.format_version, stored.epsilon, stored.method) == (1, 1 / 256, "corrected")
    assert stored.attrs["problem"] == problem.text
    assert "numpy" in json.loads(stored.package_versions)
    wave = psi(stored)
    assert distance(stored["density"].values, np.sum(abs(wave) ** 2, axis=1)) < 1e-14
    current = np.einsum("taxy,kab,tbxy->tkxy", wave.conj(), ALPHA, wave)
    assert distance(stored["current"].values, current) < 1e-14


@pytest.mark.parametrize("failure", [KeyboardInterrupt, RuntimeError])
def test_a_failed_write_spares_the_old_file(failure, tmp_path, monkeypatch):
    def fail_halfway(self, path, **options):
        Path(path).write_text("half")
        raise failure

    (tmp_path / "out.nc").write_text("old")
    monkeypatch.setattr(xr.Dataset, "to_netcdf", fail_halfway)
    with pytest.raises((KeyboardInterrupt, diracbeam.InputError)):
        diracbeam.save(diracbeam.solve(packet()), tmp_path / "out.nc")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_files_of_format_1_still_open_whole():
    """Never regenerate these two files: they stand for those that users have kept."""
    stored = diracbeam.open_solution(STORED.with_suffix(".nc"))
    xr.testing.assert_identical(stored, xr.load_dataset(STORED.with_suffix(".nc")))
    again = solve_anyway(diracbeam.load_problem(STORED.with_suffix(".yaml")), "lagrangian")
    assert diracbeam.compare(again, stored)["relative"].max() < 2e-4
