"""What samples say of themselves is honoured, and functions are sampled well enough."""

import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from sampled_cases import UNITS, X, Y, assert_is_the_bump, barrier, bump, scattered
from scipy import constants

import diracbeam
from diracbeam.compiled.tape import Tape
from diracbeam.physics.field import POSITION, TIME
from diracbeam.problem.readers import sampling
from diracbeam.survey.beyond_samples import doubts_beyond_samples
from diracbeam.survey.settings import Settings
from diracbeam.survey.task import surveyed
from diracbeam.symbolic.details import Boxes
from diracbeam.system.workers import open_workers
from helpers import axis, distance, packet, solve_anyway

HARTREE, BOHR = (constants.value(name) for name in ("Hartree energy in eV", "Bohr radius"))
WIDE = np.linspace(-900, 900, 901)
GRADED = 600 * np.sinh(np.linspace(-5, 5, 401)) / np.sinh(5)


def line(values, x=X, x_units=None, **attributes):
    coords = {"x": ("x", x, {"units": x_units} if x_units else {})}
    return xr.DataArray(values, coords, name="V", attrs=attributes)


def transmission(potential):
    series = diracbeam.observe(
        barrier(electric_potential=potential), "spectral", tolerance=1e-3, threads=1
    )
    return series["region_probability"].values[-1, 0]


def narrow(x, y=0):
    return 0.25 * np.exp(-((x / 4) ** 2) - (y / 9) ** 2)


STATED = {
    "angstrom": line(bump(X), 10 * X, "angstrom"),
    "bohr": line(bump(X), X * 1e-9 / BOHR, "Bohr"),
    "metres": line(bump(X), X * 1e-9, "meters"),
    "joules": line(bump(X) * constants.e, units="J"),
    "hartree": line(bump(X) / HARTREE, units="hartree"),
    "volts": line(-bump(X), units="V"),
    "a product": line(bump(X) * constants.e, units="kg m^2 s-2"),
    "auxiliary": xr.DataArray(bump(WIDE), {"position": ("x", WIDE)}, "x"),
    "auxiliary along a count": xr.DataArray(bump(WIDE), {"x": ("node", WIDE)}, "node"),
    "auxiliary beside a count": line(bump(WIDE), np.arange(901)).assign_coords(
        at=("x", WIDE / 1e3, {"units": "um"})
    ),
    "Series": pd.Series(bump(WIDE), WIDE),
    "Series that only counts": pd.Series(bump(X[:-1])),
    "DataFrame": pd.DataFrame({"x (um)": WIDE / 1e3, "V (meV)": 1e3 * bump(WIDE)}).sample(frac=1),
    "missing beyond the domain": line(np.where(abs(WIDE) > 600, np.nan, bump(WIDE)), WIDE),
}


@pytest.mark.parametrize("name", STATED)
def test_units_and_coordinates_are_honoured(name):
    assert_is_the_bump(STATED[name])


def test_the_transmissions():
    assert transmission(STATED["volts"]) == pytest.approx(0.644448, abs=1e-4)
    assert transmission(line(narrow(GRADED), GRADED)) == pytest.approx(0.4160, abs=2e-4)


def test_a_plane_from_pandas_and_from_a_mesh_of_coordinates():
    frame = pd.DataFrame(bump(X[:, None], Y), X, Y)
    x, y = np.meshgrid(X, Y)
    mesh = xr.DataArray(bump(x, y), {"x": (("j", "i"), x), "y": (("j", "i"), y)}, ("j", "i"))
    for source in (frame, frame.stack(), frame.T.rename_axis("y"), mesh):
        assert_is_the_bump(source, 2)
    with pytest.raises(diracbeam.InputError, match="east may hold its coordinates"):
        barrier(2, mass=mesh.rename(x="east", y="north").rename(i="x", j="y"))


