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
from diracbeam.spectra.doubts import doubts_about
from diracbeam.spectra.findings import Request
from diracbeam.spectra.meshes import Meshes
from diracbeam.spectra.recording import LATER
from diracbeam.spectral.mesh import cut_off_warnings
from diracbeam.spectral.motion import motion_of
from diracbeam.spectral.series import Expansion
from diracbeam.survey.legs import crossing_time
from diracbeam.survey.settings import Settings
from diracbeam.survey.task import Task, surveyed, users_grid
from diracbeam.system.memory import require_memory
from diracbeam.system.workers import Workers

_FOR_STATES = 2.0  # times the recording: a state holds more of its neighbours than an energy does
_ROUGH_STATE = 0.05  # relative L²


def spectrum_of(
    problem: Problem, tolerance: float, states: bool, workers: Workers
) -> tuple[xr.Dataset, dict[str, object], list[str]]:
    """Also the settings that were used, and the warnings."""
    timed = replace(problem, times=(problem.start + crossing_time(problem),))
    (task,) = surveyed(timed, Settings(), workers)
    unit, motion = task.problem.scale.energy, motion_of(task)
    energies, meshes = np.array(problem.energies) / unit, Meshes(task, motion, tolerance)
    series = meshes.first.scheme
    assert isinstance(series, Expansion)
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
    levels = found.levels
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
    warnings = doubts_about(spectrum, request, density, unit) + doubts.about_input(task)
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


def require_a_spectrum(problem: Problem) -> None:
    if not problem.energies:
        raise InputError(
            "energies: a spectrum needs this key, as in {start: 0, stop: 1, points: 101}"
        )
    for field in (*problem.fields.each, *problem.regions.values()):
        # A sweep may have static points too, so each is left to say so itself.
        if not (field.static or problem.sweep):
            raise InputError(
                f"{field.key}: it changes in time, so energy is not conserved and there is no "
                "spectrum; use `observe`"
            )


def _states(task: Task, spectrum: Spectrum, request: Request) -> tuple[np.ndarray, list[str]]:
    """(level, component, x1, …) on the problem's grid, each of norm one; and the doubts."""
    levels, mesh, problem = spectrum.findings.levels, spectrum.recording.rung.mesh, task.problem
    shape = (problem.components, *grid_shape(task.grid))
    size = 32 * len(levels) * (math.prod(shape) + problem.components * math.prod(mesh.shape))
    what = f"states: {len(levels)} on a grid of {describe_shape(shape[1:])} points"
    require_memory(size, what, "ask for a narrower range of `energies`, or give a smaller `grid`")
    if not len(levels):
        return np.zeros((0, *shape), complex), []
    spectrum.recording.go_on_to(_FOR_STATES * spectrum.recording.time)
    parts = spectrum.recording.parts(levels, request.accuracy)
    sizes = levels.nearest_in(spectrum.recording.poles(LATER, 1, request.accuracy)[0]).sizes
    volume = cell_volume(mesh.axes) * problem.lengths.prod()
    states, rough = np.zeros((len(levels), *shape), complex), 0
    for state, part, width, size in zip(states, parts, levels.widths, sizes, strict=True):
        weight = squares(part).sum()
        # Whatever else has got into a bound state adds to its weight.
        rough += width < request.accuracy and not abs(weight / size - 1) < _ROUGH_STATE**2
        modes = fft.transform(part.astype(complex), range(1, part.ndim))
        state[:] = interpolate(modes, mesh, task.grid) / math.sqrt(weight * volume)
    message = f"{rough} of the states hold over {_ROUGH_STATE:.0%} of other waves"
    return states, [f"{message}; use a smaller `tolerance`"] * bool(rough)
