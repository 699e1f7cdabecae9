"""The paper's Lagrangian beams: one for each lattice point and band."""

from collections.abc import Iterator

import numpy as np

from diracbeam.beams.estimating import prospects
from diracbeam.beams.estimating.diagnostics import DOUBTFUL_ERROR
from diracbeam.beams.estimating.first_order import errors_beyond_beams, first_order_errors
from diracbeam.beams.estimating.pilot import Pilot
from diracbeam.beams.estimating.quadrature import Quadrature
from diracbeam.beams.estimating.samples import trace_samples
from diracbeam.beams.estimating.time_step import choose_time_step
from diracbeam.beams.estimating.work import LatticeWork
from diracbeam.beams.launching.lattice import TOLERANCE, LatticePlan, launch_lattice
from diracbeam.beams.rays.tracing import Rays, plain_beams
from diracbeam.beams.running import BeamPlan
from diracbeam.beams.value import BeamRun
from diracbeam.fourier.mesh import open_mesh
from diracbeam.physics.dirac import BANDS
from diracbeam.survey.task import Task
from diracbeam.system.forecast import Forecast

_BYTES_PER_POINT = {1: 1200, 2: 2000, 3: 3200}  # measured at the peak, by dimension


def objection(task: Task) -> str:
    return prospects.obstacle(task)


def bounds(task: Task) -> Iterator[Forecast]:
    yield prospects.of_all_packets(task, prospects.first_order_at_best)


def plan(task: Task) -> BeamPlan:
    return BeamPlan.by_packet(task, plan_packet, make_beams)


def plan_packet(task: Task) -> LatticePlan:
    pilot, tolerance = Pilot(task), task.settings.tolerance or TOLERANCE
    step, stepping = choose_time_step(pilot, tolerance)
    (samples,) = trace_samples(pilot, [1.0], step)
    errors = first_order_errors(task, samples) | errors_beyond_beams(pilot, step)
    # Where beams cannot follow the fields at all, more of them would not help.
    shares = samples.plain_shares * (errors["details"].max() < DOUBTFUL_ERROR)
    quadrature = Quadrature(task, samples, shares, 1.0)
    spacing = task.settings.spacing or quadrature.spacing(tolerance)
    errors |= {"stepping": stepping, "quadrature": quadrature.errors(spacing)}
    work = LatticeWork(task, samples, spacing, step, tolerance, corrected=False)
    memory = work.beams * _BYTES_PER_POINT[task.problem.dimension]
    forecast = prospects.judged(work.total, errors, work.cause, prospects.SHORTEN, memory)
    return LatticePlan(tolerance, step, spacing, 1.0, errors, forecast)


def make_beams(task: Task, plan: LatticePlan) -> BeamRun:
    problem = task.problem
    lattice = launch_lattice(task, plan, _BYTES_PER_POINT[problem.dimension])
    magnitude = np.linalg.norm(problem.amplitude_at(open_mesh(lattice.grid)), axis=0)
    points = lattice.points(magnitude > lattice.threshold)
    spinors = np.hstack([problem.band_amplitude(points, band) for band in BANDS])
    bands = np.repeat(BANDS, points.shape[1])
    kept = ~(np.linalg.norm(spinors, axis=0) <= lattice.threshold)
    rays = Rays(problem, np.tile(points, 2)[:, kept], bands[kept], 1.0, task.workers)
    beams = plain_beams(rays, spinors[:, kept], lattice.weight, problem.times, plan.stepping)
    return BeamRun(beams, plan.tolerance, lattice.peak_strength, plan.settings, plan.errors)
