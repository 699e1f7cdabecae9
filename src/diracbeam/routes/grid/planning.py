"""Choose the box, the mesh, the layer and the scheme for a tolerance, and forecast their cost."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from diracbeam.analysis.moments import measuring_work
from diracbeam.errors import InputError
from diracbeam.fourier.mesh import Mesh, describe_shape, point_count
from diracbeam.problem.model import Problem
from diracbeam.spectral import schemes
from diracbeam.spectral.arrivals import Approach, approach_of
from diracbeam.spectral.layer import Layer, choose_layer, given_layer
from diracbeam.spectral.levelling import levelled
from diracbeam.spectral.mesh import ROUGH_TOLERANCE, choose_mesh, needed_momenta
from diracbeam.spectral.motion import Motion, motion_of
from diracbeam.spectral.room import OUTWARDS, Room, hull, room_of
from diracbeam.spectral.scattering import scattering_of
from diracbeam.spectral.schemes import Splitting
from diracbeam.spectral.series import Expansion
from diracbeam.spectral.watch import look_interval
from diracbeam.survey.stepping import Stepping
from diracbeam.survey.task import Task
from diracbeam.system.cost import Work, transform_pair
from diracbeam.system.forecast import Forecast

TOLERANCE = 1e-6
OPEN_TOLERANCE = 1e-4  # A layer that returns less is thick, or impossible for slow waves.
_MOST_RETURNED = 1e-3  # of the norm, whatever the tolerance: it would show in a picture
_MOST_STEPS = 10**8
_LEAST_ROUGH_ERROR = 1e-4  # about what refining the mesh reaches at a jump
_CHECKING = 1.2  # the work of a run whose step is checked, over that of a plain one
_SERIES_SHARE = 0.1  # of the tolerance: digits cost a series next to nothing
_LOOK = 3  # pairs of transforms that cost as much as a look at the wave


@dataclass(frozen=True)
class Plan:
    task: Task
    tolerance: float
    rough: bool  # the wave meets a jump or a kink
    motion: Motion
    room: Room | None  # if the box is to fit the wave, and not the domain
    approach: Approach | None  # to an open domain's faces
    box: np.ndarray  # (axis, low and high), without the layer
    momenta: np.ndarray  # likewise: those that the first mesh was made for
    layer: Layer | None
    mesh: Mesh

    @cached_property
    def problem(self) -> Problem:
        """With the fields that the layer has."""
        problem, layer = self.task.problem, self.layer
        if not layer:
            return problem
        return replace(problem, fields=levelled(problem, layer.reaches, self.mesh.axes))

    @cached_property
    def scheme(self) -> Expansion | Splitting:
        """By name it is the paper's splitting, unless that would have to follow a rest mass."""
        problem, settings, splitting = self.problem, self.task.settings, self._splitting()
        given = settings.order or settings.time_step or (self.layer and not problem.open)
        if given or math.isinf(splitting.step) or not problem.fields.potentials.static:
            return splitting
        error = _SERIES_SHARE * self.tolerance
        series = schemes.expansion_for(problem, self.mesh, self.motion, error, error)
        if not (series.form.slow or self.task.aim):
            return splitting
        return series if self._work(series).seconds < self._work(splitting).seconds else splitting

    def _splitting(self) -> Splitting:
        task, settings = self.task, self.task.settings
        if schemes.needs_no_steps(task.problem, self.layer is not None):
            unlimited = Stepping.uniform(math.inf)
            return Splitting(settings.order or 2, settings.time_step or math.inf, unlimited)
        limits = schemes.limits_in_time(task, self.mesh, self.tolerance)
        refinements = schemes.refinements(task, self.tolerance)
        # A step of order 6 costs ten flows, and one of order 4 six.
        order = settings.order or (6 if self.tolerance < 1e-5 or refinements[4] > 10 / 6 else 4)
        thinnest = self.layer.thinnest if self.layer else math.inf
        step = settings.time_step or schemes.longest_step(
            task.problem, self.mesh, self.motion, order, self.rough, thinnest
        )
        splitting = Splitting(order, step, limits)
        return replace(splitting, refinement=refinements[order] if self.checks(splitting) else 1.0)

    def checks(self, splitting: Splitting) -> bool:
        """A given step is taken on trust, unless the fields are too fast for it."""
        given = self.task.settings.time_step
        exact = schemes.needs_no_steps(self.task.problem, self.layer is not None)
        return not exact and not (given and given <= splitting.limits.steps.min())

    def _work(self, scheme: Expansion | Splitting) -> Work:
        task, problem, mesh = self.task, self.task.problem, self.mesh
        looks = round(len(problem.times) + problem.times[-1] / look_interval(task))
        checked = isinstance(scheme, Splitting) and self.checks(scheme)
        work = scheme.work(mesh, problem, looks) * (_CHECKING if checked else 1)
        pair = transform_pair(problem.components * point_count(mesh.axes))
        if task.measuring:
            measuring = measuring_work(problem, mesh.shape, task.observing, self.accuracy)
            work += measuring * len(problem.times)
        return work + pair * (_LOOK * looks)

    @property
    def accuracy(self) -> float:
        """Of a measurement. At a jump the shares are good to the square of the tolerance."""
        return min(self.tolerance, 1e-3) / 10

    @property
    def memory(self) -> float:
        return self.scheme.bytes(self.mesh, self.problem.components)

    @property
    def forecast(self) -> Forecast:
        scheme, times = self.scheme, self.problem.times
        steps = scheme.stepping.count(times) if isinstance(scheme, Splitting) else scheme.radians
        if steps > _MOST_STEPS:
            raise InputError(
                f"epsilon: the spectral method would take {steps:.2g} time steps; "
                "use a beam method, a larger epsilon or an earlier time"
            )
        escapes = max(survey.journey.escapes for survey in self.task.surveys)
        wraps = 0 if self.layer or self.room else math.sqrt(escapes)
        return Forecast(
            self._work(scheme),
            max(self.tolerance, wraps, self.rough * _LEAST_ROUGH_ERROR),
            f"{round(steps):,} steps on a mesh of {describe_shape(self.mesh.shape)} points",
            "use a larger `tolerance`, a smaller `domain` or a beam method",
            self.memory,
        )

    def in_box(self, box: np.ndarray) -> "Plan":
        """With cells no larger than now."""
        held = self.mesh.bounds * self.problem.epsilon
        momenta = hull(held, needed_momenta(self.task, self.tolerance, box))
        return replace(self, box=box, mesh=choose_mesh(self.task, box, momenta))

    def with_layer(self, taken: np.ndarray | None = None) -> "Plan":
        """`taken` is the share that left along each axis in an earlier try, unforeseen by rays."""
        task, layer, given = self.task, None, self.task.settings.absorber
        if self.approach:
            approach = self.approach
            if taken is not None:
                approach = approach.with_shares(np.maximum(taken, approach.shares))
            cells = np.array([axis.step for axis in self.mesh.axes])
            allowed = min(self.tolerance / 3, _MOST_RETURNED) ** 2
            layer = choose_layer(task, approach, allowed, cells, anew=taken is not None)
        elif given:
            layer = given_layer(task.problem.dimension, given)
        box = self.box + np.outer(layer.thickness if layer else 0, OUTWARDS)
        return replace(self, layer=layer, mesh=choose_mesh(task, box, self.momenta))


