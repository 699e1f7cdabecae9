"""The typical momentum and energy of the initial wave."""

import math
from typing import NamedTuple

import numpy as np

from diracbeam.survey.particles import wigner_particles
from diracbeam.survey.task import Task

_PARTICLES = 64


class Motion(NamedTuple):
    """Root mean squares over the initial wave."""

    momentum: float  # kinetic
    mass: float
    energy: float  # with V
    potentials: np.ndarray  # the plain means of V, A and m

    @property
    def kinetic_energy(self) -> float:
        return math.hypot(self.momentum, self.mass)


def motion_of(task: Task) -> Motion:
    squares, potentials = [], []
    for problem, initial, _ in task.surveys:
        (state, shares), d = wigner_particles(problem, initial, _PARTICLES, 1.0), problem.dimension
        kinetic = np.nan_to_num(problem.fields.kinetic_vector_at(state[:d], state[d:-1]))
        energy = np.nan_to_num(problem.fields.band_energy_at(state[:d], state[d:-1], state[-1]))
        potentials.append(np.nan_to_num(problem.fields.potentials(state[:d])) @ shares)
        squares.append(
            np.square([np.linalg.norm(kinetic[:3], axis=0), kinetic[3], energy]) @ shares
        )
    # A wave at rest on a torus still has the modes of its domain.
    least = task.problem.epsilon / np.ptp(task.problem.domain, axis=1).max()
    momentum, mass, energy = np.sqrt(np.mean(squares, axis=0)).tolist()
    return Motion(max(momentum, least), mass, max(energy, least), np.mean(potentials, axis=0))
