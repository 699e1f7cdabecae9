"""Moments at any ε, from the rays of a guide as a classical ensemble."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from diracbeam.beams.estimating.first_order import errors_beyond_beams
from diracbeam.beams.estimating.pilot import Pilot
from diracbeam.beams.estimating.prospects import judged
from diracbeam.beams.estimating.time_step import choose_time_step
from diracbeam.beams.estimating.work import tracing_work
from diracbeam.beams.guided.edges import as_moments, indicators, share_in, smoothed
from diracbeam.beams.guided.guide import BYTES_PER_NODE, Guide, plan_guide
from diracbeam.beams.guided.interference import interference
from diracbeam.beams.guided.optics import outline_of
from diracbeam.beams.guided.sheet import Sheet, largest_stretch
from diracbeam.beams.launching.lattice import TOLERANCE
from diracbeam.beams.measuring import added, no_moments, particle_moments
from diracbeam.beams.value import BeamRun, Beams
from diracbeam.physics.field import INSTANT
from diracbeam.problem.model import Problem
from diracbeam.survey.stepping import Stepping
from diracbeam.survey.task import Moments, Task
from diracbeam.system.forecast import Forecast

_GUIDE_TOLERANCE = 3e-5
_LONGEST_SPREAD = 4.0  # the time for which a forecast lets the wave's own momenta move it


@dataclass(frozen=True)
class _Outline:
    problem: Problem
    sheets: list[Sheet]
    has_rays = True

    def outline(self) -> Beams:
        return outline_of(self.problem, self.sheets)

    def as_beams(self) -> None:
        return None

    def moments(self) -> None:
        return None

    def add_to(self, wave: np.ndarray) -> tuple[int, int]:
        raise TypeError("an ensemble has no wave")


def _quantum_error(epsilon: float, k: float, spread: float, at_edges: float) -> float:
    """From the wave's momenta εk beside the rays', which move it by εk × `spread`."""
    return min(epsilon * (1 + k) * (1 + spread) + epsilon * k**2 * at_edges / 4, 1.0)


def least_error(task: Task) -> float:
    """For one packet, before any ray is traced."""
    problem, spread = task.problem, min(task.problem.times[-1], _LONGEST_SPREAD)
    at_edges = bool(problem.regions) * spread
    return _quantum_error(problem.epsilon, task.initial.typical_wavenumber, spread, at_edges)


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
        problem, forecasts = self._task.problem, []
        for packet, plan, errors in zip(self._packets, self._plans, self._errors, strict=True):
            steps = plan.stepping.count(problem.times)
            forecasts.append(
                judged(
                    tracing_work(packet, plan.rays, steps),
                    errors | {"measuring": np.array([least_error(packet)])},
                    f"{plan.rays * steps:.2g} steps of rays",
                    "use fewer `times`",
                    plan.rays * BYTES_PER_NODE,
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
            error += math.sqrt(shares.sum()) * _quantum_error(
                sheet.rays.epsilon, self._wavenumber, math.sqrt(spread), at_edges
            )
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
