"""Divide what has left an open domain among the regions in which it left."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from diracbeam.beams.leaving.particles import looks, particles_of
from diracbeam.beams.leaving.rays import returning
from diracbeam.physics.field import POSITION, TIME, Field
from diracbeam.problem.model import Problem
from diracbeam.survey.overlap import interference_factors
from diracbeam.survey.rays import particle_tape
from diracbeam.survey.task import Moments, Task
from diracbeam.symbolic.intervals import bounds

_PARTICLES = {1: 2**13, 2: 2**15, 3: 2**15}
_CERTAIN = 1e-6  # of the probability: particles are not asked to improve on this


class _Exits(NamedTuple):
    times: np.ndarray  # (particle,)
    probabilities: np.ndarray
    regions: np.ndarray  # (region, particle): 1 where it left in that region


class Outflow:
    """The wave tells how much is gone. Its faces tell where, if they can, and else particles do."""

    def __init__(self, task: Task, classical: bool) -> None:
        """`classical` says that each part of the wave has followed its own ray."""
        self._task, self._classical = task, classical

    def divide(self, inside: Moments, time: float) -> tuple[np.ndarray, float]:
        """The probability for each region; and its error, over the initial probability."""
        total = self._task.probability
        gone = max(total - float(inside["probability"]), 0.0)
        if not returning(self._task):  # The error of the wave's norm has not left anywhere.
            gone = min(gone, 2 * max(inside["beyond"].sum(), 0.0))
        found, errors = self._by_faces(inside["beyond"], gone, time)
        if errors.max() > _CERTAIN * total and self._classical:
            others, other_errors = self._by_particles(gone, time)
            found = np.where(other_errors < errors, others, found)
            errors = np.minimum(other_errors, errors)
        return found, float(errors.max() / total)

    def _by_faces(self, beyond: np.ndarray, gone: float, time: float) -> tuple[np.ndarray, ...]:
        """What is beyond a face counts for a region that covers that face."""
        problem = self._task.problem
        ranges = np.array([_on_faces(problem, one, time) for one in problem.regions.values()])
        low, high = np.moveaxis(ranges @ beyond, 1, 0) / max(beyond.sum(), 1e-300)
        # A corner counts twice, and what has turned back not at all.
        misfit = abs(gone - beyond.sum())
        if not returning(self._task):
            misfit = min(misfit, beyond.sum() - beyond.reshape(-1, 2).sum(axis=1).max())
        return gone * (low + high) / 2, gone * (high - low) / 2 + misfit

    def _by_particles(self, gone: float, time: float) -> tuple[np.ndarray, ...]:
        """The error is that of the sample, and all that the amplitude's momenta changed."""

        def shares(exits: _Exits, which: slice = slice(None)) -> tuple[np.ndarray, float]:
            weights = (exits.probabilities * (exits.times <= time))[which]
            return exits.regions[:, which] @ weights / max(weights.sum(), 1e-300), weights.sum()

        spread, plain = self._exits
        found, left = shares(spread)
        if left == 0:  # The wave has left only by its own error.
            return 0 * found, np.full_like(found, gone)
        sample = np.abs(shares(spread, slice(None, None, 2))[0] - found)
        momenta = np.abs(shares(plain)[0] - found)
        return gone * found, gone * (sample + momenta) + abs(gone - left) * 2 * found * (1 - found)

    @cached_property
    def _exits(self) -> list[_Exits]:
        """With the amplitude's momenta, and without."""
        whole, found = self._task.problem, []
        for spread in (True, False):
            packets = [_first_exits(whole, packet, spread) for packet in self._task.by_packet()]
            found.append(_Exits(*(np.hstack(parts) for parts in zip(*packets, strict=True))))
        return found


def _on_faces(problem: Problem, region: Field, time: float) -> np.ndarray:
    """(least and most, face) of its indicator up to `time`."""
    box, ranges = problem.interior, []
    for face in map(problem.inside, problem.faces):
        sides = dict(zip(POSITION, map(tuple, box), strict=False)) | {TIME: (0.0, time)}
        sides[POSITION[face.axis]] = face.place, face.place
        ranges.append(bounds(region.components, sides)(region.components[0]))
    return np.clip(np.array(ranges).T, 0, 1)


def _first_exits(whole: Problem, task: Task, spread: bool) -> _Exits:
    problem, d = task.problem, task.problem.dimension
    state, shares = particles_of(task, _PARTICLES[d], spread=spread)
    cells = np.array([axis.step for axis in task.initial.probe])
    for band in np.unique(state[-1]) if len(whole.packets) > 1 else ():
        own = state[-1] == band
        shares[own] *= interference_factors(whole, problem, state[:d, own], band, cells)
    events, index = np.full((d + 1, len(shares)), np.inf), np.arange(len(shares))
    for start, step in looks(task, 0.0, problem.times[-1]):
        before = state[:d].copy()
        particle_tape(problem.fields).integrate(state, start, step, 1)
        if (leaving := (problem.depths(state) > 0).any(axis=0)).any():
            first, last = before[:, leaving], state[:d, leaving]
            near, far = problem.depths(first), problem.depths(last)
            parts = np.where(far > 0, -near / np.maximum(far - near, 1e-300), 1).min(axis=0).clip(0)
            events[:, index[leaving]] = [*(first + parts * (last - first)), start + parts * step]
            state, index = np.ascontiguousarray(state[:, ~leaving]), index[~leaving]
    places, times = np.clip(events[:d].T, *problem.interior.T).T, events[d]
    ended = np.minimum(times, problem.times[-1])
    regions = np.array([region(places, ended)[0] for region in problem.regions.values()])
    return _Exits(times, shares * task.initial.probability, regions)
