"""Trace a small sample of beams to learn how a whole solve would behave.

Each sample has a close companion along each axis, which gives derivatives by the launch point.
"""

import math
from dataclasses import dataclass

import numpy as np

from diracbeam.beams.corrected.sharpening import without_phase_error
from diracbeam.beams.corrected.stencil import Stencil
from diracbeam.beams.corrected.transport import CorrectedRays, split_into_bands
from diracbeam.beams.dispersion import KickedRays, cubic_phase
from diracbeam.beams.tracing import Rays
from diracbeam.beams.value import Beams
from diracbeam.beams.work import footprints
from diracbeam.dirac import BANDS
from diracbeam.errors import InputError
from diracbeam.problem.model import cell_volume
from diracbeam.survey.rays import band_amplitude
from diracbeam.survey.stepping import Stepping
from diracbeam.survey.task import Task

_SAMPLES = (192, 768, 3072)
_UNSEEN_ERROR = 1e-5  # not worth more samples


@dataclass(frozen=True)
class Forecast:
    """For each (time, sample) at one width w. The samples of both bands are listed together."""

    shares: np.ndarray  # of the probability, as far as it reaches the grid
    plain_shares: np.ndarray  # the same for the paper's amplitudes, which do not leak
    corrections: np.ndarray  # (…, 4): what the paper's amplitude lacks; its square is a share too
    sizes: np.ndarray  # of the correction, relative to the amplitude
    bending: np.ndarray  # |∂M/∂q| in the beam's own metric, for the worst axis
    initial_bending: np.ndarray
    footprints: np.ndarray  # grid points that the beam touches
    dispersion: np.ndarray  # the phase that is missed of the amplitude's own momenta


def require_sound(task: Task, beams: Beams, time: float) -> None:
    if beams.definite.all():
        return
    cause = (
        "a formula has detail that is too fine for beams; use the spectral method"
        if unseen_errors(task, math.inf).max() > 0.1
        else "a formula is not smooth where they go, the time step is too large, or rays diverge "
        "too fast for so long a time"
    )
    raise InputError(
        "electric_potential, vector_potential or initial.phase: some beams became singular "
        f"by t = {time:g}; {cause}"
    )


def unseen_errors(task: Task, samples: float) -> np.ndarray:
    """At each time, from details finer than a beam or than the gaps between so many samples."""
    problem, initial, journey = task.problem, task.initial, task.journey
    # The samples lie where the amplitude is over about a tenth of its peak.
    volume = np.count_nonzero(initial.magnitude > initial.peak / 10) * cell_volume(initial.probe)
    lengths = math.sqrt(problem.epsilon), (volume / samples) ** (1 / problem.dimension)
    errors = journey.fields.unseen_error(problem.times, *lengths)
    return np.minimum(errors + journey.phase.unseen_error([1.0], *lengths), 1.0)


def _enough_samples(task: Task) -> int:
    """The fewest that meet the details which beams can follow."""
    least = unseen_errors(task, math.inf).max()
    enough = (n for n in _SAMPLES if unseen_errors(task, n).max() <= 2 * least + _UNSEEN_ERROR)
    return next(enough, _SAMPLES[-1])


