"""A few rays sent ahead of a segment: how long its beams stay good, and whether bands cross."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from diracbeam.beams.estimating.time_step import squared_distances
from diracbeam.beams.estimating.transitions import band_frame
from diracbeam.beams.launching.windows import Nodes
from diracbeam.beams.rays.stencil import PhaseSpaceStencil, Stencil
from diracbeam.beams.rays.tracing import Rays
from diracbeam.beams.rays.transport import CorrectedRays
from diracbeam.compiled.machine import RUNGE_KUTTA_ORDER
from diracbeam.survey.rays import particle_tape
from diracbeam.survey.stepping import Stepping
from diracbeam.survey.task import Task

_COUNT = 96
_LEAST_OF_BAND = 0.25  # gives each band at least a sixth of the scouts
_OFFSET = 1e-6  # between the rays of a cluster
# The second term of an asymptotic series over the square of its first. For Airy's it is 7.7; here
# it is less, as the errors of successive segments partly cancel.
_NEXT_TERM = 3.0
_ZONE = 25.0  # λ²/εF, below which a beam feels a crossing
_LOOKS = 400
_FIRST_CHECK, _GROWTH = 0.1, 1.25  # in time; and from one check's age to the next


class Outlook(NamedTuple):
    times: np.ndarray  # from the start of a segment to its end
    errors: np.ndarray  # at each: relative L², and made within the segment


class Crossing(NamedTuple):
    """Of the zone in which a wave changes its band. Where there is none, all are as given here."""

    entry: float = math.inf
    force: float = 0.0
    duration: float = 0.0


@dataclass(frozen=True)
class Scouts:
    task: Task
    time: float
    state: np.ndarray  # the rows y, ξ and band
    shares: np.ndarray  # of the initial probability

    @staticmethod
    def of_bands(task: Task, parts: dict[float, Nodes], time: float) -> "Scouts":
        """Faint nodes and a faint band get more than their share, as they meet trouble first."""
        places = [
            np.vstack([part.places, np.full(len(part), band)]) for band, part in parts.items()
        ]
        shares = [np.nan_to_num(part.probabilities) / task.probability for part in parts.values()]
        heights = [np.sqrt(share) for share in shares]
        overall = np.concatenate(heights)
        within_band = np.concatenate([height / max(height.sum(), 1e-300) for height in heights])
        chances = overall / overall.sum() + _LEAST_OF_BAND * within_band
        chances /= chances.sum()
        drawn = np.searchsorted(np.cumsum(chances), (np.arange(_COUNT) + 0.5) / _COUNT)
        state = np.ascontiguousarray(np.hstack(places)[:, drawn])
        return Scouts(task, time, state, np.concatenate(shares)[drawn] / (_COUNT * chances[drawn]))

    def rays(self, width: float, offsets: np.ndarray | None = None) -> Rays:
        state = (
            self.state
            if offsets is None
            else (self.state[..., None] + offsets[:, None]).reshape(len(self.state), -1)
        )
        positions, momenta = np.split(state[:-1], 2)
        return Rays(
            self.task.problem, positions, state[-1], width, self.task.workers, (self.time, momenta)
        )

    def outlook(
        self, width: float, step: Stepping, stop: float, corrected: bool, rate: float, least: float
    ) -> Outlook:
        """Until `stop`, or until the error exceeds both `least` and `rate` times the age."""
        axes = len(self.state) - 1
        offsets = _OFFSET * np.eye(axes + 1, k=1) * (np.arange(axes + 1) < axes)[:, None]
        clusters = Stencil.on_clusters((len(self.shares), axes + 1), _OFFSET)
        bundle = CorrectedRays(
            self.rays(width, offsets),
            PhaseSpaceStencil(clusters.neighbours, clusters.weights, width),
        )
        # Each launch misses how the bands turn across a beam, to the order that is left out.
        launch = (
            self.task.problem.epsilon
            * (1 + width)
            / (4 * bundle.rays.initial_energy[:: axes + 1] ** 2)
        )
        times, errors, age = [self.time], [0.0], min(_FIRST_CHECK, step.longest)
        while times[-1] < stop:
            time = stop if self.time + 1.1 * age >= stop else self.time + age
            with np.errstate(all="ignore"):
                bundle.advance(time, step, 1)
                sizes = np.hypot(bundle.growth(0.0)[1][:: axes + 1], launch)
            misses = _NEXT_TERM * sizes**2 if corrected else sizes
            error = max(math.sqrt(np.fmin(misses, 1) ** 2 @ self.shares), errors[-1])
            if (
                error > max(least, rate * age)
                and error / age > errors[-1] / max(times[-1] - self.time, 1e-300) > 0
            ):
                break
            times.append(time)
            errors.append(error)
            age *= _GROWTH
        return Outlook(np.array(times), np.array(errors))

    def time_step(
        self, width: float, step: float, stop: float, target: float
    ) -> tuple[float, float]:
        """A step that follows these rays to `stop` within `target`, from a guess; and its error."""
        limits, epsilon = self.task.journey.limits, self.task.problem.epsilon
        for _ in range(6):
            coarse, fine = self.rays(width), self.rays(width)
            with np.errstate(all="ignore"):
                coarse.advance(stop, limits.capped(step))
                fine.advance(stop, limits.capped(step), refinement=2)
                error = math.sqrt(
                    np.fmin(squared_distances(coarse, fine, epsilon), 4) @ self.shares
                )
            if error <= target or self.task.settings.time_step:
                break
            step = min(step, stop - self.time) * max(
                0.9 * (target / error) ** (1 / RUNGE_KUTTA_ORDER), 0.3
            )
        return step, error

    def crossing(self, tolerance: float) -> Crossing:
        """Where over `tolerance` of the wave changes band.

        The amplitude that changes is exp(−πλ²/2εF), after Landau and Zener.
        """
        times, gaps, forces = self._gaps
        changed = np.exp(-math.pi * np.minimum.accumulate(gaps)) @ self.shares
        if not len(times) or changed[-1] < tolerance**2:
            return Crossing()
        during = int(np.argmax(changed >= tolerance**2))
        inside = (gaps < _ZONE) @ self.shares >= tolerance**2
        clear = np.flatnonzero(~inside[: during + 1])
        return Crossing(
            times[max(clear[-1] - 1, 0)] if len(clear) else self.time,
            float(np.max(forces[during] * (gaps[during] < _ZONE))),
            float(np.diff(times, append=self.task.problem.times[-1]) @ inside),
        )

    @cached_property
    def _gaps(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Times from now to the last; and at each (time, scout), λ²/εF and the force F."""
        problem, state = self.task.problem, self.state.copy()
        last = problem.times[-1]
        frame = band_frame(problem.fields)
        tape = particle_tape(problem.fields)
        times, gaps, forces = [], [], []
        for run in self.task.journey.limits.capped(min(max(last / _LOOKS, 1e-300), 0.1)).runs(
            self.time, last
        ):
            for time in run.start + run.step * np.arange(run.steps):
                energy, force, *_ = before = np.nan_to_num(frame(state, time + run.step * 1e-6))
                # The least λ within this step, if the kinetic momentum goes straight on.
                turning = energy * np.linalg.norm(before[6:], axis=0)
                closest = energy * turning / np.maximum(force, 1e-300)
                least = np.where(energy < 2 * force * run.step, closest, energy)
                times.append(time)
                gaps.append(np.minimum(least**2 / np.maximum(problem.epsilon * force, 1e-300), 1e3))
                forces.append(force)
                tape.integrate(state, time, run.step, 1)
        shape = len(times), len(self.shares)
        return np.array(times), np.reshape(gaps, shape), np.reshape(forces, shape)
