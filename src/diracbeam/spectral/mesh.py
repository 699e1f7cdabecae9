"""Choose the periodic mesh."""

import math
from dataclasses import replace

import numpy as np

from diracbeam.errors import InputError
from diracbeam.fourier.mesh import Mesh, describe_shape, point_count
from diracbeam.physics.field import Field
from diracbeam.problem.model import Problem
from diracbeam.spectral.room import OUTWARDS, hull, rays_box, widened
from diracbeam.survey.grid import LEVEL, solution_bytes
from diracbeam.survey.initial import NOTABLE_CUT
from diracbeam.survey.jumps import scattered_momenta
from diracbeam.survey.rays import survey_momenta
from diracbeam.survey.scales import Scales
from diracbeam.survey.task import Task
from diracbeam.symbolic.details import Boxes
from diracbeam.system.cost import Work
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


def rays_momenta(task: Task, level: float, box: np.ndarray | None = None) -> np.ndarray:
    """The range (axis, low and high) of ξ in the wave down to `level` of its peak.

    That is within the domain, or within a `box` that holds more of the wave.
    """
    ranges = []
    for packet, initial, journey in task.surveys:
        forces = not packet.fields.potentials.constant
        if box is not None and forces and not packet.open and journey.escapes > level**2:
            packet = replace(packet, domain=tuple(map(tuple, box.tolist())))
        elif level >= LEVEL / _ROOM or not forces:  # The survey's own particles will do.
            momenta, surveyed = journey.momenta.ever, initial.bandwidth(LEVEL)
            gain = initial.bandwidth(level) - surveyed
            # Where the fields have squeezed the spectrum, the tails are shorter too.
            least = gain / np.maximum(surveyed, 1e-300) * np.ptp(momenta, axis=1) / 2
            ranges.append(momenta + np.outer(np.maximum(packet.epsilon * gain, least), OUTWARDS))
            continue
        ranges.append(survey_momenta(packet, initial, level, journey).ever)
    return hull(*ranges)


def needed_momenta(task: Task, tolerance: float, box: np.ndarray | None = None) -> np.ndarray:
    """For ψ itself: those that rays reach, and those of the details and jumps that they meet."""
    problem, level = task.problem, max(tolerance / 3, 1e-9)
    obstructed = [survey for survey in task.surveys if survey.journey.obstacle]
    # At a jump the smooth axes are cheap, and transmissions need them.
    momenta = rays_momenta(task, min(level, LEVEL) if obstructed else level, box)
    widest = np.max([leaps(task, one.journey.fields, tolerance) for one in task.surveys], axis=0)
    momenta = widened(momenta + np.outer(problem.epsilon * widest, OUTWARDS), (_ROOM - 1) / 2)
    for packet, initial, _ in obstructed:
        scattered = scattered_momenta(packet, initial, max(tolerance, ROUGH_TOLERANCE) ** 2)
        momenta = np.where(scattered.any(axis=1, keepdims=True), hull(momenta, scattered), momenta)
    return momenta


def choose_mesh(task: Task, box: np.ndarray, momenta: np.ndarray) -> Mesh:
    """With the user's `mesh_points`, if there are any."""
    problem, given = task.problem, task.settings.mesh_points
    if given is not None and len(given) not in (1, problem.dimension):
        raise InputError(
            f"mesh_points: expected one number or one for each axis, not {len(given)} "
            f"in {problem.dimension}D"
        )
    mesh = Mesh.holding(box, momenta / problem.epsilon, _SPARE_MODES)
    if given is None:
        return mesh
    sizes = zip(mesh.axes, given * (problem.dimension // len(given)), strict=True)
    return replace(mesh, axes=tuple(replace(axis, points=points) for axis, points in sizes))


def least_work(task: Task) -> Work:
    """A hopeful guess for any run: the rays' own box and momenta, and a term for each radian."""
    problem, momenta = task.problem, np.hstack([one.journey.momenta.ever for one in task.surveys])
    lengths = np.minimum(np.ptp(rays_box(task), axis=1), np.ptp(problem.domain, axis=1))
    modes = np.ptp(momenta, axis=1) * lengths / (math.tau * problem.epsilon)
    largest, (mass,) = np.abs(momenta).max(), problem.fields.mass.components
    rest = abs(mass) if isinstance(mass, float) else 0.0
    energy = largest**2 / (4 * rest) if largest < rest / 2 else largest
    terms = (
        1 if problem.fields.potentials.constant else problem.times[-1] * energy / problem.epsilon
    )
    return Work(series_calls=1, series=problem.components * np.prod(modes + 1)) * (terms / 2)


def cut_off_warnings(task: Task, tolerance: float) -> list[str]:
    formulas = (one for one in task.surveys if isinstance(one.problem.amplitude, Field))
    cut_off = max((one.initial.cut_off for one in formulas), default=0.0)
    if not (task.problem.open and cut_off > max(tolerance, NOTABLE_CUT)):
        return []
    return [
        f"the domain cuts off the initial data: a relative L2 norm of {cut_off:.2g} lies just "
        "outside it, in the absorbing layer; enlarge `domain`"
    ]


def mesh_bytes(mesh: Mesh, components: int) -> float:
    """The spinor, three copies for checking and interpolating, and the potentials."""
    return point_count(mesh.axes) * (4 * 16 * components + 48)


def require_room_for_mesh(task: Task, mesh: Mesh, size: float) -> None:
    problem = task.problem
    stored = (
        0 if task.observing else solution_bytes(task.grid, len(problem.times), problem.components)
    )
    require_memory(
        size + stored,
        f"epsilon: a spectral mesh of {describe_shape(mesh.shape)} points",
        "use a beam method, a larger epsilon or a smaller domain",
    )
