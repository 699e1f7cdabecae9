"""Solve by beams: sum them at each time, and diagnose the result."""

import json
import time
from dataclasses import asdict
from typing import Any

import numpy as np

from diracbeam.beams.estimating.diagnostics import Evidence, Tally, diagnose, gather_evidence, tally
from diracbeam.beams.estimating.pilot import require_sound
from diracbeam.beams.summation.tiles import add_beams, window_depths
from diracbeam.beams.value import BeamRun, Beams
from diracbeam.survey.task import Outcome, Task


def sum_beams(task: Task, run: BeamRun) -> Outcome:
    problem, cutoff, summing = task.problem, task.settings.cutoff, 0.0
    wave, tallies, truncation = task.zero_wave(), [], []
    for index, beams in enumerate(run.beams):
        require_sound(task, beams, problem.times[index])
        before = time.perf_counter()
        depths = window_depths(beams, run.tolerance, run.peak_strength)
        terms = add_beams(
            beams, task.grid, problem.epsilon, depths, wave[:, index], task.workers, cutoff
        )
        summing += time.perf_counter() - before
        tallies.append(tally(task, beams, terms, run.peak_strength))
        truncation.append(_truncation_error(beams, problem.epsilon, cutoff))
    run.errors["truncation"] = np.array(truncation)
    evidence = gather_evidence(task, run, tallies)
    settings = run.settings | ({"cutoff": cutoff} if cutoff else {})
    timing = {
        "tracing_seconds": time.perf_counter() - task.started - summing,
        "summing_seconds": summing,
    }
    if task.shard[1] > 1:
        return Outcome(wave, settings, timing | {"evidence": json.dumps(asdict(evidence))})
    diagnostics, warnings = diagnose(evidence, wave)
    return Outcome(wave, settings, diagnostics | timing, warnings)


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
