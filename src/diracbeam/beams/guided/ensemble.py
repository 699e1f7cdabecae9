"""Moments at any ε, from the rays of a guide as a classical ensemble."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from diracbeam.beams.estimating.first_order import errors_beyond_beams
from diracbeam.beams.estimating.pilot import Pilot, require_sound
from diracbeam.beams.estimating.prospects import judged
from diracbeam.beams.estimating.time_step import choose_time_step
from diracbeam.beams.estimating.work import tracing_work
from diracbeam.beams.guided.edges import (
    SUBDIVISIONS,
    as_moments,
    indicators,
    may_cut,
    share_in,
    smoothed,
)
from diracbeam.beams.guided.guide import BYTES_PER_NODE, Guide, plan_for_means, plan_guide
from diracbeam.beams.guided.interference import interference
from diracbeam.beams.guided.rehearsal import SAMPLES, rehearse, twists
from diracbeam.beams.guided.sheet import Sheet
from diracbeam.beams.launching.lattice import TOLERANCE, launch_level
from diracbeam.beams.measuring import added, no_moments, particle_moments
from diracbeam.beams.value import BeamRun, Beams
from diracbeam.physics.field import INSTANT
from diracbeam.problem.model import Problem
from diracbeam.survey.stepping import Stepping
from diracbeam.survey.task import Moments, Task
from diracbeam.system.cost import Work
from diracbeam.system.forecast import Forecast

_SHARE = 1 / 3  # of the tolerance, for each of the lattice, the steps and the fringes
_FINEST = 1e-7  # A finer lattice would only be lost in the rays' own error.
_CALLS_PER_OUTPUT = 40
_PER_EDGE_POINT = Work(beams=0.6)  # one point of a cut cell: interpolated, and its step smoothed


@dataclass(frozen=True)
class _Outline:
    problem: Problem
    sheets: list[Sheet]
    has_rays = True

    def outline(self) -> Beams:
        """Round beams, as the frames are too rough to shape any."""
        epsilon, d = self.problem.epsilon, self.problem.dimension
        groups = [Beams.none(d, self.problem.components)]
        for sheet in self.sheets:
            y, xi = (rows[:, sheet.held].T for rows in (sheet.rays.positions, sheet.rays.momenta))
            ones = np.ones(len(y))
            weights = (np.abs(sheet.probabilities) + 1e-300) / (math.tau * epsilon) ** (d / 2)
            shapes, spinors = np.multiply.outer(ones, 1j * np.eye(d)), _unit_spinors(sheet).T
            beams = Beams(
                y, xi, 0 * y.sum(axis=1), shapes, spinors, weights, sheet.rays.bands[0] * ones
            )
            require_sound(sheet.task, beams, sheet.rays.time)
            groups.append(beams)
        return Beams.join(groups)

    def as_beams(self) -> None:
        return None

    def moments(self) -> None:
        return None

    def add_to(self, wave: np.ndarray) -> tuple[int, int]:
        raise TypeError("an ensemble has no wave")


class Ensemble:
    def __init__(self, task: Task) -> None:
        self._task, self._packets = task, task.by_packet()
        self._tolerance = task.settings.tolerance or TOLERANCE
        tolerance = max(_SHARE * self._tolerance, _FINEST)
        pilots = [Pilot(packet, SAMPLES) for packet in self._packets]
        trials = [rehearse(pilot, launch_level(3 * tolerance), tolerance) for pilot in pilots]
        self._plans, self._errors, self._courses = [], [], []
        self._missed = np.zeros(len(task.problem.times))  # by the rays, before any is traced
        for pilot, (_, _, courses) in zip(pilots, trials, strict=True):
            share = pilot.task.initial.probability / task.probability
            self._courses += [one._replace(share=one.share * share) for one in courses]
        self._meeting, fringes = self._meetings()
        for pilot, (step, stepping, _) in zip(pilots, trials, strict=True):
            if self._meeting.any():  # Interference needs amplitudes, and after a while their signs.
                later = self._meeting @ task.problem.times > 0
                plan = plan_guide(pilot.task, tolerance, None if later else step)
            else:
                plan = plan_for_means(pilot, tolerance, step)
            errors = errors_beyond_beams(Pilot(pilot.task), plan.stepping)
            del errors["rounding"]  # of the phase
            # Rays that are too far apart to interpolate are still a fair sample.
            lattice = np.minimum(plan.errors, np.inf if plan.halo else plan.rays**-0.5)
            self._missed += (stepping + lattice) * pilot.task.initial.probability / task.probability
            self._plans.append(plan)
            self._errors.append(errors)
        self._missed += fringes + sum(one.share * one.quantum for one in self._courses)
        self._beyond = max(values.max() for errors in self._errors for values in errors.values())

    def _meetings(self) -> tuple[np.ndarray, np.ndarray]:
        """At each time: whether sheets may meet, and the error of what they then add.

        The amplitudes' own momenta εk, which rays leave out, move the fringes by εk|∂y/∂ξ₀|.
        """
        epsilon, times = self._task.problem.epsilon, len(self._task.problem.times)
        k = max(packet.initial.typical_wavenumber for packet in self._packets)
        meeting, errors = np.zeros(times, bool), np.zeros(times)
        for a, b in itertools.combinations(self._courses, 2):
            apart = (a.boxes[..., 1] < b.boxes[..., 0]) | (b.boxes[..., 1] < a.boxes[..., 0])
            moved = np.fmin(epsilon * (1 + k) * (1 + np.maximum(a.spread, b.spread)), 1)
            errors += ~apart.any(axis=1) * 2 * math.sqrt(a.share * b.share) * moved
            meeting |= ~apart.any(axis=1)
        return meeting, errors

    @property
    def forecast(self) -> Forecast:
        problem, forecasts = self._task.problem, []
        for packet, plan, errors in zip(self._packets, self._plans, self._errors, strict=True):
            rays = plan.rays * len(self._courses) / len(self._packets)
            steps = plan.stepping.count(problem.times)
            work = tracing_work(packet, rays, steps)
            work += Work(calls=_CALLS_PER_OUTPUT * len(problem.times))
            work += Work(searches=rays / 2 * self._meeting.sum())
            cuts = np.mean([one.cuts.sum() for one in self._courses])
            work += _PER_EDGE_POINT * (
                rays / 2 * cuts * SUBDIVISIONS[problem.dimension] ** problem.dimension
            )
            forecasts.append(
                judged(
                    work,
                    errors | {"measuring": self._missed},
                    f"{rays * steps:.2g} steps of rays",
                    "use fewer `times`",
                    rays * BYTES_PER_NODE,
                )
            )
        return Forecast.of_all(forecasts)

    def runs(self) -> list[BeamRun]:
        def outlines(guide: Guide) -> Iterator[_Outline]:
            return (_Outline(problem, guide.sheets(time)) for time in problem.times)

        problem, settings = self._task.problem, {"tolerance": self._tolerance}
        return [
            BeamRun(
                outlines(guide),
                self._tolerance,
                None,
                settings | {"time_step": plan.stepping.longest},
                errors,
            )
            for guide, plan, errors in zip(self._guides, self._plans, self._errors, strict=True)
        ]

    @cached_property
    def _guides(self) -> list[Guide]:
        return [Guide(*pair) for pair in zip(self._packets, self._plans, strict=True)]

    @cached_property
    def _exact_steps(self) -> dict[Any, Stepping]:
        return {
            p.problem.packets: choose_time_step(Pilot(p, 48), self._tolerance)[0]
            for p in self._packets
        }

    def _exact_steps_of(self, sheet: Sheet) -> Stepping:
        return self._exact_steps[sheet.task.problem.packets]

    def moments(self, time: float) -> tuple[Moments, float]:
        """And their error, of the kind that `tolerance` bounds in a series."""
        index, total = self._task.problem.times.index(time), self._task.probability
        sheets = [sheet for guide in self._guides for sheet in guide.sheets(time)]
        found = [_own_moments(sheet) for sheet in sheets]
        for pair in itertools.combinations(sheets, 2) if self._meeting[index] else ():
            if more := interference(pair, self._exact_steps_of, _SHARE * self._tolerance * total):
                found.append(more)
        moments = added(no_moments(self._task.problem), *(terms for terms, _ in found))
        error = self._missed[index] + self._quadrature_error + sum(e for _, e in found) / total
        return moments, max(min(error, 1.0), self._beyond if not self._task.observing else 0)

    @cached_property
    def _quadrature_error(self) -> float:
        """The survey has each packet's probability from a finer lattice."""
        pairs = zip(self._guides, self._packets, strict=True)
        misses = (abs(guide.probability - one.initial.probability) for guide, one in pairs)
        return sum(misses) / self._task.probability


