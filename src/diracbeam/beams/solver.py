"""Solve by beams: sum them at each time, and diagnose the result."""

import json
import time
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from diracbeam.beams.estimating.diagnostics import Evidence, Tally, diagnose, gather_evidence, tally
from diracbeam.beams.estimating.pilot import require_sound
from diracbeam.beams.measuring import measure
from diracbeam.beams.summation.tiles import add_beams, window_depths
from diracbeam.beams.value import BeamRun, Beams
from diracbeam.errors import InputError
from diracbeam.forecast import Forecast
from diracbeam.methods import METHODS
from diracbeam.survey.task import Outcome, Task

_RETURNS = (
    "part of the wave leaves the domain and comes back, and beams are not absorbed at an open "
    "boundary; enlarge `domain` to keep it, or use the spectral method to lose it"
)


@dataclass(frozen=True)
class Plan:
    code: Any  # the method's module
    packets: list[Any]  # its plan for each

    @property
    def forecast(self) -> Forecast:
        forecasts = [plan.forecast for plan in self.packets]
        return max(forecasts)._replace(
            seconds=sum(one.seconds for one in forecasts), error=max(one.error for one in forecasts)
        )

    def runs(self, task: Task) -> list[BeamRun]:
        return [
            self.code.make_beams(*pair) for pair in zip(task.by_packet(), self.packets, strict=True)
        ]


def plan(code: Any, task: Task) -> Plan:
    for survey in task.surveys:
        if survey.journey.obstacle:
            able = " or ".join(name for name, method in METHODS.items() if not method.has_beams)
            raise InputError(
                f"{survey.journey.obstacle}; beams need smooth fields, so use the {able} method"
            )
    return Plan(code, [code.plan(packet) for packet in task.by_packet()])


def solve(task: Task, plan: Plan) -> Outcome:
    problem, cutoff, summing = task.problem, task.settings.cutoff, 0.0
    runs, packets, wave, tallies, moments = (
        plan.runs(task),
        task.by_packet(),
        task.zero_wave(),
        [],
        [],
    )
    for run in runs:
        run.errors["truncation"] = np.zeros(len(problem.times))
    for index, groups in enumerate(zip(*(run.beams for run in runs), strict=True)):
        before, counts = time.perf_counter(), []
        for packet, run, beams in zip(packets, runs, groups, strict=True):
            require_sound(packet, beams, problem.times[index])
            terms, depths = 0, window_depths(beams, run.tolerance, run.peak_strength)
            if not task.observing:
                terms = add_beams(
                    beams, task.grid, problem.epsilon, depths, wave[:, index], task.workers, cutoff
                )
            counts.append(tally(packet, beams, terms, run.peak_strength))
            run.errors["truncation"][index] = _truncation_error(beams, problem.epsilon, cutoff)
        tallies.append(Tally.merged(counts))
        if task.measuring:
            now, error = measure(task, Beams.join(groups), problem.times[index])
            moments.append(now)
            if task.observing:
                runs[0].errors.setdefault("measuring", np.zeros(len(problem.times)))[index] = error
        summing += time.perf_counter() - before
    evidence = gather_evidence(task, runs, tallies)
    settings = runs[0].settings | ({"cutoff": cutoff} if cutoff else {})
    timing = {
        "tracing_seconds": time.perf_counter() - task.started - summing,
        "summing_seconds": summing,
    }
    doubts = [_RETURNS] * (problem.open and any(one.journey.returns for one in task.surveys))
    if task.shard[1] > 1:
        return Outcome(wave, settings, timing | {"evidence": json.dumps(asdict(evidence))}, doubts)
    diagnostics, warnings = diagnose(evidence, wave)
    return Outcome(wave, settings, diagnostics | timing, warnings + doubts, moments)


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
