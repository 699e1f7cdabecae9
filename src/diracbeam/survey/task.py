"""What every method is given and what it gives back."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, TypeVar, cast

import numpy as np

from diracbeam.fourier.mesh import Axis, Grid, grid_shape
from diracbeam.problem.model import Problem
from diracbeam.problem.sampled_wave import SampledWave
from diracbeam.survey import grid as default_grid, legs, torus
from diracbeam.survey.initial import InitialData, initials_of
from diracbeam.survey.jumps import scattered_momenta
from diracbeam.survey.overlap import overlap
from diracbeam.survey.rays import Journey, survey_journey
from diracbeam.survey.settings import Settings
from diracbeam.system.progress import Progress
from diracbeam.system.workers import Workers

# Integrals over all space at one time, by name; `analysis.moments` lists them. They add up.
Moments = dict[str, np.ndarray]
T = TypeVar("T")


class Survey(NamedTuple):
    problem: Problem  # of one packet
    initial: InitialData
    journey: Journey


@dataclass(frozen=True)
class Task:
    problem: Problem
    surveys: tuple[Survey, ...]  # one for each packet
    grid: Grid
    settings: Settings
    workers: Workers
    shard: tuple[int, int] = (0, 1)  # this part's index, and the number of parts
    observing: bool = False  # all moments are wanted, and no wave
    tracing: bool = False  # the beams themselves are wanted
    aim: float | None = None  # the true error that is wanted, if any is
    inherited_error: float = 0.0  # that the initial data have from an earlier run
    progress: Progress = field(default_factory=Progress)
    _findings: dict[tuple[object, int], object] = field(default_factory=dict)

    def once(self, find: Callable[["Task"], T]) -> T:
        """`find(self)` for a packet, kept for all the routes that ask."""
        if (key := (find, id(self.journey))) not in self._findings:
            self._findings[key] = find(self)
        return cast(T, self._findings[key])

    def by_packet(self) -> list["Task"]:
        """Tasks of one packet each, which `initial` and `journey` need."""
        return [replace(self, problem=one.problem, surveys=(one,)) for one in self.surveys]

    @property
    def initial(self) -> InitialData:
        (survey,) = self.surveys
        return survey.initial

    @property
    def journey(self) -> Journey:
        (survey,) = self.surveys
        return survey.journey

    @property
    def measuring(self) -> bool:
        """Whether any moments are wanted. A shard's would lack its overlap with the others."""
        return self.observing or (bool(self.problem.regions) and self.shard[1] == 1)

    @cached_property
    def probability(self) -> float:
        """∫|ψ|² at the start."""
        pairs = itertools.combinations(self.surveys, 2)
        overlaps = (overlap((a.problem, b.problem), (a.initial, b.initial)) for a, b in pairs)
        return sum(survey.initial.probability for survey in self.surveys) + 2 * sum(overlaps)

    def zero_wave(self) -> np.ndarray:
        """Room for ψ: (real and imaginary part, time, component, x1, …); empty if `observing`."""
        shape = [0 if self.observing else points for points in grid_shape(self.grid)]
        return np.zeros((2, len(self.problem.times), self.problem.components, *shape))


@dataclass
class Outcome:
    wave: np.ndarray  # shaped as `Task.zero_wave`
    settings: dict[str, object]  # as used, whether given or chosen
    diagnostics: dict[str, object]  # attributes that say how far to trust the wave
    warnings: list[str] = field(default_factory=list)
    moments: list[Moments] = field(default_factory=list)  # by time, over the initial probability
    cell_density: np.ndarray | None = None  # (time, x1, …), if fringes are finer than the grid
    error: float = math.nan  # the method's estimate of the relative L² error
    box: SampledWave | None = None  # the last wave with the absorbing layer, if part is in there
    doubtful: bool = False  # one of the warnings is of a large error of the method


def surveyed(
    problem: Problem,
    settings: Settings,
    workers: Workers,
    shard: tuple[int, int] = (0, 1),
    observing: bool = False,
    tracing: bool = False,
) -> list[Task]:
    """A task for each leg, all on the finer of their grids."""
    initials, tasks = initials_of(problem), []
    for leg in legs.legs_of(problem, initials):
        own = [initial.in_units_of(leg.lengths) for initial in initials]
        tasks.append(prepare(leg, legs.leg_settings(settings, leg.scale), workers, own))
    choices = zip(*(task.grid for task in tasks), strict=True)
    grid = tuple(max(axes, key=lambda axis: axis.points) for axes in choices)
    if observing:  # Nothing is summed on it, but it says which part of space is wanted.
        grid = tuple(Axis(low, high, 2) for low, high in tasks[0].problem.domain)
    return [
        replace(one, grid=grid, shard=shard, observing=observing, tracing=tracing) for one in tasks
    ]


def users_grid(problem: Problem, task: Task) -> Grid:
    """The `task`'s; an axis that its `problem` gives or spans is that one to the last digit."""
    sides = zip(problem.axes, problem.domain, task.grid, strict=True)
    return tuple(given or Axis(*ends, own.points) for given, ends, own in sides)


def prepare(
    problem: Problem,
    settings: Settings,
    workers: Workers,
    initials: list[InitialData] | None = None,
) -> Task:
    """Survey `problem`, refusing it if it is singular, and fix its grid."""
    initials = initials or initials_of(problem)
    problem = replace(problem, periodic_axes=torus.periodic_axes(problem, initials))
    surveys = _surveys(problem, initials)
    if any(survey.journey.wraps > torus.NOTABLE_WRAP for survey in surveys):
        given, problem = problem, torus.with_repeating_fields(problem)
        surveys = surveys if problem is given else _surveys(problem, initials)
    momenta = []
    for packet, initial, journey in surveys:
        momenta.append(np.abs(journey.momenta.at_outputs).max(axis=1))
        if journey.obstacle:
            momenta.append(np.abs(scattered_momenta(packet, initial)).max(axis=1))
    grid = default_grid.output_grid(problem, np.max(momenta, axis=0))
    return Task(problem, surveys, grid, settings, workers)


def _surveys(problem: Problem, initials: list[InitialData]) -> tuple[Survey, ...]:
    return tuple(
        Survey(packet, initial, survey_journey(packet, initial, default_grid.LEVEL))
        for packet, initial in zip(problem.by_packet(), initials, strict=True)
    )
