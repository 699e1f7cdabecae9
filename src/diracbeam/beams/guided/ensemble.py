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
from diracbeam.beams.guided.guide import Guide, plan_guide
from diracbeam.beams.guided.optics import outline_of, ray_values
from diracbeam.beams.guided.search import adjugates, find_arrivals
from diracbeam.beams.guided.sheet import Sheet, largest_stretch
from diracbeam.beams.launching.lattice import TOLERANCE, beam_count
from diracbeam.beams.measuring import MOST_POINTS, added, particle_moments
from diracbeam.beams.value import BeamRun, Beams
from diracbeam.field import INSTANT, POSITION, TIME, Field
from diracbeam.forecast import Forecast
from diracbeam.resources import chunks
from diracbeam.survey.stepping import Stepping
from diracbeam.survey.task import Moments, Task
from diracbeam.symbolic.evaluate import evaluate
from diracbeam.symbolic.graph import call, ordered

_GUIDE_TOLERANCE = 3e-5
_SUBDIVISIONS = {
    1: 16,
    2: 8,
    3: 3,
}  # of a cell along each axis, where a region's edge cuts the wave
_EDGE_WIDTHS = (0.9, 1.2)  # in those subdivisions: the one that serves, and one to check it
_SUM_SECONDS, _POOR_ERROR = 20.0, 1e-2  # The wave is summed if it is so quick, or this so poor.
_SECONDS_PER_RAY_STEP = 2e-6
_SCOUTS, _MOST_TURN = 64, 30.0  # Two sheets may interfere if one of so many rays has such fringes.
_INTERFERING = 1e-7  # the least product of two amplitudes that counts
_LOOSE = 0.2  # error of ray optics, which interference in a mean value can bear


@dataclass(frozen=True)
class _Outline:
    sheets: list[Sheet]

    def outline(self) -> Beams:
        return outline_of(self.sheets)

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
            return (_Outline(guide.sheets(time)) for time in task.problem.times)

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

    def _quantum_error(self, spread: float, at_edges: float) -> float:
        """From the wave's momenta εk beside the rays', which move it by εk × `spread`."""
        epsilon, k = self._task.problem.epsilon, self._wavenumber
        return min(epsilon * (1 + k) * (1 + spread) + epsilon * k**2 * at_edges / 4, 1.0)

    def moments(self, time: float) -> tuple[Moments, float]:
        """And their error, as a share of their natural sizes."""
        sheets = [sheet for guide in self._guides for sheet in guide.sheets(time)]
        terms, error = [], 0.0
        for sheet in sheets:
            moments, edge_error = _own_moments(sheet)
            terms.append(moments)
            frame = sheet.rays.frame[..., sheet.held]
            shares = _probabilities(sheet) / self._task.probability
            spread, size = (largest_stretch(frame[n, 0]) ** 2 @ shares for n in (1, 0))
            at_edges = math.sqrt(spread / size * shares.sum()) * (edge_error > 0)
            error += self._quantum_error(math.sqrt(spread), at_edges) * math.sqrt(shares.sum())
            error += edge_error / self._task.probability
        for pair in itertools.combinations(sheets, 2):
            terms += self._interference(*pair)
        return added(*terms), max(error, self._beyond if not self._task.observing else 0)

    def _interference(self, first: Sheet, second: Sheet) -> list[Moments]:
        """Where two sheets have one position and momentum; for two bands, Zitterbewegung."""
        if first.heights.max() * second.heights.max() < _INTERFERING:
            return []
        cumulative = np.cumsum(_probabilities(first))
        scouts = np.searchsorted(cumulative, (np.arange(_SCOUTS) + 0.5) / _SCOUTS * cumulative[-1])
        if not np.any(
            np.abs(_meetings(first, second, first.nodes[:, scouts])[-1]).max(axis=0) < _MOST_TURN
        ):
            return []
        own, other, states, turns = _meetings(first, second, first.nodes)
        # Fringes that the lattice does not resolve add up to nothing.
        kept = np.exp(-np.sum(np.minimum(np.abs(turns) / math.pi, 9) ** 12, axis=0))
        own, other, states, kept = (a[..., kept > 1e-9] for a in (own, other, states, kept))
        d, rays = len(own), first.rays
        volumes = np.abs(adjugates(first.frames(states)[0, 0])[1]) * first.steps.prod() * kept
        a, b = (
            ray_values(sheet, places, states[:d], self._exact_steps[sheet.task.problem.packets])
            * np.sqrt(volumes / 2)
            for sheet, places in ((first, own), (second, other))
        )
        where = first.task.problem, rays.time, states[:d], states[d : 2 * d], rays.bands[0]
        plus, minus = particle_moments(*where, a + b), particle_moments(*where, a - b)
        return [plus, {name: -value for name, value in minus.items()}]


