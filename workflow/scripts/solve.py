"""Solve one problem, or one shard of it."""

import numpy as np
import xarray as xr

import diracbeam
from diracbeam.fourier.mesh import open_mesh
from diracbeam.results.solution import assemble, provenance, summary
from diracbeam.survey.settings import Settings
from diracbeam.survey.task import prepare
from diracbeam.system.workers import Workers
from workflow.memory import peak_megabytes
from workflow.scripts.job import Job
from workflow.scripts.warm_up import warm_up


def main(job: Job) -> None:
    if (method := job.spec["method"]) == "at_rest":
        return store(job, at_rest(job.problem()))
    warm_up(method)
    idle, options = peak_megabytes(), {"threads": job.threads, "shard": job.spec["shard"]}
    solution = diracbeam.solve(job.problem(), method, **options, **job.spec["settings"])
    store(job, solution.assign_attrs(peak_megabytes=peak_megabytes(), idle_megabytes=idle))


def store(job: Job, solution: xr.Dataset) -> None:
    # `auto` records its choice as the method, but a study knows its solves by what it asked for.
    solution.attrs["asked"] = job.spec["method"]
    solution.attrs["role"] = job.spec["role"]
    print(summary(solution))
    for message in solution.attrs["warnings"].splitlines():
        job.say("warning", message)
    if not job.spec["keep_wave"] and "shard" not in solution.attrs:
        solution = solution.drop_vars(list(solution))
    diracbeam.save(solution, job.output("solution"))


def at_rest(problem: diracbeam.Problem) -> xr.Dataset:
    """exp(−iβt/ε) ψ(0), the formula of the paper's Example 1. It leaves out dispersion."""
    grid = prepare(problem, Settings(), Workers()).grid
    turns = np.exp(-1j * np.outer(problem.times, [1, 1, -1, -1]) / problem.epsilon)
    wave = np.einsum("tc,c...->tc...", turns, problem.wave_at(open_mesh(grid)))
    attributes = provenance(problem, "at_rest", {})
    attributes |= {"solve_seconds": 0.0, "warnings": ""}
    axes = [axis.coordinates for axis in grid]
    return assemble(np.array([wave.real, wave.imag]), problem.times, axes, attributes)
