"""Solve an example of the gallery, and set a curve from it beside the exact one.

The exact values repeat the example's numbers, so that the two share no code.
"""

from collections.abc import Callable

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy import constants

import diracbeam
from diracbeam.study import gallery
from workflow.scripts.job import Job
from workflow.scripts.measurements import exact, scenes

ELECTRON = constants.m_e * constants.c**2 / constants.e  # in eV


def _example(name: str, **changes: object) -> "diracbeam.Problem":
    return diracbeam.load_problem(gallery.path(name), **changes)


def _curve(
    computed: xr.DataArray, right: ArrayLike, label: str, source: xr.Dataset, scene: xr.Dataset
) -> xr.Dataset:
    """`right` may be one number, which the last point should reach."""
    (along,) = computed.dims
    curves = {
        "computed": computed.reset_coords(drop=True),
        "exact": (along if np.ndim(right) else (), right),
    }
    return scene.assign(curves).assign_attrs(label=label, warnings=source.attrs["warnings"])


def _beyond(solution: xr.Dataset, right: float, scene: xr.Dataset) -> xr.Dataset:
    share = solution["region_probability"].sel(region="beyond")
    return _curve(share, right, "share that has passed", solution, scene)


def klein() -> xr.Dataset:
    solution = diracbeam.solve(_example("klein"), "spectral", threads=1)
    unit = constants.hbar * 1e6 / (constants.e * 1e-9)  # ħv in eV nm
    right = exact.barrier_transmission(0.16 / unit, 100, 0.08 / unit, np.radians(15), 30)
    title = "The track bends back in the barrier"
    return _beyond(solution, right, scenes.exposure(solution, "electric_potential", title))


def sauter() -> xr.Dataset:
    solution = diracbeam.solve(_example("sauter"), "spectral", threads=1)
    scene = scenes.history(solution, "The packet splits at the step", "electric_potential")
    return _beyond(solution, exact.step_transmission(4, 0.5, 1.2, 6), scene)


def gate() -> xr.Dataset:
    solution = diracbeam.solve(_example("gate"), "spectral", threads=1)
    unit = constants.hbar * 1e6 / (constants.e * 1e-9) / 0.01  # ħv/Δ in nm
    right = exact.step_transmission(4, 30 / unit, 0.018 * unit, 400 / unit)
    scene = scenes.history(solution, "The packet splits at the gate's edge", "electric_potential")
    return _beyond(solution, right, scene)


def _mean_position(solution: xr.Dataset) -> xr.DataArray:
    return solution["x1"].weighted(solution["density"]).mean("x1")


def zitterbewegung() -> xr.Dataset:
    solution = diracbeam.solve(_example("zitterbewegung"), "spectral", threads=1)
    right = exact.trembling(solution["time"].values, 2)
    scene = scenes.history(solution, "The two bands interfere as the packet spreads")
    return _curve(_mean_position(solution), right, "mean position", solution, scene)


def mass_wall() -> xr.Dataset:
    solution = diracbeam.solve(_example("mass-wall"), "spectral", threads=1)
    line = solution["psi_real"].isel(time=-1, component=0).sel(x2=0, method="nearest")
    right = np.exp(-4 * (line["x1"].values + 1.5) ** 2)
    title = "The packet runs along the wall, and keeps its shape"
    scene = scenes.exposure(solution, "mass", title, level=1e-4)
    return _curve(line, right, "Re ψ₁ on the wall, at the end", solution, scene)


def cyclotron() -> xr.Dataset:
    series = diracbeam.observe(_example("cyclotron"), "corrected", threads=1)
    energy, field = ELECTRON + 1e5, 100
    radius = np.sqrt(energy**2 - ELECTRON**2) / (constants.c * field) / 1e-6
    turned = series["time"].values * 1e-15 * field * constants.c**2 / energy
    scene = scenes.orbit(series, "x1", "x2", f"One turn in {field} T, which points out of the page")
    height = series["mean_position"].sel(axis="x2")
    return _curve(height, radius * (1 - np.cos(turned)), "mean x₂ (μm)", series, scene)


def disorder() -> xr.Dataset:
    problem = _example("disorder", times=np.linspace(0, 38, 39))
    solution = diracbeam.solve(problem, "spectral", threads=1, tolerance=1e-3)
    line = solution["density"].isel(time=-1).sum("x1") * float(np.diff(solution["x1"][:2])[0])
    scene = scenes.exposure(solution, "electric_potential", "The track branches among the puddles")
    return _curve(line, np.nan, "last density, summed along x₁", solution, scene)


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
    scene = _lens_scene(series["mean_position"].sel(axis="x3") / 1e3, share, strength)
    return _curve(share, right, "share within 200 nm of the axis", series, scene)


