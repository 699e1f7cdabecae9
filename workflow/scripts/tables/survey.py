"""The survey of `auto`: each problem, and how often the tolerance is met."""

import pandas as pd
import xarray as xr

from workflow.scripts.job import Job
from workflow.scripts.tables.writing import write_table

_RUNS = (
    "Random problems solved by auto on one thread. A wave's error is against a spectral solution "
    "at a hundredth of the tolerance, or a thirtieth at a jump, and the best method is the fastest "
    "single one that met the tolerance when it was given it. A series' error is against a solver "
    "that shares no code with the package, whose own error is its change on its last mesh."
)
_SUMMARY = (
    "Of those problems: by what they are judged on, by the method that auto chose, and in all. "
    "Forecasts count where they or the run, less its planning, exceed a fifth of a second."
)
_NOTICED = 0.2  # seconds


def main(job: Job) -> None:
    runs = pd.concat([xr.load_dataset(path).to_dataframe() for path in job.inputs["parts"]])
    groups = [*runs.groupby("judged_on"), *runs.groupby("chosen"), ("all", runs)]
    summary = pd.DataFrame({"chosen": name} | _summary(group) for name, group in groups)
    write_table(job.outputs["runs"], runs.reset_index(), _RUNS)
    write_table(job.outputs["summary"], summary, _SUMMARY)


def _summary(runs: pd.DataFrame) -> dict[str, float]:
    excess, warned = runs["error"] / runs["tolerance"], runs["warnings"] != ""
    rivalled = runs[runs["best"] != "none"]
    running = runs["seconds"] - runs["planning_seconds"]
    noticed = (running > _NOTICED) | (runs["forecast_seconds"] > _NOTICED)
    return {
        "problems": len(runs),
        "share_within_tolerance": (excess <= 1).mean(),
        "largest_error_over_tolerance": excess.max(),
        "silently_twice_off": ((excess > 2) & ~warned).sum(),
        "warned": warned.sum(),
        "median_seconds_over_best": (rivalled["seconds"] / rivalled["best_seconds"]).median(),
        "share_forecast_to_a_factor_3": (running / runs["forecast_seconds"])[noticed]
        .between(1 / 3, 3)
        .mean(),
        "longest_planning_seconds": runs["planning_seconds"].max(),
    }