class Pilot:
    def __init__(self, task: Task, count: int | None = None) -> None:
        self.task, self.problem = task, task.problem
        initial, count = task.initial, count or _enough_samples(task)
        # Errors sit on the flanks and at the zeros of the amplitude as well as on its peak.
        steps = [axis.step for axis in initial.probe]
        slope = np.reshape(np.gradient(initial.magnitude, *steps), (-1, *initial.magnitude.shape))
        steepness = np.linalg.norm(slope, axis=0) / max(initial.typical_wavenumber, 1e-30)
        self.points, volumes = initial.sample(initial.magnitude + steepness, count)
        probabilities = volumes * np.sum(
            np.abs(self.problem.amplitude_at(self.points)) ** 2, axis=0
        )
        self.volumes = volumes / probabilities.sum()

    def both_bands(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The samples once for each band: their points, bands and shares of the probability."""
        problem = self.problem
        own = np.hstack([band_amplitude(problem, self.points, band) for band in BANDS])
        leak = (problem.epsilon * (1 + self.task.initial.typical_wavenumber)) ** 2
        shares = np.sum(np.abs(own) ** 2, axis=0) * np.tile(self.volumes, 2)
        shares += min(leak, 1) * np.roll(shares, len(shares) // 2)
        return np.tile(self.points, 2), np.repeat(BANDS, self.points.shape[1]), shares

    def stepping_errors(self, step: Stepping) -> np.ndarray:
        """The relative L² error at each time from these steps, by halving them."""
        problem, epsilon = self.problem, self.problem.epsilon
        step.require_affordable(problem.times)
        points, bands, shares = self.both_bands()
        coarse, fine = (Rays(problem, points, bands, 1.0, self.task.workers) for _ in range(2))
        rows, errors = fine.equations, []
        for time in problem.times:
            with np.errstate(all="ignore"):
                coarse.advance(time, step)
                fine.advance(time, step, refinement=2)
                miss = coarse.state - fine.state
                shift, kick = miss[rows.position_rows], miss[rows.momentum_rows]
                phase = miss[rows.action_row] - np.sum(fine.state[rows.momentum_rows] * shift, 0)
                # Symplectic products with the frame measure a change in the beam's own metric.
                change = np.concatenate(
                    [np.array([shift, kick])[None, :, :, None] / math.sqrt(epsilon)] * 2
                )
                change = np.concatenate([change, coarse.frame - fine.frame], axis=3)
                products = np.einsum("ajkr,bjlr->abklr", fine.frame[:, 0], change[:, 1])
                products -= np.einsum("ajkr,bjlr->abklr", fine.frame[:, 1], change[:, 0])
                square = (phase / epsilon) ** 2 + (coarse.winding - fine.winding) ** 2
                square += np.sum(products**2, axis=(0, 1, 2, 3)) / 4
                square += np.sum(miss[rows.lorentz_rows] ** 2, axis=0)
            errors.append(math.sqrt(np.sum(shares * np.fmin(square, 4.0))))
        return np.array(errors)

    def forecast(self, widths: list[float], step: Stepping, refinement: int = 1) -> list[Forecast]:
        problem, initial, d = self.problem, self.task.initial, self.problem.dimension
        count = self.points.shape[1]
        offset = 1e-5 * min(axis.step for axis in initial.probe)
        clusters = self.points[:, :, None] + offset * np.eye(d, d + 1, 1)[:, None, :]
        points = np.tile(clusters.reshape(d, -1), len(widths))
        width = np.repeat(widths, count * (d + 1))
        near = Stencil.on_clusters(d, count * len(widths), offset)
        bundles = [
            CorrectedRays(
                Rays(problem, points, band, width, self.task.workers), near, problem.epsilon
            )
            for band in BANDS
        ]
        spinors = problem.amplitude_at(points)
        spinors = without_phase_error(problem, points, spinors, near.gradient(spinors), width)
        halves, whole = split_into_bands(bundles, spinors)
        volumes = np.tile(np.repeat(self.volumes, d + 1), len(widths))
        records = []
        for band, bundle, band_halves, start in zip(BANDS, bundles, halves, whole, strict=True):
            plain = band_amplitude(problem, points, band)
            shares = volumes * np.sum(np.abs([start, plain]) ** 2, axis=1)
            bent = self._bending(bundle)
            kicked = KickedRays(self.task, self.points, band)
            for time in problem.times:
                with np.errstate(all="ignore"):
                    kicked.rays.advance(time, step)
                    bundle.advance(time, step, refinement)
                    corrected, sizes = bundle.spinors(band_halves, initial.typical_wavenumber)
                    beams = bundle.rays.beams(corrected - bundle.rays.carried(plain), 1.0)
                require_sound(self.task, beams, time)
                seen = self._visibility(beams)
                norms = beams.strengths * np.sqrt(volumes * seen * width ** (d / 2))
                lengths = np.maximum(np.linalg.norm(beams.amplitudes, axis=1), 1e-300)
                record = [*shares * seen, beams.amplitudes * (norms / lengths)[:, None], sizes]
                record += [self._bending(bundle), bent, footprints(self.task, beams)]
                dispersion = kicked.missed_phases(widths, _twist(bundle)[..., :: d + 1])
                records.append([*(values[:: d + 1] for values in record), dispersion])
        by_width = [
            _by_width(np.array(values), len(widths)) for values in zip(*records, strict=True)
        ]
        return [Forecast(*quantities) for quantities in zip(*by_width, strict=True)]

    def _visibility(self, beams: Beams) -> np.ndarray:
        """About the share of each beam that falls in the domain or on the grid."""
        box = np.array(self.problem.domain)
        low = np.minimum(box[:, 0], [axis.start for axis in self.task.grid])
        high = np.maximum(box[:, 1], [axis.stop for axis in self.task.grid])
        gaps = np.maximum(np.maximum(low - beams.centres, beams.centres - high), 0)
        extents = beams.extents(self.problem.epsilon)
        inside = np.prod(np.minimum((high - low) / (2 * extents), 1), axis=1)
        return np.where(
            gaps.any(axis=1), inside * np.exp(-(np.max(gaps / extents, axis=1) ** 2)), 1
        )

    @staticmethod
    def _bending(bundle: CorrectedRays) -> np.ndarray:
        """|PᵀR′ − RᵀP′|/w, which is (Im M)^(−1/2) M′ (Im M)^(−1/2) up to rotations."""
        return np.linalg.norm(_twist(bundle), axis=(1, 2)).max(axis=0) / bundle.rays.state[-1]


def _twist(bundle: CorrectedRays) -> np.ndarray:
    """The cubic phase along the launch point: (its axis, row, column, ray)."""
    frame = bundle.rays.frame[0] + 1j * bundle.rays.state[-1] * bundle.rays.frame[1]
    return cubic_phase(frame, bundle.stencil.gradient(frame))


def _by_width(values: np.ndarray, widths: int) -> np.ndarray:
    """(band and time, width and sample, …) as (width, time, band and sample, …)."""
    bands = np.reshape(values, (2, len(values) // 2, widths, -1, *values.shape[2:]))
    return np.concatenate(list(bands), axis=2).swapaxes(0, 1)
