"""Join a study's errors over ε and fit their orders."""

import xarray as xr

import diracbeam
from workflow.scripts.job import Job
from workflow.scripts.orders import fitted_order


def main(job: Job) -> None:
    errors = xr.concat(
        [xr.load_dataset(path) for path in job.inputs["errors"]], "epsilon", join="outer"
    )
    for kind in {"absolute", "relative"} & set(errors):
        errors[f"{kind}_rate"] = xr.apply_ufunc(
            fitted_order,
            errors["epsilon"],
            errors[kind],
            input_core_dims=[["epsilon"], ["epsilon"]],
            vectorize=True,
        )
    diracbeam.save(errors.drop_encoding().assign_attrs(job.spec), job.output("rates"))
