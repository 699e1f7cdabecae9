"""The ways to advance a wave on a given mesh, and the work of each; docs/grid.md."""

import math
from dataclasses import dataclass, replace

import numpy as np

from diracbeam.fourier.mesh import Mesh, point_count
from diracbeam.problem.model import Problem
from diracbeam.spectral.hamiltonian import energy_range, middle
from diracbeam.spectral.mesh import box_of, mesh_bytes
from diracbeam.spectral.motion import Motion
from diracbeam.spectral.recurrence import Form
from diracbeam.spectral.series import Expansion
from diracbeam.spectral.splitting import COMPOSITIONS
from diracbeam.survey.scales import Scales
from diracbeam.survey.stepping import Stepping
from diracbeam.survey.task import Task
from diracbeam.survey.whereabouts import Whereabouts
from diracbeam.system.cost import Work, transform_pair

_PROBE = {1: 2048, 2: 64, 3: 16}  # points on each axis at which the fields' range is taken
_STEP_ERRORS = {2: 1.0, 4: 3e-2, 6: 1.3e-3}  # of the longest step, for a unit A; roughly measured
# Radians that the fastest mode may turn in a step: just short of a period of the beat between the
# bands, with which it would resonate. The outer modes of a mesh for jumps are almost empty, and
# beat only with the inner ones. Strang's step is half as long.
_TURNS = {False: 2.8, True: 4.4}
_LAYER_STEPS = 8  # in which light crosses a layer, at the least
_SINGLE_ROUNDING, _FEWEST_TERMS = (
    3e-8,
    300,
)  # of the norm, for each term in single precision; measured
_PLAIN = Form()
_SLOW_RANGE = 0.1  # of the rest energy: the widest spectrum for which the bands are taken apart


def expansion_for(
    problem: Problem, mesh: Mesh, motion: Motion, error: float, rounding: float, form: Form = _PLAIN
) -> Expansion:
    """For static fields, to that relative L² `error` and that `rounding`, which complete `form`."""
    lines = [np.linspace(a.start, a.stop, min(a.points, _PROBE[len(mesh.axes)])) for a in mesh.axes]
    values = np.nan_to_num(problem.fields.potentials(np.ix_(*lines)), posinf=0, neginf=0)
    potentials, largest = form.limited(list(values)), form.largest
    momenta, rest = list(problem.epsilon * mesh.bounds), abs(middle(potentials[-1]))
    pace, bias = problem.times[-1] / problem.epsilon, math.inf
    if rest > 0 and not problem.fields.drift:
        radius = energy_range(momenta, potentials, True, largest)
        local = np.ptp(potentials[0]) + np.ptp(potentials[-1])
        share = min(motion.momentum**2 / rest + local, 2 * radius) / rest
        if radius < _SLOW_RANGE * rest:
            # The next term of the kinetic energy, and what the bands still have of each other.
            bias = float(share**3 / 2 * rest * pace + share**1.5)
    slow = bias < error
    radians = pace * energy_range(momenta, potentials, slow, largest, problem.fields.drift)
    single = _SINGLE_ROUNDING * max(radians, _FEWEST_TERMS) < rounding
    return Expansion(radians, error, replace(form, single=single, slow=slow), bias if slow else 0.0)


@dataclass(frozen=True)
class Splitting:
    """The choices for a composition."""

    order: int
    step: float  # the longest that may be taken; infinite if any is exact
    limits: Stepping  # from the fields' own times
    refinement: float = 1.0  # the factor by which both are shortened

    @property
    def stepping(self) -> Stepping:
        return self.limits.capped(self.step).scaled(1 / self.refinement)

    def settings(self, duration: float) -> dict[str, object]:
        """As a result records them."""
        step = min(self.step / self.refinement, duration)
        return {"order": self.order, "time_step": step}

    def bytes(self, mesh: Mesh, components: int) -> float:
        return mesh_bytes(mesh, components)

    def work(self, mesh: Mesh, problem: Problem, stops: int) -> Work:
        steps = max(self.stepping.count(problem.times[-1:]) + stops / 2, stops)
        flows = steps * len(COMPOSITIONS[self.order][1])
        points = point_count(mesh.axes)
        moving = 1 if problem.fields.potentials.static else 1.5
        return transform_pair(problem.components * points) * (flows * moving)


def needs_no_steps(problem: Problem, absorbing: bool) -> bool:
    fields = problem.fields
    free = fields.potentials.constant and fields.vector_potential.vanishes and not absorbing
    return free or problem.times[-1] == 0


def longest_step(
    problem: Problem, mesh: Mesh, motion: Motion, order: int, rough: bool, layer: float
) -> float:
    """`layer` is the least thickness of one, or infinite."""
    momentum = problem.epsilon * np.abs(mesh.bounds).max()
    turn = _TURNS[rough] / (1 if order > 2 else 2)
    return min(turn * problem.epsilon / math.hypot(motion.mass, momentum), layer / _LAYER_STEPS)


def refinements(task: Task, error: float) -> dict[int, float]:
    """By order: about how much the longest step must be shortened for that relative L² `error`.

    V nearly commutes with the free flow, but A and a varying mass do not, so each step errs by
    their size where the wave is.
    """
    problem, size = task.problem, 0.0
    for survey in task.surveys:
        centres, weights = survey.journey.fields.whereabouts.cells()
        *potential, mass = np.nan_to_num(problem.fields.potentials(centres[:-1], centres[-1])[1:])
        size = max(size, weights @ (np.sum(np.square(potential), 0) + (mass - weights @ mass) ** 2))
    size = float(np.nan_to_num(size * problem.times[-1] / problem.epsilon))
    return {order: max(c * size / error, 1.0) ** (1 / order) for order, c in _STEP_ERRORS.items()}


def limits_in_time(task: Task, mesh: Mesh, error: float) -> Stepping:
    """From the fields anywhere in the box: the wave may go where no ray does."""
    problem, d = task.problem, task.problem.dimension
    if problem.fields.potentials.static or problem.times[-1] == 0:
        return Stepping.uniform(math.inf)
    anywhere = Whereabouts(box_of(mesh, problem), np.ones((1,) * (d + 1)))
    gentle = np.array([*[np.inf] * d, 1 / problem.times[-1]])
    scales = Scales.find(problem.fields.potentials, anywhere, problem.epsilon, error / 10, gentle)
    return replace(scales.stepping(), switches=task.surveys[0].journey.limits.switches)
