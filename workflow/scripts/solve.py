"""Solve one problem, or one shard of it, or add up its shards."""

import numpy as np
import xarray as xr

import diracbeam
from diracbeam.problem.model import open_mesh, values_at
from diracbeam.resources import Workers, peak_megabytes
from diracbeam.settings import Settings
from diracbeam.solution import assemble, provenance, summary
from diracbeam.survey.task import prepare
from workflow.scripts.job import Job, run
from workflow.scripts.warm_up import warm_up


def main(job: Job) -> None:
    method, shards = job.spec["method"], job.inputs[1:]
    if shards:
        solution = diracbeam.merge_shards(map(diracbeam.open_solution, shards))
    elif method == "at_rest":
        solution = at_rest(job.problem())
    else:
        warm_up(method)
        idle = peak_megabytes()
        index, count = map(int, job.spec.get("shard", (0, 1)))
        solution = diracbeam.solve(
            job.problem(), method, threads=job.threads, shard=(index, count), **job.spec["settings"]
        )
        solution.attrs |= {"peak_megabytes": peak_megabytes(), "idle_megabytes": idle}
    solution.attrs["role"] = job.spec["role"]
    print(summary(solution))
    for message in solution.attrs["warnings"].splitlines():
        job.warn(message)
    if not job.spec["keep_wave"] and "shard" not in job.spec:
        solution = solution.drop_vars(list(solution))
    diracbeam.save(solution, job.outputs[0])


def at_rest(problem: diracbeam.Problem) -> xr.Dataset:
    """exp(−iβt/ε) ψ(0), the formula of the paper's Example 1. It leaves out dispersion."""
    grid = prepare(problem, Settings(), Workers()).grid
    (phase,) = values_at([problem.phase], open_mesh(grid))
    initial = problem.amplitude_at(open_mesh(grid)) * np.exp(1j * phase / problem.epsilon)
    turns = np.exp(-1j * np.outer(problem.times, [1, 1, -1, -1]) / problem.epsilon)
    wave = np.einsum("tc,c...->tc...", turns, initial)
    attributes = provenance(problem.text, problem.epsilon, "at_rest", {})
    attributes |= {"solve_seconds": 0.0, "warnings": ""}
    axes = [axis.coordinates for axis in grid]
    return assemble(np.array([wave.real, wave.imag]), problem.times, axes, attributes)


if __name__ == "__main__":
    run(main)
