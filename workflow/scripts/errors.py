"""Measure each method's solution at one ε against the reference, and collect what it cost."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

import diracbeam
from workflow.scripts.job import Job
from workflow.scripts.stored import attributes_of, comparable

_DIAGNOSTICS = (
    "solve_seconds",
    "tracing_seconds",
    "summing_seconds",
    "peak_megabytes",
    "idle_megabytes",
    "beams",
    "beam_points",
    "probability_drift",
)


def main(job: Job) -> None:
    facts = {path: attributes_of(path) for path in job.inputs["solutions"]}
    roles = {fact["role"]: path for path, fact in facts.items()}
    methods = {fact["asked"]: path for path, fact in facts.items() if fact["role"] == "solution"}
    errors = xr.concat([_diagnostics(path, facts[path]) for path in methods.values()], "method")
    errors = errors.assign_coords(method=list(methods), epsilon=facts[roles["solution"]]["epsilon"])
    if "reference" in roles:
        reference = diracbeam.open_solution(roles["reference"])
        errors = errors.merge(_against(reference, list(methods.values())))
        errors["reference_error"] = _own_error(reference, roles.get("check"))
        errors.attrs["window"] = _window(reference)
        errors["reference_warnings"] = reference.attrs["warnings"]
        if "eulerian" in methods and "lagrangian" in methods:
            pair = (diracbeam.open_solution(methods[name]) for name in ("eulerian", "lagrangian"))
            distance = _relative_l2(*pair)
            errors["distance_from_lagrangian"] = distance.where(errors["method"] == "eulerian")
    diracbeam.save(errors, job.output("errors"))


def _diagnostics(path: Path, facts: dict[str, Any]) -> xr.Dataset:
    with xr.open_dataset(path) as stored:
        times = stored["time"].values
        shape = [size for name, size in stored.sizes.items() if str(name).startswith("x")]
    settings = json.loads(facts["settings"])
    estimates = facts.get("error_estimates", facts.get("error_estimate", _evidence(facts)))
    return xr.Dataset(
        {name: float(facts.get(name, math.nan)) for name in _DIAGNOSTICS}
        | {
            "estimate": ("time", np.broadcast_to(estimates, len(times))),
            "steps": math.ceil(abs(times).max() / (settings["time_step"] or 1)),
            "mesh_points": float(math.prod(settings.get("mesh_points", [math.nan]))),
            "dimension": len(shape),
            "grid_axes": sum(points > 1 for points in shape),
            "route": settings.get("route", ""),
            "warnings": facts["warnings"],
        },
        coords={"time": times},
    )


def _against(reference: xr.Dataset, paths: list[Path]) -> xr.Dataset:
    rows = []
    for path in paths:
        solution = comparable(diracbeam.open_solution(path), reference)
        space = solution["density"].dims[1:]
        row = diracbeam.compare(solution, reference)[["absolute", "relative"]]
        rows.append(row.assign(peak=solution["density"].max(space) ** 0.5))
    return xr.concat(rows, "method")


def _window(solution: xr.Dataset) -> str:
    """The part of space over which the norms are taken."""
    axes = [solution[name] for name in solution["density"].dims[1:] if solution.sizes[name] > 1]
    ends = [(x.name, float(x[0]), float(2 * x[-1] - x[-2]), len(x)) for x in axes]
    return ", ".join("{} from {:g} to {:g} in {} points".format(*axis) for axis in ends)


def _relative_l2(solution: xr.Dataset, reference: xr.Dataset) -> xr.DataArray:
    return diracbeam.compare(solution, reference)["relative"].sel(norm="l2", drop=True)


def _own_error(reference: xr.Dataset, check: Path | None) -> xr.DataArray:
    """The distance from the check; or else the solver's own evidence, from comparing steps."""
    if check:
        return _relative_l2(diracbeam.open_solution(check), reference)
    return xr.full_like(reference["time"], _evidence(reference.attrs))


def _evidence(facts: dict[str, Any]) -> float:
    """The error that a spectral solve saw; NaN if its step was not checked."""
    seen = (facts.get(cause, math.nan) for cause in ("stepping_error", "box_edge", "spectrum_edge"))
    return math.hypot(*seen, facts.get("reflection", 0))
