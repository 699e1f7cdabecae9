"""Solve by beams: sum them at each time, and diagnose the result."""

import json
import math
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import Protocol, TypeVar, cast

import numpy as np

from diracbeam.beams.estimating.diagnostics import (
    Evidence,
    Tally,
    diagnose,
    gather_evidence,
    has_large_error,
    tally,
)
from diracbeam.beams.estimating.pilot import require_sound
from diracbeam.beams.estimating.prospects import at_the_boundary
from diracbeam.beams.estimating.work import storing_work
from diracbeam.beams.guided.averaging import cell_density
from diracbeam.beams.guided.ensemble import Ensemble
from diracbeam.beams.leaving.fields import smooth_beyond
from diracbeam.beams.leaving.rays import without_returned
from diracbeam.beams.leaving.regions import Outflow
from diracbeam.beams.measuring import added, measure
from diracbeam.beams.summation.tiles import add_beams, window_depths
from diracbeam.beams.value import BeamRun, Beams, Errors, Wave
from diracbeam.survey.task import Moments, Outcome, Task
from diracbeam.system.cost import spend
from diracbeam.system.forecast import Forecast

_NOTABLE_REGION_ERROR = 0.01
_COARSE = 1.5 * math.pi  # radians between two points
_ROUGH_REGIONS = (
    "the wave is too fine to sum over all space, so `region_probability` is that of classical "
    "particles, and may be off by {:.2g}"
)


class _PacketPlan(Protocol):
    @property
    def forecast(self) -> Forecast: ...


P = TypeVar("P", bound=_PacketPlan)


@dataclass(frozen=True)
class BeamPlan:
    """A route's plan in all space, with what the boundary adds to each packet's errors."""

    task: Task  # with the fields that beams see
    free_forecast: Forecast
    free_runs: Callable[[], list[BeamRun]]  # one for each packet
    boundary_errors: list[Errors]
    ensemble: Ensemble | None = None  # if the means are to come from that
    averages: bool = False  # The rays can give the density over each cell of a coarse grid.

    @staticmethod
    def by_packet(
        task: Task,
        plan: Callable[[Task], P],
        make: Callable[[Task, P], BeamRun],
        averages: bool = False,
    ) -> "BeamPlan":
        task = smooth_beyond(task)
        plans = [(packet, plan(packet)) for packet in task.by_packet()]
        return BeamPlan(
            task,
            Forecast.of_all([one.forecast for _, one in plans]),
            lambda: [make(*pair) for pair in plans],
            [at_the_boundary(packet) for packet, _ in plans],
            averages=averages,
        )

    @property
    def forecast(self) -> Forecast:
        free, worst = self.free_forecast, {"cut_off": 0.0}
        for survey, errors in zip(self.task.surveys, self.boundary_errors, strict=True):
            for cause, size in (errors | {"cut_off": survey.initial.cut_off}).items():
                worst[cause] = max(worst.get(cause, 0.0), np.max(size))
        doubtful = free.doubtful or has_large_error(worst)
        return replace(free, error=math.hypot(free.error, *worst.values()), doubtful=doubtful)

    def runs(self) -> list[BeamRun]:
        runs = self.free_runs()
        for run, errors in zip(runs, self.boundary_errors, strict=True):
            run.errors = run.errors | errors
        return runs

    def run(self) -> Outcome:
        return _solve(self)


def _solve(plan: BeamPlan) -> Outcome:
    task, started, summing = plan.task, time.perf_counter(), 0.0
    problem, cutoff = task.problem, task.settings.cutoff
    runs, packets, wave = plan.runs(), task.by_packet(), task.zero_wave()
    meter, tallies = _Meter(task, runs, plan.ensemble), []
    for index, made in enumerate(zip(*(run.beams for run in runs), strict=True)):
        before, now = time.perf_counter(), problem.times[index]
        spend(storing_work(task) * (1 / len(problem.times)))
        waves = [
            without_returned(packet, one, now) if isinstance(one, Beams) else one
            for packet, one in zip(packets, made, strict=True)
        ]
        parts = zip(packets, runs, waves, strict=True)
        tallies.append(Tally.merged([_add(*part, index, wave[:, index]) for part in parts]))
        departed = list(filter(None, (run.departed(now) for run in runs)))
        for probability, _ in departed:
            tallies[-1].probability += probability / task.shard[1]
            tallies[-1].off_grid += probability / task.shard[1]
        if task.measuring:
            meter.measure(index, waves, [gone for _, gone in departed])
        summing += time.perf_counter() - before
    evidence = gather_evidence(task, runs, tallies)
    settings = dict(runs[0].settings) | ({"cutoff": cutoff} if cutoff else {})
    timing = {
        "tracing_seconds": time.perf_counter() - started - summing,
        "summing_seconds": summing,
    }
    doubts = []
    if task.observing:
        evidence.errors["measuring"] = meter.errors.tolist()
    elif meter.errors.max() > _NOTABLE_REGION_ERROR:
        doubts.append(_ROUGH_REGIONS.format(meter.errors.max()))
    if meter.outflow_errors.any():
        evidence.errors["outflow"] = meter.outflow_errors.tolist()
    averaged = cell_density(task, wave) if plan.averages and _needs_averages(task) else None
    if task.shard[1] > 1:
        diagnostics: dict[str, object] = {"evidence": json.dumps(asdict(evidence))}
        warnings: list[str] = []
    else:
        diagnostics, warnings = diagnose(evidence, wave)
    error = cast(float, diagnostics.get("error_estimate", np.nan))
    return Outcome(
        wave,
        settings,
        diagnostics | timing,
        warnings + doubts,
        meter.moments,
        averaged,
        error,
        doubtful=bool(doubts) or has_large_error(evidence.worst),
    )


