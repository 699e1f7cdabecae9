"""Launch and trace the corrected beams of a plan."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from diracbeam.beams.launching import deconvolution
from diracbeam.beams.launching.lattice import Lattice, launch_lattice
from diracbeam.beams.rays import stencil
from diracbeam.beams.rays.stencil import Stencil
from diracbeam.beams.rays.tracing import Rays, plain_beams
from diracbeam.beams.rays.transport import CorrectedRays, split_into_bands
from diracbeam.beams.value import BeamRun, Beams
from diracbeam.physics.dirac import BANDS
from diracbeam.routes.lattice.planning import BYTES_PER_POINT, CorrectedPlan
from diracbeam.survey.task import Task

# Three derivatives are taken in turn: for the phase, for the bands and at the output.
_LAYERS = 3 * stencil.RADIUS


class _Launch(NamedTuple):
    band: float
    mask: np.ndarray  # of its beams on the lattice
    carried: np.ndarray
    spinors: np.ndarray
    own: np.ndarray  # which beams are this shard's; the others only lend their differences


def lattice_beams(task: Task, plan: CorrectedPlan) -> BeamRun:
    d = task.problem.dimension
    halo = _LAYERS + deconvolution.reach(task.problem.epsilon / plan.width, plan.spacing)
    lattice = launch_lattice(task, plan, BYTES_PER_POINT[d], halo)
    launches = list(_launch(task, plan, lattice))
    squares = sum(np.sum(np.abs(launch.spinors[:, launch.own]) ** 2) for launch in launches)
    bands = zip(*(_trace(task, plan, lattice, launch) for launch in launches), strict=True)
    return BeamRun(
        map(Beams.join, bands),
        plan.tolerance,
        lattice.peak_strength,
        plan.settings,
        plan.errors,
        launched_probability=float(squares * plan.spacing**d),
    )


def _launch(task: Task, plan: CorrectedPlan, lattice: Lattice) -> Iterator[_Launch]:
    problem = task.problem
    amplitude = deconvolution.deconvolved(problem, lattice.grid, plan.width)
    mask = lattice.within(_LAYERS) & (np.linalg.norm(amplitude, axis=0) > lattice.threshold)
    mask[mask] = problem.contains(lattice.points(mask))
    points, near = lattice.points(mask), Stencil.on_lattice(mask, plan.spacing)
    spinors = amplitude[:, mask]
    del amplitude
    spinors = deconvolution.without_phase_error(
        problem, points, spinors, near.gradient(spinors), plan.width
    )
    bundles = [
        CorrectedRays(Rays(problem, points, band, plan.width, task.workers), near) for band in BANDS
    ]
    carried, whole = split_into_bands(bundles, spinors)
    del bundles
    for band, band_carried, band_spinors in zip(BANDS, carried, whole, strict=True):
        needed = lattice.within(0 if band in plan.faint_bands else stencil.RADIUS)[mask]
        kept = needed & ~(np.linalg.norm(band_spinors, axis=0) <= lattice.threshold)
        band_mask = mask.copy()
        band_mask[mask] = kept
        own = lattice.within(0)[band_mask]
        yield _Launch(band, band_mask, band_carried[:, kept], band_spinors[:, kept], own)


def _trace(task: Task, plan: CorrectedPlan, lattice: Lattice, launch: _Launch) -> Iterator[Beams]:
    problem = task.problem
    rays = Rays(problem, lattice.points(launch.mask), launch.band, plan.width, task.workers)
    if launch.band in plan.faint_bands:
        yield from plain_beams(rays, launch.spinors, lattice.weight, problem.times, plan.stepping)
        return
    bundle = CorrectedRays(rays, Stencil.on_lattice(launch.mask, plan.spacing))
    for time in problem.times:
        bundle.advance(time, plan.stepping, plan.refinement)
        spinors, _ = bundle.spinors(launch.carried, task.initial.typical_wavenumber)
        yield rays.beams(spinors, lattice.weight)[launch.own]
