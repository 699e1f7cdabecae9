"""Estimate what beams miss by staying in their bands; docs/limits.md gives the method.

Along a ray the spinor obeys iε du/dt = λN u, with N = (α·p + mβ)/λ, and beams follow that
adiabatically. Where p turns slowly against the beat of the bands, what they miss is exponentially
small. Where it does not, the equation is integrated on the pilot's rays and set beside the
adiabatic solution. That shows Landau-Zener transitions and resonances of every order alike.
"""

import itertools
from functools import lru_cache

import numpy as np

from diracbeam.beams.estimating.pilot import Pilot
from diracbeam.beams.rays.carrier import carrier_of
from diracbeam.beams.value import Errors
from diracbeam.compiled.tape import Tape, tape_of
from diracbeam.physics.dirac import BAND, Fields, dirac_matrices, dotted
from diracbeam.physics.field import INSTANT, TIME
from diracbeam.survey.rays import particle_tape
from diracbeam.survey.stepping import Run, Stepping
from diracbeam.symbolic.calculus import derive
from diracbeam.symbolic.complexes import Complex, joined, paired, parts
from diracbeam.symbolic.details import RESOLVED
from diracbeam.symbolic.graph import Expr, sqrt, variable
from diracbeam.system.workers import chunks

# ε times a rate of change, over λ, below which under 1e-9 of the amplitude changes band.
ADIABATIC = 0.07
_STEP = 0.25  # in units of ε/λ: half a radian of the beat between the bands
_STEPS_PER_CALL = 512
SOFTENED = 3.5  # times the softening: below it, λ is no longer the true one


def transition_errors(pilot: Pilot, stepping: Stepping) -> Errors:
    """From "transitions" on the way, and from "switches" of the fields."""
    problem, initial = pilot.problem, pilot.task.initial
    points, bands, shares = pilot.both_bands()
    # A resonance can be narrower than the packet's own spread of momenta.
    momenta = problem.momenta_at(points) + problem.epsilon * initial.draw(len(bands))
    state = np.ascontiguousarray(np.vstack([points, momenta, bands]))
    gradual = _gradual(pilot, state.copy(), stepping)
    (switches, touches) = _sudden(pilot, state, stepping)
    misses = {"transitions": np.maximum(gradual, touches), "switches": switches}
    return {cause: np.sqrt(np.fmin(miss, 2) ** 2 @ shares) for cause, miss in misses.items()}


def _sudden(pilot: Pilot, state: np.ndarray, stepping: Stepping) -> np.ndarray:
    """(kind, time, ray): where a switch turns the bands at once, and where a ray sees them meet."""
    problem, fields = pilot.problem, pilot.problem.fields
    misses = np.zeros((2, len(problem.times), state.shape[1]))
    if not stepping.switches and not fields.softening:
        return misses
    touched = band_frame(fields)(state, INSTANT)[0] < SOFTENED * fields.softening
    misses[1] = touched
    for run in stepping.all_runs(problem.times):
        later = np.array(problem.times) >= run.stop
        if stepping.switches_at(run.start):
            sides = (
                band_frame(fields)(state, run.start + s * INSTANT * max(run.start, 1))
                for s in (-1, 1)
            )
            change = np.subtract(
                *(np.vstack([f[2:6], f[6:] * problem.epsilon / (2 * f[0])]) for f in sides)
            )
            misses[0, later] += np.linalg.norm(change, axis=0) / 2
        for time in run.start + run.step * np.arange(run.steps):
            particle_tape(fields).integrate(state, time, run.step, 1)
            touched |= band_frame(fields)(state, time + run.step)[0] < SOFTENED * fields.softening
        misses[1, later] = touched
    return misses


def _gradual(pilot: Pilot, state: np.ndarray, stepping: Stepping) -> np.ndarray:
    """(time, ray): where the bands turn too fast to be followed."""
    problem, result = pilot.problem, np.zeros((len(pilot.problem.times), state.shape[1]))
    if not any(carrier_of(problem.fields).field_terms[1]):
        return result
    misses, spinors = np.zeros(state.shape[1]), None
    for run, energy in _stretches(pilot, state.copy(), stepping):
        if spinors and stepping.switches_at(run.start):
            misses, spinors = misses + spinors.misses(run.start), None
        if energy:
            spinors = spinors or _Spinors(problem.fields, problem.epsilon, state, run.start)
            spinors.advance(run.refined(max(run.step * energy / (_STEP * problem.epsilon), 1)))
            state = spinors.rays
        else:
            # The phases between two passages are not known, so their misses add up in full.
            misses, spinors = misses + (spinors.misses(run.start) if spinors else 0), None
            particle_tape(problem.fields).integrate(state, run.start, run.step, run.steps)
        if run.stop in problem.times:
            now = misses + (spinors.misses(run.stop) if spinors else 0)
            result[problem.times.index(run.stop)] = now
    return result


