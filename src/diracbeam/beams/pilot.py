"""Trace a small sample of beams to learn how a whole solve would behave.

Each sample has a close companion along each axis, which gives derivatives by the launch point.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from diracbeam.beams.corrected.sharpening import without_phase_error
from diracbeam.beams.corrected.stencil import Stencil
from diracbeam.beams.corrected.transport import CorrectedRays, split_into_bands
from diracbeam.beams.tracing import Rays
from diracbeam.beams.value import Beams
from diracbeam.beams.work import footprints
from diracbeam.dirac import BANDS
from diracbeam.errors import InputError
from diracbeam.survey.rays import band_amplitude, step_counts
from diracbeam.survey.task import Task

_NUDGE = 1e-6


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
    dispersion: np.ndarray  # the third derivative of the phase by the initial momentum


def require_sound(beams: Beams, time: float) -> None:
    if not beams.definite.all():
        raise InputError(
            f"electric_potential, vector_potential or initial.phase: some beams became singular "
            f"by t = {time:g}; a formula is not smooth where they go, the time step is too large, "
            "or rays diverge too fast for so long a time"
        )


class Pilot:
    def __init__(self, task: Task, count: int = 192) -> None:
        self.task, self.problem = task, task.problem
        initial = task.initial
        # Errors sit on the flanks and at the zeros of the amplitude as well as on its peak.
        steps = [axis.step for axis in initial.probe]
        slope = np.reshape(np.gradient(initial.magnitude, *steps), (-1, *initial.magnitude.shape))
        steepness = np.linalg.norm(slope, axis=0) / max(initial.typical_wavenumber, 1e-30)
        self.points, volumes = initial.sample(initial.magnitude + steepness, count)
        probabilities = volumes * np.sum(
            np.abs(self.problem.amplitude_at(self.points)) ** 2, axis=0
        )
        self.volumes = volumes / probabilities.sum()

    def stepping_errors(self, step: float) -> np.ndarray:
        """The relative L² error at each time from steps of at most `step`, by halving them."""
        problem, epsilon = self.problem, self.problem.epsilon
        points, bands = np.tile(self.points, 2), np.repeat(BANDS, self.points.shape[1])
        own = np.hstack([band_amplitude(problem, self.points, band) for band in BANDS])
        leak = (epsilon * (1 + self.task.initial.typical_wavenumber)) ** 2
        shares = np.sum(np.abs(own) ** 2, axis=0) * np.tile(self.volumes, 2)
        shares += leak * np.roll(shares, len(shares) // 2)
        coarse, fine = (Rays(problem, points, bands, 1.0, self.task.workers) for _ in range(2))
        rows, errors = fine.equations, []
        for _, time, _ in step_counts(problem.times, step):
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

    def forecast(self, widths: list[float], step: float, refinement: int = 1) -> list[Forecast]:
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
            for time, dispersion in zip(problem.times, self._dispersion(band, step), strict=True):
                with np.errstate(all="ignore"):
                    bundle.advance(time, step, refinement)
                    corrected, sizes = bundle.spinors(band_halves, initial.typical_wavenumber)
                    beams = bundle.rays.beams(corrected - bundle.rays.carried(plain), 1.0)
                require_sound(beams, time)
                seen = self._visibility(beams)
                norms = beams.strengths * np.sqrt(volumes * seen * width ** (d / 2))
                lengths = np.maximum(np.linalg.norm(beams.amplitudes, axis=1), 1e-300)
                record = [*shares * seen, beams.amplitudes * (norms / lengths)[:, None], sizes]
                record += [self._bending(bundle), bent, footprints(self.task, beams)]
                record.append(np.tile(dispersion, len(widths)))
                records.append([values[:: d + 1] for values in record])
        by_width = [
            _by_width(np.array(values), len(widths)) for values in zip(*records, strict=True)
        ]
        return [Forecast(*quantities) for quantities in zip(*by_width, strict=True)]

    def _dispersion(self, band: float, step: float) -> Iterator[np.ndarray]:
        """For each cluster's rays, at each time; here the companions differ in momentum."""
        d, count = self.points.shape
        rays = Rays(self.problem, np.repeat(self.points, d + 1, 1), band, 1.0, self.task.workers)
        rays.state[rays.equations.momentum_rows] += _NUDGE * np.tile(np.eye(d, d + 1, 1), count)
        near = Stencil.on_clusters(d, count, _NUDGE)
        for time in self.problem.times:
            with np.errstate(all="ignore"):
                rays.advance(time, step)
            yield np.linalg.norm(_twist(rays.frame[1], near).reshape(d**3, -1), axis=0)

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
        frame, width = bundle.rays.frame, bundle.rays.state[-1]
        change = _twist(frame[0] + 1j * width * frame[1], bundle.stencil)
        return np.linalg.norm(change, axis=(1, 2)).max(axis=0) / width


def _twist(frame: np.ndarray, near: Stencil) -> np.ndarray:
    """PᵀR′ − RᵀP′ (axis of the derivative, row, column, ray), where `frame` holds P and R."""
    slopes = near.gradient(frame)
    products = (np.einsum("jkr,mjlr->mklr", frame[n], slopes[:, 1 - n]) for n in (0, 1))
    return np.subtract(*products)


def _by_width(values: np.ndarray, widths: int) -> np.ndarray:
    """(band and time, width and sample, …) as (width, time, band and sample, …)."""
    bands = np.reshape(values, (2, len(values) // 2, widths, -1, *values.shape[2:]))
    return np.concatenate(list(bands), axis=2).swapaxes(0, 1)
