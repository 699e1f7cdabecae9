"""The true errors of some studies, with estimates and costs beside them, and their rates."""

import pandas as pd
import xarray as xr

from workflow.scripts.job import Job
from workflow.scripts.stored import inverse
from workflow.scripts.tables.writing import write_table

_KEYS = ["problem", "method", "time", "time_unit", "inverse_epsilon"]
_COLUMNS = [
    "relative_l2",
    "estimate",
    "estimate_over_error",
    "reference_error",
    "distance_from_lagrangian",
    "error_over_lagrangian",
    "seconds_over_lagrangian",
    "solve_seconds",
    "peak_megabytes",
    "beams",
    "dimension",
    "title",
    "warnings",
]
_ERRORS = (
    "Relative L2 errors over the whole grid against the spectral solution of the same problem. "
    "The estimate is the solve's own, made without a reference. The reference's error "
    "comes from a second solve with other settings. Seconds and memory are of the whole solve."
)
_RATES = "Least-squares slopes of log relative L2 error against log ε."
_BETTER = 10  # A reference so much better moves a measured error by a tenth at most.


def main(job: Job) -> None:
    studies = [xr.load_dataset(path) for path in job.inputs["rates"]]
    errors = pd.concat([_errors(study) for study in studies]).dropna(axis="columns", how="all")
    if "reference_error" in errors:
        doubtful = errors[errors["reference_error"] > errors["relative_l2"] / _BETTER]
        for problem in doubtful["problem"].unique():
            job.say(
                "warning",
                f"the reference of {problem} is not ten times better than what it measures",
            )
    rates = pd.concat([_rates(study) for study in studies])
    write_table(job.outputs["errors"], errors, _ERRORS)
    write_table(job.outputs["rates"], rates, _RATES)


def _errors(study: xr.Dataset) -> pd.DataFrame:
    if "relative" in study:
        study = study.assign(relative_l2=study["relative"].sel(norm="l2")).drop_dims("norm")
        study["estimate_over_error"] = study["estimate"] / study["relative_l2"]
        study["warnings"] = study["warnings"].astype(object) + _labelled(study)
        if "lagrangian" in study["method"]:
            paper, others = study.sel({"method": "lagrangian"}), study["method"] != "lagrangian"
            for name, source in (("error", "relative_l2"), ("seconds", "solve_seconds")):
                study[f"{name}_over_lagrangian"] = (study[source] / paper[source]).where(others)
    frame = study.to_dataframe(["method", "time", "epsilon"]).reset_index()
    name, title = study.attrs["name"], study.attrs["title"]
    frame = frame.assign(problem=name, time_unit=study.attrs["time_unit"] or None)
    if not study.attrs["time_unit"]:
        frame["inverse_epsilon"] = inverse(frame["epsilon"])
    return frame.assign(title=None if title == name else title).reindex(columns=_KEYS + _COLUMNS)


def _labelled(study: xr.Dataset) -> xr.DataArray:
    """The reference's warnings, to follow a solution's own."""
    texts = study["reference_warnings"]
    lines = ["".join(f"\nreference: {line}" for line in text.splitlines()) for text in texts.values]
    return texts.copy(data=lines).astype(object)


def _rates(study: xr.Dataset) -> pd.DataFrame:
    columns = ["problem", "method", "time", "rate"]
    if "relative_rate" not in study:
        return pd.DataFrame(columns=columns)
    frame = study["relative_rate"].sel(norm="l2").to_dataframe("rate").reset_index()
    return frame.assign(problem=study.attrs["name"])[columns].dropna()
