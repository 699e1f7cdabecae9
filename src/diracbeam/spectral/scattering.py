"""How far beyond the rays' momenta the fields' jumps and fine detail send the wave; docs/grid.md.

A field's mode k adds the amplitude V̂(k)/εk to the wave. Leaving out all modes beyond K then costs
a probability of about (2λ/εv) ∫ |V̂/εk|² dk/π, which at a jump falls as K⁻³.
"""

import math
from dataclasses import dataclass

import numpy as np

from diracbeam.fourier import fft
from diracbeam.spectral.motion import Motion
from diracbeam.survey.jumps import rough_axes
from diracbeam.survey.task import Task

_LINES = {1: 1, 2: 24, 3: 48}  # along each axis, on which the fields are probed
_FEWEST_POINTS, _MOST_PROBED = 2048, 2**19  # on a line, and on all of them
_TIMES = 4
_NEAR_THE_GAP = 0.8  # of the rise in V that takes a typical particle to the other band
_TAPER = 0.04  # of a line: at each end the slopes fade over this
_HARMONICS = 5.0  # times a smooth field's finest wavenumber; tanh reflects 1e-7 beyond that


@dataclass(frozen=True)
class Scattering:
    wavenumbers: list[np.ndarray]  # by axis, rising
    beyond: list[np.ndarray]  # the probability at stake beyond each of them
    limits: np.ndarray  # by axis: no leap is longer; infinite at a jump
    weight: float  # 2λ/εv

    @property
    def jumps(self) -> np.ndarray:
        """Along which axes the wave meets one."""
        return np.isinf(self.limits)

    def leaps(self, error: float) -> np.ndarray:
        """For each axis, the wavenumber beyond which that probability is at stake."""
        found = []
        for k, beyond in zip(self.wavenumbers, self.beyond, strict=True):
            index = min(int(np.searchsorted(-beyond, -error)), len(k) - 1)
            found.append(k[index] * max(beyond[index] / error, 1) ** (1 / 3))
        return np.minimum(found, self.limits)


def finest_wavenumbers(task: Task) -> np.ndarray:
    """By axis, of the smooth fields where the wave goes."""
    return np.max([survey.journey.fields.wavenumbers for survey in task.surveys], axis=0)


def strays(task: Task, box: np.ndarray, motion: Motion, error: float) -> bool:
    """Whether over that much of the probability may leave the rays, which stay in the `box`.

    It does at a jump, at detail on the scale of its wavelength, and where the bands meet.
    """
    problem = task.problem
    if any(survey.journey.obstacle for survey in task.surveys):
        return True
    places = np.random.default_rng(0).uniform(box[:, :1], box[:, 1:], (len(box), _FEWEST_POINTS))
    times = np.linspace(0, problem.times[-1], _FEWEST_POINTS)
    electric, *_, mass = np.nan_to_num(problem.fields.potentials(places, times))
    if np.ptp(electric) > _NEAR_THE_GAP * (motion.kinetic_energy + np.abs(mass).min()):
        return True
    rays = np.hstack([survey.journey.momenta.ever for survey in task.surveys]) / problem.epsilon
    leaps = scattering_of(task, box, motion).leaps(error)
    return bool(
        np.any(
            leaps
            > np.maximum(from_rest(task, box, rays)[0], motion.momentum / (4 * problem.epsilon))
        )
    )


def from_rest(
    task: Task, box: np.ndarray, wavenumbers: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """By axis: how far those lie from the wavenumber of rest, and that itself.

    A wave that can leap to rest may go back with all its momentum, as on the top of a barrier.
    """
    centre = list(box.mean(axis=1, keepdims=True))
    rest = np.ravel(task.problem.fields.vector_potential(centre))[: len(box)]
    rest = np.nan_to_num(rest, posinf=0, neginf=0) / task.problem.epsilon
    return np.maximum(wavenumbers.min(axis=1) - rest, rest - wavenumbers.max(axis=1)), rest


def scattering_of(task: Task, box: np.ndarray, motion: Motion) -> Scattering:
    """In a `box` (axis, low and high)."""
    problem, finest = task.problem, finest_wavenumbers(task)
    jumps = rough_axes(problem) & any(survey.journey.obstacle for survey in task.surveys)
    limits = np.where(jumps, np.inf, _HARMONICS * finest)
    wavenumbers, beyond = [], []
    weight = 2 * motion.kinetic_energy**2 / (motion.momentum * problem.epsilon)
    for axis, (low, high) in enumerate(box):
        needed = max(2 * finest[axis] * (high - low), _FEWEST_POINTS)
        if limits[axis] == 0 or (needed * _LINES[len(box)] > _MOST_PROBED and not jumps[axis]):
            k, tail = limits[axis : axis + 1], np.zeros(1)
        else:
            points = fft.fast_length(int(min(needed, _MOST_PROBED / _LINES[len(box)])))
            k = 2 * math.pi / (high - low) * np.arange(1, points // 2)
            power = _slopes_power(task, box, axis, points)[1 : points // 2]
            # The last quarter stands for all that lies beyond the probe, as at a jump.
            rest = power[-points // 8 :].mean() / (3 * k[-1] ** 3)
            tail = (np.cumsum((power / k**4)[::-1])[::-1] * k[0] + rest) / math.pi
        wavenumbers.append(k)
        beyond.append(tail * weight / problem.epsilon**2)
    return Scattering(wavenumbers, beyond, limits, weight)


def _slopes_power(task: Task, box: np.ndarray, axis: int, points: int) -> np.ndarray:
    """|kV̂|², summed over the fields and averaged over lines along that `axis`."""
    problem, random, count = task.problem, np.random.default_rng(0), _LINES[len(box)]
    places = [
        low + (high - low) * (random.permutation(count)[:, None] + 0.5) / count for low, high in box
    ]
    places[axis] = np.linspace(box[axis, 0], box[axis, 1], points + 1)[None]
    depths = np.minimum(np.arange(points), np.arange(points)[::-1]) / (_TAPER * points)
    window = 1 if axis in problem.periodic_axes else -np.expm1(-(depths**4))
    potentials, power = problem.fields.potentials, np.zeros(points)
    varying = potentials.with_components(f for f in potentials.components if type(f) is not float)
    for time in np.linspace(0, problem.times[-1], 1 if varying.static else _TIMES):
        slopes = np.diff(np.nan_to_num(varying(places, time), posinf=0, neginf=0)) * window
        now = np.sum(np.abs(fft.transform(slopes + 0j, [2])) ** 2, axis=0).mean(axis=0)
        power = np.maximum(power, now)
    return power
