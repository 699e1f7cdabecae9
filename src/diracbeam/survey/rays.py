"""Follow a cloud of classical particles that outlines the wave in phase space."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from diracbeam.compiled.tape import Tape
from diracbeam.dirac import BAND, BANDS, TIME
from diracbeam.errors import InputError
from diracbeam.problem.model import Problem, values_at
from diracbeam.survey.initial import InitialData
from diracbeam.survey.smoothness import SmoothnessWatch
from diracbeam.symbolic.calculus import gradient
from diracbeam.symbolic.complexes import joined, parts

MAX_STEPS = 200_000
_PARTICLES = {1: 256, 2: 768, 3: 2048}


@dataclass(frozen=True)
class Momenta:
    """The range (axis, low and high) of ξ in the part of the wave that is inside the domain."""

    ever: np.ndarray
    at_outputs: np.ndarray


def band_amplitude(problem: Problem, points: np.ndarray, band: float) -> np.ndarray:
    """Π±(y, ∇S_I(y)) u_I(y) with shape (4, point): the paper's initial beam amplitude."""
    momentum = gradient(problem.phase, problem.fields.position)
    projected = problem.fields.projector(band, momentum) @ np.array(problem.amplitude)
    return joined(values_at(parts(projected), points))


def initial_momenta(problem: Problem, points: np.ndarray) -> np.ndarray:
    return np.array(values_at(gradient(problem.phase, problem.fields.position), points))


def particle_tape(problem: Problem) -> Tape:
    """The ray equations, for a state with the rows y, ξ and band."""
    fields = problem.fields
    return Tape([*fields.position, *fields.momentum, BAND], TIME, fields.ray_rates)


def step_counts(times: tuple[float, ...], step: float) -> Iterator[tuple[float, float, int]]:
    """For each output time: the previous one, itself, and the steps between them."""
    if times[-1] / step > MAX_STEPS:
        raise InputError(
            f"times: reaching t = {times[-1]:g} in steps of {step:.3g} takes more than "
            f"{MAX_STEPS:,} steps; the time is too long or the fields vary too fast"
        )
    for start, stop in zip((0.0, *times), times, strict=False):
        yield start, stop, math.ceil((stop - start) / step * (1 - 1e-12))


def survey_rays(
    problem: Problem, initial: InitialData, level: float, check_smoothness: bool = False
) -> Momenta:
    """Follow the wave down to `level` of its peak amplitude."""
    dimension, fields = problem.dimension, problem.fields
    points, _ = initial.sample(initial.magnitude > level * initial.peak, _PARTICLES[dimension])
    size = float(np.ptp(points, axis=1).min())
    reach = min(math.sqrt(problem.epsilon), size / 4)
    if check_smoothness:
        watch = SmoothnessWatch("initial.phase", [problem.phase], dimension, reach)
        watch.visit(points, 0.0)
        watch.conclude()
    start, leading = _particles(problem, initial, points, level)
    tape = particle_tape(problem)
    # Rays are slower than light, so none can step over a bad point further than `reach` away.
    step = max(min(0.05, reach), problem.times[-1] / 4000) if check_smoothness else 0.05
    for _ in range(5):
        watches = [
            SmoothnessWatch(key, formulas, dimension, max(reach, step))
            for key, formulas in (
                ("electric_potential", [fields.electric_potential]),
                ("vector_potential", fields.vector_potential),
            )
            if check_smoothness
        ]
        state = start.copy()
        momenta = _follow(problem, tape, state, min(step, 0.1), watches, leading)
        if _accurate(problem, tape, start, state, min(step, 0.1)):
            break
        step /= 4
    return momenta


def _particles(
    problem: Problem, initial: InitialData, points: np.ndarray, level: float
) -> tuple[np.ndarray, np.ndarray]:
    """Particles where the wave has fallen to `level`, and which of them are more than a leak."""
    direction = np.random.default_rng(0).normal(size=points.shape)
    direction /= np.linalg.norm(direction, axis=0)
    spread = problem.epsilon * initial.bandwidth(level)[:, None] * direction
    # Data in one band put a part of order ε in the other.
    leak = problem.epsilon * (1 + initial.typical_wavenumber)
    leak *= np.linalg.norm(problem.amplitude_at(points), axis=0) / initial.peak
    states, leading = [], []
    for band in BANDS:
        height = np.linalg.norm(band_amplitude(problem, points, band), axis=0) / initial.peak
        room = 1 - np.log(np.clip(height + leak, level, 1)) / math.log(level)
        momenta = initial_momenta(problem, points) + spread * np.sqrt(np.maximum(room, 0))
        held = height + leak > level
        states.append(np.vstack([points, momenta, np.full(points.shape[1], band)])[:, held])
        leading.append((height > level)[held])
    return np.ascontiguousarray(np.hstack(states)), np.concatenate(leading)


def _follow(
    problem: Problem,
    tape: Tape,
    state: np.ndarray,
    step: float,
    watches: list[SmoothnessWatch],
    leading: np.ndarray,
) -> Momenta:
    dimension = problem.dimension

    def look(time: float) -> np.ndarray:
        alive = leading & np.isfinite(state).all(axis=0)
        for watch in watches:
            watch.visit(state[:dimension, alive], time)
        inside = problem.contains(state[:dimension]) & np.isfinite(state).all(axis=0)
        momenta = state[dimension:-1, inside]
        return np.array([momenta.min(1, initial=np.inf), momenta.max(1, initial=-np.inf)]).T

    ever, at_outputs = [look(0.0)], []
    for start, stop, count in step_counts(problem.times, step):
        times = np.linspace(start, stop, count + 1)
        for now, later in zip(times, times[1:], strict=False):  # noqa: RUF007
            tape.integrate(state, now, later - now, 1)
            ever.append(look(later))
        at_outputs.append(ever[-1])
    for watch in watches:
        watch.conclude()
    if not np.isfinite(at_outputs).any():
        at_outputs = ever[:1]
    return Momenta(_envelope(ever), _envelope(at_outputs))


def _envelope(ranges: list[np.ndarray]) -> np.ndarray:
    return np.array([np.min(ranges, axis=0)[:, 0], np.max(ranges, axis=0)[:, 1]]).T


def _accurate(
    problem: Problem, tape: Tape, start: np.ndarray, end: np.ndarray, step: float
) -> bool:
    """Whether most of a sample of the particles end in the same place with half the step."""
    sample = start[:, ::16].copy()
    for now, stop, count in step_counts(problem.times, step):
        tape.integrate(sample, now, (stop - now) / max(2 * count, 1), 2 * count)
    return bool(np.mean(np.abs(sample - end[:, ::16]).max(axis=0) > 0.01) < 0.25)
