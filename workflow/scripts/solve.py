"""Solve one problem, or one shard of it."""

import numpy as np
import xarray as xr

import diracbeam
from diracbeam.study import (
    closed_form,
    summary,
)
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
    turns = np.exp(-1j * np.outer(problem.times, [1, 1, -1, -1]) / problem.epsilon)
    return closed_form(problem, "at_rest", lambda start: np.einsum("tc,c...->tc...", turns, start))
