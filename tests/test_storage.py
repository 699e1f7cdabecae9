import json
import shutil
import stat
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import diracbeam
from diracbeam.physics.dirac import ALPHA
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
    def fail_halfway(self, path, *mode, **options):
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


def test_files_of_format_2_still_open_whole(tmp_path):
    """Nor these three."""
    problem = diracbeam.load_problem(STORED.with_name("format_2.yaml"))
    for name, make in (("format_2.nc", diracbeam.solve), ("format_2_series.nc", diracbeam.observe)):
        stored = diracbeam.open_solution(STORED.with_name(name))
        assert stored.attrs["format_version"] == 2
        xr.testing.assert_identical(stored, xr.load_dataset(STORED.with_name(name)))
        xr.testing.assert_allclose(make(problem, "spectral"), stored, rtol=1e-3, atol=3e-4)
        diracbeam.plot(stored, tmp_path / "picture.png")


def test_files_of_format_3_still_open_whole(tmp_path):
    """Nor these four."""
    problem = diracbeam.load_problem(STORED.with_name("format_3.yaml"))
    makers = {"format_3.nc": partial(diracbeam.solve, method="spectral")}
    for name, make in (makers | {"format_3_spectrum.nc": diracbeam.spectrum}).items():
        stored = diracbeam.open_solution(STORED.with_name(name))
        assert stored.attrs["format_version"] == 3
        xr.testing.assert_identical(stored, xr.load_dataset(STORED.with_name(name)))
        key = "psi_real" if "psi_real" in stored else "transmission"
        xr.testing.assert_allclose(make(problem)[key], stored[key], atol=1e-3)
    diracbeam.plot(stored, tmp_path / "picture.png")
    table = diracbeam.open_solution(STORED.with_name("format_3_spectrum.csv"))
    xr.testing.assert_equal(table["transmission"], stored["transmission"])


@pytest.fixture
def solution():
    return diracbeam.open_solution(STORED.with_suffix(".nc"))


def test_a_file_that_another_process_holds_is_not_called_damaged(solution, tmp_path, monkeypatch):
    monkeypatch.delenv("HDF5_USE_FILE_LOCKING", raising=False)
    path = shutil.copy(STORED.with_suffix(".nc"), tmp_path)
    hold = "import sys, netCDF4; held = netCDF4.Dataset(sys.argv[1], 'a'); print(); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-uc", hold, path], **pipes) as holder:
        holder.stdout.readline()
        with pytest.raises(diracbeam.InputError, match="another program has it open"):
            diracbeam.open_solution(path)
        holder.communicate(b"\n")
    xr.testing.assert_identical(diracbeam.open_solution(path), solution)


def test_a_tilde_is_the_home_folder(command, tmp_path, monkeypatch):
    home = tmp_path / "home"
    home.mkdir()
    monkeypatch.setenv("HOME", str(home))
    shutil.copy("packet.yaml", home)
    assert command("example", "-o", "~/new.yaml")[0] == 0
    assert command("solve", "~/packet.yaml", "--output=~/a.nc")[0] == 0
    assert command("plot", "~/a.nc", "-o", "~/a.gif")[0] == 0
    diracbeam.save(diracbeam.open_solution(Path("~/a.nc")), Path("~/b.nc"))
    assert command("compare", "~/a.nc", "~/b.nc")[0] == 0
    names = {path.name for path in home.glob("[!.]*")}
    assert names == {"packet.yaml", "new.yaml", "a.nc", "a.gif", "b.nc"}
    assert "exists already" in command("example", "-o", "~/packet.yaml")[2]
    assert "it is the input" in command("solve", "home/packet.yaml", "-o", "~/packet.yaml")[2]


@pytest.mark.parametrize("path", [None, 3, "a\0.nc"])
def test_what_is_no_path_is_refused(path, solution):
    for use in (diracbeam.load_problem, diracbeam.open_solution, partial(diracbeam.save, solution)):
        with pytest.raises(diracbeam.InputError, match="path: expected"):
            use(path)


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o444])
@pytest.mark.parametrize(("write", "name"), [("save", "out.nc"), ("plot", "out.png")])
def test_a_replaced_file_keeps_its_permissions(write, name, mode, solution, tmp_path):
    path = tmp_path / name
    path.touch()
    path.chmod(mode)
    getattr(diracbeam, write)(solution, path)
    assert path.stat().st_size > 0
    assert stat.S_IMODE(path.stat().st_mode) == mode


@pytest.mark.parametrize("part", [{}, {"x1": slice(5)}, {"time": 0}])
def test_compression_is_kept(part, solution, tmp_path):
    packed = {"zlib": True, "complevel": 7, "chunksizes": (1, 2, 16, 1)}
    solution.to_netcdf(tmp_path / "packed.nc", encoding={"psi_imag": packed})
    opened = diracbeam.open_solution(tmp_path / "packed.nc").isel(part)
    before = dict(opened["psi_imag"].encoding)
    diracbeam.save(opened, tmp_path / "again.nc")
    again = xr.load_dataset(tmp_path / "again.nc")
    xr.testing.assert_identical(again, opened)
    assert (again["psi_imag"].encoding["zlib"], again["psi_imag"].encoding["complevel"]) == (
        True,
        7,
    )
    assert opened["psi_imag"].encoding == before


def test_an_encoding_never_rounds(solution, tmp_path):
    solution["density"].encoding = {"dtype": "int16", "scale_factor": 0.1}
    diracbeam.save(solution, tmp_path / "out.nc")
    xr.testing.assert_identical(diracbeam.open_solution(tmp_path / "out.nc"), solution)


def test_data_arrays_and_derived_datasets_are_saved(solution, tmp_path):
    path = tmp_path / "out.nc"
    for array in (solution["density"], solution["density"].rename(None), solution["x1"]):
        diracbeam.save(array, path)
        xr.testing.assert_equal(xr.load_dataarray(path), array)
    diracbeam.save(diracbeam.wave_function(solution), path)
    xr.testing.assert_equal(xr.load_dataset(path), solution[["psi_real", "psi_imag"]])
    for dataset in (diracbeam.observables(solution), diracbeam.compare(solution, solution)):
        diracbeam.save(dataset, path)
        xr.testing.assert_identical(xr.load_dataset(path), dataset)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda good: good["density"].values, "expected an xarray Dataset or DataArray"),
        (lambda good: good.assign_attrs(note=None), "'note'"),
        (lambda good: good.assign_attrs(checked=True), "'checked'"),
        (lambda good: good.assign(things=("n", np.array([{}, {}]))), "'things'"),
        (lambda good: good.assign({" padded": 1}), "illegal characters"),
        (lambda good: good.stack(point=["x1", "x2"]), "MultiIndex"),
        (lambda good: good.assign(psi=diracbeam.wave_function(good)), "psi_real is taken"),
    ],
)
def test_what_cannot_be_stored_is_refused(spoil, cause, solution, tmp_path):
    (tmp_path / "out.nc").write_text("old")
    with pytest.raises(diracbeam.InputError, match=cause) as refusal:
        diracbeam.save(spoil(solution), tmp_path / "out.nc")
    assert "disk" not in str(refusal.value)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_one_time_has_an_array_of_one_estimate(tmp_path):
    solution = diracbeam.solve(packet(times=0.5))
    diracbeam.save(solution, tmp_path / "out.nc")
    again = diracbeam.open_solution(tmp_path / "out.nc").attrs["error_estimates"]
    assert again.shape == (1,)
    assert again[0] == solution.attrs["error_estimates"][0]
