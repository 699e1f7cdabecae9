"""A measurement as a table, without the fields that only its figure needs."""

import pandas as pd
import xarray as xr

from diracbeam.study import columns_of
from workflow.scripts.job import Job
from workflow.scripts.tables.writing import write_table


def main(job: Job) -> None:
    measurement = xr.load_dataset(job.input("measurement")).drop_dims("x1", errors="ignore")
    if "caption" not in measurement.attrs:  # It is a series, just as `observe` gave it.
        caption = f"Time series by the {measurement.attrs['method']} method."
        return write_table(job.outputs["tables"], pd.DataFrame(columns_of(measurement)), caption)
    write_table(
        job.outputs["tables"],
        measurement.to_dataframe().reset_index(),
        measurement.attrs["caption"],
    )
