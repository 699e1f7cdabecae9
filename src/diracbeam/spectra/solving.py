"""From a problem to its spectrum, in the user's units and with the doubts about it."""

import math
from dataclasses import replace

import numpy as np
import xarray as xr

from diracbeam.analysis.spinors import squares
from diracbeam.errors import InputError
from diracbeam.fourier import fft
from diracbeam.fourier.mesh import cell_volume, describe_shape, grid_shape, interpolate
from diracbeam.problem.model import Problem
from diracbeam.results import doubts
from diracbeam.results.spectrum import spectrum_dataset
from diracbeam.spectra.climbing import Spectrum, climbed
from diracbeam.spectra.findings import Request
from diracbeam.spectra.levels import NOTABLE, Levels
from diracbeam.spectra.meshes import Meshes
from diracbeam.spectral.mesh import cut_off_warnings
from diracbeam.spectral.motion import motion_of
from diracbeam.spectral.series import Expansion
from diracbeam.survey.legs import crossing_time
from diracbeam.survey.settings import Settings
from diracbeam.survey.task import Task, surveyed, users_grid
from diracbeam.system.memory import require_memory
from diracbeam.system.workers import Workers

_NOTABLE_LOSS = 1e-3  # of the probability, in poles that are left out
_ROUGH_STATE = 0.05  # relative L²


def spectrum_of(
    problem: Problem, tolerance: float, states: bool, workers: Workers
) -> tuple[xr.Dataset, dict[str, object], list[str]]:
    """Also the settings that were used, and the warnings."""
    _require_a_spectrum(problem)
    timed = replace(problem, times=(problem.start + crossing_time(problem),))
    (task,) = surveyed(timed, Settings(), workers)
    unit, motion = task.problem.scale.energy, motion_of(task)
    energies, meshes = np.array(problem.energies) / unit, Meshes(task, motion, tolerance)
    assert isinstance(series := meshes.first.scheme, Expansion)
    speed = motion.momentum / motion.kinetic_energy
    spread = (
        speed * task.problem.epsilon * max(one.initial.typical_wavenumber for one in task.surveys)
    )
    spread = max(spread, task.problem.epsilon / task.problem.times[-1])
    # A slow particle's levels are far closer than its rest energy is large.
    scale = np.abs(np.abs(energies) - motion.mass * series.form.slow).max() or spread
    request = Request(
        energies, tolerance, tolerance * scale, spread, problem.open and bool(problem.regions)
    )
    spectrum = climbed(task, meshes, request)

    found, rung = spectrum.findings, spectrum.recording.rung
    levels = found.levels.merged(request.accuracy)
    density, broadening = spectrum.recording.density(tolerance)
    widths = np.where(levels.widths > 2 * levels.errors + request.accuracy * 1e-6, levels.widths, 0)
    values = {
        "spectral_density": density / unit,
        "level_energy": levels.energies.real * unit,
        "level_width": widths * unit,
        "level_weight": levels.sizes,
        "level_error": levels.errors * unit,
    }
    if request.leaves:
        values["transmission"] = np.clip(found.transmission, 0, 1)
        values["transmission_error"] = np.where(
            np.isnan(found.transmission[:, 0]), np.nan, found.errors
        )
    warnings = _doubts(spectrum, request, density, unit) + doubts.about_input(task)
    warnings += cut_off_warnings(task, math.sqrt(tolerance))
    if states:
        values["psi"], more = _states(task, spectrum, request)
        warnings += more
    dataset = spectrum_dataset(values, problem, users_grid(problem, task))
    error = max(
        np.nanmax([0, *values.get("transmission_error", ())]), levels.errors.max(initial=0) / scale
    )
    dataset.attrs = {"error_estimate": error, "broadening": broadening * unit}
    used = {"tolerance": tolerance, "mesh_points": list(rung.mesh.shape), "rungs": rung.height + 1}
    used["duration"] = spectrum.recording.time * task.problem.scale.duration
    return dataset, used, warnings


