"""Bad input gets status 2 and one message that names the key and the cause; nothing is written."""

from pathlib import Path

import pytest
import xarray as xr

from helpers import PACKET

POTENTIAL, AMPLITUDE = "0.25*x1^2 - 0.1*x1", "[exp(-30*x1^2), 0.6*i*exp(-30*x1^2), 0, 0]"
UNITS = "units: {length: nm, time: fs, energy: eV}"
IN_THE_FILE = [
    ("electric_potential", "electric_potental", "did you mean 'electric_potential'"),
    ("phase", "phaze", "initial.phaze: unknown key; did you mean 'phase'"),
    ("times:", "epsilon: 1\ntimes:", "epsilon: the key is repeated"),
    ("times: [0, 0.5]", "", "times: this key is required"),
    ("1/1024", "0", "epsilon: must be positive"),
    ("1/1024", "-1/8", "epsilon: must be positive"),
    ("[0, 0.5]", "{stop: 1}", "times: a range takes either `points` or `step`"),
    ("[0, 0.5]", "{stop: 1, step: 1e-9}", "times: more than the limit"),
    ("times:", f"{UNITS}\nmass: 1\ntimes:", "epsilon: with `units` there is no epsilon"),
    ("epsilon: 1/1024", UNITS, "mass: with `units` this key is required"),
    ("epsilon: 1/1024", UNITS.replace("nm", "mn"), "units.length: 'mn' is unknown"),
    ("times:", "regions: {a: x1}\ntimes:", "regions.a: expected a condition"),
    ("times:", "regions: {a: 2*(x1 > 0)}\ntimes:", "regions.a: expected a condition"),
    ("times:", "boundary: opn\ntimes:", "boundary: 'opn' is unknown; did you mean 'open'"),
    ("times:", "magnetic_field: [0, 0, x1]\ntimes:", "magnetic_field: it must be uniform"),
    ("times:", "mass: {file: absent.nc}\ntimes:", "mass: cannot read absent.nc"),
    (AMPLITUDE, "[1, 0]\nvector_potential: [0, 0, 1]", "vector_potential: with two components"),
    ("[[-1, 1]]", "[[1, -1]]", "domain: the start"),
    (POTENTIAL, "omega*x1", "the name 'omega' is unknown"),
    (POTENTIAL, "x2", "'x2' is an axis"),
    (POTENTIAL, "i*x1", "electric_potential: must be real"),
    (POTENTIAL, "1/(x1 - 0.1)", "electric_potential: it is singular or not smooth"),
    (POTENTIAL, "x1 == 0", "compare with <"),
    (POTENTIAL, "__import__('os').getcwd()", "Python code is not allowed"),
    (POTENTIAL, "9^9^9^9", "too large to evaluate"),
    (POTENTIAL, "!!python/name:os.getcwd", "tags"),
    (POTENTIAL, "[" * 30 + "]" * 30, "nested deeper than the limit"),
    ("0.2*x1", "t", "only the potentials may depend on time"),
    (AMPLITUDE, "[0, 0, 0, 0]", "initial.amplitude: it is zero everywhere"),
    (AMPLITUDE, "[1, 0, 0]", "initial.amplitude: expected 4 or 2 components"),
    ("times:", "grid: {x2: 0}\ntimes:", "grid.x2: the problem has no such axis"),
    ("times:", "grid: {x1: {start: 0, stop: 1, points: 1e13}}\ntimes:", "GB of memory"),
    ("times:", "#" * 1_000_000 + "\ntimes:", "larger than the limit"),
]
ON_THE_LINE = [
    (["--method", "lagrangain"], "did you mean 'lagrangian'"),
    (["--epsilon", "-1/8"], "epsilon: must be positive"),
    (["--threads", "0"], "threads: must be"),
    (["--order", "4"], "order: a setting of spectral"),
    (["--spacing", "1e-13"], "beams in each band needs about"),
    (["--method", "spectral", "--mesh-points", "1e11"], "a spectral mesh of"),
    (["--method", "eulerian", "--mesh-spacing", "1e-12"], "nodes needs about"),
    (["-o", "nowhere/out.nc"], "the folder nowhere does not exist"),
    (["-o", "packet.yaml"], "it is the input"),
    (["--colour"], "unrecognized arguments"),
]


def assert_refused(command, arguments, message):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    status, output, errors = command(*arguments)
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert message in errors
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize(("old", "new", "message"), IN_THE_FILE, ids=[m for *_, m in IN_THE_FILE])
def test_in_the_file(command, old, new, message):
    Path("packet.yaml").write_text(PACKET.replace(old, new))
    assert_refused(command, ["solve", "packet.yaml", "-o", "out.nc"], message)


@pytest.mark.parametrize(("flags", "message"), ON_THE_LINE)
def test_on_the_command_line(command, flags, message):
    Path("out.nc").write_text("an earlier result")
    assert_refused(command, ["solve", "packet.yaml", "-o", "out.nc", *flags], message)


def test_damaged_foreign_and_missing_solutions(command):
    command("solve", "packet.yaml", "-o", "good.nc")
    Path("cut.nc").write_bytes(Path("good.nc").read_bytes()[:9000])
    xr.Dataset({"rain": ("day", [1.0])}).to_netcdf("foreign.nc")
    xr.load_dataset("good.nc").assign_attrs(format_version=99).to_netcdf("newer.nc")
    for name, message in {
        "cut.nc": "damaged",
        "packet.yaml": "not a netCDF file",
        "foreign.nc": "not a diracbeam solution",
        "newer.nc": "needs a newer diracbeam",
        "absent.nc": "no such file",
    }.items():
        assert_refused(command, ["compare", name, "good.nc"], message)
        assert_refused(command, ["plot", name, "-o", "out.png"], message)


def test_grids_that_differ_are_not_compared(command):
    command("solve", "packet.yaml", "-o", "a.nc")
    command("solve", "packet.yaml", "-o", "b.nc", "--epsilon", "1/4096")
    assert_refused(command, ["compare", "a.nc", "b.nc"], "the grids differ in x1")


def test_pictures_that_cannot_be_drawn(command):
    command("solve", "packet.yaml", "-o", "a.nc")
    plot = ["plot", "a.nc", "-o", "a.png"]
    assert_refused(command, [*plot, "--quantity", "densty"], "did you mean 'density'")
    assert_refused(command, [*plot, "--time", "9"], "it has 0, 0.5")
    assert_refused(command, [*plot, "--slice", "x3=0"], "no axis x3")
    assert_refused(command, [*plot, "-o", "a.doc"], "must end in")