def test_an_index_that_counts():
    keys = {"domain": [0, 300], "initial": {"amplitude": [1, 0]}}
    for index, value in ((None, 200), (np.arange(600.0), 100)):
        mass = barrier(**keys, mass=pd.Series(np.arange(600), index)).fields.mass
        assert mass([100.0])[0] == pytest.approx(value)
    with pytest.raises(diracbeam.InputError, match="may be coordinates or may number the rows"):
        barrier(**keys, mass=pd.Series(np.arange(600), np.arange(600)))


def test_each_quantity_has_its_units():
    import pint

    clock = {"t": ("t", [0, 0.6], {"units": "ps"})}
    problem = barrier(
        units=UNITS | {"charge": 2},
        electric_potential=xr.DataArray([0.0, 30], clock, attrs={"units": "mV"}),
        mass=pint.Quantity(np.full(9, 0.01), "m_e"),
        vector_potential=[0, line(X * 1e-9, units="Wb/m")],
    )
    electric, vector, mass = (field([100.0], 300) for field in problem.fields.each)
    np.testing.assert_allclose(electric, 2 * 0.015)
    np.testing.assert_allclose(vector, [0, 2 * 1e6 * 100e-9, 0])
    np.testing.assert_allclose(mass, 0.01 * constants.m_e * 1e12 / constants.e)


@pytest.mark.parametrize("name", ["hartree", "Ha", "a.u."])
def test_atomic_units(name):
    units = {"length": "bohr", "time": "au", "energy": name}
    problem = barrier(units=units, mass="c^2", parameters={"one": "hbar"}, times="one")
    assert problem.times[0] == pytest.approx(1, rel=1e-8)
    assert problem.fields.mass.components[0] == pytest.approx(constants.alpha**-2, rel=1e-8)


@pytest.mark.parametrize("unit", ["9**9**9", "m**9**9**9", "(((m**9)**9)**9)", "m " * 999, "au"])
def test_a_unit_that_is_none(unit):
    with pytest.raises(diracbeam.InputError, match=r"mass: the unit of x1: .*bohr"):
        barrier(mass=line(X, x_units=unit))


