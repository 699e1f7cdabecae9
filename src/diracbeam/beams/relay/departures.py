"""What has left the domain for good goes on as particles, and is not restarted."""

import math
from dataclasses import dataclass, replace

import numpy as np

from diracbeam.beams.launching.windows import Windows
from diracbeam.beams.measuring import added, particle_moments
from diracbeam.beams.value import FAINT_BAND, Beams
from diracbeam.survey.rays import particle_tape
from diracbeam.survey.stepping import Stepping
from diracbeam.survey.task import Moments, Task


@dataclass
class _Particles:
    time: float
    state: np.ndarray  # the rows y, ξ and band
    spinors: np.ndarray  # whose squares are probabilities


class Departures:
    def __init__(self, task: Task) -> None:
        self._task, domain = task, np.array(task.problem.domain)
        self._low = np.minimum(domain[:, 0], [axis.start for axis in task.grid])[:, None]
        self._high = np.maximum(domain[:, 1], [axis.stop for axis in task.grid])[:, None]
        self._groups: list[_Particles] = []
        self._step = task.journey.limits

    def _distances(self, positions: np.ndarray) -> np.ndarray:
        return np.maximum(self._low - positions, positions - self._high).max(axis=0)

    def without_departed(
        self, beams: Beams, time: float, windows: Windows, step: Stepping
    ) -> Beams:
        """The cut is gradual, so that it makes no edge of its own."""
        problem, self._step = self._task.problem, step
        margin, probabilities = windows.reaches[0], beams.probabilities(problem.epsilon)
        distances = self._distances(beams.centres.T)
        leaving = distances > margin
        for band in np.unique(beams.bands) if self._task.measuring else ():
            if probabilities[beams.bands == band].sum() > FAINT_BAND * self._task.probability:
                leaving &= beams.bands != band
        if not leaving.any():
            return beams
        start = np.ascontiguousarray(
            np.vstack([beams.centres.T, beams.momenta.T, beams.bands])[:, leaving]
        )
        state, gone = start.copy(), np.ones(start.shape[1], bool)
        for run in step.runs(time, problem.times[-1]):
            for now in run.start + run.step * np.arange(run.steps):
                particle_tape(problem.fields).integrate(state, now, run.step, 1)
                gone &= ~(self._distances(state[: problem.dimension]) < margin)
        leaving[leaving] = gone
        kept = np.where(
            leaving, np.cos(math.pi / 2 * np.clip(distances / margin - 1, 0, 1)) ** 2, 1
        )
        spinors = beams.amplitudes[leaving].T / np.linalg.norm(beams.amplitudes[leaving], axis=1)
        spinors *= np.sqrt(probabilities * (1 - kept**2))[leaving]
        self._groups.append(_Particles(time, np.ascontiguousarray(start[:, gone]), spinors))
        return replace(beams, amplitudes=beams.amplitudes * kept[:, None])[kept > 1e-9]

    def at(self, time: float) -> tuple[float, Moments] | None:
        problem, terms = self._task.problem, []
        for group in self._groups if self._task.measuring else ():
            state, spinors = group.state, group.spinors
            for run in self._step.runs(group.time, time):
                particle_tape(problem.fields).integrate(state, run.start, run.step, run.steps)
            group.time = time
            positions, momenta = np.split(state[:-1], 2)
            terms.append(particle_moments(problem, time, positions, momenta, state[-1], spinors))
        probability = sum(float(np.sum(np.abs(group.spinors) ** 2)) for group in self._groups)
        return (probability, added(*terms) if terms else {}) if self._groups else None
