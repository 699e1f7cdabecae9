"""What a beam solve took, beside the memory that the spectral solver's mesh would need."""

import math

import xarray as xr

import diracbeam
from diracbeam.study import spectral_shape
from workflow.scripts.job import Job
from workflow.scripts.notation import inverse_of

_TOLERANCE = 1e-3
_SPINOR_BYTES = 64
_CAPTION = (
    "What each beam solve took, beside the mesh that the spectral solver would choose for the "
    "same problem."
)


def main(job: Job) -> None:
    problem = job.problem(epsilon=job.spec["epsilons"][-1])
    runs = xr.load_dataset(job.input("errors"))
    shape = spectral_shape(problem, _TOLERANCE)
    result = runs[["beams", "solve_seconds"]].drop_vars("epsilon")
    result = result.assign(
        peak_gigabytes=runs["peak_megabytes"].variable / 1e3,
        error_estimate=runs["estimate"].max("time").variable,
        inverse_epsilon=inverse_of(problem.epsilon),
        spectral_mesh=" x ".join(map(str, shape)),
        gigabytes_for_one_spinor=math.prod(shape) * _SPINOR_BYTES / 1e9,
    )
    diracbeam.save(result.assign_attrs(caption=_CAPTION), job.output("measurement"))