def _require_a_spectrum(problem: Problem) -> None:
    if not problem.energies:
        raise InputError(
            "energies: a spectrum needs this key, as in {start: 0, stop: 1, points: 101}"
        )
    for field in (*problem.fields.each, *problem.regions.values()):
        if not field.static:
            raise InputError(
                f"{field.key}: it changes in time, so energy is not conserved and there is no "
                "spectrum; use `observe`"
            )


def _listed(energies: np.ndarray, unit: float) -> str:
    low, high = (f"{float(end) * unit:.6g}" for end in (energies.min(), energies.max()))
    return f"at the energy {low}" if low == high else f"between the energies {low} and {high}"


def _doubts(spectrum: Spectrum, request: Request, density: np.ndarray, unit: float) -> list[str]:
    found, energies, messages = spectrum.findings, request.energies, []
    untold = np.isnan(found.transmission).any(axis=1)
    if untold.any():
        messages.append(
            f"the packet holds or sends out too little at {untold.sum()} of the energies "
            f"({_listed(energies[untold], unit)}), so `transmission` is NaN there; use a shorter "
            "packet, or one nearer to them"
        )
    elif not len(found.levels) and density.max() < request.least_density:
        messages.append(
            f"the packet holds next to nothing {_listed(energies, unit)}; move `energies` to it, "
            "or use a shorter packet"
        )
    if (rough := (found.errors > request.tolerance) & ~untold).any():
        messages.append(
            f"`transmission` did not settle at {rough.sum()} of the energies "
            f"({_listed(energies[rough], unit)}), where it may be off by {found.errors[rough].max():.1e}; "
            "see `transmission_error`. The wave is slow there, or grazes a face"
        )
    if (lost := spectrum.doubtful).sizes.sum() > _NOTABLE_LOSS:
        messages.append(
            f"about {min(lost.sizes.sum(), 1):.2g} of the probability lasts "
            f"{_listed(lost.energies.real, unit)}, and is left out of the levels: they are too close "
            "to part, reach beyond `domain`, or lie at the edge of a continuum"
        )
    for cluster in map(found.levels.__getitem__, found.levels.clusters(request.accuracy)):
        if len(strong := cluster[cluster.sizes > NOTABLE]) > 1 and _are_apart(strong):
            messages.append(
                f"{len(strong)} levels {_listed(strong.energies.real, unit)} are too close to part at "
                f"this tolerance, and are given as one; they span {np.ptp(strong.energies.real) * unit:.1e}"
            )
    return messages


def _are_apart(levels: Levels) -> bool:
    """A mesh splits a degenerate level by about its own error."""
    return bool(np.ptp(levels.energies.real) > 3 * levels.errors.max())


def _states(task: Task, spectrum: Spectrum, request: Request) -> tuple[np.ndarray, list[str]]:
    """(level, component, x1, …) on the problem's grid, each of norm one; and the doubts."""
    levels, mesh, problem = spectrum.findings.levels, spectrum.recording.rung.mesh, task.problem
    clusters, shape = (
        levels.clusters(request.accuracy),
        (problem.components, *grid_shape(task.grid)),
    )
    size = 32 * len(levels) * (math.prod(shape) + problem.components * math.prod(mesh.shape))
    what = f"states: {len(levels)} on a grid of {describe_shape(shape[1:])} points"
    require_memory(size, what, "ask for a narrower range of `energies`, or give a smaller `grid`")
    parts = spectrum.recording.parts(levels) if len(levels) else np.zeros(0)
    volume = cell_volume(mesh.axes) * problem.lengths.prod()
    states, rough = np.zeros((len(clusters), *shape), complex), 0
    for state, indices in zip(states, clusters, strict=True):
        part, own = parts[indices].sum(axis=0), levels[indices]
        weight = squares(part).sum()
        # Whatever else has got into a bound state adds to its weight.
        bound = own.widths.max() < request.accuracy
        rough += bound and abs(weight / own.sizes.sum() - 1) > _ROUGH_STATE**2
        modes = fft.transform(part.astype(complex), range(1, part.ndim))
        state[:] = interpolate(modes, mesh, task.grid) / math.sqrt(weight * volume)
    message = f"{rough} of the states hold over {_ROUGH_STATE:.0%} of other waves; use a smaller `tolerance`"
    return states, [message] * bool(rough)
