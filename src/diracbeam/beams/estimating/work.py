"""Count the work of a beam solve."""

import math
from dataclasses import dataclass

import numpy as np

from diracbeam.beams.estimating.samples import WINDOW_DEPTH, Samples
from diracbeam.beams.launching.lattice import beam_count, launch_level
from diracbeam.beams.measuring import hull, mesh_work
from diracbeam.beams.rays.tracing import CHUNK
from diracbeam.fourier.mesh import point_count
from diracbeam.survey.rays import particle_tape
from diracbeam.survey.stepping import Stepping
from diracbeam.survey.task import Task
from diracbeam.system.cost import Work

# The instructions for a beam's frame and spinor, where the fields add none; by dimension.
_FREE_RAY = {1: 30, 2: 110, 3: 300}
_STAGES = 8  # of a Runge-Kutta step, with the look at the frame after it
_CORRECTED = 3.0  # a corrected ray's work over a plain one's
_CALLS_PER_OUTPUT = {False: 30, True: 80}  # by whether the beams are corrected
_UNSAMPLED = 1.5  # the extent of the whole wave over that of the pilot's samples


def stepping_work(task: Task, rays: float, steps: float, corrected: bool = False) -> Work:
    d = task.problem.dimension
    instructions = (1 + 2 * d) * len(particle_tape(task.problem.fields)) + _FREE_RAY[d]
    plain = Work(
        calls=2 * steps * math.ceil(rays / CHUNK), operations=rays * steps * _STAGES * instructions
    )
    return plain * (_CORRECTED if corrected else 1)


def tracing_work(task: Task, rays: float, steps: float, corrected: bool = False) -> Work:
    """Of so many `rays` and `steps`, and of making beams from them at each time."""
    d, times = task.problem.dimension, len(task.problem.times)
    beams = rays * d * (times + 1) / 2 * (_CORRECTED if corrected else 1)
    making = Work(beams=beams, calls=times * _CALLS_PER_OUTPUT[corrected])
    return stepping_work(task, rays, steps, corrected) + making


def storing_work(task: Task) -> Work:
    points = 0 if task.observing or task.tracing else point_count(task.grid)
    return Work(stored=points * len(task.problem.times))


@dataclass(frozen=True)
class LatticeWork:
    """Of beams on a lattice of launch points, from the pilot's `samples`."""

    task: Task
    samples: Samples
    spacing: float
    step: Stepping
    tolerance: float
    corrected: bool

    @property
    def beams(self) -> float:
        return beam_count(self.task, self.spacing, self.tolerance)

    @property
    def rooms(self) -> np.ndarray:
        """By band. A weak one has fewer beams above the threshold, each with a smaller window."""
        shares = self.samples.shares if self.corrected else self.samples.plain_shares
        heights = np.sqrt([band.sum(axis=1).max() for band in np.hsplit(shares, 2)])
        depths = 1 - np.log(heights + 1e-300) / math.log(launch_level(self.tolerance))
        return np.maximum(depths, 0) ** (self.task.problem.dimension / 2)

    @property
    def summing(self) -> Work:
        """On the output grid."""
        if self.task.observing or self.task.tracing:
            return Work()
        touched = [band.mean(axis=1).sum() for band in np.hsplit(self.samples.points_touched, 2)]
        made = self.rooms.sum() * self.task.problem.dimension * len(self.task.problem.times)
        return Work(beams=made, terms=self.rooms**2 @ touched) * self.beams

    @property
    def measuring(self) -> Work:
        """On a mesh that just holds the stronger band, at each time."""
        if not self.task.measuring:
            return Work()
        problem, band = self.task.problem, int(self.rooms.argmax())
        boxes, volumes = (
            np.hsplit(values, 2)[band] for values in (self.samples.boxes, self.samples.volumes)
        )
        work, count = Work(), self.beams * self.rooms.sum()
        for now, volume in zip(boxes, volumes.mean(axis=1), strict=True):
            lengths, momenta = np.diff(hull(now))[..., 0] * _UNSAMPLED
            density = np.prod(momenta / (math.tau * problem.epsilon))
            work += mesh_work(self.task, density * lengths.prod())
            work += Work(beams=2 * problem.dimension, terms=volume * density) * count
        return work

    @property
    def total(self) -> Work:
        task, steps = self.task, self.step.count(self.task.problem.times)
        tracing = tracing_work(task, self.beams * self.rooms.sum(), steps, self.corrected)
        return tracing + self.summing + self.measuring + storing_work(task)

    @property
    def cause(self) -> str:
        steps = self.step.count(self.task.problem.times)
        return f"about {self.beams:.2g} beams in each band and {steps:,} steps"


def fewest_terms(task: Task) -> float:
    """Of any sum on the output grid: each point that the wave covers is under so many beams."""
    if task.observing or task.tracing:
        return 0.0
    sizes = np.diff(task.initial.support(1e-2))[:, 0]
    covered = math.prod(
        min(a.points, size / a.step) if a.points > 1 else 1
        for a, size in zip(task.grid, sizes, strict=True)
    )
    return covered * len(task.problem.times) * (2 * WINDOW_DEPTH) ** (len(sizes) / 2)
