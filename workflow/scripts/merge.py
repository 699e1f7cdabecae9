"""Add up the shards of one solve."""

import diracbeam
from workflow.scripts.job import Job
from workflow.scripts.solve import store


def main(job: Job) -> None:
    store(job, diracbeam.merge_shards(map(diracbeam.open_solution, job.inputs["shards"])))