def _unit_spinors(sheet: Sheet) -> np.ndarray:
    spinors = sheet.rays.carried(sheet.launched)[:, sheet.held]
    return spinors / np.maximum(np.linalg.norm(spinors, axis=0), 1e-300)


def _own_moments(sheet: Sheet) -> tuple[Moments, float]:
    """By the trapezoidal rule over the launch points; also the error at the edges of regions."""
    rays, held, problem = sheet.rays, sheet.held, sheet.task.problem
    positions, regions, shares = rays.positions[:, held], indicators(sheet), []
    error, probabilities = sheet.weights_error, sheet.probabilities
    box = np.column_stack([positions.min(axis=1), positions.max(axis=1)])
    for region in regions:
        if may_cut(region, box, rays.time):
            share, check = share_in(region, sheet)
        else:
            share = check = region(positions, rays.time * (1 - INSTANT))[0] @ probabilities
        shares.append(share)
        error = max(error, abs(share - check))
    exact = as_moments(np.array(shares), problem.dimension)
    weights = probabilities
    if problem.open:
        weights = (
            weights * smoothed(regions[len(problem.regions)], sheet, sheet.nodes, None, 1.0)[0][0]
        )
        if weights.sum() > 1e-3 * probabilities.sum():
            weights *= exact["probability"] / weights.sum()
    # A current in the amplitude, as in a vortex, gives each ray a further momentum εk.
    kicks = rays.epsilon * twists(problem, sheet.launch_points(sheet.nodes), rays.bands[0])[0]
    shifts, pushes = np.sum(rays.frame[1][..., held] * kicks, axis=2)
    places = problem, rays.time, positions + shifts, rays.momenta[:, held] + pushes, rays.bands[0]
    return particle_moments(*places, _unit_spinors(sheet), weights) | exact, error
