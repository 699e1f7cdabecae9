"""Join the points of a sweep."""

import xarray as xr

import diracbeam
from diracbeam.study import stacked
from workflow.scripts.job import Job


def main(job: Job) -> None:
    points = [xr.load_dataset(path, decode_timedelta=False) for path in job.inputs["points"]]
    if job.spec["sweep"]:
        result = stacked(points, dict(job.spec["sweep"]), job.spec["text"])
    elif "failure" in (result := points[0]).attrs:
        raise diracbeam.InputError(result.attrs["failure"])
    for message in result.attrs["warnings"].splitlines():
        job.say("warning", message)
    diracbeam.save(result, job.output("result"))
