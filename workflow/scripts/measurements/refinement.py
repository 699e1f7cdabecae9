"""How the Eulerian method approaches the Lagrangian one as its phase-space mesh is refined."""

import math
from dataclasses import replace

import numpy as np
import xarray as xr

import diracbeam
from diracbeam.beams.rays.tracing import Rays
from diracbeam.beams.value import Beams
from diracbeam.routes import lagrangian
from diracbeam.routes.eulerian import route as eulerian
from diracbeam.routes.eulerian.liouville import Liouville
from diracbeam.survey.settings import Settings
from diracbeam.survey.stepping import Stepping
from diracbeam.survey.task import prepare
from diracbeam.system.workers import Workers
from workflow.scripts.job import Job
from workflow.scripts.measurements.summing import distance, last_beams, summed
from workflow.scripts.orders import fitted_order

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
    # With a `mesh_spacing` in its settings, the method keeps the spacing of its plan.
    task = prepare(problem, Settings(tolerance=_TOLERANCE, mesh_spacing=root), Workers())
    traced = lagrangian.make_beams(task, lagrangian.plan_packet(task))
    target, plan = summed(task, traced, last_beams(traced)), eulerian.plan_packet(task)
    errors = np.empty((2, len(band_widths), len(spacings)))
    for row, column in np.ndindex(errors.shape[1:]):
        varied = replace(plan, band_width=band_widths[row], spacing=spacings[column] * root)
        run = eulerian.make_beams(task, varied)
        beams = last_beams(run)
        errors[0, row, column] = distance(summed(task, run, beams), target)
        errors[1, row, column] = _hessian_error(problem, beams, plan.stepping.longest)
    variables = {}
    for name, values in zip(("distance_from_lagrangian", "hessian_error"), errors, strict=True):
        variables[name] = xr.Variable(("band_width", "spacing_over_root_epsilon"), values)
        orders = [fitted_order(spacings, series) for series in values]
        variables[f"{name}_order"] = xr.Variable("band_width", orders)
    coords = {"band_width": band_widths, "spacing_over_root_epsilon": spacings}
    return xr.Dataset(variables, coords, {"epsilon": problem.epsilon, "caption": _CAPTION})


def _hessian_error(problem: diracbeam.Problem, beams: Beams, time_step: float) -> float:
    """The relative distance of M from RP⁻¹ on the ray that ends there, weighted by probability."""
    workers, time = Workers(), problem.times[-1]
    step, misses = Stepping.uniform(time_step), np.empty(len(beams))
    for band in np.unique(beams.bands):
        own = beams[beams.bands == band]
        equations = Liouville(problem, band, time, step, workers)
        feet = -equations.values(np.hstack([own.centres, own.momenta]))[:, equations.imag_phi]
        rays = Rays(problem, feet.T, band, 1.0, workers)
        rays.advance(time, step)
        traced = rays.beams(np.zeros((4, len(own))), 1.0).hessians
        sizes = np.linalg.norm([own.hessians - traced, traced], axis=(2, 3))
        misses[beams.bands == band] = sizes[0] / sizes[1]
    return math.sqrt(np.average(misses**2, weights=beams.probabilities(problem.epsilon)))
