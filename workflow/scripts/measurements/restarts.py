"""The error of corrected beams against time, with restarts and without."""

import json
import math

import xarray as xr

import diracbeam
from workflow.scripts.job import Job
from workflow.scripts.notation import inverse_of

_CAPTION = (
    "The relative L2 error of corrected beams, and their own estimate: as they run by default, and "
    "held to their first lattice by giving a spacing."
)
_FINER = 8  # than √ε, so that the lattice is not what fails


def main(job: Job) -> None:
    problem = job.problem(epsilon=job.spec["epsilons"][-1])
    reference, rows = diracbeam.open_solution(job.input("reference")), []
    restarted = diracbeam.open_solution(job.input("corrected"))
    used = json.loads(restarted.attrs["settings"])
    alike = {"width": used["width"], "time_step": used["time_step"] / 2}
    held = diracbeam.solve(problem, threads=1, spacing=math.sqrt(problem.epsilon) / _FINER, **alike)
    solutions = {"with restarts": restarted, "without": held}
    for solution in solutions.values():
        error = diracbeam.compare(solution, reference)["relative"].sel(norm="l2", drop=True)
        estimate = "time", solution.attrs["error_estimates"]
        rows.append(xr.Dataset({"relative_l2": error, "estimate": estimate}))
    result = xr.concat(rows, "beams").assign_coords(beams=list(solutions))
    result["inverse_epsilon"] = inverse_of(problem.epsilon)
    diracbeam.save(result.assign_attrs(caption=_CAPTION), job.output("measurement"))
