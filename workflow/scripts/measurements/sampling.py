"""The error of the paper's beams against launch spacing and time step, in units of √ε."""

import math

import numpy as np
import xarray as xr

import diracbeam
from diracbeam.study import (
    lagrangian_sweep,
)
from workflow.scripts.job import Job
from workflow.scripts.notation import inverse_of
from workflow.scripts.orders import distance

MULTIPLES = [0.5, 0.7, 1.0, 1.4, 2.0, 2.8, 4.0]
_CONVERGED = {"spacing": 0.25, "time_step": 0.125}
_TOLERANCE = 1e-10
_CAPTION = (
    "The relative L2 distance of the paper's beams from the converged beam integral, with the "
    "launch spacing or the time step at a multiple of the root of ε."
)


def main(job: Job) -> None:
    epsilons = job.spec["epsilons"]
    distances = [_distances(job.problem(epsilon=epsilon)) for epsilon in epsilons]
    dims = {
        "inverse_epsilon": [inverse_of(epsilon) for epsilon in epsilons],
        "setting": list(_CONVERGED),
        "over_root_epsilon": MULTIPLES,
    }
    result = xr.Dataset(
        {"distance_from_integral": (tuple(dims), distances)}, dims, {"caption": _CAPTION}
    )
    diracbeam.save(result, job.output("measurement"))


def _distances(problem: diracbeam.Problem) -> list[list[float]]:
    root = math.sqrt(problem.epsilon)
    sweep = lagrangian_sweep(problem, _TOLERANCE)

    def wave(multiples: dict[str, float]) -> np.ndarray:
        return sweep(multiples["spacing"] * root, multiples["time_step"] * root)

    integral = wave(_CONVERGED)
    return [
        [distance(wave(_CONVERGED | {setting: n}), integral) for n in MULTIPLES]
        for setting in _CONVERGED
    ]