def _meetings(first: Sheet, second: Sheet, places: np.ndarray) -> tuple[np.ndarray, ...]:
    """For rays that meet: the places of both, the first's states, and the fringes in its steps."""
    d, states = len(places), first.plain_states(places)
    points, other, _ = find_arrivals(second, states[:d], _LOOSE)
    states = states[:, points]
    gaps = (second.plain_states(other) - states)[d : 2 * d] / first.rays.epsilon
    turns = np.sum(first.frames(states)[0, 0] * gaps[:, None], axis=0) * first.steps
    return places[:, points], other, states, turns


def _probabilities(sheet: Sheet) -> np.ndarray:
    return np.sum(np.abs(sheet.launched[:, sheet.held]) ** 2, axis=0) * sheet.steps.prod()


def _own_moments(sheet: Sheet) -> tuple[Moments, float]:
    """By the trapezoidal rule over the launch points; also the error at the edges of regions."""
    rays, held, problem = sheet.rays, sheet.held, sheet.task.problem
    spinors = rays.carried(sheet.launched)[:, held]
    spinors *= np.sqrt(_probabilities(sheet)) / np.maximum(np.linalg.norm(spinors, axis=0), 1e-300)
    places = (problem, rays.time, rays.positions[:, held], rays.momenta[:, held], rays.bands[0])
    inside = None
    regions = list(problem.regions.values())
    if problem.open:
        sides = zip(POSITION, problem.domain, strict=False)
        box = math.prod(call("step", x - low) * call("step", high - x) for x, (low, high) in sides)
        regions.append(Field("domain", (box,), problem.dimension))
        inside = _smoothed(regions[-1], sheet, sheet.nodes, None, 1.0)[0][0]
    moments, shares, error = particle_moments(*places, spinors, inside), [], 0.0
    for region in regions:
        values = region(places[2], rays.time * (1 - INSTANT))[0]
        share, check = (
            _share_in(region, sheet) if np.ptp(values) else [values @ _probabilities(sheet)] * 2
        )
        shares.append(share)
        error = max(error, abs(share - check) + 1e-300 * np.ptp(values))
    if problem.open and moments["probability"] > 1e-3 * _probabilities(sheet).sum():
        moments = {
            name: value * shares[-1] / moments["probability"] for name, value in moments.items()
        }
    return moments | {"regions": np.array(shares[: len(problem.regions)])}, error


def _share_in(region: Field, sheet: Sheet) -> Any:
    """The probability in `region`, for each of `_EDGE_WIDTHS`."""
    d, total = len(sheet.lattice), 0.0
    count = _SUBDIVISIONS[d]
    offsets = np.tile((np.arange(count) + 0.5) / count - 0.5, (d, 1))
    for part in chunks(sheet.cells.shape[1], 2**15 // count**d):
        shares, density = _smoothed(region, sheet, sheet.cells[:, part], offsets, 1 / count)
        total = total + shares @ density
    return total * sheet.steps.prod() / count**d


def _smoothed(
    region: Field, sheet: Sheet, places: np.ndarray, offsets: np.ndarray | None, gap: float
) -> tuple[np.ndarray, np.ndarray]:
    """Its indicator (width, ray) for rays `gap` apart, and their density.

    Each step becomes the integral of a Gaussian times the polynomial that cancels its first five
    moments. The trapezoidal rule then converges at sixth order, and not at first.
    """
    from scipy.special import ndtr

    y, slopes, density = sheet.geometry(places, offsets)
    points, time = y * sheet.steps, sheet.rays.time * (1 - INSTANT)
    given: dict[Any, Any] = {**dict(zip(POSITION, points, strict=False)), TIME: time}
    curvature = np.repeat(sheet.bounds_at(places).curvature, len(density) // places.shape[1])
    for node in (node for node in ordered(region.components, ("step",)) if node.op == "step"):
        level = region.with_components(node.args)
        normal = np.array(level.gradient(points, time)) * sheet.steps
        across = np.sum(np.sum(normal[:, None] * slopes, axis=0) ** 2, axis=0)
        change = gap * np.sqrt(across + np.sum(normal**2, axis=0) * (curvature * gap) ** 2) + 1e-200
        u = np.clip(
            level(points, time)[0] / np.outer(_EDGE_WIDTHS, np.nan_to_num(change, nan=1e-200)),
            -9,
            9,
        )
        given[node] = ndtr(u) + np.exp(-u * u / 2) * u * (7 - u * u) / (8 * math.sqrt(math.tau))
    return evaluate(region.components, given)[0], density