def plan(task: Task) -> Plan:
    problem, motion = task.problem, motion_of(task)
    rough = any(survey.journey.obstacle for survey in task.surveys)
    leaves = any(survey.journey.escapes > 0 for survey in task.surveys)
    absorbed = problem.open or (task.settings.absorber and leaves)
    usual = ROUGH_TOLERANCE if rough else OPEN_TOLERANCE if absorbed else TOLERANCE
    tolerance = task.settings.tolerance or usual
    if task.aim and rough:  # Nearly all the error is the mesh's, and each digit of it is dear.
        tolerance = task.aim
    box, room = np.array(problem.domain), None
    if task.aim and not problem.boundary:
        room = room_of(task, tolerance / 10, motion)
        box = room.guess
    momenta = needed_momenta(task, tolerance, box if room else None)
    if rough and tolerance < ROUGH_TOLERANCE:
        momenta = hull(momenta, _kinks_momenta(task, box, motion, tolerance, momenta))
    approach = approach_of(task, motion) if problem.open else None
    mesh = choose_mesh(task, box, momenta)
    return Plan(
        task, tolerance, rough, motion, room, approach, box, momenta, None, mesh
    ).with_layer()


def _kinks_momenta(
    task: Task, box: np.ndarray, motion: Motion, tolerance: float, others: np.ndarray
) -> np.ndarray:
    """Those that ψ needs while it lies on a jump; along smooth axes, the `others`."""
    scattering = scattering_of(task, box, motion)
    sizes = (np.diff(one.initial.support(math.exp(-1))).max() for one in task.surveys)
    share = max(tolerance, _LEAST_ROUGH_ERROR) ** 2
    leaps = scattering.leaps(share * min(sizes) * scattering.weight) * task.problem.epsilon
    return np.where(scattering.jumps[:, None], np.outer(leaps, OUTWARDS), others)
