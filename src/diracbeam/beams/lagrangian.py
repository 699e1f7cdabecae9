"""The paper's Lagrangian method (section 3.1): one beam for each lattice point and band."""

import numpy as np

from diracbeam.beams.launch import launch_lattice
from diracbeam.beams.planning import plan_lagrangian
from diracbeam.beams.tracing import Rays, plain_beams
from diracbeam.beams.value import BeamRun
from diracbeam.dirac import BANDS
from diracbeam.problem.model import open_mesh
from diracbeam.survey.rays import band_amplitude
from diracbeam.survey.task import Task

_BYTES_PER_POINT = {1: 1200, 2: 2000, 3: 3200}


def lagrangian_beams(task: Task) -> BeamRun:
    problem, plan = task.problem, plan_lagrangian(task)
    size = _BYTES_PER_POINT[problem.dimension]
    lattice = launch_lattice(task, plan.spacing, 1.0, plan.tolerance, size)
    magnitude = np.linalg.norm(problem.amplitude_at(open_mesh(lattice.grid)), axis=0)
    points = lattice.points(magnitude > lattice.threshold)
    spinors = np.hstack([band_amplitude(problem, points, band) for band in BANDS])
    bands = np.repeat(BANDS, points.shape[1])
    kept = ~(np.linalg.norm(spinors, axis=0) <= lattice.threshold)
    rays = Rays(problem, np.tile(points, 2)[:, kept], bands[kept], 1.0, task.workers)
    beams = plain_beams(rays, spinors[:, kept], lattice.weight, problem.times, plan.stepping)
    return BeamRun(beams, plan.tolerance, lattice.peak_strength, plan.settings, plan.errors)
