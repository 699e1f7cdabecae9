"""`auto` on random problems: its true error, and its time beside the best single method's."""

import math
from contextlib import suppress
from typing import Any

import xarray as xr

import diracbeam
from workflow.scripts.job import Job
from workflow.scripts.measurements.random_problems import Case, case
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


def measured(seed: int) -> dict[str, Any]:
    drawn = case(seed)
    reference = reference_of(drawn)
    options: dict[str, Any] = {"threads": 1, "tolerance": drawn.tolerance}
    solution = diracbeam.solve(drawn.problem, "auto", **options)
    seconds = {"none": math.inf}
    for method in _RIVALS:
        with suppress(diracbeam.InputError):
            rival = diracbeam.solve(drawn.problem, method, **options)
            if true_error(rival, reference) <= drawn.tolerance:
                seconds[method] = rival.attrs["solve_seconds"]
    best = min(seconds, key=seconds.__getitem__)
    return {
        "seed": seed,
        "kind": drawn.kind,
        "dimension": drawn.problem.dimension,
        "inverse_epsilon": round(1 / solution.attrs.get("scaled_epsilon", drawn.problem.epsilon)),
        "tolerance": drawn.tolerance,
        "chosen": solution.attrs["method"],
        "estimate": solution.attrs["error_estimate"],
        "error": true_error(solution, reference),
        "seconds": solution.attrs["solve_seconds"],
        "best": best,
        "best_seconds": seconds[best],
        "warnings": solution.attrs["warnings"],
        "reference_warnings": reference.attrs["warnings"],
    }


def main(job: Job) -> None:
    for method in _RIVALS:
        warm_up(method)
    rows = [measured(seed) for seed in range(job.spec["first"], job.spec["stop"])]
    columns = {name: ("seed", [row[name] for row in rows]) for name in rows[0]}
    diracbeam.save(xr.Dataset(columns), job.output("measurement"))
