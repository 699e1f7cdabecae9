"""A few particles on which an ensemble is tried: how long its steps may be, and what it misses.

Errors are those of a series (docs/limits.md): the phases of the rays do not enter them.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from diracbeam.beams.estimating.pilot import Pilot
from diracbeam.beams.estimating.time_step import LARGEST_STEP
from diracbeam.beams.guided.edges import everywhere, may_cut
from diracbeam.beams.rays.carrier import carrier_of
from diracbeam.compiled.machine import RUNGE_KUTTA_ORDER
from diracbeam.compiled.tape import Tape, tape_of
from diracbeam.physics.dirac import BAND, BANDS, Fields
from diracbeam.physics.field import INSTANT, TIME
from diracbeam.problem.model import Problem
from diracbeam.survey.stepping import Stepping
from diracbeam.symbolic.graph import sqrt
from diracbeam.system.workers import chunks

SAMPLES = 32  # of each kind, in each band: one block of the machine
_NUDGE = 1e-7  # for differences
_TAILS = 2.0  # The outline's momenta are drawn so many times as wide as the amplitude's.
_BETWEEN_SAMPLES = 0.2  # of the outline's size: how far the wave may stand out from so few
_SAMPLING = 2.0  # So few samples may give half of a mean square.
_AT_AN_EDGE = 0.4  # the most that a shift of one σ, or a blur of one σ², carries across an edge
_MOST_TRIES, _LEAST_FACTOR = 14, 0.25  # A larger cut would trust the order too far.
_STEPS_PER_CALL = 4096


def twists(problem: Problem, points: np.ndarray, band: float) -> tuple[np.ndarray, np.ndarray]:
    """Im û†∇û and |∇û|, each (axis, point), for the unit spinor û of the amplitude's band."""
    moves = _NUDGE * np.eye(len(points) + 1, len(points), -1)
    spinors = np.array([problem.band_amplitude(points + move[:, None], band) for move in moves])
    units = np.nan_to_num(spinors) / np.fmax(np.linalg.norm(spinors, axis=1, keepdims=True), 1e-300)
    slopes = (units[1:] - units[0]) / _NUDGE
    return np.sum(units[0].conj() * slopes, axis=1).imag, np.linalg.norm(slopes, axis=1)


class Course(NamedTuple):
    """What becomes of one packet in one band; arrays by time."""

    share: float  # of the packet's probability
    boxes: np.ndarray  # (time, axis, low and high) that hold it
    quantum: np.ndarray  # the error of its means, from what rays leave out
    spread: np.ndarray  # |∂y/∂ξ₀|
    cuts: np.ndarray  # how many edges may cross it


def rehearse(
    pilot: Pilot, level: float, tolerance: float
) -> tuple[Stepping, np.ndarray, list[Course]]:
    """The steps, their error at each time, and the bands with over `level` of the peak."""
    initial = pilot.task.initial
    outline = initial.sample(initial.magnitude > level * initial.peak, SAMPLES)[0]
    clouds = [_Cloud(pilot, outline, band) for band in BANDS]
    clouds = [cloud for cloud in clouds if cloud.height > level * initial.peak]
    stepping, errors = _choose_step(pilot, clouds, tolerance)
    return stepping, errors, [cloud.course(stepping) for cloud in clouds]


def _choose_step(
    pilot: Pilot, clouds: list["_Cloud"], tolerance: float
) -> tuple[Stepping, np.ndarray]:
    """A step may be of any length, if it agrees with one that can pass over no field."""
    times, limits = pilot.problem.times, pilot.task.journey.limits
    given, safe = pilot.task.settings.time_step, limits.capped(LARGEST_STEP)
    step = min(given or np.diff([0.0, *times]).max() or LARGEST_STEP, limits.longest)
    truths: list[np.ndarray] = []
    for _ in range(_MOST_TRIES):
        stepping = limits.capped(step) if step > safe.longest else safe.scaled(step / safe.longest)
        if not truths or step < 2 * LARGEST_STEP:
            finer = stepping.scaled(0.5).capped(LARGEST_STEP)
            finer.require_affordable(times)
            truths = [cloud.follow(finer) for cloud in clouds]
        pairs = zip(clouds, truths, strict=True)
        errors = np.sum([cloud.share * cloud.misses(stepping, truth) for cloud, truth in pairs], 0)
        if given or errors.max() <= tolerance:
            break
        step *= max(0.9 * (tolerance / errors.max()) ** (1 / RUNGE_KUTTA_ORDER), _LEAST_FACTOR)
    return stepping, errors


