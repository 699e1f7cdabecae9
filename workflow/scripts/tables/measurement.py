"""A measurement as a table, without the fields that only its figure needs."""

import xarray as xr

from workflow.scripts.job import Job
from workflow.scripts.tables.writing import write_table


def main(job: Job) -> None:
    measurement = xr.load_dataset(job.input("measurement")).drop_dims("x1", errors="ignore")
    write_table(
        job.outputs["tables"],
        measurement.to_dataframe().reset_index(),
        measurement.attrs["caption"],
    )
