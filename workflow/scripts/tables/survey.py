"""The survey of `auto`: each problem, and how often the tolerance is met."""

import pandas as pd
import xarray as xr

from workflow.scripts.job import Job
from workflow.scripts.tables.writing import write_table

_RUNS = (
    "Random problems solved by auto on one thread. The error is against a spectral solution at a "
    "hundredth of the tolerance, or a thirtieth at a jump. The best method is the fastest single "
    "one that met the tolerance when it was given it."
)
_SUMMARY = "Of those problems: by the method that auto chose, and in all."


def main(job: Job) -> None:
    runs = pd.concat([xr.load_dataset(path).to_dataframe() for path in job.inputs["parts"]])
    groups = [*runs.groupby("chosen"), ("all", runs)]
    summary = pd.DataFrame({"chosen": name} | _summary(group) for name, group in groups)
    write_table(job.outputs["runs"], runs.reset_index(), _RUNS)
    write_table(job.outputs["summary"], summary, _SUMMARY)


def _summary(runs: pd.DataFrame) -> dict[str, float]:
    excess, warned = runs["error"] / runs["tolerance"], runs["warnings"] != ""
    rivalled = runs[runs["best"] != "none"]
    return {
        "problems": len(runs),
        "share_within_tolerance": (excess <= 1).mean(),
        "largest_error_over_tolerance": excess.max(),
        "silently_twice_off": ((excess > 2) & ~warned).sum(),
        "warned": warned.sum(),
        "median_seconds_over_best": (rivalled["seconds"] / rivalled["best_seconds"]).median(),
    }
