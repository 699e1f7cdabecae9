"""A series, a spectrum or a sweep, as `plot` draws it."""

import diracbeam
from workflow.scripts.job import Job


def main(job: Job) -> None:
    series = diracbeam.open_solution(job.input("data"))
    for path in job.outputs["figures"]:
        diracbeam.plot(series, path, title=job.spec["title"])
