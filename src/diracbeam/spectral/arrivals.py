"""With which momenta the wave arrives at each face of an open domain, from classical particles."""

from typing import NamedTuple

import numpy as np

from diracbeam.survey.jumps import rough_axes
from diracbeam.survey.particles import wigner_particles
from diracbeam.survey.rays import particle_tape
from diracbeam.survey.task import Survey, Task

_TYPICAL, _TAILS = (96, 1.0), (1024, 2.0)  # the number of particles, and their spread
_LOOKS = 200
_UNFORESEEN = 1e-6  # the share given to a particle at the faces that it does not reach


class Arrivals(NamedTuple):
    """Arrays (face, particle), or those of one face."""

    shares: np.ndarray  # of the probability
    momenta: np.ndarray  # |p| across the face
    energies: np.ndarray  # λ


def arrivals_of(task: Task, tails: bool = False) -> Arrivals:
    """Of typical particles; or with the `tails`, whose slowest a force would turn round."""
    packets = [_of_packet(survey, *(_TAILS if tails else _TYPICAL)) for survey in task.surveys]
    shares, momenta, energies = np.concatenate(packets, axis=2)
    return Arrivals(shares / len(task.surveys), momenta, energies)


def _of_packet(survey: Survey, count: int, widening: float) -> np.ndarray:
    problem, initial, journey = survey
    fields, d, last = problem.fields, problem.dimension, problem.times[-1]
    state, shares = wigner_particles(problem, initial, count, widening)
    shares += min(problem.epsilon**2, 0.1) * np.roll(shares, count)  # from the fields' forces
    points, bands = state[:d].copy(), state[-1].copy()
    floor = problem.epsilon * initial.typical_wavenumber / 10

    def mechanics(time: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        places = state[:d]
        kinetic = np.nan_to_num(fields.kinetic_vector_at(places, state[d:-1], time))
        normal = np.hypot(kinetic[:d], floor)
        energy = np.hypot(np.linalg.norm(kinetic, axis=0), floor)
        return normal, energy, fields.electric_potential(places, time)[0]

    normal, energy, potential = mechanics(0.0)
    total = bands * energy + potential
    rough = rough_axes(problem) & bool(journey.obstacle)
    # A jump may send any of it back, or across.
    unseen = np.outer(np.where(rough, 0.5, _UNFORESEEN), shares) / 2
    turned = np.maximum(normal, 0.6 * np.linalg.norm(normal, axis=0) * (rough.sum() > 1))
    # What reaches a face at all is fast enough to get there in time.
    gaps = np.abs(points[:, None] - np.array(problem.domain)[..., None]).min(axis=1)
    turned = np.maximum(turned, energy * np.minimum(gaps / max(last, 1e-300), 0.7))
    launched = np.repeat([unseen, turned, np.broadcast_to(energy, turned.shape)], 2, axis=1)
    left, inside = launched * np.array([0, 1, 1])[:, None, None], np.ones(len(bands), bool)
    for run in journey.limits.capped(max(last / _LOOKS, 1e-300)).all_runs((last,)):
        for time in run.start + run.step * np.arange(run.steps):
            if not inside.any():
                break
            before = state.copy()
            particle_tape(fields).integrate(state, time, run.step, 1)
            beyond = inside & ~(problem.depths(state) <= 0)
            if not (leaving := beyond.any(axis=0)).any():
                continue
            inside &= ~leaving
            state[:, leaving] = before[:, leaving]  # The layer will have fields of its own.
            normal, energy, potential = mechanics(time)
            if rough.any() and fields.potentials.static:  # Rays do not feel a jump; the wave does.
                square = normal**2 + (total - potential) ** 2 - energy**2
                passes = (square > floor**2).all(axis=0)
                normal = np.where(passes, np.sqrt(np.abs(square)), normal)
                energy = np.where(passes, np.abs(total - potential), energy)
            for face, here in enumerate(beyond):
                left[:, face, here] = shares[here], normal[face // 2, here], energy[here]
    return np.concatenate([launched, left], axis=2)