def _lens_scene(centres: xr.DataArray, share: xr.DataArray, strength: float) -> xr.Dataset:
    """Along the axis in μm, and across it in nm."""
    z, r = np.linspace(-150, 120, 200), np.array([-400.0, 400.0])
    shrinking = exact.glaser_magnification(z / 50, np.array(-3.0), strength)
    widths = 200 / np.sqrt(-2 * np.log1p(-share))  # of the Gaussian that has this share
    scene = scenes.scene("The field focuses the packet", "x₃ (μm)", "from the axis (nm)", False)
    return scene.assign_coords(across=z, up=r).assign(
        field=(("across", "up"), np.outer(4 / (1 + (z / 50) ** 2), [1, 1]), {"label": "B (T)"}),
        rays=(
            ("across", "ray"),
            np.outer(shrinking, np.linspace(-500, 500, 7)),
            {"label": "Glaser's rays"},
        ),
        points=(("point", "end"), np.column_stack([centres, widths]), {"label": "the packet's σ"}),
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
    drawn = series.thin(time=2)
    scene = scenes.orbit(drawn, "x3", "x2", "Seen along B: the spin turns as the path bends")
    spin = drawn["spin"].sel(direction=[3, 2]).values
    scene["arrows"] = ("point", "end"), spin, {"label": "its spin"}
    return _curve(series["spin"].sel(direction=3), right[:, 2], "⟨Σ₃⟩", series, scene)


def revival() -> xr.Dataset:
    solution = diracbeam.solve(_example("revival"), "auto", threads=1, tolerance=1e-2)
    right = exact.landau_position(solution["time"].values, 1 / 40, 1)
    position = _mean_position(solution)
    regathered = float(position.sel(time=slice(150, None)).idxmax())
    title = "The packet smears round its orbit, and partly regathers"
    scene = scenes.profiles(solution, [0, regathered / 4, regathered], title)
    return _curve(position, right, "mean position", solution, scene)


def landau_levels() -> xr.Dataset:
    spectra = diracbeam.spectrum(_example("landau-levels"), threads=1)
    fields, levels = np.linspace(0, 10.5, 200), spectra["level_energy"]
    step = 2 * constants.hbar * 1e12 / constants.e * 1e6  # 2ħv²e, in meV² for a tesla
    fan = np.sqrt(30**2 + step * np.outer(fields, range(10)))
    fan = np.hstack([-fan, fan[:, 1:]])
    found = levels.stack(point=("B", "level")).dropna("point")
    scene = scenes.scene("One level stays at the gap's edge", "B (T)", "energy (meV)", False)
    scene = scene.assign_coords(across=fields).assign(
        rays=(("across", "ray"), np.where(abs(fan) < 165, fan, np.nan), {"label": "exact"}),
        points=(("point", "end"), np.column_stack([found["B"], found]), {"label": "computed"}),
    )
    first = levels.where(levels > 0).min("level")
    right = np.sqrt(30**2 + step * first["B"].values)
    return _curve(first, right, "lowest positive level (meV)", spectra, scene)


def strip() -> xr.Dataset:
    spectra = diracbeam.spectrum(_example("strip"), threads=1)
    passed = spectra["transmission"].sel(region="through")
    right = passed.copy(
        data=exact.plane_transmission(
            25, 1, passed["energy"].values + 25, passed["q"].values[:, None]
        )
    )
    shown = passed.sel(energy=[2.5, 1.5, 0]).rename(energy="profile", q="across").T
    scene = scenes.scene("Even at zero energy, modes tunnel", "q = k₂L", "transmission", False)
    scene["profiles"] = shown.assign_coords(
        profile=[f"E = {e:g} ħv/L" for e in shown["profile"].values]
    )
    scene = scene.drop_vars("region")
    return _curve(
        passed.integrate("q"), right.integrate("q").values, "conductivity (4e²/πh)", spectra, scene
    )


def valley_filter() -> xr.Dataset:
    spectra = diracbeam.spectrum(_example("valley-filter"), 1e-4, threads=1)
    passed = spectra["transmission"].sel(region="through", drop=True)
    unit = 0.9 * constants.hbar * 1e6 / (constants.e * 1e-12)  # ħv₁ in meV nm
    energies = passed["energy"].values / unit - 0.3 / 0.9 * 0.06 * np.array([[1], [-1]])
    right = exact.plane_transmission(120 / unit, 80, energies, np.array(0.6 / 0.9 * 0.06))
    scene = scenes.scene(
        "Each valley is blocked at its own energies", "energy (meV)", "transmission", False
    )
    scene["profiles"] = passed.rename(valley="profile", energy="across").assign_coords(
        profile=["valley +1", "valley −1"]
    )
    return _curve(passed[0] - passed[1], right[0] - right[1], "T₊ − T₋", spectra, scene)


EXAMPLES: dict[str, Callable[[], xr.Dataset]] = {
    example.__name__.replace("_", "-"): example
    for example in (
        *(klein, sauter, gate, zitterbewegung, mass_wall, cyclotron, disorder),
        *(magnetic_lens, spin_precession, revival, landau_levels, strip, valley_filter),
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