def _needs_averages(task: Task) -> bool:
    """If the grid is too coarse for the phase; no default grid is. The first shard has them."""
    ranges = [survey.journey.momenta.at_outputs for survey in task.surveys]
    turns = np.abs(ranges).max(axis=(0, 2)) * [axis.step for axis in task.grid]
    return not (task.observing or task.shard[0]) and turns.max() > _COARSE * task.problem.epsilon


class _Meter:
    """Collects the moments at each time: from the wave if it can be summed, or else from rays."""

    def __init__(self, task: Task, runs: list[BeamRun], ensemble: Ensemble | None) -> None:
        self._task, self._ensemble, self._by_rays = task, ensemble, ensemble is not None
        self._outflow = Outflow(task, all(run.classical for run in runs))
        self.moments: list[Moments] = []
        self.errors, self.outflow_errors = np.zeros((2, len(task.problem.times)))

    def measure(self, index: int, waves: list[Beams | Wave], departed: list[Moments]) -> None:
        task, problem, now = self._task, self._task.problem, self._task.problem.times[index]
        measured = None if self._by_rays else _measure(task, waves, now)
        measured = measured and added(measured, *departed)
        if measured is None:
            self._ensemble = self._ensemble or Ensemble(task)
            measured, self.errors[index] = self._ensemble.moments(now)
        if problem.open and problem.regions:
            gone, self.outflow_errors[index] = self._outflow.divide(measured, now)
            measured["regions"] = measured["regions"] + gone
        self.moments.append(measured)


def _add(task: Task, run: BeamRun, made: Beams | Wave, index: int, wave: np.ndarray) -> Tally:
    """Add one packet at the time of that `index`, unless only moments are wanted."""
    problem, cutoff = task.problem, task.settings.cutoff
    if not isinstance(made, Beams):
        count, terms = (0, 0) if task.observing else made.add_to(wave)
        counted = tally(task, made.outline(), terms, None)
        if not made.has_rays:
            return replace(counted, beams=0, widest=0.0)
        return replace(counted, beams=count or counted.beams)
    require_sound(task, made, problem.times[index])
    terms, depths = 0, window_depths(made, run.tolerance, run.peak_strength)
    if not task.observing:
        terms = add_beams(made, task.grid, problem.epsilon, depths, wave, task.workers, cutoff)
    truncation = run.errors.setdefault("truncation", np.zeros(len(problem.times)))
    truncation[index] = _truncation_error(made, problem.epsilon, cutoff)
    return tally(task, made, terms, run.peak_strength)


def _measure(task: Task, waves: list[Beams | Wave], now: float) -> Moments | None:
    if len(waves) == 1 and not isinstance(waves[0], Beams):
        return waves[0].moments()
    groups = [made if isinstance(made, Beams) else made.as_beams() for made in waves]
    held = [beams for beams in groups if beams is not None]
    return measure(task, Beams.join(held), now) if len(held) == len(groups) else None


def diagnose_shards(stored: list[str], wave: np.ndarray) -> tuple[dict[str, object], list[str]]:
    """The diagnostics of a whole solve, from its wave and each shard's `evidence` attribute."""
    records = [json.loads(text) for text in stored]
    per_time = zip(*(record["tallies"] for record in records), strict=True)
    tallies = [Tally.merged([Tally(**entry) for entry in entries]) for entries in per_time]
    errors = {
        cause: np.max([record["errors"][cause] for record in records], axis=0).tolist()
        for cause in records[0]["errors"]
    }
    launched = sum(record["launched_probability"] or 0.0 for record in records)
    totals = {"tallies": tallies, "errors": errors, "launched_probability": launched}
    return diagnose(Evidence(**records[0] | totals), wave)


def _truncation_error(beams: Beams, epsilon: float, cutoff: float | None) -> float:
    """The beams' height where r_θ has fallen to a half."""
    if cutoff is None or len(beams) == 0:
        return 0.0
    heights = np.exp(-0.5 * (1.5 * cutoff / beams.widths(epsilon)) ** 2)
    return float(np.sqrt(np.average(heights**2, weights=beams.probabilities(epsilon))))
