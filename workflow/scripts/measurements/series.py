"""The time series of a study's first method at its smallest ε."""

import diracbeam
from workflow.scripts.job import Job


def main(job: Job) -> None:
    problem, method = job.problem(), job.spec["method"]
    series = diracbeam.observe(problem, method, threads=job.threads, **job.spec["settings"])
    for message in series.attrs["warnings"].splitlines():
        job.say("warning", message)
    diracbeam.save(series, job.output("measurement"))
