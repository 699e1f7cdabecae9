"""`auto` on random problems: its true error, and its time beside the best single method's."""

import json
import math
from contextlib import suppress
from functools import partial

import numpy as np
import xarray as xr

import diracbeam
from workflow.scripts.job import Job
from workflow.scripts.measurements.everyday_problems import everyday
from workflow.scripts.measurements.random_problems import Case, case
from workflow.scripts.measurements.series_error import plain_reference, series_errors, sums_of
from workflow.scripts.warm_up import warm_up

# The Eulerian method has the Lagrangian one's error at a higher cost, so it is never the best.
_RIVALS = ("spectral", "corrected", "lagrangian")
_FINER = {"jump": 30}  # a reference's tolerance below the problem's; for other kinds it is 100


def true_error(solution: xr.Dataset, reference: xr.Dataset) -> float:
    """At its largest, over the wave's greatest norm: an open boundary may leave little of it."""
    errors = diracbeam.compare(solution, reference).sel(norm="l2")
    return float(errors["absolute"].max() / errors["reference"].max())


def reference_of(drawn: Case) -> xr.Dataset:
    tolerance = drawn.tolerance / _FINER.get(drawn.kind, 100)
    return diracbeam.solve(drawn.problem, "spectral", threads=1, tolerance=tolerance, order=6)


def measured(number: int) -> dict[str, object]:
    """Even numbers are judged on the wave, and odd ones on their series."""
    row, result = _of_a_series(number // 2) if number % 2 else _of_a_wave(number // 2)
    facts = result.attrs
    return row | {
        "seed": number,
        "dimension": result.sizes["axis"] if number % 2 else result["density"].ndim - 1,
        "inverse_epsilon": round(1 / facts.get("scaled_epsilon", facts["epsilon"])),
        "chosen": facts["method"],
        "route": json.loads(facts["settings"])["route"],
        "estimate": facts["error_estimate"],
        "seconds": facts["solve_seconds"],
        "planning_seconds": facts["planning_seconds"],
        "forecast_seconds": facts["forecast_seconds"],
        "warnings": facts["warnings"],
    }


def _of_a_wave(seed: int) -> tuple[dict[str, object], xr.Dataset]:
    drawn = case(seed)
    reference, seconds = reference_of(drawn), {"none": math.inf}
    solve = partial(diracbeam.solve, drawn.problem, threads=1, tolerance=drawn.tolerance)
    solution = solve("auto")
    for method in _RIVALS:
        with suppress(diracbeam.InputError):
            if true_error(rival := solve(method), reference) <= drawn.tolerance:
                seconds[method] = rival.attrs["solve_seconds"]
    best = min(seconds, key=seconds.__getitem__)
    return {
        "judged_on": "wave",
        "kind": drawn.kind,
        "tolerance": drawn.tolerance,
        "error": true_error(solution, reference),
        "reference_error": reference.attrs["error_estimate"],
        "best": best,
        "best_seconds": seconds[best],
    }, solution


def _of_a_series(seed: int) -> tuple[dict[str, object], xr.Dataset]:
    drawn = everyday(seed)
    problem, reference = diracbeam.build_problem(**drawn.keys), plain_reference(drawn)
    series = diracbeam.observe(problem, "auto", threads=1, tolerance=drawn.tolerance)
    errors = series_errors(sums_of(series), reference.series, np.array(problem.domain))
    return {
        "judged_on": "series",
        "kind": drawn.kind,
        "tolerance": drawn.tolerance,
        "error": max(errors.values()),
        "reference_error": reference.change,
        "best": "none",
        "best_seconds": math.inf,
    }, series


def main(job: Job) -> None:
    for method in _RIVALS:
        warm_up(method)
    diracbeam.observe(diracbeam.build_problem(**everyday(0).keys), "auto", threads=1)  # likewise
    diracbeam.solve(case(0).problem, "auto", threads=1, tolerance=1e-4)  # and in double precision
    rows = [measured(seed) for seed in range(job.spec["first"], job.spec["stop"])]
    columns = {name: ("seed", [row[name] for row in rows]) for name in rows[0]}
    diracbeam.save(xr.Dataset(columns), job.output("measurement"))
