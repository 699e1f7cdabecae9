"""With which momenta the wave arrives at each face of an open domain, from classical particles."""

from typing import NamedTuple

import numpy as np

from diracbeam.spectral.motion import Motion
from diracbeam.spectral.scattering import strays
from diracbeam.survey.jumps import rough_axes
from diracbeam.survey.particles import wigner_particles
from diracbeam.survey.rays import particle_tape
from diracbeam.survey.task import Survey, Task

_TYPICAL, _TAILS = (96, 1.0), (512, 2.0)  # the number of particles, and their spread
_LOOKS = 64
_UNFORESEEN = 1e-6  # the share given to a particle at the faces that it does not reach
_STRAYING = 0.1  # likewise, if the wave can leave the rays
_BINS = 6  # in an octave of momentum or of energy: particles so alike are taken as one


class Arrivals(NamedTuple):
    """Plane waves at one face."""

    shares: np.ndarray  # of the probability
    momenta: np.ndarray  # |p| across the face
    energies: np.ndarray  # λ

    @staticmethod
    def joined(groups: "list[Arrivals]") -> "Arrivals":
        return Arrivals(*np.hstack(groups))


class Approach(NamedTuple):
    """The arrivals at each face."""

    typical: list[Arrivals]
    tails: list[Arrivals] | None  # whose slowest a force would turn round, if there is any force

    @property
    def shares(self) -> np.ndarray:
        """By axis."""
        return np.array([face.shares.sum() for face in self.typical]).reshape(-1, 2).sum(axis=1)

    def with_shares(self, shares: np.ndarray) -> "Approach":
        """By axis, as a run has shown them."""
        factors = np.repeat(np.maximum(shares, _UNFORESEEN**2) / self.shares, 2)

        def scaled(faces: list[Arrivals]) -> list[Arrivals]:
            pairs = zip(faces, factors, strict=True)
            return [face._replace(shares=face.shares * factor) for face, factor in pairs]

        return Approach(scaled(self.typical), self.tails and scaled(self.tails))


def approach_of(task: Task, motion: Motion) -> Approach:
    straying = strays(task, np.array(task.problem.domain), motion, _UNFORESEEN)
    unforeseen = _STRAYING if straying else _UNFORESEEN
    samples = [_TYPICAL] if task.problem.fields.potentials.constant else [_TYPICAL, _TAILS]
    found = []
    for packets in zip(
        *(_of_packet(survey, samples, unforeseen) for survey in task.surveys), strict=True
    ):
        shares, momenta, energies = np.concatenate(packets, axis=2)
        found.append(list(map(_binned, shares / len(packets), momenta, energies)))
    return Approach(found[0], found[1] if len(found) > 1 else None)


def _binned(shares: np.ndarray, momenta: np.ndarray, energies: np.ndarray) -> Arrivals:
    shares, momenta, energies = (part[shares > 0] for part in (shares, momenta, energies))
    keys = np.round(_BINS * np.log2(momenta)) + 1j * np.round(_BINS * np.log2(energies))
    bins = np.unique(keys, return_inverse=True)[1]
    total, *sums = (np.bincount(bins, shares * part) for part in (1, momenta, energies))
    return Arrivals(total, *(part / total for part in sums))


def _of_packet(
    survey: Survey, samples: list[tuple[int, float]], unforeseen: float
) -> list[np.ndarray]:
    """For each sample: its shares, momenta and energies as (face, particle)."""
    problem, initial, journey = survey
    fields, d, last = problem.fields, problem.dimension, problem.times[-1]
    drawn = [wigner_particles(problem, initial, *sample) for sample in samples]
    state = np.hstack([state for state, _ in drawn])
    crossing = min(problem.epsilon**2, 0.1)  # to the other band, by the fields' forces
    shares = np.hstack([own + crossing * np.roll(own, len(own) // 2) for _, own in drawn])
    floor = problem.epsilon * initial.typical_wavenumber / 10

    def mechanics(state: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, ...]:
        kinetic = np.nan_to_num(fields.kinetic_vector_at(state[:d], state[d:-1], times))
        energy = np.hypot(np.linalg.norm(kinetic, axis=0), floor)
        # A layer acts on a tilted cone as on an upright one with the same speed across it.
        tilted = np.outer(fields.drift or np.zeros(d), state[-1] * energy)
        normal = np.minimum(np.hypot(kinetic[:d] + tilted, floor), energy)
        return normal, energy, fields.electric_potential(state[:d], times)[0]

    normal, energy, potential = mechanics(state, np.zeros(len(shares)))
    total = state[-1] * energy + potential
    rough = rough_axes(problem) & bool(journey.obstacle)
    # A jump may send any of it back, or across.
    unseen = np.outer(np.where(rough, 0.5, unforeseen), shares) / 2
    turned = np.maximum(normal, 0.6 * np.linalg.norm(normal, axis=0) * (rough.sum() > 1))
    # What reaches a face at all is fast enough to get there in time.
    gaps = np.abs(state[:d, None] - np.array(problem.domain)[..., None]).min(axis=1)
    turned = np.maximum(turned, energy * np.minimum(gaps / max(last, 1e-300), 0.7))
    launched = np.repeat([unseen, turned, np.broadcast_to(energy, turned.shape)], 2, axis=1)

    state, times, beyond = _until_leaving(survey, state)
    normal, energy, potential = mechanics(state, times)
    if rough.any() and fields.potentials.static:  # Rays do not feel a jump; the wave does.
        square = normal**2 + (total - potential) ** 2 - energy**2
        passes = (square > floor**2).all(axis=0)
        normal = np.where(passes, np.sqrt(np.abs(square)), normal)
        energy = np.where(passes, np.abs(total - potential), energy)
    left = np.broadcast_arrays(shares * beyond, np.repeat(normal, 2, axis=0), energy)
    ends = np.cumsum([len(own) for _, own in drawn])[:-1]
    pairs = zip(np.split(launched, ends, 2), np.split(np.array(left), ends, 2), strict=True)
    return [np.concatenate(pair, axis=2) for pair in pairs]


def _until_leaving(survey: Survey, state: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each particle's last state inside, its time, and which faces it then passed."""
    problem, _, journey = survey
    last, state = problem.times[-1], state.copy()
    kept, times = state.copy(), np.zeros(state.shape[1])
    passed, inside = np.zeros((2 * problem.dimension, len(times)), bool), np.ones(len(times), bool)
    step = min(max(last / _LOOKS, 1e-300), journey.stepping.longest)
    for run in journey.limits.capped(step).all_runs((last,)):
        for time in run.start + run.step * np.arange(run.steps):
            if not inside.any():
                break
            np.copyto(kept, state, where=inside)  # The layer will have fields of its own.
            times[inside] = time
            particle_tape(problem.fields).integrate(state, time, run.step, 1)
            passed |= inside & ~(problem.depths(state) <= 0)
            inside &= ~passed.any(axis=0)
    return kept, times, passed
