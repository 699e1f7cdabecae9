"""How the Eulerian method approaches the Lagrangian one as its phase-space mesh is refined."""

import math

import numpy as np
import xarray as xr

import diracbeam
from diracbeam.study import (
    eulerian_sweep,
)
from workflow.scripts.job import Job
from workflow.scripts.orders import distance, fitted_order

SPACINGS = [2 ** (-n / 2) for n in range(7)]  # in units of √ε
_SHORT = 5  # The finer ones take over half the time, so they wait for `everything`.
BAND_WIDTHS = [2, 3]
_TOLERANCE = 1e-9  # keeps the errors of time steps and of neglected beams out of the way
_CAPTION = (
    "The Eulerian method by band width and mesh spacing: the relative L2 distance of its solution "
    "from the Lagrangian one, that of its M from the M of traced rays, and their fitted orders."
)


def main(job: Job) -> None:
    problem = job.problem(epsilon=job.spec["epsilons"][-1])
    spacings = SPACINGS if job.spec["everything"] else SPACINGS[:_SHORT]
    diracbeam.save(refinement(problem, spacings, BAND_WIDTHS), job.output("measurement"))


def refinement(
    problem: diracbeam.Problem, spacings: list[float], band_widths: list[int]
) -> xr.Dataset:
    """Errors at the last time, by band width and spacing, and their fitted orders."""
    root = math.sqrt(problem.epsilon)
    target, on_mesh = eulerian_sweep(problem, _TOLERANCE)
    errors = np.empty((2, len(band_widths), len(spacings)))
    for row, column in np.ndindex(errors.shape[1:]):
        wave, hessian_error = on_mesh(band_widths[row], spacings[column] * root)
        errors[:, row, column] = distance(wave, target), hessian_error
    variables = {}
    for name, values in zip(("distance_from_lagrangian", "hessian_error"), errors, strict=True):
        variables[name] = xr.Variable(("band_width", "spacing_over_root_epsilon"), values)
        orders = [fitted_order(spacings, series) for series in values]
        variables[f"{name}_order"] = xr.Variable("band_width", orders)
    coords = {"band_width": band_widths, "spacing_over_root_epsilon": spacings}
    return xr.Dataset(variables, coords, {"epsilon": problem.epsilon, "caption": _CAPTION})
