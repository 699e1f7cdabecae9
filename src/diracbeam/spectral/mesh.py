"""Choose the periodic mesh."""

import math
from dataclasses import replace

import numpy as np

from diracbeam.errors import InputError
from diracbeam.fourier.mesh import Mesh, describe_shape
from diracbeam.problem.model import Problem
from diracbeam.survey.grid import solution_bytes
from diracbeam.survey.jumps import scattered_momenta
from diracbeam.survey.rays import survey_momenta
from diracbeam.survey.scales import Scales
from diracbeam.survey.task import Task
from diracbeam.symbolic.details import Boxes
from diracbeam.system.memory import require_memory

# At a jump ψ has a kink, so it converges slowly; a transmission is within the square of this.
ROUGH_TOLERANCE = 1e-2
_ROOM, _SPARE_MODES = 1.15, 16  # beyond the momenta of the rays


def box_of(mesh: Mesh, problem: Problem) -> Boxes:
    """The periodic box, from time zero to the last."""
    sides = [*((axis.start, axis.stop) for axis in mesh.axes), (0.0, problem.times[-1])]
    low, high = np.array(sides).T[:, :, None]
    return Boxes(low, high, np.zeros(1, int))


def bandwidth(task: Task, tolerance: float) -> np.ndarray:
    """Along each axis, that of the packet with the narrowest spectrum."""
    return np.min([survey.initial.bandwidth(tolerance) for survey in task.surveys], axis=0)


def leaps(task: Task, fields: Scales, tolerance: float) -> np.ndarray:
    """Along each axis, the widest gap that the fields or a phase can open in the spectrum."""
    phases = [survey.journey.phase.wavenumbers for survey in task.surveys]
    return np.maximum(np.max([fields.wavenumbers, *phases], axis=0) - bandwidth(task, tolerance), 0)


def choose_mesh(task: Task, tolerance: float, layer: np.ndarray | float = 0.0) -> Mesh:
    """For the momenta that rays reach and the details that they meet, with a `layer` round it."""
    problem, given = task.problem, task.settings.mesh_points
    if given is not None and len(given) not in (1, problem.dimension):
        raise InputError(
            f"mesh_points: expected one number or one for each axis, not {len(given)} "
            f"in {problem.dimension}D"
        )
    ranges = []
    for packet, initial, journey in task.surveys:
        level = max(tolerance / 3, 1e-9)
        if journey.obstacle:
            level = min(level, 1e-4)  # The smooth axes are cheap, and transmissions need them.
            scattered = scattered_momenta(packet, initial, max(tolerance, ROUGH_TOLERANCE) ** 2)
            ranges.append(np.where(np.any(scattered, axis=1, keepdims=True), scattered, np.nan))
        momenta = survey_momenta(packet, initial, level, journey).ever
        momenta = momenta + np.outer(
            problem.epsilon * leaps(task, journey.fields, tolerance), [-1, 1]
        )
        ranges.append(_widened(momenta, _ROOM))
    envelope = np.column_stack([np.nanmin(ranges, axis=(0, 2)), np.nanmax(ranges, axis=(0, 2))])
    box = np.array(problem.domain) + np.multiply.outer(layer, [-1, 1])
    mesh = Mesh.holding(box, envelope / problem.epsilon, _SPARE_MODES)
    if given is None:
        return mesh
    sizes = zip(mesh.axes, given * (problem.dimension // len(given)), strict=True)
    return replace(mesh, axes=tuple(replace(axis, points=points) for axis, points in sizes))


def _widened(ranges: np.ndarray, factor: float) -> np.ndarray:
    middle = ranges.mean(axis=1, keepdims=True)
    return middle + factor * (ranges - middle)


def mesh_bytes(mesh: Mesh, components: int) -> float:
    """The spinor, three copies for checking and interpolating, and the potentials."""
    return math.prod(map(float, mesh.shape)) * (4 * 16 * components + 48)


def require_room_for_mesh(task: Task, mesh: Mesh) -> None:
    problem = task.problem
    stored = (
        0 if task.observing else solution_bytes(task.grid, len(problem.times), problem.components)
    )
    require_memory(
        mesh_bytes(mesh, problem.components) + stored,
        f"epsilon: a spectral mesh of {describe_shape(mesh.shape)} points",
        "use a beam method, a larger epsilon or a smaller domain",
    )
