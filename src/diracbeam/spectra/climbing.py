"""Climb the rungs until the transmissions and the levels have settled."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from diracbeam.errors import InputError
from diracbeam.fourier.mesh import describe_shape
from diracbeam.spectra.findings import Findings, Request, findings_of
from diracbeam.spectra.levels import NOTABLE, Levels
from diracbeam.spectra.meshes import Meshes
from diracbeam.spectra.recording import Recording
from diracbeam.spectral.ladder.rungs import Rung
from diracbeam.spectral.ladder.settling import Settling
from diracbeam.survey.task import Task
from diracbeam.system.forecast import LONGEST_SECONDS, Forecast, duration
from diracbeam.system.memory import available_memory, require_memory

_REMEDY = "use a larger `tolerance`, a smaller `domain` or a larger epsilon"
_USUAL_RUNS = 8  # times the first rung's first stretch: the work of a whole spectrum; measured
_LONGEST_RUNG = 600.0  # seconds, unless the second rung takes as long
_MESH_SHARE = 0.75  # of the tolerance
_STRONG = 5e-3  # of the probability: a broad pole that is fainter and changes is the layer's
_RESUMED = 0.64  # of the last rung's time: where the next begins to look


@dataclass(frozen=True)
class Spectrum:
    recording: Recording
    findings: Findings  # with the errors of the mesh too
    doubtful: Levels  # poles that may be levels, and are left out


class _Gaps(NamedTuple):
    """Between two rungs."""

    transmission: np.ndarray  # by energy
    levels: np.ndarray  # by level; infinite for one that may be the layer's
    largest: float  # of those that count, in the terms of the tolerance


def climbed(task: Task, meshes: Meshes, request: Request) -> Spectrum:
    rung, time = meshes.first, task.problem.times[-1]
    first = _forecast(rung, _USUAL_RUNS)
    require_memory(
        rung.memory, f"epsilon: a mesh of {describe_shape(rung.mesh.shape)} points", _REMEDY
    )
    if first.seconds > LONGEST_SECONDS:
        raise InputError(
            f"epsilon: a spectrum needs a mesh, and this one would take about "
            f"{duration(first.seconds)}, for {first.cause}; {_REMEDY}"
        )
    settling = Settling(bool(meshes.wavenumbers.jumps.any()))
    with task.progress.of_run("spectrum", first):
        recording = Recording(task, rung, request.energies, request.leaves)
        found = findings_of(recording, request, time, patient=True)
        unsure = False
        while not settling.done:
            below, before, crowded, time = rung, found, recording.crowded, recording.time
            has_levels = bool(np.any(found.levels.sizes > NOTABLE))
            rung = meshes.above(below, crowded, settling.ratio, has_levels, unsure)
            forecast = _forecast(rung, time / task.problem.times[-1])
            dear = forecast.seconds > _LONGEST_RUNG or rung.memory > available_memory()
            if dear and below.height:
                break
            task.progress.expect(forecast)
            recording = Recording(task, rung, request.energies, request.leaves)
            time *= 1 if before.stalled else _RESUMED
            found = findings_of(recording, request, time, patient=not before.stalled)
            gaps = _gaps(before, found, request)
            changed = found.levels[np.isinf(gaps.levels)]
            unsure = bool(
                np.any(
                    changed.sizes > np.where(changed.widths < request.accuracy, NOTABLE, _STRONG)
                )
            )
            ratios = np.diff(rung.mesh.bounds) / np.diff(below.mesh.bounds)
            settling.see(
                gaps.largest,
                ratios[meshes.wavenumbers.wanting(crowded)].min(initial=settling.ratio),
                allowed=_MESH_SHARE * request.tolerance,
                least=max(
                    recording.crowded[~meshes.wavenumbers.jumps].sum(), unsure * request.tolerance
                ),
            )
    return _judged(recording, found, gaps, settling.error / max(gaps.largest, 1e-300), request)


def _forecast(rung: Rung, stretches: float) -> Forecast:
    work = rung.scheme.work(rung.mesh, rung.problem, 1) * stretches
    return Forecast(
        work, math.nan, f"meshes of {describe_shape(rung.mesh.shape)} points and more", _REMEDY
    )


def _gaps(before: Findings, found: Findings, request: Request) -> _Gaps:
    shares = np.nan_to_num(np.abs(found.transmission - before.transmission)).max(axis=1, initial=0)
    shares = np.maximum(shares - found.errors - before.errors, 0)
    levels, earlier = found.levels, before.nearby
    true = levels.stay_in(earlier, request.accuracy)
    distances = np.minimum(np.abs(levels.nearest_in(earlier).energies - levels.energies), 1)
    notable = distances[true & (levels.sizes > NOTABLE)].max(initial=0)
    largest = max(shares.max(), notable * request.tolerance / request.accuracy)
    return _Gaps(shares, np.where(true, distances, np.inf), largest)


def _judged(
    recording: Recording,
    found: Findings,
    gaps: _Gaps,
    factor: float,
    request: Request,
) -> Spectrum:
    """That `factor` takes the worst gap to the error; it serves for the others within reason."""
    factor = float(np.clip(factor, 0.3, 2))
    levels = replace(found.levels, errors=found.levels.errors + factor * gaps.levels)
    kept = levels.errors <= request.accuracy
    notable = recording.is_outlasted_by(levels) | (levels.sizes > _STRONG)
    doubtful = levels[~kept & notable].joined(found.unparted)
    errors = np.minimum(found.errors + factor * gaps.transmission, 1)
    return Spectrum(
        recording,
        replace(found, errors=errors, levels=levels[kept].within(*request.ends)),
        doubtful,
    )
