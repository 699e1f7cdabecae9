"""Moments at any ε, from the rays of a guide as a classical ensemble."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from diracbeam.beams.estimating.diagnostics import DOUBTFUL_ERROR
from diracbeam.beams.estimating.first_order import errors_beyond_beams
from diracbeam.beams.estimating.pilot import Pilot
from diracbeam.beams.estimating.time_step import choose_time_step
from diracbeam.beams.guided.edges import as_moments, indicators, share_in, smoothed
from diracbeam.beams.guided.guide import Guide, plan_guide
from diracbeam.beams.guided.interference import interference
from diracbeam.beams.guided.optics import outline_of
from diracbeam.beams.guided.sheet import Sheet, largest_stretch
from diracbeam.beams.launching.lattice import TOLERANCE, beam_count
from diracbeam.beams.measuring import MOST_POINTS, added, no_moments, particle_moments
from diracbeam.beams.value import BeamRun, Beams
from diracbeam.physics.field import INSTANT
from diracbeam.problem.model import Problem
from diracbeam.survey.forecast import Forecast
from diracbeam.survey.stepping import Stepping
from diracbeam.survey.task import Moments, Task

_GUIDE_TOLERANCE = 3e-5
_SUM_SECONDS, _POOR_ERROR = 20.0, 1e-2  # The wave is summed if it is so quick, or this so poor.
_SECONDS_PER_RAY_STEP = 2e-6


@dataclass(frozen=True)
class _Outline:
    problem: Problem
    sheets: list[Sheet]

    def outline(self) -> Beams:
        return outline_of(self.problem, self.sheets)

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
        tolerance = min(max(self._tolerance / 3, 1e-7), _GUIDE_TOLERANCE)
        self._plans = [plan_guide(packet, tolerance) for packet in self._packets]
        self._errors = []
        for packet, plan in zip(self._packets, self._plans, strict=True):
            errors = errors_beyond_beams(Pilot(packet), plan.stepping)
            self._errors.append(
                {cause: errors[cause] for cause in ("details", "transitions", "switches")}
            )
        self._beyond = max(values.max() for errors in self._errors for values in errors.values())
        self._wavenumber = max(packet.initial.typical_wavenumber for packet in self._packets)

    @property
    def forecast(self) -> Forecast:
        times = self._task.problem.times
        steps = sum(plan.rays * (plan.stepping.count(times) + len(times)) for plan in self._plans)
        spread = min(times[-1], 4)
        error = max(
            self._quantum_error(spread, bool(self._task.problem.regions) * spread), self._beyond
        )
        return Forecast(
            steps * _SECONDS_PER_RAY_STEP, error, f"{steps:.2g} steps of rays", "use fewer `times`"
        )

    @property
    def is_best(self) -> bool:
        """Whether it is accurate enough, or else the wave is too costly to sum."""
        problem, seconds = self._task.problem, 0.0
        for packet, plan in zip(self._packets, self._plans, strict=True):
            margin = 10 * math.sqrt(problem.epsilon)
            sizes = np.diff(packet.initial.support(1e-4))[:, 0] + margin
            momenta = np.diff(packet.journey.momenta.at_outputs)[:, 0]
            points = np.prod(
                sizes * (np.minimum(momenta, sizes) + margin) / (math.tau * problem.epsilon)
            )
            beams = beam_count(packet, math.sqrt(problem.epsilon), TOLERANCE)
            steps = plan.stepping.count(problem.times) + 4 * len(problem.times)
            seconds += 3 * beams * steps * _SECONDS_PER_RAY_STEP + 1e-6 * points * len(
                problem.times
            )
            seconds = math.inf if points > MOST_POINTS else seconds
        if self._beyond > DOUBTFUL_ERROR and self.forecast.seconds > _SUM_SECONDS:
            return False
        error = self.forecast.error
        return error <= self._tolerance or seconds > _SUM_SECONDS * (
            30 if error > _POOR_ERROR else 1
        )

    def runs(self, task: Task) -> list[BeamRun]:
        def outlines(guide: Guide) -> Iterator[Any]:
            return (_Outline(task.problem, guide.sheets(time)) for time in task.problem.times)

        settings = {"tolerance": self._tolerance, "route": "ensemble"}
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

    def _quantum_error(self, spread: float, at_edges: float) -> float:
        """From the wave's momenta εk beside the rays', which move it by εk × `spread`."""
        epsilon, k = self._task.problem.epsilon, self._wavenumber
        return min(epsilon * (1 + k) * (1 + spread) + epsilon * k**2 * at_edges / 4, 1.0)

    def moments(self, time: float) -> tuple[Moments, float]:
        """And their error, as a share of their natural sizes."""
        sheets = [sheet for guide in self._guides for sheet in guide.sheets(time)]
        terms, error, total = [], 0.0, self._task.probability
        for sheet in sheets:
            moments, edge_error = _own_moments(sheet)
            terms.append(moments)
            frame = sheet.rays.frame[..., sheet.held]
            shares = np.abs(sheet.probabilities) / total
            spread, size = (largest_stretch(frame[n, 0]) ** 2 @ shares for n in (1, 0))
            at_edges = math.sqrt(spread / size * shares.sum()) * (edge_error > 0)
            error += self._quantum_error(math.sqrt(spread), at_edges) * math.sqrt(shares.sum())
            error += edge_error / total + (edge_error > 0) * self._plans[0].tolerance / 3
        allowed = self._tolerance / 3 * total
        for pair in itertools.combinations(sheets, 2):
            if found := interference(pair, self._exact_steps_of, allowed):
                terms.append(found[0])
                error += found[1] / total
        moments = added(no_moments(self._task.problem), *terms)
        return moments, max(error, self._beyond if not self._task.observing else 0)


def _own_moments(sheet: Sheet) -> tuple[Moments, float]:
    """By the trapezoidal rule over the launch points; also the error at the edges of regions."""
    rays, held, problem = sheet.rays, sheet.held, sheet.task.problem
    spinors = rays.carried(sheet.launched)[:, held]
    spinors /= np.maximum(np.linalg.norm(spinors, axis=0), 1e-300)
    positions, regions, shares = rays.positions[:, held], indicators(sheet), []
    error, probabilities = sheet.weights_error, sheet.probabilities
    for region in regions:
        values = region(positions, rays.time * (1 - INSTANT))[0]
        share, check = share_in(region, sheet) if np.ptp(values) else [values @ probabilities] * 2
        shares.append(share)
        error = max(error, abs(share - check) + 1e-300 * np.ptp(values))
    exact = as_moments(np.array(shares), problem.dimension)
    weights = probabilities
    if problem.open:
        weights = (
            weights * smoothed(regions[len(problem.regions)], sheet, sheet.nodes, None, 1.0)[0][0]
        )
        if weights.sum() > 1e-3 * probabilities.sum():
            weights *= exact["probability"] / weights.sum()
    places = problem, rays.time, positions, rays.momenta[:, held], rays.bands[0]
    return particle_moments(*places, spinors, weights) | exact, error
