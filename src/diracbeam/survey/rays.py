"""Follow a cloud of classical particles that outlines the wave in phase space."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from diracbeam.compiled.tape import Tape, tape_of
from diracbeam.errors import InputError
from diracbeam.physics.dirac import BAND, BANDS, Fields
from diracbeam.physics.field import TIME, Field
from diracbeam.problem.model import Problem
from diracbeam.survey.initial import InitialData
from diracbeam.survey.scales import Scales
from diracbeam.survey.smoothness import SmoothnessWatch
from diracbeam.survey.stepping import Stepping
from diracbeam.survey.whereabouts import CELLS, Whereabouts
from diracbeam.system.workers import chunks

_PARTICLES = {1: 256, 2: 768, 3: 2048}  # a few for each cell of `Whereabouts`
_LONGEST_LOOK = 0.05  # time between two looks at the cloud, unless it is larger than two units
_MOST_LOOKS = {1: 4000, 2: 2000, 3: 1000}  # for a bad point; they take about a second
_SLABS, _LOOKS_PER_SLAB = 16, 32  # of the map of the wave's whereabouts
_STEPS_COMPARED = 100
_MOST_PASSES = 6  # Each may quarter the step.
_DETAIL_LEVEL = 1e-6  # of the wave's norm: a tenth of the finest automatic tolerance of beams


@dataclass(frozen=True)
class Momenta:
    """The range (axis, low and high) of ξ in the part of the wave that is inside the domain."""

    ever: np.ndarray
    at_outputs: np.ndarray


@dataclass(frozen=True)
class Journey:
    """What the wave meets on its way."""

    momenta: Momenta
    fields: Scales
    phase: Scales  # which acts as a potential would in a unit of time
    limits: Stepping  # on the steps of a ray
    obstacle: str  # the first jump or kink in space that it meets, if any
    stepping: Stepping  # with which particles go the right way
    escapes: float  # about the share of the probability that leaves the domain
    wraps: float  # likewise, that goes round a torus
    returns: bool  # some of it leaves the domain and turns back


@lru_cache(maxsize=8)
def particle_tape(fields: Fields) -> Tape:
    """The ray equations, for a state with the rows y, ξ and band."""
    return tape_of([*fields.position, *fields.momentum, BAND], TIME, fields.ray_rates)


def survey_journey(problem: Problem, initial: InitialData, level: float) -> Journey:
    """Follow the wave down to `level` of its peak amplitude, refusing fields that are singular.

    The steps decide where the particles go, and what they meet there decides the steps, so the
    two are found in turn.
    """
    cloud, fields, d = _Cloud(problem, initial, level), problem.fields, problem.dimension
    reach = min(math.sqrt(problem.epsilon), cloud.size / 4)
    watch = SmoothnessWatch(problem.phase, reach, problem)
    watch.visit(cloud.start[:d], 0.0)
    watch.conclude()
    if watch.obstacle:
        raise InputError(f"{watch.obstacle}; the phase must be smooth")
    switches = tuple(fields.potentials.switches(problem.times[-1]).tolist())

    def scales(field: Field, whereabouts: Whereabouts) -> Scales:
        gentle = np.ones(d + 1)  # No step of a ray is longer than half a unit.
        return Scales.find(field, whereabouts, problem.epsilon, _DETAIL_LEVEL, gentle)

    # Rays are slower than light, so none can step over a bad point further than `reach` away.
    way = problem.times[-1] * fields.top_speed + reach
    within = initial.support(level) + way * np.array([-1, 1])
    guarded = fields.potentials.may_be_rough_in(within, problem.times[-1])
    looks = _MOST_LOOKS[d] if guarded else _SLABS * min(_LOOKS_PER_SLAB, CELLS[d])
    interval = max(min(cloud.look, reach / fields.top_speed), problem.times[-1] / looks)
    # In all space the particles' own check and the fields' details shorten it where they must.
    stepping = Stepping.uniform(
        min(interval, 2 * cloud.look) if problem.open else interval, switches
    )
    for _ in range(_MOST_PASSES):
        watches = [
            SmoothnessWatch(f, max(reach, interval * fields.top_speed), problem)
            for f in fields.each
            if not f.constant
        ]
        trail = cloud.follow(stepping, interval, watches)
        whereabouts, speeds = trail.whereabouts(2 * reach)
        met = scales(fields.potentials, whereabouts)
        limits = replace(met.stepping(speeds), switches=switches)
        obstacle = next((watch.obstacle for watch in watches if watch.obstacle), "")
        if np.any(stepping.at(np.array([0.0, *limits.changes])) > 2 * limits.steps):
            stepping = limits.capped(stepping.longest)
        elif obstacle or cloud.is_accurate(stepping):
            break
        else:
            stepping = stepping.scaled(1 / 4)
    start = Whereabouts.of_particles([cloud.start[:d]], [cloud.shares], np.arange(2.0), 2 * reach)
    phase = scales(problem.phase, start)
    return Journey(
        trail.momenta(),
        met,
        phase,
        limits,
        obstacle,
        stepping,
        float(cloud.shares @ trail.left),
        float(cloud.shares @ trail.wrapped),
        trail.returns,
    )


def survey_momenta(
    problem: Problem, initial: InitialData, level: float, journey: Journey
) -> Momenta:
    """The same for the momenta alone, at another `level` than that of `journey`."""
    cloud = _Cloud(problem, initial, level)
    stepping = journey.limits.capped(cloud.look)
    for _ in range(_MOST_PASSES):
        trail = cloud.follow(
            stepping, max(stepping.longest, problem.times[-1] / _MOST_LOOKS[problem.dimension]), []
        )
        if journey.obstacle or cloud.is_accurate(stepping):
            break
        stepping = stepping.scaled(1 / 4)
    return trail.momenta()


class _Cloud:
    """Particles where the wave has fallen to `level`, in position or in momentum."""

    def __init__(self, problem: Problem, initial: InitialData, level: float) -> None:
        self.problem, self.tape = problem, particle_tape(problem.fields)
        held = initial.magnitude > level * initial.peak
        points, _ = initial.sample(held, _PARTICLES[problem.dimension])
        self.size = float(np.ptp(points, axis=1).min())
        self.look = _LONGEST_LOOK * max(self.size / 2, 1)
        direction = np.random.default_rng(0).normal(size=points.shape)
        direction /= np.linalg.norm(direction, axis=0)
        spread = problem.epsilon * initial.bandwidth(level)[:, None] * direction
        admixture = initial.band_admixture(problem.epsilon)
        admixture *= np.linalg.norm(problem.amplitude_at(points), axis=0) / initial.peak
        states, heights, leading = [], [], []
        for band in BANDS:
            height = np.linalg.norm(problem.band_amplitude(points, band), axis=0) / initial.peak
            room = 1 - np.log(np.clip(height + admixture, level, 1)) / math.log(level)
            momenta = problem.momenta_at(points) + spread * np.sqrt(np.maximum(room, 0))
            held = height + admixture > level
            states.append(np.vstack([points, momenta, np.full(points.shape[1], band)])[:, held])
            heights.append((height + admixture)[held])
            leading.append((height > level)[held])
        self.start = np.ascontiguousarray(np.hstack(states))  # the rows y, ξ and band
        self.shares = np.concatenate(heights) ** 2 / np.sum(np.concatenate(heights) ** 2)
        self._leading = np.concatenate(leading)  # more than the other band put there

    def follow(
        self, stepping: Stepping, interval: float, watches: list[SmoothnessWatch]
    ) -> "_Trail":
        """Look at the particles every `interval`."""
        problem, state = self.problem, self.start.copy()
        stepping.require_affordable(problem.times)
        times = [0.0]
        for run in Stepping.uniform(interval).all_runs(problem.times):
            times.extend(np.linspace(run.start, run.stop, run.steps + 1)[1:])
        trail = _Trail(self, len(times))
        for before, now in pairwise([0.0, *times]):
            for run in stepping.runs(before, now):
                self.tape.integrate(state, run.start, run.step, run.steps)
            alive = self._leading & trail.record(state, now)
            for watch in watches:
                watch.visit(state[: problem.dimension, alive], now)
        for watch in watches:
            watch.conclude()
        return trail

    def is_accurate(self, stepping: Stepping) -> bool:
        """Whether most of a sample of the particles go the same way with half the step.

        They are compared over stretches of time, as chaos would part them with any step.
        """
        fine, misses = self.start[:, ::16].copy(), 0.0
        gone = np.zeros(fine.shape[1], bool)
        for run in stepping.all_runs(self.problem.times[-1:]):
            for steps in chunks(run.steps, _STEPS_COMPARED):
                gone |= self.problem.open & ~self.problem.contains(fine[: self.problem.dimension])
                coarse, start = fine.copy(), run.start + steps.start * run.step
                count = steps.stop - steps.start
                self.tape.integrate(coarse, start, run.step, count)
                self.tape.integrate(fine, start, run.step / 2, 2 * count)
                sizes = np.maximum(np.abs(fine) / 10, 1)
                misses = np.fmax(misses, np.max(np.abs(coarse - fine) / sizes, axis=0) * ~gone)
        return bool(np.mean(misses > min(self.look / 5, self.size / 10)) < 0.25)


class _Trail:
    """What is kept of `looks` looks at a cloud."""

    def __init__(self, cloud: _Cloud, looks: int) -> None:
        self._cloud, self._problem = cloud, cloud.problem
        self._ranges: dict[float, np.ndarray] = {}  # of the momenta, by time
        self._visits: dict[float, tuple[np.ndarray, np.ndarray, float]] = {}
        self._interval = 0.0 if looks < _SLABS * _LOOKS_PER_SLAB else 1 / (_SLABS * _LOOKS_PER_SLAB)
        self._due, self.returns = 0.0, False
        self.left, self.wrapped = np.zeros((2, len(cloud.shares)), bool)
        self._deepest = np.zeros((2 * self._problem.dimension, len(cloud.shares)))

    def record(self, state: np.ndarray, time: float) -> np.ndarray:
        """Takes the particles round a torus. Returns which of them still count."""
        problem, d, last = self._problem, self._problem.dimension, self._problem.times[-1]
        for n in problem.periodic_axes:
            low, high = problem.domain[n]
            turns = np.floor((state[n] - low) / (high - low))
            state[n] -= turns * (high - low)
            self.wrapped |= turns != 0
        depths = problem.depths(state)
        self.returns |= bool(np.any((self._deepest > 0) & (depths < self._deepest)))
        self._deepest = np.fmax(self._deepest, depths)
        finite = np.isfinite(state).all(axis=0)
        inside = np.all(depths <= 0, axis=0) & finite
        self.left |= ~inside
        alive = finite & ~(self.left & problem.open)
        inside &= alive
        momenta = state[d:-1, inside]
        self._ranges[time] = np.array(
            [momenta.min(1, initial=np.inf), momenta.max(1, initial=-np.inf)]
        )
        if alive.any() and (time >= self._due or time == last):
            speeds = np.linalg.norm(self._cloud.tape(state, time)[:d, alive], axis=0)
            self._visits[time] = state[:d, alive], self._cloud.shares[alive], np.nanmax(speeds)
            self._due = time + self._interval * last
        return alive

    def momenta(self) -> Momenta:
        def envelope(times: list[float]) -> np.ndarray:
            ranges = np.array([self._ranges[time] for time in times])
            return np.array([ranges[:, 0].min(axis=0), ranges[:, 1].max(axis=0)]).T

        at_outputs = envelope(list(self._problem.times))
        gone = not np.isfinite(at_outputs).any()
        return Momenta(envelope(list(self._ranges)), envelope([0.0]) if gone else at_outputs)

    def whereabouts(self, margin: float) -> tuple[Whereabouts, np.ndarray]:
        """Also gives the highest speed in each slab."""
        times, visits = np.array(list(self._visits)), list(self._visits.values())
        slabs = min(_SLABS, max(len(times) // 4, 1))
        edges = np.linspace(0, len(times) - 1, slabs + 1).round().astype(int)
        clouds, weights, speeds = [], [], []
        for first, last in pairwise(edges):
            points, shares, highest = zip(*visits[first : last + 1], strict=True)
            clouds.append(np.hstack(points))
            weights.append(np.concatenate(shares) / len(shares))
            speeds.append(max(highest))
        return Whereabouts.of_particles(clouds, weights, times[edges], margin), np.array(speeds)
