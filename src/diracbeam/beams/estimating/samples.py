"""Trace the pilot's samples with their corrections (docs/corrections.md, The estimate)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, fields

import numpy as np

from diracbeam.beams.estimating.dispersion import KickedRays, cubic_phase
from diracbeam.beams.estimating.pilot import Pilot, require_sound
from diracbeam.beams.launching.deconvolution import without_phase_error
from diracbeam.beams.measuring import phase_space_boxes
from diracbeam.beams.rays.stencil import Stencil
from diracbeam.beams.rays.tracing import Rays
from diracbeam.beams.rays.transport import CorrectedRays, split_into_bands
from diracbeam.beams.value import FAINT_BAND, Beams
from diracbeam.physics.dirac import BANDS
from diracbeam.survey.stepping import Stepping
from diracbeam.survey.task import Task
from diracbeam.system.cost import Work, spend

WINDOW_DEPTH = 7.0  # how far the exponent of an average beam falls within its window
_FEWEST_LOOKS, _LONGEST_GAP = 6, 0.25  # A beam in a unit trap changes its shape in twice that.
_OFFSET = 1e-5  # of a probe's cell: one-sided differences then have five digits, rounding aside


@dataclass(frozen=True)
class Samples:
    """Arrays (time, sample) for one width w. The positive band's samples come first."""

    shares: np.ndarray  # of the probability, as far as it reaches the grid
    plain_shares: np.ndarray  # the same for the paper's amplitudes
    corrections: np.ndarray  # (…, component): what the paper's amplitude lacks; squares are shares
    sizes: np.ndarray  # of the correction, relative to the amplitude
    hessian_slopes: np.ndarray  # |∂M/∂q| in the beam's own metric, for the worst axis
    initial_hessian_slopes: np.ndarray
    volumes: np.ndarray  # of a beam's window
    points_touched: np.ndarray  # of the grid
    boxes: np.ndarray  # (…, y or ξ, axis, low and high) round that window, if means are wanted
    dispersion: np.ndarray  # the phase that is missed of the amplitude's own momenta


def looks_among(times: tuple[float, ...]) -> list[float]:
    """Errors grow slowly, so among close times the last stands for the others."""
    gap, looks = min(times[-1] / _FEWEST_LOOKS, _LONGEST_GAP), [times[-1]]
    for time in times[-2::-1]:
        if time <= looks[-1] - gap or time == 0:
            looks.append(time)
    return looks[::-1]


def look_work(rays: float) -> Work:
    """Of one look at one band's samples."""
    return Work(calls=50, beams=4 * rays)


def trace_samples(
    pilot: Pilot, widths: list[float], step: Stepping, refinement: int = 1
) -> list[Samples]:
    """One for each of `widths`, which are traced together."""
    clusters, looks = _Clusters(pilot, widths), looks_among(pilot.problem.times)
    bands = [list(clusters.follow(n, looks, step, refinement)) for n in range(len(BANDS))]
    next_look = np.searchsorted(looks, pilot.problem.times)
    joined = {}  # (time, width, band and sample, …)
    for name in (field.name for field in fields(Samples)):
        by_band = [[getattr(now, name) for now in band] for band in bands]
        joined[name] = np.concatenate(by_band, axis=2)[next_look]
    return [Samples(**{name: joined[name][:, n] for name in joined}) for n in range(len(widths))]


