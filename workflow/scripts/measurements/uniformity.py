"""Where rays spread thin, does a fixed Eulerian mesh keep its accuracy better than launched rays?

Both methods get the paper's spacing of √ε. Their distance from the converged beam integral is
what the spacing costs; their distance from the reference is what the user sees.
"""

import math

import numpy as np
import xarray as xr

import diracbeam
from diracbeam.study import pointwise_error
from workflow.scripts.job import Job
from workflow.scripts.notation import inverse_of

_SPACING_KEYS = {"lagrangian": "spacing", "eulerian": "mesh_spacing"}
_FINER = 64
_CAPTION = (
    "Both methods at a spacing of the root of ε: the widest gap between beams, and the relative "
    "L2 distance from the converged beam integral and from the spectral solution."
)


def main(job: Job) -> None:
    problem = job.problem(epsilon=job.spec["epsilons"][-1])
    reference, spacing = diracbeam.open_solution(job.input("reference")), math.sqrt(problem.epsilon)
    integral = diracbeam.solve(problem, "lagrangian", threads=1, spacing=spacing / _FINER)
    rows = []
    for method, key in _SPACING_KEYS.items():
        settings: dict = {"threads": 1, key: spacing}
        solution = diracbeam.solve(problem, method, **settings)
        beams = diracbeam.trace_beams(problem, method, **settings)
        centres = beams["centre"].values[..., 0]
        row = xr.Dataset({"beams": beams["weight"].count("beam")})
        row["widest_gap"] = "time", [np.nanmax(np.diff(np.sort(line))) for line in centres]
        for name, target in (("distance_from_integral", integral), ("relative_l2", reference)):
            row[name] = diracbeam.compare(solution, target)["relative"].sel(norm="l2", drop=True)
        rows.append(row.assign(pointwise_distance=pointwise_error(solution, integral)))
    result = xr.concat(rows, "method").assign_coords(method=list(_SPACING_KEYS))
    result["amplitude"] = reference["density"] ** 0.5
    result["integral_error"] = pointwise_error(integral, reference)
    result["inverse_epsilon"] = inverse_of(problem.epsilon)
    diracbeam.save(result.assign_attrs(caption=_CAPTION), job.output("measurement"))
