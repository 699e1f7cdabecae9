"""The moments of a sum of beams over all space: on a mesh that just holds it, if one can."""

import math
from dataclasses import replace

import numpy as np

from diracbeam.analysis.moments import MeshMeter, measuring_work
from diracbeam.analysis.polarity import FINEST
from diracbeam.analysis.spinors import spin_of
from diracbeam.beams.summation.tiles import add_beams, window_depths
from diracbeam.beams.value import FAINT_BAND, Beams
from diracbeam.fourier.mesh import Mesh
from diracbeam.physics.dirac import BANDS
from diracbeam.physics.field import INSTANT
from diracbeam.problem.model import Problem
from diracbeam.survey.task import Moments, Task
from diracbeam.symbolic.graph import Numbers
from diracbeam.system.cost import Work

_LEVEL = 1e-5  # of the strongest beam: what the mesh must hold
MOST_POINTS = 3e6
_GAPLESS_ERROR = 1e-3
_CALLS_PER_MEASUREMENT = 60


def phase_space_boxes(beams: Beams, epsilon: float, depths: np.ndarray) -> np.ndarray:
    """(beam, y or ξ, axis, low and high): where each has not yet fallen by its depth."""
    extents = np.stack([beams.extents(epsilon), beams.momentum_extents(epsilon)], axis=1)
    reach = extents * np.sqrt(2 * depths)[:, None, None]
    return np.stack([beams.centres, beams.momenta], axis=1)[..., None] + reach[..., None] * [-1, 1]


def hull(boxes: np.ndarray) -> np.ndarray:
    return np.stack([boxes[..., 0].min(axis=0), boxes[..., 1].max(axis=0)], axis=-1)


def summed_on(mesh: Mesh, beams: Beams, depths: np.ndarray, task: Task) -> np.ndarray:
    """ψ (component, x1, …)."""
    wave = np.zeros((2, task.problem.components, *mesh.shape))
    add_beams(beams, mesh.axes, task.problem.epsilon, depths, wave, task.workers)
    return wave[0] + 1j * wave[1]


def _accuracy(task: Task) -> float:
    """Without a gap, each digit of the bands' shares is dear, and beams have few."""
    if task.problem.fields.heavy:
        return FINEST
    return min(task.settings.tolerance or _GAPLESS_ERROR, _GAPLESS_ERROR) / 10


def moments_on(mesh: Mesh, psi: np.ndarray, task: Task, time: float) -> Moments:
    meter = MeshMeter(task.problem, mesh, task.observing, _accuracy(task))
    return meter(psi, time * (1 - INSTANT))


def mesh_work(task: Task, points: float) -> Work:
    """Of one measurement on a mesh of so many `points`; no larger one than the limit is made."""
    problem, points = replace(task.problem, times=task.problem.times[-1:]), min(points, MOST_POINTS)
    measuring = measuring_work(problem, [round(points)], task.observing, _accuracy(task))
    return measuring + Work(calls=_CALLS_PER_MEASUREMENT, measured=points * problem.components)


def added(*terms: Moments) -> Moments:
    return {name: np.sum([term[name] for term in terms], axis=0) for name in terms[0]}


def measure(task: Task, beams: Beams, time: float) -> Moments | None:
    """None if no mesh can hold them."""
    problem, epsilon = task.problem, task.problem.epsilon
    if len(beams) == 0:
        return no_moments(problem)
    depths = window_depths(beams, 300 * _LEVEL)
    beams, depths = beams[depths > 0], depths[depths > 0]
    boxes, probabilities = phase_space_boxes(beams, epsilon, depths), beams.probabilities(epsilon)
    shares = probabilities / probabilities.sum()

    def on_mesh(box: np.ndarray, chosen: np.ndarray) -> Moments | None:
        mesh = Mesh.holding(box[0], box[1] / epsilon)
        if math.prod(mesh.shape) > MOST_POINTS:
            return None
        psi = summed_on(mesh, beams[chosen], depths[chosen], task)
        return moments_on(mesh, psi, task, time)

    def as_particles(chosen: np.ndarray) -> Moments:
        some = beams[chosen]
        spinors = some.amplitudes.T / np.linalg.norm(some.amplitudes, axis=1)
        spinors = spinors * np.sqrt(probabilities[chosen])
        return particle_moments(problem, time, some.centres.T, some.momenta.T, some.bands, spinors)

    groups = [mask for band in BANDS if (mask := beams.bands == band).any()]
    groups.sort(key=lambda mask: -shares[mask].sum())
    first, last = hull(boxes[groups[0]]), hull(boxes[groups[-1]])
    if len(groups) == 2 and shares[groups[1]].sum() < FAINT_BAND:
        # The faint band may be far away; of what is near, only its overlap is taken from the mesh.
        middles = boxes.mean(axis=-1)
        near = groups[1] & np.all(
            (middles > first[..., 0]) & (middles < first[..., 1]), axis=(1, 2)
        )
        if (both := on_mesh(first, groups[0] | near)) and (alone := on_mesh(first, near)):
            return added(both, {k: -v for k, v in alone.items()}, as_particles(groups[1]))
    elif not np.any((first[..., 1] < last[..., 0]) | (last[..., 1] < first[..., 0])):
        groups = [np.ones(len(beams), bool)]
    terms = [on_mesh(hull(boxes[group]), group) for group in groups]
    return added(*filter(None, terms)) if all(terms) else None


def no_moments(problem: Problem) -> Moments:
    places, spinors = np.empty((problem.dimension, 0)), np.empty((problem.components, 0))
    return particle_moments(problem, 0.0, places, places, np.empty(0), spinors)


def particle_moments(
    problem: Problem,
    time: float,
    positions: np.ndarray,
    momenta: np.ndarray,
    bands: Numbers,
    spinors: np.ndarray,
    weights: np.ndarray | None = None,
) -> Moments:
    """Of particles (…, particle) whose `spinors` square to their probabilities.

    `weights` multiply those; by default they leave out what is beyond an open domain.
    """
    fields, time = problem.fields, time * (1 - INSTANT)
    whole, beyond = (
        np.sum(np.abs(spinors) ** 2, axis=0),
        problem.open & (problem.depths(positions) > 0),
    )
    inside = ~beyond.any(axis=0) if weights is None else weights
    kinetic, weights = np.array(fields.kinetic_vector_at(positions, momenta, time)), whole * inside
    regions = [region(positions, time)[0] @ weights for region in problem.regions.values()]
    energies = fields.band_energy_at(positions, momenta, bands, time)
    return {
        "regions": np.array(regions),
        "probability": weights.sum(),
        "beyond": beyond @ whole,
        "position": positions @ weights,
        "momentum": kinetic[: problem.dimension] @ weights,
        "energy": energies @ weights,
        "spin": spin_of(spinors * inside, spinors),
        "polarity": np.sum(bands * weights),
    }
