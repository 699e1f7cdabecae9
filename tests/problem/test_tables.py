"""Text and NumPy's files, as programs write them, give the field of their formula."""

import gzip
import io
import pickle
import re
import zipfile

import numpy as np
import pandas as pd
import pytest
from sampled_cases import X, Y, assert_is_the_bump, barrier, bump

import diracbeam
from diracbeam.problem.readers import limits, tables

X2, Y2 = (points.ravel() for points in np.meshgrid(X[::2], Y))
COMSOL = "% Model:  gate.mph\n% Dimension:  2\n% Nodes:  12341\n% Length unit:  µm\n"


def rows(separator=",", *columns, form="{:.10g}"):
    columns = columns or (X / 1e3, -1e3 * bump(X))
    return "".join(
        separator.join(map(form.format, row)) + "\n" for row in zip(*columns, strict=True)
    )


def shuffled(text):
    return "".join(np.random.default_rng(0).permutation(text.splitlines(True)))


def printed(values, **options):
    np.savetxt(text := io.StringIO(), values, **options)
    return text.getvalue()


@pytest.fixture
def file(tmp_path):
    def write(content, **keys):
        path = tmp_path / "gate.dat"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return {"file": path, **keys}

    return write


PLAIN, HEADER = rows(",", X, bump(X)), "x (µm),V (mV)\n"
LINES = {
    "plain": HEADER + rows(),
    "no header": PLAIN,
    "any order": HEADER + shuffled(rows()),
    "values first": "V [meV],x [nm]\n" + rows(",", 1e3 * bump(X), X),
    "German Excel": ("Messung 3;\r\n;\r\nx (µm);V (mV)\r\n" + rows(";").replace(".", ",")).encode(
        "cp1252"
    ),
    "quoted commas": HEADER + rows("|", form='"{:.10g}"').replace(".", ",").replace("|", ","),
    "thousands": "x/pm;V/eV\n" + rows(";", 1e3 * X, bump(X), form="{:,.12f}"),
    "UTF-16": ("x in um\tV in mV\n" + rows("\t")).encode("utf-16"),
    "mark and gaps": "\ufeff2024\n\n" + HEADER + rows().replace("\n0,", "\n,\n# middle\n\n0,"),
    "savetxt": printed(np.c_[X / 1e3, -1e3 * bump(X)], header="a gate\nx (um) V (mV)"),
    "savetxt with commas above": printed(np.c_[10 * X, bump(X)], header="x_angstrom,V"),
    "savetxt of two rows": printed([X, bump(X)]),
    "row of units": "position,potential\num,mV\n" + rows(),
    "names of one's own": "run, time\nEnergy (meV),Place (nm)\n" + rows(",", 1e3 * bump(X), X),
    "spaces in names": "# x (um) gate potential (mV)\n" + rows(" "),
    "bare units": "# x um V mV\n" + rows(" "),
    "long preamble": "".join(f"p{n} = {n}\n" for n in range(300)) + HEADER + rows(),
    "one column with commas": rows(",", bump(X[:-1]), form="{:.9f}").replace(".", ","),
    "x and y": "x,y\n" + PLAIN,
    "pandas": pd.DataFrame({"x": X, "V(x)": bump(X), "note": "ok"}).to_csv(),
    "a Series": pd.Series(bump(X), X).to_csv(),
    "Fortran": rows("  ", X, bump(X), form="{:18.10E}").replace("E", "D"),
    "repeated nodes": PLAIN + PLAIN,
    "gaps beyond the domain": "x,V\n-604,\n-602,#N/A\n" + PLAIN + "602,NaN\n604,0\n",
    "one column": "V (meV)\n" + rows(",", 1e3 * bump(X[:-1])),
    "gzip": gzip.compress((HEADER + rows()).encode()),
}
MATRIX = bump(X[::2, None], Y)
PLANES = {
    "COMSOL": COMSOL + "% x     y     V (V)\n" + rows("   ", X2 / 1e3, Y2 / 1e3, -bump(X2, Y2)),
    "COMSOL's grid": f"{COMSOL}% Grid\n{printed([X[::2] / 1e3])}{printed([Y / 1e3])}"
    f"% Data\n% V (V)\n{printed(-MATRIX.T)}",
    "no header": shuffled(rows(" ", X2, Y2, bump(X2, Y2))),
    "x, y and z": "X,Y,Z\n" + rows(",", X2, Y2, bump(X2, Y2)),
    "a slice": "y,x,z,V\n" + rows(",", Y2, X2, 0 * X2, bump(X2, Y2)),
    "bare matrix": printed(MATRIX[:-1, :-1], header="V (eV)"),
    "pivot": pd.DataFrame(MATRIX, X[::2], Y).to_csv(),
    "transposed pivot": pd.DataFrame(MATRIX.T, Y, X[::2]).to_csv(index_label="y\\x"),
}