def _stretches(pilot: Pilot, state: np.ndarray, stepping: Stepping) -> list[tuple[Run, float]]:
    """Runs that are fast or slow as a whole, with the largest λ if fast and zero if not.

    None is given if all are slow.
    """
    problem, epsilon, limits = pilot.problem, pilot.problem.epsilon, pilot.task.journey.fields
    particles = particle_tape(problem.fields)
    frame = band_frame(problem.fields)
    drives = limits.stepping()
    (mass,), stretches = problem.fields.mass.components, []
    gap = max(abs(mass) if isinstance(mass, float) else 0.0, problem.fields.softening)
    for run in stepping.all_runs(problem.times):
        times = np.linspace(run.start, run.stop, run.steps + 1)
        haste, energies = np.zeros((2, len(times)))
        for n, time in enumerate(times):
            if n:
                particles.integrate(state, times[n - 1], run.step, 1)
            energy, force = np.nan_to_num(frame(state, time)[:2], nan=1.0)
            least = np.maximum(energy - force * run.step, gap)  # λ may dip between two looks.
            haste[n], energies[n] = np.max(force / least**2), energy.max()
        haste = np.maximum(np.maximum(haste[:-1], haste[1:]), RESOLVED / drives.at(times[:-1]))
        is_fast = epsilon * haste > ADIABATIC
        for fast, group in itertools.groupby(range(run.steps), is_fast.__getitem__):
            steps = list(group)
            part = Run(times[steps[0]], times[steps[-1] + 1], len(steps))
            stretches.append((part, fast * energies[steps[0] : steps[-1] + 2].max()))
    return stretches if any(energy for _, energy in stretches) else []


def _along_ray(fields: Fields, values: list[Expr]) -> list[Expr]:
    flow = dict(zip([*fields.position, *fields.momentum], fields.ray_rates, strict=True))
    return derive(values, flow | {TIME: 1.0})


def _direction(fields: Fields) -> list[Expr]:
    """The unit vector n with N = n·(α, β)."""
    return [part / fields.kinetic_energy() for part in fields.kinetic_vector()]


@lru_cache(maxsize=8)
def band_frame(fields: Fields) -> Tape:
    """λ, |dp/dt|, n and dn/dt."""
    force = sum((rate * rate for rate in _along_ray(fields, fields.kinetic_vector())), 0.0)
    outputs = [fields.kinetic_energy(), sqrt(force), *_direction(fields)]
    outputs += _along_ray(fields, _direction(fields))
    return tape_of([*fields.position, *fields.momentum, BAND], TIME, outputs)


class _Spinors:
    """On rays (the rows y, ξ and band): the true spinor and the adiabatic one, from `time` on.

    The common phase exp(−is∫λ dt/ε) is left out of both.
    """

    def __init__(self, fields: Fields, epsilon: float, rays: np.ndarray, time: float) -> None:
        self._fields, self._epsilon = fields, epsilon
        self._matrices, self._rows = dirac_matrices(fields.components), 4 * fields.components
        symbols = [variable(f"spinor{n}") for n in range(self._rows)]
        true, adiabatic = paired(symbols).reshape(2, -1)
        energy, direction = fields.kinetic_energy(), _direction(fields)
        turning = _along_ray(fields, direction)
        n, n_dot = dotted(self._matrices, direction), dotted(self._matrices, turning)
        shift = BAND * epsilon * sum((rate * rate for rate in turning), 0.0) / (8 * energy)
        rates = [
            (n @ true - true * Complex(BAND)) * Complex(0.0, -energy / epsilon),
            n_dot @ (n @ adiabatic) * 0.5 - adiabatic * Complex(0.0, shift),
        ]
        inputs = [*symbols, *fields.position, *fields.momentum, BAND]
        self._tape = tape_of(inputs, TIME, [*parts(rates), *fields.ray_rates])
        self._state = np.ascontiguousarray(np.vstack([np.zeros((self._rows, rays.shape[1])), rays]))
        anything = joined(np.random.default_rng(0).normal(size=(self._rows // 2, rays.shape[1])))
        time += INSTANT * max(time, 1)
        start = self._projected(anything, time, 0.0)
        both = np.vstack([self._projected(start, time, epsilon), start])
        self._state[0 : self._rows : 2], self._state[1 : self._rows : 2] = both.real, both.imag

    @property
    def rays(self) -> np.ndarray:
        return self._state[self._rows :]

    def advance(self, run: Run) -> None:
        for steps in chunks(run.steps, _STEPS_PER_CALL):
            start = run.start + steps.start * run.step
            self._tape.integrate(self._state, start, run.step, steps.stop - steps.start)

    def misses(self, time: float) -> np.ndarray:
        true, adiabatic = np.split(joined(self._state[: self._rows]), 2)
        time -= INSTANT * max(time, 1)
        return np.linalg.norm(true - self._projected(adiabatic, time, self._epsilon), axis=0)

    def _projected(self, spinors: np.ndarray, time: float, epsilon: float) -> np.ndarray:
        """Unit spinors in each ray's band of λN − iεṄN/2, as corrected beams polarise theirs."""
        energy, _, *vectors = band_frame(self._fields)(self.rays, time)
        direction, turning = np.reshape(vectors, (2, 4, -1))
        image = np.einsum("kab,kr,br->ar", self._matrices, direction, spinors)
        tilt = np.einsum("kab,kr,br->ar", self._matrices, turning, image)
        size = np.hypot(energy, epsilon * np.linalg.norm(turning, axis=0) / 2)
        projected = spinors + self.rays[-1] * (energy * image - 0.5j * epsilon * tilt) / size
        return projected / np.maximum(np.linalg.norm(projected, axis=0), 1e-300)
