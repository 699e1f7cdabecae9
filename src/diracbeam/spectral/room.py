"""The box that the wave needs, which may be smaller or larger than the domain; docs/grid.md.

Boxes are arrays (axis, low and high).
"""

import math
from dataclasses import dataclass

import numpy as np

from diracbeam.fourier.mesh import Mesh
from diracbeam.problem.sampled_wave import SampledWave
from diracbeam.spectral.motion import Motion
from diracbeam.spectral.scattering import strays
from diracbeam.survey.grid import LEVEL
from diracbeam.survey.task import Task

OUTWARDS = np.array([-1.0, 1.0])
_GROWTH = 0.4  # of a box's length: what a side gains if the wave reaches it
_SPARE = 0.05  # likewise: what is left beyond the wave, which moves on between two looks
_RIM = 1 / 32  # likewise: where it must be negligible


def hull(*boxes: np.ndarray) -> np.ndarray:
    return np.column_stack([np.min(boxes, axis=0)[:, 0], np.max(boxes, axis=0)[:, 1]])


def within(box: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    return np.clip(box, bounds[:, :1], bounds[:, 1:])


def widened(box: np.ndarray, share: float | np.ndarray) -> np.ndarray:
    """By that `share` of its length on each side."""
    return box + np.diff(box) * share * OUTWARDS


@dataclass(frozen=True)
class Room:
    least: np.ndarray  # the initial wave, and all of a torus
    most: np.ndarray  # all that it can reach
    guess: np.ndarray
    holds_layer: bool  # A stored run has left part of the wave in one.

    def grown(self, box: np.ndarray, sides: np.ndarray) -> np.ndarray:
        """At those `sides` (axis, low and high)."""
        return within(widened(box, _GROWTH * sides), self.most)

    def fitted(self, extent: np.ndarray) -> np.ndarray:
        return within(hull(widened(extent, _SPARE + _RIM), self.least), self.most)


def rays_box(task: Task) -> np.ndarray:
    slabs = (survey.journey.fields.whereabouts.slabs for survey in task.surveys)
    return hull(
        *(np.column_stack([s.low[:-1].min(axis=1), s.high[:-1].max(axis=1)]) for s in slabs)
    )


def room_of(task: Task, level: float, motion: Motion) -> Room:
    """For the wave down to `level` of its peak."""
    problem, domain = task.problem, np.array(task.problem.domain)
    start = hull(*(survey.initial.support(level) for survey in task.surveys))
    if not problem.open:  # The survey does not look beyond the domain.
        start = widened(start, _GROWTH * np.isclose(start, domain))
    least = widened(start, _SPARE)
    most = widened(least + problem.times[-1] * problem.fields.top_speed * OUTWARDS, 2 * _RIM)
    if problem.open:
        least, most = within(least, domain), within(most, domain)
    # Rays outline the wave only down to the survey's own level.
    rays, fainter = rays_box(task), math.sqrt(max(math.log(level) / math.log(LEVEL), 1)) - 1
    guess = rays + fainter * np.minimum(np.diff(rays) / 2, np.diff(start)) * OUTWARDS
    if any(survey.journey.obstacle for survey in task.surveys):  # Rays pass through a wall.
        guess = domain
    elif strays(task, within(rays, most), motion, level**2):
        guess = hull(guess, domain)
    stored = any(
        isinstance(p.amplitude, SampledWave) and p.amplitude.layer for p in problem.packets
    )
    whole = range(problem.dimension) if stored and problem.open else problem.periodic_axes
    least[list(whole)] = most[list(whole)] = domain[list(whole)]
    return Room(least, most, within(hull(least, guess), most), stored)


class Tails:
    """For each axis, the most of the probability that has been seen before and after each point."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self._tails = [np.zeros((2, points)) for points in shape]

    def see(self, shares: np.ndarray, firsts: list[int] | None = None) -> None:
        """Of each point; each axis may begin at its entry of `firsts`, and wrap round."""
        for axis, tails in enumerate(self._tails):
            line = np.einsum(shares, range(shares.ndim), [axis])
            line = np.roll(line, -firsts[axis]) if firsts else line
            np.maximum(tails, np.cumsum([line, line[::-1]], axis=1), out=tails)

    def rims(self, depth: float = _RIM) -> np.ndarray:
        """(axis, low and high): the share within that part of each end."""
        return np.array([tails[:, int(depth * tails.shape[1])] for tails in self._tails])

    def extent(self, mesh: Mesh, share: float) -> np.ndarray:
        """The box beyond each side of which lies no more than that `share`."""
        return np.array(
            [
                np.array([axis.start, axis.stop]) - axis.step * (tails < share).sum(1) * OUTWARDS
                for axis, tails in zip(mesh.axes, self._tails, strict=True)
            ]
        )
