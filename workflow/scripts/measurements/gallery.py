"""Solve an example of the gallery, and set a curve from it beside the exact one.

The exact values repeat the example's numbers, so that the two share no code.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from scipy import constants

import diracbeam
from diracbeam import gallery
from diracbeam.analysis.observables import fields_on_grid
from workflow.scripts.job import Job
from workflow.scripts.measurements import exact

ELECTRON = constants.m_e * constants.c**2 / constants.e  # in eV


def _example(name: str, **changes: Any) -> "diracbeam.Problem":
    return diracbeam.load_problem(gallery.path(name), **changes)


def _curve(computed: xr.DataArray, right: Any, label: str, source: xr.Dataset) -> xr.Dataset:
    """`right` may be one number, which the last point should reach."""
    (along,) = computed.dims
    curves = {
        "computed": computed.reset_coords(drop=True),
        "exact": (along if np.ndim(right) else (), right),
    }
    return xr.Dataset(curves, attrs={"label": label, "warnings": source.attrs["warnings"]})


def _with_picture(curve: xr.Dataset, solution: xr.Dataset, index: int, key: str) -> xr.Dataset:
    density = solution.get("cell_density", solution["density"]).isel(time=index)
    outline = fields_on_grid(solution, key)(float(density["time"]))[0]
    picture = density.rename(time="moment", **{str(x): f"{x}_picture" for x in density.dims})
    outline = np.broadcast_to(outline, picture.shape)
    return curve.assign(picture=picture, outline=(picture.dims, outline)).squeeze()


def klein() -> xr.Dataset:
    solution = diracbeam.solve(_example("klein"), "spectral", threads=1)
    unit = constants.hbar * 1e6 / (constants.e * 1e-9)  # ħv in eV nm
    right = exact.barrier_transmission(0.16 / unit, 100, 0.08 / unit, np.radians(15), 30)
    curve = _curve(
        solution["region_probability"].sel(region="beyond"), right, "transmission", solution
    )
    return _with_picture(curve, solution, 6, "electric_potential")


def sauter() -> xr.Dataset:
    solution = diracbeam.solve(_example("sauter"), "spectral", threads=1)
    right = exact.step_transmission(4, 0.5, 1.2, 6)
    curve = _curve(
        solution["region_probability"].sel(region="beyond"), right, "transmission", solution
    )
    return _with_picture(curve, solution, 16, "electric_potential")


def zitterbewegung() -> xr.Dataset:
    series = diracbeam.observe(_example("zitterbewegung"), "spectral", threads=1)
    right = exact.trembling(series["time"].values, 2)
    return _curve(series["mean_position"].sel(axis="x1"), right, "mean position", series)


def mass_wall() -> xr.Dataset:
    solution = diracbeam.solve(_example("mass-wall"), "spectral", threads=1)
    line = solution["psi_real"].isel(time=-1, component=0).sel(x2=0, method="nearest")
    right = np.exp(-4 * (line["x1"].values + 1.5) ** 2)
    return _with_picture(_curve(line, right, "Re ψ₁ on the wall", solution), solution, -1, "mass")


def cyclotron() -> xr.Dataset:
    series = diracbeam.observe(_example("cyclotron"), "corrected", threads=1)
    energy, field = ELECTRON + 1e5, 100
    radius = np.sqrt(energy**2 - ELECTRON**2) / (constants.c * field) / 1e-6
    turned = series["time"].values * 1e-15 * field * constants.c**2 / energy
    height = series["mean_position"].sel(axis="x2")
    return _curve(height, radius * (1 - np.cos(turned)), "mean x₂ (μm)", series)


def disorder() -> xr.Dataset:
    solution = diracbeam.solve(_example("disorder"), "spectral", threads=1, tolerance=1e-3)
    line = solution["density"].isel(time=-1).sum("x1") * float(np.diff(solution["x1"][:2])[0])
    curve = _curve(line, np.nan, "density, summed along x₁", solution)
    return _with_picture(curve, solution, -1, "electric_potential")


def magnetic_lens() -> xr.Dataset:
    times = np.linspace(6, 13.5, 11)
    series = diracbeam.observe(_example("magnetic-lens", times=times), "corrected", threads=1)
    energy, half_width = ELECTRON + 1e3, 5e-5
    momentum = np.sqrt(energy**2 - ELECTRON**2)
    offsets, weights = np.polynomial.hermite_e.hermegauss(40)
    starts = (-1.5e-4 + 4e-6 * offsets) / half_width
    travelled = constants.c * momentum / energy * times[:, None] * 1e-12 / half_width
    strength = 4 * constants.c * half_width / (2 * momentum)
    sigmas = 500 * exact.glaser_magnification(starts + travelled, starts, strength)
    right = -np.expm1(-((200 / sigmas) ** 2) / 2) @ weights / weights.sum()
    share = series["region_probability"].sel(region="aperture")
    curve = _curve(share, right, "share within 200 nm of the axis", series)
    return _with_picture(
        curve, diracbeam.solve(_example("magnetic-lens"), threads=1, tolerance=1e-2), 0, "mass"
    )


def spin_precession() -> xr.Dataset:
    series = diracbeam.observe(_example("spin-precession"), "corrected", threads=1)
    momentum, up = np.sqrt((1 + 3e5 / ELECTRON) ** 2 - 1), np.array([0, 0, 1.0])
    force, field = (
        np.array([[-0.3e9, -0.9e9, 0], [-10 * constants.c, 0, 0]]) / ELECTRON
    )  # per metre
    right = exact.precession(
        series["time"].values * 1e-12 * constants.c, momentum * up, up, force, field
    )
    return _curve(series["spin"].sel(direction=3), right[:, 2], "⟨Σ₃⟩", series)


def revival() -> xr.Dataset:
    series = diracbeam.observe(_example("revival"), "auto", threads=1, tolerance=1e-2)
    right = exact.landau_position(series["time"].values, 1 / 40, 1)
    return _curve(series["mean_position"].sel(axis="x1"), right, "mean position", series)


EXAMPLES: dict[str, Callable[[], xr.Dataset]] = {
    example.__name__.replace("_", "-"): example
    for example in (
        *(klein, sauter, zitterbewegung, mass_wall, cyclotron, disorder),
        *(magnetic_lens, spin_precession, revival),
    )
}


def deviation(result: xr.Dataset) -> float:
    misses = abs(result["computed"] - result["exact"])
    return float(misses.max(skipna=False) if result["exact"].ndim else misses[-1])


def main(job: Job) -> None:
    result = EXAMPLES[job.spec["name"]]()
    for message in result.attrs["warnings"].splitlines():
        job.say("warning", message)
    result.attrs |= {"title": gallery.title(job.spec["name"]), "deviation": deviation(result)}
    diracbeam.save(result, job.output("measurement"))
