"""How many nodes, restarts and mesh points a relay would need, and how long they would take."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from diracbeam.beams.launching.windows import Windows
from diracbeam.beams.rays.tracing import Rays
from diracbeam.beams.relay.crossing import ORDER, first_step
from diracbeam.beams.relay.scouts import Scouts
from diracbeam.fourier.mesh import cell_volume
from diracbeam.spectral.splitting import COMPOSITIONS
from diracbeam.survey.stepping import Stepping
from diracbeam.survey.task import Task
from diracbeam.system.memory import available_memory

MOST_CORRECTED = {1: 1e6, 2: 4e5, 3: 5e4}  # nodes, by dimension; more are traced to first order
_LOOKS = 24
_LONGEST_OUTLOOK = 80  # rough steps
_BYTES_PER_NODE = {1: 1500, 2: 2000, 3: 2500}
_BYTES_PER_MESH_POINT = 300
_SECONDS_PER_NODE = {1: 1.5e-5, 2: 4e-5, 3: 6e-5}  # in one segment, as measured
_SECONDS_PER_SEGMENT, _SECONDS_PER_MESH_START = 0.05, 0.2
_SECONDS_PER_VALUE, _SECONDS_PER_FLOW = 8e-9, 5e-5
_CHECKING = 1.5  # A second wave is carried with twice the step.
_MOST_SECONDS = 3600.0


@dataclass(frozen=True)
class Segments:
    """What the first segment promises for all of them."""

    windows: Windows
    nodes: float  # at the start
    count: float
    error: float

    @staticmethod
    def at_best(task: Task, width: float, aim: float) -> "Segments":
        windows = Windows(task.problem.epsilon, width, aim / 6)
        return Segments(windows, _first_count(task, windows), 1.0, aim)

    def foreseen(self, scouts: Scouts, aim: float, stop: float) -> "Segments":
        """As many as the scouts need up to `stop`, and their error."""
        task = scouts.task
        last, step = task.problem.times[-1], rough_step(task)
        corrected = self.nodes < MOST_CORRECTED[task.problem.dimension]
        stop = min(stop, last, _LONGEST_OUTLOOK * step.longest)
        outlook = scouts.outlook(
            self.windows.width, step, stop, corrected, aim / max(last, 1e-300), aim / 6
        )
        count = last / outlook.times[-1] if outlook.times[-1] else 1.0
        return replace(self, count=count, error=max(aim, outlook.errors[-1] * count))


class Cost(NamedTuple):
    rate: float  # seconds for a unit of time
    seconds: float
    reach: float  # the time up to which memory and an hour suffice


@dataclass(frozen=True)
class Workload:
    task: Task
    segments: Segments
    times: np.ndarray
    nodes: np.ndarray  # at each
    mesh_points: np.ndarray

    @staticmethod
    def foreseen(scouts: Scouts, segments: Segments) -> "Workload":
        return Workload(scouts.task, segments, *_growth(scouts, segments.windows, segments.nodes))

    def on_beams(self) -> Cost:
        d, last = self.task.problem.dimension, self.times[-1]
        first = _SECONDS_PER_SEGMENT + _SECONDS_PER_NODE[d] * self.segments.nodes
        later = self.segments.count * (_SECONDS_PER_SEGMENT + _SECONDS_PER_NODE[d] * self.nodes)
        seconds = first + np.cumsum(later) / _LOOKS
        rate = later.mean() / max(last, 1e-300)
        return self._cost(rate, seconds, self.nodes * _BYTES_PER_NODE[d])

    def on_mesh(self, force: float, aim: float) -> Cost:
        problem = self.task.problem
        flows = _CHECKING * len(COMPOSITIONS[ORDER][1]) / first_step(problem.epsilon, force, aim)
        values = self.mesh_points.mean() * problem.components
        rate = flows * (values * _SECONDS_PER_VALUE + _SECONDS_PER_FLOW)
        seconds = rate * self.times + _SECONDS_PER_MESH_START
        return self._cost(rate, seconds, self.mesh_points * _BYTES_PER_MESH_POINT)

    def _cost(self, rate: float, seconds: np.ndarray, memory: np.ndarray) -> Cost:
        fits = np.logical_and.accumulate((memory < available_memory()) & (seconds < _MOST_SECONDS))
        reach = math.inf if fits.all() else self.times[fits].max(initial=0)
        return Cost(float(rate), float(seconds[-1]), reach)


def rough_step(task: Task) -> Stepping:
    size = np.diff(task.initial.support(1e-4)).min()
    return task.journey.limits.capped(0.1 * max(size / 2, 1))


def _first_count(task: Task, windows: Windows) -> float:
    """About how many nodes the initial wave has."""
    initial, level, d = task.initial, windows.tolerance, task.problem.dimension
    volume = np.count_nonzero(initial.magnitude > level * initial.peak) * cell_volume(initial.probe)
    sizes = np.diff(initial.support(level))[:, 0]
    momenta = []
    for k, share in initial.spectra:
        held = np.count_nonzero(share > level**2 * share.max()) * abs(k[1]) * windows.epsilon
        momenta.append(math.hypot(held, 2 * windows.reaches[1]))
    filled = (
        volume * np.prod(np.hypot(1, 2 * windows.reaches[0] / sizes)) * np.prod(momenta) * 0.7**d
    )
    return float(filled / math.prod(windows.spacings) ** d)


def _growth(scouts: Scouts, windows: Windows, count: float) -> tuple[np.ndarray, ...]:
    """At some times: the nodes of the wave, and the points of a mesh that would hold it.

    The nodes grow as the flow stretches the wave, until they fill the volume that it can reach.
    """
    task = scouts.task
    problem, d, step = task.problem, task.problem.dimension, rough_step(task)
    strong = scouts.shares > 1e-3 * scouts.shares.max()
    points, shares = scouts.state[:d, strong], scouts.shares[strong] / scouts.shares[strong].sum()
    rays = Rays(problem, points, scouts.state[-1, strong], 1.0, task.workers)
    rays.momenta[:] = scouts.state[d:-1, strong]
    times, counts, meshes = np.linspace(0, problem.times[-1], _LOOKS + 1)[1:], [], []
    scale, start = np.sqrt([windows.width, 1 / windows.width])[:, None, None, None], points.copy()
    low, high = np.array(problem.domain).T[..., None]
    for time in times:
        with np.errstate(all="ignore"):
            rays.advance(time, step)
            tangents = np.nan_to_num(rays.frame[0] * scale / scale[0], nan=1e30).clip(-1e30, 1e30)
        stretches = np.linalg.svd(
            tangents.reshape(2 * d, d, -1).transpose(2, 0, 1), compute_uv=False
        )
        places = np.nan_to_num([rays.positions, rays.momenta])
        spans = 1.3 * np.ptp(places, axis=2)
        # What has left the domain is not restarted.
        held = np.all((low <= places[0]) & (places[0] <= high), axis=0) | task.measuring
        sides = 1.3 * np.ptp(places[..., held], axis=2) if held.any() else 0 * spans
        reachable = max(windows.work_for(np.stack([0 * sides, sides], axis=-1)), count)
        stretched = count * (np.prod(np.maximum(stretches, 1), axis=1) @ (shares * held))
        counts.append(min(stretched, reachable))
        # The other band goes back the way that this one came.
        sizes = spans[0] + np.abs(places[0] - start).mean(axis=1) + np.ptp(start, axis=1)
        momenta = 1.5 * spans[1] + 2 * problem.epsilon * task.initial.bandwidth(1e-4)
        meshes.append(np.prod(sizes * momenta / (math.tau * problem.epsilon) + 12))
    return times, np.array(counts), np.array(meshes)