@pytest.mark.parametrize("name", LINES)
def test_a_line(name, file):
    assert_is_the_bump(file(LINES[name]))


@pytest.mark.parametrize("name", PLANES)
def test_a_plane(name, file):
    assert_is_the_bump(file(PLANES[name]), 2)


def test_a_flaw_far_down_has_its_line(file, monkeypatch):
    monkeypatch.setattr(tables, "_CHUNK", 1000)
    assert_is_the_bump(file(LINES["German Excel"]))
    with pytest.raises(diracbeam.InputError, match=r"line 552: '5OO' is not a number"):
        barrier(mass=file("x,m\n" + PLAIN.replace("\n500,", "\n5OO,")))


def test_columns_for_components_and_times(file):
    text = "x,V,Ay (T nm)\n" + rows(",", X, 0 * X, 2 * X)
    formula = barrier(vector_potential=[0, "2*x"]).fields.vector_potential([X])
    for content, keys in ((text, {"variable": "Ay"}), (rows(",", X, 0 * X, 2 * X), {})):
        problem = barrier(vector_potential=file(content, **keys))
        np.testing.assert_allclose(problem.fields.vector_potential([X]), formula, atol=1e-12)
    text = "% x   V (eV) @ t=0   V (eV) @ t=600\n" + rows(" ", X, bump(X), 3 * bump(X))
    potential = barrier(electric_potential=file(text)).fields.electric_potential
    np.testing.assert_allclose(potential([X], 300)[0], 2 * bump(X), atol=1e-9)


def test_a_unit_in_a_comment_is_doubted(file):
    problem = barrier(mass=file("# the gap, measured in meV at 4 K\nx,m\n" + PLAIN))
    assert "'meV'" in problem.data["mass"].doubts[0]