def test_only_an_unusual_unit_imports_pint():
    program = (
        "import sys, diracbeam, numpy, xarray;"
        "keys = dict(domain=[0, 1], times=1, initial={'amplitude': [1, 0]});"
        "mass = xarray.DataArray(numpy.ones(9), dims='x', attrs={'units': 'meV'});"
        f"diracbeam.build_problem(units={UNITS}, mass=mass, **keys);"
        "assert 'pint' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


def test_stated_units_are_doubted_in_a_problem_without_any():
    x = np.linspace(-1, 1, 9)
    problem = packet(electric_potential=line(x, x, "nm", units="eV"))
    assert problem.fields.electric_potential([0.5])[0] == pytest.approx(0.5)
    assert "(nm, eV)" in problem.data["electric_potential"].doubts[0]


HOLE = (X >= 10) & (X <= 20)


@pytest.mark.parametrize(
    ("values", "attributes"),
    [
        (np.ma.array(bump(X), mask=HOLE), {}),
        (np.ma.array(np.float32(bump(X)), mask=HOLE), {}),
        (np.ma.array(np.int16(bump(X) * 1e5), mask=HOLE), {"scale_factor": 1e-5}),
        (np.where(HOLE, -999, bump(X)), {"missing_value": -999.0}),
        (np.where(HOLE, -999, bump(X)), {"valid_range": [0.0, 1.0]}),
        (
            np.int16(np.where(HOLE, 7000, bump(X) * 1e5)),
            {"scale_factor": 1e-5, "valid_max": np.int16(6000)},
        ),
    ],
)
def test_missing_values_are_refused_with_their_place(values, attributes, tmp_path):
    import netCDF4

    with netCDF4.Dataset(path := tmp_path / "V.nc", "w") as file:
        file.createDimension("x", len(X))
        file.createVariable("x", "f8", "x")[:] = X
        file.createVariable("V", values.dtype, "x")[:] = values  # Masks get the default fill.
        file["V"].setncatts(attributes)
    opened = (xr.load_dataset(path, mask_and_scale=decoding) for decoding in (True, False))
    for source in ({"file": path}, *opened):
        with pytest.raises(diracbeam.InputError, match=r"^mass: 6 of .* missing .* at x1 = 10;"):
            barrier(mass=source)


def test_a_mask_is_not_lost():
    masked = np.ma.array(np.where(HOLE, 0, bump(X)), mask=HOLE)[:-1]
    for keys in ({"electric_potential": masked}, {"initial": {"amplitude": [masked, 0]}}):
        with pytest.raises(diracbeam.InputError, match="at x1 = 10;"):
            barrier(**keys)


@pytest.mark.parametrize("points", [201, 2001])
def test_the_step_of_packing_is_noise(points, tmp_path):
    x, keys = np.linspace(-1, 1, points), {"epsilon": "1/256", "grid": {"x": axis(-1, 1, 512)}}
    packing = {
        "dtype": "int16",
        "scale_factor": 0.5 / 60000,
        "add_offset": 0.25,
        "_FillValue": -32768,
    }
    line(x**2 / 2, x).to_netcdf(tmp_path / "V.nc", encoding={"V": packing})
    packed, formula = (
        diracbeam.solve(packet(**keys, electric_potential=given))
        for given in ({"file": tmp_path / "V.nc"}, "x^2/2")
    )
    assert distance(packed, formula) < 2e-4


def test_a_graded_plane_keeps_its_fine_part_in_compiled_code_too():
    y = np.r_[-200:-40:20, -40:40:1, 40:201:20]
    samples = xr.DataArray(narrow(GRADED[:, None], y), {"x": GRADED, "y": y})
    fields = [
        barrier(2, electric_potential=given).fields.electric_potential
        for given in (samples, "0.25*exp(-(x/4)^2 - (y/9)^2)")
    ]
    points = np.random.default_rng(0).normal(0, [[8], [15]], (2, 999)) ** 3 / 64
    for field, formula in (fields, [field.gradient.gradient for field in fields]):
        compiled = Tape(POSITION[:2], TIME, field.components)(points, 0.0)
        np.testing.assert_allclose(compiled, field(points), atol=1e-12)
        np.testing.assert_allclose(compiled, formula(points), atol=1e-5)


def test_beams_on_a_graded_mesh():
    x, keys = np.sinh(np.linspace(-4, 4, 81)) / np.sinh(4), {"grid": {"x": axis(-1, 1, 1024)}}
    graded, formula = (
        solve_anyway(packet(**keys, electric_potential=given), "corrected")
        for given in (line(0.01 / np.cosh(8 * x), x), "0.01*sech(8*x)")
    )
    assert distance(graded, formula) < 1e-4


def test_noise_on_an_uneven_mesh_does_not_swing():
    random = np.random.default_rng(0)
    for x in (
        np.r_[-600:-90:51, -90:90:0.05, 90:601:51],
        np.r_[-600, 600, random.uniform(-600, 600, 3000)],
    ):
        assert_is_the_bump(line(bump(x) + random.normal(0, 1e-5, len(x)), x), within=3e-4)


@pytest.mark.parametrize("noise", [0, 1e-5])
def test_knots_keep_out_of_the_noise_of_a_fine_part(noise):
    """The wavenumber that the solvers are told is the bump's, not that of points 1e-3 apart."""
    x = np.r_[-np.geomspace(600, 1e-3, 200), np.geomspace(1e-3, 600, 200)]
    values = (bump(x) + np.random.default_rng(0).normal(0, noise, len(x))).round(7)
    field = barrier(electric_potential=line(values, x)).fields.electric_potential
    whole = Boxes(np.array([[-600.0]]), np.array([[600.0]]), np.zeros(1, int))
    assert 1 / 30 < field.details(whole, lambda boxes: 1e-9, np.zeros(1)).finest()[0] < 4 / 30


@pytest.mark.parametrize(
    ("values", "changes", "doubted"),
    [
        (1e-5 * X, {}, True),
        (np.where(X > 500, np.nan, 0), {}, True),
        (bump(X), {}, False),
        (1e-5 * X, {"times": 200}, False),
        (1e-5 * X, {"boundary": "open"}, False),
    ],
)
def test_a_wave_that_goes_beyond_the_samples_is_doubted(values, changes, doubted):
    keys = {"boundary": None, "times": 2000, "domain": [-600, 400]} | changes
    with open_workers(1) as workers:
        (task,) = surveyed(barrier(electric_potential=line(values), **keys), Settings(), workers)
    assert any(doubts_beyond_samples(task.surveys[0])) == doubted


def test_functions_are_sampled_and_pickled():
    problem = barrier(
        2,
        electric_potential=lambda x, y: narrow(x, y),
        mass=lambda t, x: 0.05 + 0.01 * np.sin(x / 99 - t / 200),
        vector_potential=lambda a, b: (-b / 2, 3),
    )
    formulas = barrier(
        2,
        electric_potential="0.25*exp(-(x/4)^2 - (y/9)^2)",
        mass="0.05 + 0.01*sin(x/99 - t/200)",
        vector_potential=["-y/2", 3],
    )
    points = np.array(scattered(problem)) * np.linspace(0, 1, 2000) ** 2
    copy = pickle.loads(pickle.dumps(problem))
    np.testing.assert_allclose(
        copy.fields.potentials(points, 77), formulas.fields.potentials(points, 77), atol=1e-8
    )
    assert [samples.doubts for samples in problem.data.values()] == [()] * 3


def test_a_function_holds_beyond_a_domain_that_the_wave_may_leave():
    potential = packet(electric_potential=lambda x: x**2 / 2).fields.electric_potential
    assert potential([1.4])[0] == pytest.approx(0.98)
    assert packet(mass=lambda x: np.sqrt(1.1 - x)).fields.mass([0.1])[0] == pytest.approx(1)


def test_a_wave_from_functions():
    def envelope(x):
        return np.exp(-30 * x**2)

    x, formula = np.linspace(-0.9, 0.9, 77), packet()
    for initial in (
        {"amplitude": [envelope, lambda x: 0.6j * envelope(x), 0, 0], "phase": lambda x: 0.2 * x},
        lambda x: np.outer([1, 0.6j, 0, 0], envelope(x) * np.exp(0.2j * 1024 * x)),
    ):
        problem = pickle.loads(pickle.dumps(packet(initial=initial)))
        np.testing.assert_allclose(problem.wave_at([x]), formula.wave_at([x]), atol=1e-7)


def test_a_function_that_never_becomes_good_enough_is_doubted(monkeypatch):
    monkeypatch.setattr(sampling, "_MOST_POINTS", 2**16)
    problem = packet(mass=lambda x: 1 + 0.1 * (x > 0.3), initial=lambda x: [abs(x) < 0.2, 0])
    assert "near x1 = 0.29" in problem.data["mass"].doubts[0]
    assert "it has a jump" in problem.data["initial"].doubts[0]


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda x: max(x, 0), "needs numpy.vectorize"),
        (lambda x, height: x, r"takes \(x, height\), but must take the coordinates \(x\)"),
        (lambda x: 1 / x, "infinite or masked at x1 = 0"),
        (lambda x: x[1:], "in the shape of its arguments"),
        (lambda x: x[0] ** 2 + x[1] ** 2, "a value for each point"),
        (lambda x: 1j * x, "must be real"),
    ],
)
def test_a_bad_function_is_named(function, message):
    with pytest.raises(diracbeam.InputError, match=f"mass: .*{message}"):
        packet(mass=function)