class _Cloud:
    """The pilot's particles in one band, then as many that outline the wave in phase space.

    Their paths are arrays (time, row, particle) with the rows y, π, energy and Λ/|Λ|.
    """

    def __init__(self, pilot: Pilot, outline: np.ndarray, band: float) -> None:
        self._problem, self._initial, self._band = pilot.problem, pilot.task.initial, band
        points = np.hstack([pilot.points, outline])
        heights = np.nan_to_num(np.linalg.norm(pilot.problem.band_amplitude(points, band), axis=0))
        shares = heights[:SAMPLES] ** 2 * pilot.volumes + 1e-300
        self.height, self.share, self._shares = heights.max(), shares.sum(), shares / shares.sum()
        self._kicks = self._problem.epsilon * self._initial.draw(SAMPLES)
        momenta = self._problem.momenta_at(points)
        momenta[:, SAMPLES:] += _TAILS * self._kicks
        self._start, d = np.vstack([points, momenta]), len(points)
        self._y, self._pi, self._energy = slice(d), slice(d, 2 * d), slice(2 * d, 2 * d + 1)
        self._spin = slice(2 * d + 1, None)

    def follow(self, stepping: Stepping, start: np.ndarray | None = None) -> np.ndarray:
        """From the rows y and ξ of `start`, if not from their own."""
        problem, start, paths = self._problem, self._start if start is None else start, []
        rest = [*carrier_of(problem.fields).identity_parts, self._band]
        state = np.vstack([start, np.outer(rest, np.ones(start.shape[1]))])
        rates, values = _tapes(problem.fields)
        for before, time in zip((0.0, *problem.times), problem.times, strict=False):
            for run in stepping.runs(before, time):
                for steps in chunks(run.steps, _STEPS_PER_CALL):
                    now = run.start + steps.start * run.step
                    rates.integrate(state, now, run.step, steps.stop - steps.start)
            paths.append(values(state, time * (1 - INSTANT)))
        return np.array(paths)

    def misses(self, stepping: Stepping, truth: np.ndarray) -> np.ndarray:
        """At each time, the error of the series from that `stepping`."""
        with np.errstate(all="ignore"):
            changes = (self.follow(stepping) - truth)[..., :SAMPLES]
            at_edges = np.where(self._cuts(truth), _AT_AN_EDGE * self._in_widths(changes, truth), 0)
            return np.fmin(np.maximum(self._in_means(changes, truth), at_edges), 1)

    def course(self, stepping: Stepping) -> Course:
        """From companions with the amplitude's momenta ±εk, and others that give derivatives."""
        epsilon, d, start = self._problem.epsilon, len(self._kicks), self._start[:, :SAMPLES]
        kicks = np.vstack([0 * self._kicks, self._kicks])
        moves = [kicks, -kicks, *_NUDGE * np.eye(2 * d)[..., None]]
        paths = self.follow(stepping, np.hstack([self._start, *(start + move for move in moves)]))
        plain, _, *moved = np.split(paths, len(moves) + 2, axis=-1)
        twist = twists(self._problem, start[:d], self._band)[1]
        with np.errstate(all="ignore"):
            changes, paths = np.array(moved) - plain, paths[..., : 2 * SAMPLES]
            by_y, by_xi = np.split(changes[2:] / _NUDGE, 2)
            # The spin's turn acts as a phase would, so it moves each f by ε{f, Λ}.
            brackets = np.einsum("jtrp,jtsp->strp", by_y, by_xi[:, :, self._spin])
            brackets -= np.einsum("jtrp,jtsp->strp", by_xi, by_y[:, :, self._spin])
            first = epsilon * np.linalg.norm(brackets, axis=0)
            # So does the amplitude's own twist, which the means of y and ξ allow for.
            drift = epsilon * np.einsum("jtrp,jp->trp", np.abs(by_xi), twist)
            shift = self._in_widths(first + drift, paths)
            first[:, self._spin] += drift[:, self._spin]
            second = _SAMPLING * np.abs(changes[0] + changes[1]) / 2
            blur = _SAMPLING * (self._detail * self._in_widths(changes[0], paths)) ** 2
            errors = self._in_means(first + second, paths)
            errors += np.where(cuts := self._cuts(paths), _AT_AN_EDGE * (shift + blur), 0)
            spread = np.linalg.norm(by_xi[:, :, self._y], axis=0).max(axis=1) @ self._shares
        # The bands mix: at first order where the spinor twists, and at second where it fades.
        errors += epsilon * (1 + np.linalg.norm(twist, axis=0) @ self._shares)
        errors += (epsilon * self._initial.typical_wavenumber) ** 2
        return Course(self.share, self._boxes(paths), np.fmin(errors, 1), spread, cuts)

    @property
    def _detail(self) -> float:
        """How many times as fine as a Gaussian of its size the amplitude is."""
        variances = np.diag(self._covariance(self._start[self._y, :SAMPLES]))
        squares = [k**2 @ share for k, share in self._initial.spectra]
        return max(2 * np.sqrt(variances * squares).max(), 1.0)

    def _covariance(self, points: np.ndarray) -> np.ndarray:
        offsets = points - (points @ self._shares)[:, None]
        return offsets * self._shares @ offsets.T

    def _in_means(self, changes: np.ndarray, paths: np.ndarray) -> np.ndarray:
        """At each time: the mean size of `changes`, over the scale of the mean that they enter."""
        means, sizes = paths[:, self._y, :SAMPLES] @ self._shares, np.abs(changes) @ self._shares
        way = np.linalg.norm(means - self._start[self._y, :SAMPLES] @ self._shares, axis=1).max()
        squares = paths[..., :SAMPLES] ** 2 @ self._shares
        momentum = squares[:, self._pi].sum(axis=1).mean() + np.sum(self._kicks**2) / SAMPLES
        relative = (
            sizes[:, self._y] / np.maximum(np.diff(self._problem.domain)[:, 0] / 2, way),
            sizes[:, self._pi] / np.sqrt(momentum + 1e-300),
            sizes[:, self._energy] / np.sqrt(squares[:, self._energy].mean() + 1e-300),
            2 * np.linalg.norm(sizes[:, self._spin], axis=1, keepdims=True),  # Spin has Λ twice.
        )
        return np.hstack(relative).max(axis=1)

    def _in_widths(self, changes: np.ndarray, paths: np.ndarray) -> np.ndarray:
        """At each time: the root mean square of the moves, in the wave's own σ along each."""
        covariances = np.array([self._covariance(y) for y in paths[:, self._y, :SAMPLES]])
        squares, axes = np.linalg.eigh(np.nan_to_num(covariances))
        moves = axes.mT @ changes[:, self._y] / np.sqrt(np.abs(squares) + 1e-300)[..., None]
        return np.sqrt(np.sum(moves**2, axis=1) @ self._shares)

    def _boxes(self, paths: np.ndarray) -> np.ndarray:
        low, high = paths[:, self._y].min(axis=-1), paths[:, self._y].max(axis=-1)
        margin = _BETWEEN_SAMPLES * (high - low)
        return np.stack([low - margin, high + margin], axis=-1)

    def _cuts(self, paths: np.ndarray) -> np.ndarray:
        """At each time: how many edges, of regions and of an open domain, may cross the wave."""
        problem, boxes = self._problem, self._boxes(paths)
        edges = list(problem.regions.values())
        if problem.open:
            edges.append(problem.within_domain(everywhere(problem), range(problem.dimension)))
        return np.array(
            [
                sum(may_cut(edge, box, time) for edge in edges)
                for box, time in zip(boxes, problem.times, strict=True)
            ]
        )


@lru_cache(maxsize=8)
def _tapes(fields: Fields) -> tuple[Tape, Tape]:
    """The rates of the rows y, ξ and Λ, after which comes the band; and the rows of a path."""
    carrier = carrier_of(fields)
    symbols = [*fields.position, *fields.momentum, *carrier.lorentz_parts, BAND]
    size = sqrt(sum((part * part for part in carrier.lorentz_parts), 0.0))
    values = [
        *fields.position,
        *fields.kinetic_vector()[: fields.dimension],
        fields.band_energy,
        *(part / size for part in carrier.lorentz_parts),
    ]
    rates = [*fields.ray_rates, *carrier.lorentz_rates]
    return tape_of(symbols, TIME, rates), tape_of(symbols, TIME, values)
