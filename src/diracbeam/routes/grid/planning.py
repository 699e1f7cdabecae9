"""Choose the mesh, the layer and the step for a tolerance, and forecast their cost."""

import math
from dataclasses import dataclass, replace

import numpy as np

from diracbeam.errors import InputError
from diracbeam.fourier.mesh import Mesh, describe_shape
from diracbeam.spectral.layer import Layer, choose_layer
from diracbeam.spectral.mesh import (
    ROUGH_TOLERANCE,
    box_of,
    choose_mesh,
    mesh_bytes,
    require_room_for_mesh,
)
from diracbeam.spectral.splitting import COMPOSITIONS
from diracbeam.survey.scales import Scales
from diracbeam.survey.stepping import Stepping
from diracbeam.survey.task import Task
from diracbeam.survey.whereabouts import Whereabouts
from diracbeam.system.cost import Work
from diracbeam.system.forecast import Forecast

TOLERANCE = 1e-6
OPEN_TOLERANCE = 1e-4  # A layer that returns less is thick, or impossible for slow waves.
_MOST_STEPS = 10**8
_LEAST_ROUGH_ERROR = 1e-4  # about what that growth reaches
_STEP_ERRORS = {2: 1.0, 4: 3e-2, 6: 1.3e-3}  # of the longest step, for a unit A; roughly measured
_CHECKING = 1.2  # the work of a run whose step is checked, over that of a plain one


@dataclass(frozen=True)
class Plan:
    task: Task
    tolerance: float
    mesh: Mesh
    layer: Layer | None
    order: int
    limits: Stepping  # from the fields' own times
    rough: bool  # the wave meets a jump or a kink
    exact: bool  # a step of any length is
    checked: bool  # the step is
    refinement: float  # the factor by which that check is expected to shorten it

    @property
    def step(self) -> float:
        """Just short of a period of the beat between the bands, with which it would resonate."""
        problem, given = self.task.problem, self.task.settings.time_step
        if given or self.exact:
            return given or math.inf
        points = np.hstack([survey.initial.typical_points(16) for survey in self.task.surveys])
        mass = np.abs(problem.fields.mass(points)).max()
        momentum = max(np.abs(momenta).max() for momenta in self.mesh.momenta(problem.epsilon))
        # The outer modes of a mesh for jumps are almost empty, and beat only with the inner ones.
        turn = (4.4 if self.rough else 2.8) / (1 if self.order > 2 else 2)
        longest = turn * problem.epsilon / math.hypot(mass, momentum)
        return min(longest, self.layer.thickness.min() / 8) if self.layer else longest

    @property
    def forecast(self) -> Forecast:
        problem, mesh = self.task.problem, self.mesh
        steps = round(self.limits.capped(self.step).count(problem.times) * self.refinement)
        if steps > _MOST_STEPS:
            raise InputError(
                f"epsilon: the spectral method would take {steps:.2g} time steps; "
                "use a beam method, a larger epsilon or an earlier time"
            )
        escapes = max(survey.journey.escapes for survey in self.task.surveys)
        values = problem.components * math.prod(mesh.shape)
        flows = steps * len(COMPOSITIONS[self.order][1]) * (_CHECKING if self.checked else 1)
        return Forecast(
            Work(flow_calls=1, flows=values) * (flows + 10 * len(problem.times))
            + Work(measured=values * len(problem.times) * self.task.measuring),
            max(
                self.tolerance,
                0 if self.layer else math.sqrt(escapes),
                self.rough * _LEAST_ROUGH_ERROR,
            ),
            f"{steps:,} steps on a mesh of {describe_shape(mesh.shape)} points",
            "use a larger `tolerance`, a smaller `domain` or a beam method",
            mesh_bytes(mesh, problem.components),
        )


def plan(task: Task, taken: np.ndarray | None = None) -> Plan:
    """`taken` is what an earlier try's layer took along each axis."""
    problem, fields, settings = task.problem, task.problem.fields, task.settings
    rough = any(survey.journey.obstacle for survey in task.surveys)
    usual = ROUGH_TOLERANCE if rough else OPEN_TOLERANCE if problem.open else TOLERANCE
    tolerance = settings.tolerance or usual
    layer = choose_layer(task, tolerance, taken)
    mesh = choose_mesh(task, tolerance, layer.thickness if layer else 0)
    require_room_for_mesh(task, mesh)
    free = fields.potentials.constant and fields.vector_potential.vanishes and not layer
    exact = free or problem.times[-1] == 0
    limits = _limits_in_time(task, mesh, tolerance)
    # A given step is taken on trust, unless the fields are too fast for it.
    checked = not exact and not (settings.time_step and settings.time_step <= limits.steps.min())
    size = _commutator_size(task) if checked or not settings.order else 0.0
    refinements = {
        order: max(error * size / tolerance, 1.0) ** (1 / order)
        for order, error in _STEP_ERRORS.items()
    }
    # A step of order 6 costs ten flows, and one of order 4 six.
    demanding = tolerance < 1e-5 or refinements[4] > 10 / 6
    order = settings.order or (2 if exact else 6 if demanding else 4)
    refinement = refinements[order] if checked else 1.0
    return Plan(task, tolerance, mesh, layer, order, limits, rough, exact, checked, refinement)


def _commutator_size(task: Task) -> float:
    """What the error of the longest step is proportional to.

    V nearly commutes with the free flow, but A and a varying mass do not, so each step errs by
    their size where the wave is.
    """
    problem, size = task.problem, 0.0
    for survey in task.surveys:
        centres, weights = survey.journey.fields.whereabouts.cells()
        *potential, mass = np.nan_to_num(problem.fields.potentials(centres[:-1], centres[-1])[1:])
        size = max(size, weights @ (np.sum(np.square(potential), 0) + (mass - weights @ mass) ** 2))
    return float(np.nan_to_num(size * problem.times[-1] / problem.epsilon))


def _limits_in_time(task: Task, mesh: Mesh, tolerance: float) -> Stepping:
    """From the fields anywhere in the box: the wave may go where no ray does."""
    problem, d = task.problem, task.problem.dimension
    switches = task.surveys[0].journey.limits.switches
    if problem.fields.potentials.static or problem.times[-1] == 0:
        return Stepping.uniform(math.inf)
    anywhere = Whereabouts(box_of(mesh, problem), np.ones((1,) * (d + 1)))
    gentle = np.array([*[np.inf] * d, 1 / problem.times[-1]])
    scales = Scales.find(
        problem.fields.potentials, anywhere, problem.epsilon, tolerance / 10, gentle
    )
    return replace(scales.stepping(), switches=switches)
