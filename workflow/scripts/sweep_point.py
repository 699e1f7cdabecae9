"""Run one point of a sweep. If it fails, its file says so, and the others go on."""

from collections.abc import Callable
from functools import partial

import xarray as xr

import diracbeam
from diracbeam.study import result_at
from workflow.scripts.job import Job

_COMMANDS: dict[str, Callable[..., xr.Dataset]] = {
    "solve": diracbeam.solve,
    "observe": diracbeam.observe,
    "spectrum": diracbeam.spectrum,
}


def main(job: Job) -> None:
    run = partial(_COMMANDS[job.spec["command"]], threads=job.threads, **job.spec["options"])
    diracbeam.save(result_at(run, job.problem(), job.spec["point"]), job.output("result"))
