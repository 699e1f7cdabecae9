"""Lay a solution out as an xarray Dataset; docs/files.md describes the format."""

import json
import warnings
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from importlib import metadata

import numpy as np
import xarray as xr

from diracbeam.errors import InputError, TrustWarning
from diracbeam.problem.material import Material
from diracbeam.problem.model import Problem
from diracbeam.problem.sampled_wave import SampledWave
from diracbeam.problem.units import Units
from diracbeam.system.workers import Workers, chunks
from diracbeam.version import __version__

FORMAT_VERSION = 3  # the latest; a file gets the earliest that holds it
# The attributes of a solve on a mesh whose squares add up to that of its estimate.
MESH_ERRORS = ("stepping_error", "box_edge", "spectrum_edge", "reflection", "outflow_error")
MOST_ALIASED = 0.05  # of the norm: a wave whose grid is too coarse for more cannot be continued
_RECORDED_PACKAGES = ("numpy", "scipy", "numba", "ducc0", "xarray", "netCDF4")


def require_solution(solution: xr.Dataset) -> xr.Dataset:
    if not isinstance(solution, xr.Dataset) or not {"psi_real", "psi_imag"} <= set(solution):
        raise InputError("solution: expected the result of solve or open_solution")
    if solution["psi_real"].dims[:2] != ("time", "component"):
        raise InputError(
            "solution: it must keep its dimensions and have no others; select as in "
            ".sel(time=[1.0]), and one point of a sweep as in .sel(angle=0.1)"
        )
    return solution


def space_dimensions(solution: xr.Dataset) -> list[str]:
    return [str(name) for name in solution["psi_real"].dims[2:]]


def wave_function(solution: xr.Dataset) -> xr.DataArray:
    """The ψ of `solution` as complex numbers.

    >>> wave_function(solution).dims
    ('time', 'component', 'x1')
    """
    return (solution["psi_real"] + 1j * solution["psi_imag"]).rename("psi")


def with_warnings(solution: xr.Dataset, messages: list[str]) -> xr.Dataset:
    """Record `messages` in the solution and issue them."""
    solution.attrs["warnings"] = "\n".join(messages)
    for message in messages:
        warnings.warn(message, TrustWarning, stacklevel=3)
    return solution


def box_variables(wave: SampledWave, lengths: np.ndarray, problem: Problem) -> xr.Dataset:
    """A `wave` with its absorbing layer; `lengths` are the units of its grid."""
    coords = {f"box{n + 1}": axis.coordinates * lengths[n] for n, axis in enumerate(wave.grid)}
    meaning = {"long_name": "the last wave with its absorbing layer, for a run that goes on"}
    meaning["layer"] = json.dumps(wave.layer)
    meaning["domain"] = json.dumps(problem.domain)
    parts = {"box_real": wave.values.real, "box_imag": wave.values.imag}
    return xr.Dataset(
        {name: (("component", *coords), part, meaning) for name, part in parts.items()}, coords
    )


def with_inherited_error(diagnostics: dict[str, object], error: float) -> dict[str, object]:
    """The flow is unitary, so the `error` of the initial data adds to the run's own."""
    own = diagnostics.keys() & {"error_estimate", "error_estimates"}
    raised = {name: np.asarray(diagnostics[name]) + error for name in own}
    return diagnostics | raised | {"inherited_error": error}


def with_units(data: xr.Dataset, units: Units | None, dimension: int = 0) -> xr.Dataset:
    """With `units` attributes. The amplitude is a pure number, so ∫|ψ|² is a volume."""
    if units:
        length, energy = units.length, units.energy
        known = dict.fromkeys(("x1", "x2", "x3", "mean_position", "centre"), length)
        known |= dict.fromkeys(("energy", "mass", "electric_potential", "vector_potential"), energy)
        known |= dict.fromkeys(("mean_momentum", "momentum"), f"{energy}/c")
        known |= {"time": units.time, "current": f"{length}/{units.time}"}
        known |= {"probability": length + f"^{dimension}" * (dimension > 1)}
        known |= dict.fromkeys(("level_energy", "level_width", "level_error"), energy)
        known |= {"spectral_density": f"1/{energy}"}
        known |= {"action": f"{energy} {length}"}
        known |= dict.fromkeys(("hessian_real", "hessian_imag"), f"{energy}/{length}")
        for name in [*data.data_vars, *(known.keys() & data.coords.keys())]:
            data[name].attrs["units"] = known.get(str(name).removesuffix("_samples"), "1")
    return data


