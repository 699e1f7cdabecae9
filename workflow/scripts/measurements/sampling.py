"""The error of the paper's beams against launch spacing and time step, in units of √ε."""

import math

import numpy as np
import xarray as xr

import diracbeam
from workflow.scripts.job import Job

MULTIPLES = [0.5, 0.7, 1.0, 1.4, 2.0, 2.8, 4.0]
_CONVERGED = {"spacing": 0.25, "time_step": 0.125}
_CAPTION = (
    "The relative L2 distance of the paper's beams from the converged beam integral, with the "
    "launch spacing or the time step at a multiple of the root of ε."
)


def main(job: Job) -> None:
    epsilons = job.spec["epsilons"]
    distances = [_distances(job.problem(epsilon=epsilon), job.threads) for epsilon in epsilons]
    dims = {
        "inverse_epsilon": np.round(1 / np.array(epsilons), 7),
        "setting": list(_CONVERGED),
        "over_root_epsilon": MULTIPLES,
    }
    result = xr.Dataset(
        {"distance_from_integral": (tuple(dims), distances)}, dims, {"caption": _CAPTION}
    )
    diracbeam.save(result, job.output("measurement"))


def _distances(problem: diracbeam.Problem, threads: int) -> list[list[float]]:
    def solved(multiples: dict[str, float]) -> xr.Dataset:
        settings: dict = {name: n * math.sqrt(problem.epsilon) for name, n in multiples.items()}
        return diracbeam.solve(problem, "lagrangian", threads=threads, tolerance=1e-10, **settings)

    integral = solved(_CONVERGED)

    def distance(setting: str, multiple: float) -> float:
        errors = diracbeam.compare(solved(_CONVERGED | {setting: multiple}), integral)
        return float(errors["relative"].sel(norm="l2")[-1])

    return [[distance(setting, multiple) for multiple in MULTIPLES] for setting in _CONVERGED]
