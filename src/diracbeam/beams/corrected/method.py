"""The `corrected` method: the Lagrangian method with an error of order ε²."""

from collections.abc import Iterator

import numpy as np

from diracbeam.beams.corrected import sharpening, stencil
from diracbeam.beams.corrected.stencil import Stencil
from diracbeam.beams.corrected.transport import CorrectedRays, split_into_bands
from diracbeam.beams.launch import Lattice, launch_lattice
from diracbeam.beams.planning import Plan, plan_corrected
from diracbeam.beams.tracing import Rays
from diracbeam.beams.value import BeamRun, Beams
from diracbeam.survey.task import Task

# Three derivatives are taken in turn: for the phase, for the bands and at the output.
_LAYERS = 3 * stencil.RADIUS
_BYTES_PER_POINT = {1: 2000, 2: 3500, 3: 6000}


def corrected_beams(task: Task) -> BeamRun:
    plan = plan_corrected(task)
    size = _BYTES_PER_POINT[task.problem.dimension]
    halo = _LAYERS + sharpening.reach(task.problem.epsilon / plan.width, plan.spacing)
    lattice = launch_lattice(task, plan.spacing, plan.width, plan.tolerance, size, halo)
    beams = _trace(task, plan, lattice)
    return BeamRun(beams, plan.tolerance, lattice.peak_strength, plan.settings, plan.errors)


def _bundle(
    task: Task, plan: Plan, points: np.ndarray, band: float, near: Stencil
) -> CorrectedRays:
    rays = Rays(task.problem, points, band, plan.width, task.workers)
    return CorrectedRays(rays, near, task.problem.epsilon)


def _launch(
    task: Task, plan: Plan, lattice: Lattice
) -> Iterator[tuple[float, np.ndarray, np.ndarray]]:
    """For each band that has beams: the band, their mask on the lattice, and their halves."""
    problem = task.problem
    amplitude = sharpening.sharpened(problem, lattice.grid, plan.width)
    mask = lattice.within(_LAYERS) & (np.linalg.norm(amplitude, axis=0) > lattice.threshold)
    mask[mask] = problem.contains(lattice.points(mask))
    points, near = lattice.points(mask), Stencil.on_lattice(mask, plan.spacing)
    spinors = amplitude[:, mask]
    del amplitude
    spinors = sharpening.without_phase_error(
        problem, points, spinors, near.gradient(spinors), plan.width
    )
    bundles = [_bundle(task, plan, points, band, near) for band in (1.0, -1.0)]
    halves, whole = split_into_bands(bundles, spinors)
    del bundles
    needed = lattice.within(stencil.RADIUS)[mask]
    for band, band_halves, band_spinors in zip((1.0, -1.0), halves, whole, strict=True):
        kept = needed & ~(np.linalg.norm(band_spinors, axis=0) <= lattice.threshold)
        band_mask = mask.copy()
        band_mask[mask] = kept
        yield band, band_mask, band_halves[:, kept]


def _trace(task: Task, plan: Plan, lattice: Lattice) -> Iterator[Beams]:
    groups = []
    for band, mask, halves in _launch(task, plan, lattice):
        near = Stencil.on_lattice(mask, plan.spacing)
        bundle = _bundle(task, plan, lattice.points(mask), band, near)
        groups.append((bundle, halves, lattice.within(0)[mask]))
    for time in task.problem.times:
        beams = []
        for bundle, halves, own in groups:
            bundle.advance(time, plan.time_step)
            spinors, _ = bundle.spinors(halves, task.initial.typical_wavenumber)
            beams.append(bundle.rays.beams(spinors, lattice.weight)[own])
        yield Beams.join(beams)
