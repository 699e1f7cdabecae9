"""Lay a solution out as an xarray Dataset; docs/files.md describes the format."""

import json
import warnings
from contextlib import suppress
from functools import cache
from importlib import metadata
from typing import Any

import numpy as np
import xarray as xr

from diracbeam.errors import InputError, TrustWarning
from diracbeam.resources import Workers, chunks
from diracbeam.version import __version__

FORMAT_VERSION = 1
_RECORDED_PACKAGES = ("numpy", "scipy", "numba", "ducc0", "xarray", "netCDF4")
_DIAGNOSTICS = {
    "beams": "beams launched: {beams}",
    "probability_drift": "drift of the total probability: {probability_drift:.2g}",
    "widest_beam": "widest beam: {widest_beam:.2g}",
    "error_estimate": "error estimate (relative L2): {error_estimate:.2g}",
    "stepping_error": "time-step error (relative L2): {stepping_error:.2g}",
}


def require_solution(solution: xr.Dataset) -> xr.Dataset:
    if not isinstance(solution, xr.Dataset) or not {"psi_real", "psi_imag"} <= set(solution):
        raise InputError("solution: expected the result of solve or open_solution")
    if solution["psi_real"].dims[:2] != ("time", "component"):
        raise InputError("solution: it must keep its dimensions; select as in .sel(time=[1.0])")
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


def summary(solution: xr.Dataset) -> str:
    """The diagnostics of a solve, in plain ASCII for any terminal."""
    facts = solution.attrs
    grid = " x ".join(str(solution.sizes[name]) for name in space_dimensions(solution))
    settings = ", ".join(
        f"{name} {value:.3g}" if isinstance(value, float) else f"{name} {value}"
        for name, value in json.loads(facts["settings"]).items()
    )
    lines = [
        f"{facts['method']}: epsilon {facts['epsilon']:.6g}, {grid} points, "
        f"{solution.sizes['time']} time(s), {facts['solve_seconds']:.1f} s",
        f"  settings: {settings}",
    ]
    lines += ["  " + text.format(**facts) for name, text in _DIAGNOSTICS.items() if name in facts]
    return "\n".join(lines)


@cache
def _package_versions() -> str:
    versions = {"diracbeam": __version__}
    for name in _RECORDED_PACKAGES:
        with suppress(metadata.PackageNotFoundError):  # ducc0 is optional.
            versions[name] = metadata.version(name)
    return json.dumps(versions)


def provenance(
    problem_text: str, epsilon: float, method: str, settings: dict[str, Any]
) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "epsilon": epsilon,
        "method": method,
        "settings": json.dumps(settings),
        "problem": problem_text,
        "package_versions": _package_versions(),
    }


def assemble(
    wave: np.ndarray,
    times: Any,
    axes: list[np.ndarray],
    attributes: dict[str, Any],
    workers: Workers | None = None,
) -> xr.Dataset:
    """`wave` is (real and imaginary part, time, component, x1, …) and is not copied."""
    space = [f"x{n}" for n in range(1, len(axes) + 1)]
    spinor = ("time", "component", *space)
    density, current = _density_and_current(wave, workers or Workers())
    return xr.Dataset(
        {
            "psi_real": (spinor, wave[0], {"long_name": "real part of the spinor"}),
            "psi_imag": (spinor, wave[1], {"long_name": "imaginary part of the spinor"}),
            "density": (("time", *space), density, {"long_name": "particle density"}),
            "current": (("time", "direction", *space), current, {"long_name": "current density"}),
        },
        coords={
            "time": np.array(times, float),
            "component": [1, 2, 3, 4],
            "direction": [1, 2, 3],
            **dict(zip(space, axes, strict=True)),
        },
        attrs=attributes,
    )


def _density_and_current(wave: np.ndarray, workers: Workers) -> tuple[np.ndarray, np.ndarray]:
    """|ψ|² and ⟨ψ, αψ⟩, in blocks that stay in the cache."""
    times, space = wave.shape[1], wave.shape[3:]
    flat = wave.reshape(2, times, 4, -1)
    density, current = np.empty((times, flat.shape[-1])), np.empty((times, 3, flat.shape[-1]))

    def fill(points: slice) -> None:
        for time in range(times):
            parts = flat[:, time, :, points]
            (ar, br, cr, dr), (ai, bi, ci, di) = parts
            density[time, points] = np.einsum("pcn,pcn->n", parts, parts)
            current[time, 0, points] = 2 * (ar * dr + ai * di + br * cr + bi * ci)
            current[time, 1, points] = 2 * (ar * di - ai * dr - br * ci + bi * cr)
            current[time, 2, points] = 2 * (ar * cr + ai * ci - br * dr - bi * di)

    workers.each(fill, chunks(flat.shape[-1], 32768))
    return density.reshape(times, *space), current.reshape(times, 3, *space)
