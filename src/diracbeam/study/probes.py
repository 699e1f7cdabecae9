"""Run the stages of a method apart from a solve, to measure them.

A sweep plans once and varies the plan, as planning costs more than solving a small problem does.
Its waves are those of the last time: (real and imaginary part, component, x1, …).
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from diracbeam.beams.launching.lattice import LatticePlan
from diracbeam.beams.rays.tracing import Rays
from diracbeam.beams.summation.tiles import add_beams, window_depths
from diracbeam.beams.value import BeamRun, Beams
from diracbeam.fourier.mesh import Axis, grid_shape
from diracbeam.problem.model import Problem
from diracbeam.routes import lagrangian
from diracbeam.routes.eulerian import route as eulerian
from diracbeam.routes.eulerian.liouville import Liouville
from diracbeam.spectral.mesh import choose_mesh, needed_momenta
from diracbeam.survey.settings import Settings
from diracbeam.survey.stepping import Stepping
from diracbeam.survey.task import Task, prepare, surveyed
from diracbeam.system.workers import Workers


def lagrangian_sweep(problem: Problem, tolerance: float) -> Callable[[float, float], np.ndarray]:
    """The wave of the paper's beams as a function of their launch spacing and time step."""
    # Planning with the finest step would take longer than all the sums.
    settings = Settings(tolerance=tolerance, time_step=math.sqrt(problem.epsilon))
    task = surveyed(problem, settings, Workers())[-1]
    scale = task.problem.scale
    plans = [(packet, lagrangian.plan_packet(packet)) for packet in task.by_packet()]

    def part(packet: Task, plan: LatticePlan, spacing: float, time_step: float) -> np.ndarray:
        stepping = packet.journey.limits.capped(time_step / abs(scale.duration))
        varied = replace(plan, spacing=spacing / scale.length, stepping=stepping)
        return _last(packet, lagrangian.make_beams(packet, varied))[1]

    return lambda spacing, step: np.sum([part(*pair, spacing, step) for pair in plans], axis=0)


def eulerian_sweep(
    problem: Problem, tolerance: float
) -> tuple[np.ndarray, Callable[[int, float], tuple[np.ndarray, float]]]:
    """The Lagrangian wave; and by band width and spacing, the Eulerian one and its error in M."""
    # With a `mesh_spacing` in its settings, the method keeps the spacing of its plan.
    settings = Settings(tolerance=tolerance, mesh_spacing=math.sqrt(problem.epsilon))
    task = prepare(problem, settings, Workers())
    _, traced = _last(task, lagrangian.make_beams(task, lagrangian.plan_packet(task)))
    plan = eulerian.plan_packet(task)

    def on_mesh(band_width: int, spacing: float) -> tuple[np.ndarray, float]:
        varied = replace(plan, band_width=band_width, spacing=spacing)
        beams, wave = _last(task, eulerian.make_beams(task, varied))
        return wave, _hessian_error(problem, beams, plan.stepping.longest)

    return traced, on_mesh


def _last(task: Task, run: BeamRun) -> tuple[Beams, np.ndarray]:
    """The beams of the last time, and their sum."""
    *_, beams = run.beams
    assert isinstance(beams, Beams)
    wave = np.zeros((2, task.problem.components, *grid_shape(task.grid)))
    depths = window_depths(beams, run.tolerance, run.peak_strength)
    add_beams(beams, task.grid, task.problem.epsilon, depths, wave, task.workers)
    return beams, wave


def _hessian_error(problem: Problem, beams: Beams, time_step: float) -> float:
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


def level_set(
    problem: Problem, band: float, time: float, time_step: float, points: np.ndarray
) -> np.ndarray:
    """Re φ₁ of the Eulerian method at `points` (point, positions and then momenta)."""
    equations = Liouville(problem, band, time, Stepping.uniform(time_step), Workers())
    return equations.values(points)[:, 0]


def spectral_shape(problem: Problem, tolerance: float) -> tuple[int, ...]:
    """Of the mesh that the spectral solver would choose, even where no memory could hold it."""
    task = prepare(problem, Settings(), Workers())
    return choose_mesh(task, np.array(problem.domain), needed_momenta(task, tolerance)).shape


def compile_summation() -> None:
    """Sum one beam, which needs none of the other compiled code."""
    place, one = np.zeros((1, 1)), np.ones(1)
    beam = Beams(place, place, one, np.full((1, 1, 1), 1j), np.ones((1, 4), complex), one, one)
    add_beams(beam, (Axis(-1, 1, 8),), 1.0, one, np.zeros((2, 4, 8)), Workers())
