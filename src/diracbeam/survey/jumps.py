"""What jumps and kinks in space can do to a wave, which rays cannot show."""

import math

import numpy as np

from diracbeam.fourier.mesh import Axis, open_mesh
from diracbeam.problem.model import Problem
from diracbeam.survey.initial import InitialData
from diracbeam.symbolic.graph import ordered

_PROBE = {1: 4096, 2: 192, 3: 40}  # points on each axis, by dimension
_TIMES = 5
_LEVEL = 1e-2  # of the spectrum: the part of the wave whose scattering must be resolved
_ROOM, _USUAL_ERROR = 3.0, 1e-4  # for that error, times the momenta that energy allows


def rough_axes(problem: Problem) -> np.ndarray:
    """Along which axes the fields are not smooth."""
    used = ordered(guard.formula for guard in problem.fields.potentials.guards)
    return np.array([x in used for x in problem.fields.position])


def scattered_momenta(
    problem: Problem, initial: InitialData, error: float = math.inf
) -> np.ndarray:
    """The range (axis, low and high) of ξ after a jump; zero along axes that are smooth.

    It is what energy allows. Given an `error`, it also holds the kink that ψ has at the jump, so
    that a transmission is about that accurate (docs/method.md, Jumps).
    """
    fields, d, rough = problem.fields, problem.dimension, rough_axes(problem)
    grid = tuple(Axis(*ends, _PROBE[d]) for ends in problem.domain)
    times = np.linspace(0, problem.times[-1], 1 if fields.potentials.static else _TIMES)
    values = np.nan_to_num([fields.potentials(open_mesh(grid), time) for time in times])
    rings = np.pad(values, [(0, int(n - 2 in problem.periodic_axes)) for n in range(d + 2)], "wrap")
    height = max(np.abs(np.diff(rings, axis=2 + axis)).sum(axis=1).max() for axis in range(d))
    points = initial.typical_points(64)
    kinetic = np.abs(fields.kinetic_vector_at(points, problem.momenta_at(points)))
    spread = problem.epsilon * initial.bandwidth(_LEVEL)
    momentum, mass = np.linalg.norm(kinetic[:3], axis=0).max() + spread.max(), kinetic[3].min()
    energy = math.hypot(momentum, kinetic[3].max())
    # Against a tilt, the same energy takes more momentum.
    largest = (
        math.sqrt((energy + height) ** 2 - mass**2) * fields.top_speed / (2 - fields.top_speed)
    )
    if math.isfinite(error):
        kinetic[:d] += spread[:, None] / 3
        along = np.array([*np.where(rough, 0.5 * (rough.sum() > 1), 1), *[1] * (4 - d)])
        across = np.linalg.norm(along[:, None] * kinetic, axis=0).max() * energy / momentum
        across = max(
            across, energy * (not fields.mass.constant or not fields.vector_potential.constant)
        )
        room = np.clip(_ROOM * (_USUAL_ERROR / error) ** (1 / 3), 1.15, _ROOM)
        largest = max(room * largest, (2 * height**2 * across / (3 * math.pi * error)) ** (1 / 3))
    potential = np.moveaxis(values[:, 1 : d + 1], 1, 0).reshape(d, -1)
    ranges = np.column_stack([potential.min(axis=1) - largest, potential.max(axis=1) + largest])
    return ranges * rough[:, None]