@pytest.mark.parametrize(
    ("content", "dimension", "message"),
    [
        ("", 1, "the file is empty"),
        ("x,V\n", 1, "it holds no numbers"),
        (bytes(range(256)), 1, "is not a netCDF file, a NumPy file or text"),
        ("x,V\n" + PLAIN.replace("\n0,0.06", "\n0,"), 1, "missing .* at x1 = 0;"),
        ("x,V\n" + PLAIN.replace("\n0,0.06", "\n0"), 1, "line 302 has 1 cell"),
        (PLAIN + "0,1\n", 1, "no grid: x1 = 0 comes twice"),
        ("x,V\n" + rows().replace(".", ","), 1, "if its commas mark decimals"),
        ("-600\t1,250\n0\t1,500\n600\t1,750\n", 1, "line 1: the comma in '1,250' may mark"),
        ("x,a,b\n" + rows(",", X, X, X), 1, "variable: say which of these it is: a, b"),
        (rows(",", X, X, X), 1, "not clear what its 3 columns hold"),
        ("x (s),V\n" + PLAIN, 1, "the unit of x1: 's' is a unit of time"),
        ("x,V (T)\n" + PLAIN, 1, "'T' is of another kind; give a unit of energy"),
        ("x (pm),V\n" + PLAIN, 1, "its extent in x1, -0.6 to 0.6, is too small"),
        (PLANES["x, y and z"].replace("\n0,0,0.06", ""), 2, "no grid: .* x1 = 0, x2 = 0 is miss"),
        (printed(np.random.default_rng(0).random((99, 3))), 2, "it is no grid"),
        (rows(",", X2, Y2, *[X2] * 5), 2, "not clear what its 7 columns hold"),
        ("0" + PLANES["pivot"], 2, "may be coordinates or values"),
        (re.sub(r"(?m)^([^,]*,)[^,]*", r"\1", printed(MATRIX, delimiter=",")), 2, "missing"),
        ("x,V\n" + re.sub(r"(?m)^-(\d+)", r"(\1)", PLAIN), 1, r"line 2: '\(600\)' is not a"),
        (pickle.dumps(X), 1, "never unpickled"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 50 else "",
)
def test_what_is_flawed_or_ambiguous_is_refused(content, dimension, message, file):
    with pytest.raises(diracbeam.InputError, match=f"electric_potential: .*{message}"):
        barrier(dimension, electric_potential=file(content))


def saved(*arrays, **named):
    (np.savez_compressed if named else np.save)(data := io.BytesIO(), *arrays, **named)
    return data.getvalue()


def test_numpys_files(file):
    assert_is_the_bump(file(saved(bump(X[:-1]))))
    assert_is_the_bump(file(saved(np.c_[X, bump(X)])))
    assert_is_the_bump(file(saved(np.rec.fromarrays([X, bump(X)], names="x,V"))))
    assert_is_the_bump(file(saved(x_um=X / 1e3, V=-bump(X), V_units="V", other=X), variable="V"))
    assert_is_the_bump(file(saved(MATRIX[:-1, :-1])), 2)
    for values in (MATRIX, MATRIX.T):
        assert_is_the_bump(file(saved(x=X[::2], y=Y, V=values)), 2)
    x, y = np.meshgrid(X[::2], Y)
    assert_is_the_bump(file(saved(X=x, Y=y, V=bump(x, y))), 2)


class Trap:
    def __reduce__(self):
        return pytest.fail, ("it was unpickled",)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (saved(np.array([Trap()])), "it holds Python objects, which are never unpickled"),
        (saved(x=X, V=np.array([Trap()])), "its array 'V' holds Python objects"),
        (saved(X)[:-99], "it is damaged"),
        (saved(x=X, V=X)[:-99], "it is damaged"),
        (saved(nodes=X, V=bump(X)), "'nodes' may hold coordinates"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_numpys_files_that_are_refused(content, message, file):
    with pytest.raises(diracbeam.InputError, match=message):
        barrier(mass=file(content))


def test_the_size_is_checked_before_reading(file, tmp_path, monkeypatch):
    """The files announce far more than they hold, or than the machine could."""
    import netCDF4

    header, announced = io.BytesIO(), {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
    np.lib.format.write_array_header_1_0(header, announced)
    with zipfile.ZipFile(archive := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as members:
        members.writestr("V.npy", header.getvalue())
    contents = [header.getvalue(), archive.getvalue()]
    for name in ("V", "x"):
        with netCDF4.Dataset(tmp_path / "large.nc", "w") as large:
            large.createDimension("x", 10**11)
            large.createVariable(name, "f8", "x", zlib=True)
        contents.append((tmp_path / "large.nc").read_bytes())
    assert limits.MAX_NUMBERS > 4 * 3 * 4096**2
    monkeypatch.setattr(limits, "MAX_NUMBERS", 1000)
    for content in (*contents, PLAIN, LINES["gzip"]):
        with pytest.raises(diracbeam.InputError, match="more than the limit of 1,000"):
            barrier(mass=file(content))


def test_waves_from_files(file):
    x = X[:-1]
    wave = np.outer([1, 0.6j], np.exp(-((x / 80) ** 2) + 0.1j * x))
    parts = [part for one in wave for part in (one.real, one.imag)]
    gap = np.full((2, 1), np.nan)
    for content in (
        saved(wave),
        saved(x_um=np.r_[x, 602] / 1e3, psi=np.c_[wave, gap], V=x),
        "x (um),Re psi1,Im psi1,Re psi2,Im psi2\n" + rows(",", x / 1e3, *parts),
        printed(np.c_[x, wave.T], header="x up down"),
    ):
        problem = barrier(initial=file(content))
        np.testing.assert_allclose(problem.wave_at([x]), wave, atol=1e-9)