class _Clusters:
    """Rays in the order (width, sample, member): each sample, then a close one along each axis."""

    def __init__(self, pilot: Pilot, widths: list[float]) -> None:
        self._pilot, self._widths, problem = pilot, widths, pilot.problem
        d, count = pilot.points.shape
        self._shape = (len(widths), count, d + 1)
        offset = _OFFSET * min(axis.step for axis in pilot.task.initial.probe)
        members = pilot.points[:, :, None] + offset * np.eye(d, d + 1, 1)[:, None, :]
        self._points = points = np.tile(members.reshape(d, -1), len(widths))
        self._volumes = np.broadcast_to(pilot.volumes[:, None], self._shape).ravel()
        width, near = np.repeat(widths, count * (d + 1)), Stencil.on_clusters(self._shape, offset)
        self._bundles = [
            CorrectedRays(Rays(problem, points, band, width, pilot.task.workers), near)
            for band in BANDS
        ]
        spinors = problem.amplitude_at(points)
        spinors = without_phase_error(problem, points, spinors, near.gradient(spinors), width)
        self._carried, self._spinors = split_into_bands(self._bundles, spinors)

    def _of_samples(self, values: np.ndarray) -> np.ndarray:
        """(width, sample, …) from `values` (ray, …)."""
        return values.reshape(*self._shape, *values.shape[1:])[:, :, 0]

    def follow(
        self, index: int, looks: list[float], step: Stepping, refinement: int
    ) -> Iterator[Samples]:
        """At each time, for the band of that `index`: arrays (width, sample)."""
        task, bundle, volumes = self._pilot.task, self._bundles[index], self._volumes
        problem, rays, pick = task.problem, bundle.rays, self._of_samples
        plain = problem.band_amplitude(self._points, BANDS[index])
        shares, plain_shares = volumes * np.sum(np.abs([self._spinors[index], plain]) ** 2, axis=1)
        # Moments are taken beyond the domain too, but those of a faint band from particles.
        anywhere = bool(problem.regions) or (task.observing and not problem.open)
        measured_anywhere = anywhere and pick(plain_shares)[0].sum() > FAINT_BAND
        initial_slopes = _hessian_slopes(bundle)
        kicked = KickedRays(task, self._pilot.points, BANDS[index])
        for time in looks:
            spend(look_work(len(volumes)))
            with np.errstate(all="ignore"):
                kicked.rays.advance(time, step)
                bundle.advance(time, step, refinement)
                whole, sizes = bundle.spinors(self._carried[index], task.initial.typical_wavenumber)
                lacking = rays.beams(whole - rays.carried(plain), 1.0)
            require_sound(task, lacking, time)
            seen = 1.0 if measured_anywhere else _visible_shares(task, lacking)
            norms = lacking.strengths * np.sqrt(
                volumes * seen * rays.widths ** (len(task.grid) / 2)
            )
            lengths = np.maximum(np.linalg.norm(lacking.amplitudes, axis=1), 1e-300)
            cubic = _cubic_phase_by_launch_point(bundle)[..., :: self._shape[-1]]
            windows = _window_volumes(task, lacking)
            yield Samples(
                shares=pick(shares * seen),
                plain_shares=pick(plain_shares * seen),
                corrections=pick(lacking.amplitudes * (norms / lengths)[:, None]),
                sizes=pick(sizes),
                hessian_slopes=pick(_hessian_slopes(bundle)),
                initial_hessian_slopes=pick(initial_slopes),
                volumes=pick(windows),
                points_touched=pick(_points_touched(task, lacking, windows)),
                boxes=pick(_boxes(task, lacking)),
                dispersion=kicked.missed_phases(self._widths, cubic).reshape(self._shape[:2]),
            )


def _window_volumes(task: Task, beams: Beams) -> np.ndarray:
    epsilon, d = task.problem.epsilon, task.problem.dimension
    ball = (math.tau * WINDOW_DEPTH * epsilon) ** (d / 2) / math.gamma(d / 2 + 1)
    return ball / np.sqrt(np.linalg.det(beams.hessians.imag))


def _points_touched(task: Task, beams: Beams, volumes: np.ndarray) -> np.ndarray:
    """About how many grid points a beam like each of these touches."""
    points, spans = (
        volumes.copy(),
        2 * math.sqrt(2 * WINDOW_DEPTH) * beams.extents(task.problem.epsilon),
    )
    for axis, span, centres in zip(task.grid, spans.T, beams.centres.T, strict=True):
        # A slice meets only the beams that are near it.
        length = axis.stop - axis.start
        points /= (
            np.maximum(span / length, 1) * axis.step if axis.points > 1 else span + np.ptp(centres)
        )
    return points


def _boxes(task: Task, beams: Beams) -> np.ndarray:
    if not task.measuring:
        return np.empty((len(beams), 0))
    return phase_space_boxes(beams, task.problem.epsilon, np.full(len(beams), WINDOW_DEPTH))


def _visible_shares(task: Task, beams: Beams) -> np.ndarray:
    """About the share of each beam that falls in the domain or on the grid."""
    box = np.array(task.problem.domain)
    low = np.minimum(box[:, 0], [axis.start for axis in task.grid])
    high = np.maximum(box[:, 1], [axis.stop for axis in task.grid])
    gaps = np.maximum(np.maximum(low - beams.centres, beams.centres - high), 0)
    extents = beams.extents(task.problem.epsilon)
    inside = np.prod(np.minimum((high - low) / (2 * extents), 1), axis=1)
    return np.where(gaps.any(axis=1), inside * np.exp(-(np.max(gaps / extents, axis=1) ** 2)), 1)


def _cubic_phase_by_launch_point(bundle: CorrectedRays) -> np.ndarray:
    """(launch axis, row, column, ray)."""
    frame = bundle.rays.frame[0] + 1j * bundle.rays.widths * bundle.rays.frame[1]
    return cubic_phase(frame, bundle.stencil.gradient(frame))


def _hessian_slopes(bundle: CorrectedRays) -> np.ndarray:
    """|PᵀR′ − RᵀP′|/w, which is (Im M)^(−1/2) M′ (Im M)^(−1/2) up to rotations."""
    sizes = np.linalg.norm(_cubic_phase_by_launch_point(bundle), axis=(1, 2))
    return sizes.max(axis=0) / bundle.rays.widths
