"""Solve by beams: sum them at each time, and diagnose the result."""

import json
import time
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from diracbeam.beams.estimating.diagnostics import Evidence, Tally, diagnose, gather_evidence, tally
from diracbeam.beams.estimating.pilot import require_sound
from diracbeam.beams.guided.ensemble import Ensemble
from diracbeam.beams.measuring import added, measure
from diracbeam.beams.summation.tiles import add_beams, window_depths
from diracbeam.beams.value import BeamRun, Beams, Wave
from diracbeam.errors import InputError
from diracbeam.forecast import Forecast
from diracbeam.methods import SOLVERS, Method
from diracbeam.survey.task import Moments, Outcome, Task

_NOTABLE_REGION_ERROR = 0.01
_ROUGH_REGIONS = (
    "the wave is too fine to sum over all space, so `region_probability` is that of classical "
    "particles, and may be off by {:.2g}"
)
_RETURNS = (
    "part of the wave leaves the domain and comes back, and beams are not absorbed at an open "
    "boundary; enlarge `domain` to keep it, or use the spectral method to lose it"
)


@dataclass(frozen=True)
class Plan:
    method: Method
    packets: list[Any]  # its plan for each

    @property
    def forecast(self) -> Forecast:
        return Forecast.of_all([plan.forecast for plan in self.packets])

    def runs(self, task: Task) -> list[BeamRun]:
        pairs = zip(task.by_packet(), self.packets, strict=True)
        return [self.method.code.make_beams(packet, plan) for packet, plan in pairs]


def plan(method: Method, task: Task) -> Plan | Ensemble:
    for survey in task.surveys:
        if survey.journey.obstacle:
            able = " or ".join(other.name for other in SOLVERS if not other.has_beams)
            raise InputError(
                f"{survey.journey.obstacle}; beams need smooth fields, so use the {able} method"
            )
    if task.observing and (ensemble := Ensemble(task)).is_best:
        return ensemble
    return Plan(method, [method.code.plan(packet) for packet in task.by_packet()])


def solve(task: Task, plan: Plan | Ensemble) -> Outcome:
    problem, cutoff, summing = task.problem, task.settings.cutoff, 0.0
    ensemble = plan if isinstance(plan, Ensemble) else None
    runs, packets, wave = plan.runs(task), task.by_packet(), task.zero_wave()
    tallies, moments, measuring = [], [], np.zeros(len(problem.times))
    for index, waves in enumerate(zip(*(run.beams for run in runs), strict=True)):
        before, now = time.perf_counter(), problem.times[index]
        parts = zip(packets, runs, waves, strict=True)
        tallies.append(Tally.merged([_add(*part, index, wave[:, index]) for part in parts]))
        departed = list(filter(None, (run.departed(now) for run in runs)))
        for probability, _ in departed:
            tallies[-1].probability += probability / task.shard[1]
            tallies[-1].off_grid += probability / task.shard[1]
        if task.measuring:
            measured = None if ensemble is plan else _measure(task, waves, now)
            measured = measured and added(measured, *(gone for _, gone in departed))
            if measured is None:
                ensemble = ensemble or Ensemble(task)
                measured, measuring[index] = ensemble.moments(now)
            moments.append(measured)
        summing += time.perf_counter() - before
    evidence = gather_evidence(task, runs, tallies)
    settings = runs[0].settings | ({"cutoff": cutoff} if cutoff else {})
    timing = {
        "tracing_seconds": time.perf_counter() - task.started - summing,
        "summing_seconds": summing,
    }
    doubts = [_RETURNS] * (problem.open and any(one.journey.returns for one in task.surveys))
    if task.observing:
        evidence.errors["measuring"] = measuring.tolist()
    elif measuring.max() > _NOTABLE_REGION_ERROR:
        doubts.append(_ROUGH_REGIONS.format(measuring.max()))
    averaged = None
    if isinstance(plan, Plan) and plan.method.averages and wave.size and task.shard[0] == 0:
        averaged = plan.method.code.cell_density(task, wave, plan.packets)
    if task.shard[1] > 1:
        diagnostics: dict[str, Any] = {"evidence": json.dumps(asdict(evidence))}
        warnings: list[str] = []
    else:
        diagnostics, warnings = diagnose(evidence, wave)
    error = diagnostics.get("error_estimate", np.nan)
    return Outcome(
        wave, settings, diagnostics | timing, warnings + doubts, moments, averaged, error
    )


def _add(task: Task, run: BeamRun, made: Beams | Wave, index: int, wave: np.ndarray) -> Tally:
    """Add one packet at the time of that `index`, unless only moments are wanted."""
    problem, cutoff = task.problem, task.settings.cutoff
    if not isinstance(made, Beams):
        count, terms = (0, 0) if task.observing else made.add_to(wave)
        counted = tally(task, made.outline(), terms, None)
        return replace(counted, beams=count or counted.beams)
    require_sound(task, made, problem.times[index])
    terms, depths = 0, window_depths(made, run.tolerance, run.peak_strength)
    if not task.observing:
        terms = add_beams(made, task.grid, problem.epsilon, depths, wave, task.workers, cutoff)
    truncation = run.errors.setdefault("truncation", np.zeros(len(problem.times)))
    truncation[index] = _truncation_error(made, problem.epsilon, cutoff)
    return tally(task, made, terms, run.peak_strength)


def _measure(task: Task, waves: tuple[Beams | Wave, ...], now: float) -> Moments | None:
    if len(waves) == 1 and not isinstance(waves[0], Beams):
        return waves[0].moments()
    groups = [made if isinstance(made, Beams) else made.as_beams() for made in waves]
    held = [beams for beams in groups if beams is not None]
    return measure(task, Beams.join(held), now) if len(held) == len(groups) else None


def diagnose_shards(stored: list[str], wave: np.ndarray) -> tuple[dict[str, Any], list[str]]:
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