@cache
def _package_versions() -> str:
    versions = {"diracbeam": __version__}
    for name in _RECORDED_PACKAGES:
        with suppress(metadata.PackageNotFoundError):  # ducc0 is optional.
            versions[name] = metadata.version(name)
    return json.dumps(versions)


def provenance(problem: Problem, method: str, settings: dict[str, object]) -> dict[str, object]:
    # Version 1 knew four components of unit mass, in the equation's own units.
    plain = problem.components == 4 and problem.fields.mass.components == (1.0,)
    version = 3 if problem.material.record else 1 if plain and not problem.units else 2
    digests = {key: samples.digest for key, samples in problem.data.items()}
    return {
        "format_version": version,
        "epsilon": problem.epsilon,
        "method": method,
        "settings": json.dumps(settings, default=np.generic.item),
        "problem": problem.text,
        "package_versions": _package_versions(),
        **(problem.units.record if problem.units else {}),
        **problem.material.record,
        **({"data_digests": json.dumps(digests)} if digests else {}),
    }


def assemble(
    wave: np.ndarray,
    times: Sequence[float] | np.ndarray,
    axes: list[np.ndarray],
    attributes: dict[str, object],
    workers: Workers | None = None,
) -> xr.Dataset:
    """`wave` is (real and imaginary part, time, component, x1, …) and is not copied."""
    space = [f"x{n}" for n in range(1, len(axes) + 1)]
    spinor = ("time", "component", *space)
    density, current = _density_and_current(wave, workers or Workers())
    if (material := Material.recorded_in(attributes)) != Material():
        for n, (velocity, tilt) in enumerate(zip(*material, strict=True)):
            current[:, n] = velocity * current[:, n] + tilt * density
    if units := Units.recorded_in(attributes):
        current *= units.light
    if isinstance(aliased := attributes.get("aliased"), np.ndarray):
        # With its times and steps, so that it cannot mislead once part has been selected.
        steps = [float(np.ptp(x[:2])) for x in axes]
        record = {"times": [*map(float, times)], "steps": steps, "norms": aliased.tolist()}
        attributes = attributes | {"aliased": json.dumps(record)}
    return xr.Dataset(
        {
            "psi_real": (spinor, wave[0], {"long_name": "real part of the spinor"}),
            "psi_imag": (spinor, wave[1], {"long_name": "imaginary part of the spinor"}),
            "density": (("time", *space), density, {"long_name": "particle density"}),
            "current": (("time", "direction", *space), current, {"long_name": "current density"}),
        },
        coords={
            "time": np.array(times, float),
            "component": np.arange(wave.shape[2]) + 1,
            "direction": [1, 2, 3],
            **dict(zip(space, axes, strict=True)),
        },
        attrs=attributes,
    )


def _density_and_current(wave: np.ndarray, workers: Workers) -> tuple[np.ndarray, np.ndarray]:
    """|ψ|² and ⟨ψ, αψ⟩, in blocks that stay in the cache."""
    times, space = wave.shape[1], wave.shape[3:]
    flat = wave.reshape(2, times, wave.shape[2], -1)
    density, current = np.empty((times, flat.shape[-1])), np.empty((times, 3, flat.shape[-1]))

    def fill(points: slice) -> None:
        for time in range(times):
            parts = flat[:, time, :, points]
            (ar, br, cr, dr), (ai, bi, ci, di) = (
                part if len(part) == 4 else (part[0], 0.0, 0.0, part[1]) for part in parts
            )
            density[time, points] = np.einsum("pcn,pcn->n", parts, parts)
            current[time, 0, points] = 2 * (ar * dr + ai * di + br * cr + bi * ci)
            current[time, 1, points] = 2 * (ar * di - ai * dr - br * ci + bi * cr)
            current[time, 2, points] = 2 * (ar * cr + ai * ci - br * dr - bi * di)

    workers.each(fill, chunks(flat.shape[-1], 32768))
    return density.reshape(times, *space), current.reshape(times, 3, *space)
