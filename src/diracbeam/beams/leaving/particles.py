"""Classical particles that stand for a packet, and their way across the faces of the domain."""

from collections.abc import Iterator

import numpy as np

from diracbeam.survey.particles import wigner_particles
from diracbeam.survey.rays import particle_tape
from diracbeam.survey.task import Task

_LOOKS = 2  # in each step of the survey
_NEGLIGIBLE = 1e-14  # of the probability


def particles_of(
    task: Task, count: int, widening: float = 1.0, spread: bool = True
) -> tuple[np.ndarray, np.ndarray]:
    """Those of `wigner_particles` whose shares count."""
    state, shares = wigner_particles(task.problem, task.initial, count, widening, spread)
    return np.ascontiguousarray(state[:, shares > _NEGLIGIBLE]), shares[shares > _NEGLIGIBLE]


def looks(task: Task, start: float, stop: float) -> Iterator[tuple[float, float]]:
    """The time and the length of each step from `start` to `stop`, which may be the earlier."""
    runs = task.journey.stepping.scaled(1 / _LOOKS).runs(*sorted((start, stop)))
    steps = [(run.start + n * run.step, run.step) for run in runs for n in range(run.steps)]
    return iter(steps) if start < stop else ((t + step, -step) for t, step in reversed(steps))


class Excursions:
    """How far beyond each face some particles have been: arrays (face, particle)."""

    def __init__(self, task: Task, state: np.ndarray, time: float = 0.0) -> None:
        self._task, self._state, self._time = task, np.array(state, order="C"), time
        self.first = self.now = self.deepest = task.problem.depths(state)

    def advance(self, time: float) -> "Excursions":
        problem = self._task.problem
        for start, step in looks(self._task, self._time, time):
            particle_tape(problem.fields).integrate(self._state, start, step, 1)
            self.now = problem.depths(self._state)
            self.deepest = np.fmax(self.deepest, self.now)
        self._time = time
        return self

    @property
    def turned(self) -> np.ndarray:
        """The depth at which each turned round on its way, and −∞ where it has not."""
        return np.where(self.deepest > np.fmax(self.first, self.now), self.deepest, -np.inf)
