"""A measurement as a table, without the fields that only its figure needs."""

import xarray as xr

from workflow.scripts.job import Job, run
from workflow.scripts.tables.writing import write_tables


def main(job: Job) -> None:
    measurement = xr.load_dataset(job.inputs[0]).drop_dims("x1", errors="ignore")
    write_tables(
        job.outputs, (measurement.to_dataframe().reset_index(), measurement.attrs["caption"])
    )


if __name__ == "__main__":
    run(main)
