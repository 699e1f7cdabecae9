"""A study's time series."""

import diracbeam
from workflow.scripts.job import Job


def main(job: Job) -> None:
    series = diracbeam.open_solution(job.input("data"))
    for path in job.outputs["figures"]:
        diracbeam.plot(series, path, title=job.spec["title"])
