"""How many nodes, restarts and mesh points a relay would need, and how long they would take."""

import math
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from diracbeam.beams.estimating.work import fewest_terms, storing_work, tracing_work
from diracbeam.beams.launching.windows import Windows
from diracbeam.beams.measuring import mesh_work
from diracbeam.beams.rays.tracing import Rays
from diracbeam.beams.relay.crossing import ORDER, first_step
from diracbeam.beams.relay.scouts import Crossing, Scouts
from diracbeam.fourier.mesh import cell_volume
from diracbeam.spectral.splitting import COMPOSITIONS
from diracbeam.survey.stepping import Stepping
from diracbeam.survey.task import Task
from diracbeam.system.cost import Work, transform_pair
from diracbeam.system.forecast import LONGEST_SECONDS
from diracbeam.system.memory import available_memory

MOST_CORRECTED = {1: 1e6, 2: 4e5, 3: 5e4}  # nodes, by dimension; more are traced to first order
_LOOKS = 24
_LONGEST_OUTLOOK = 80  # rough steps
_BYTES_PER_NODE = {1: 1500, 2: 2000, 3: 2500}
_BYTES_PER_MESH_POINT = 300
_SEGMENT, _NEW_MESH = Work(calls=700), Work(calls=200)  # what each costs, whatever its size
_STAYS = 10  # about how many meshes a run takes, beside one for each output
_SPARE_POINTS = 12  # along each axis of a mesh
_OVERLAP = 8  # along each axis: nodes that reach a point, over the beams of one lattice that do
_CHECKING = 2.2  # A second wave is carried with twice the step, and both are looked at.
_CROSSING_AIM = 4e-3  # where no tolerance is given: a transmission is then good to three digits
SHORTEN = "use an earlier time or a larger `tolerance`"


def crossing_aim(task: Task) -> float:
    return task.settings.tolerance or _CROSSING_AIM


def crossing_of(scouts: Scouts, task: Task) -> Crossing:
    """The one that is worth a mesh, if any is."""
    return scouts.crossing((task.aim or _CROSSING_AIM) / 4)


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

    def foreseen(self, task: Task, scouts: Scouts, aim: float, stop: float) -> "Segments":
        """As many as the scouts need up to `stop`, and their error."""
        last, step = task.problem.times[-1], rough_step(task)
        corrected = self.nodes < MOST_CORRECTED[task.problem.dimension]
        stop = min(stop, last, _LONGEST_OUTLOOK * step.longest)
        outlook = scouts.outlook(
            self.windows.width, step, stop, corrected, aim / max(last, 1e-300), aim / 6
        )
        count = last / outlook.times[-1] if outlook.times[-1] else 1.0
        return replace(self, count=count, error=max(aim, outlook.errors[-1] * count))

    def least_work(self, task: Task) -> Work:
        return _segment_work(task, self.nodes) + _output_work(task, self.nodes)


class Cost(NamedTuple):
    work: Work
    memory: float
    reach: float  # the time up to which memory and an hour suffice


@dataclass(frozen=True)
class Workload:
    task: Task
    segments: Segments
    times: np.ndarray
    nodes: np.ndarray  # at each
    mesh_points: np.ndarray

    @staticmethod
    def foreseen(task: Task, scouts: Scouts, segments: Segments) -> "Workload":
        return Workload(task, segments, *_growth(scouts, segments.windows, segments.nodes))

    def on_beams(self) -> Cost:
        task, count = self.task, self.segments.count
        stretches = [_segment_work(task, n) * count + _output_work(task, n) for n in self.nodes]
        first = _segment_work(task, self.segments.nodes)
        return self._cost(first, stretches, self.nodes * _BYTES_PER_NODE[task.problem.dimension])

    def on_mesh(self, force: float, aim: float) -> Cost:
        step = first_step(self.task.problem.epsilon, force, aim)
        stretches = [_mesh_work(self.task, points, step) for points in self.mesh_points]
        return self._cost(Work(), stretches, self.mesh_points * _BYTES_PER_MESH_POINT)

    def _cost(self, first: Work, stretches: list[Work], memory: np.ndarray) -> Cost:
        """Each of the `stretches` is the work of the whole time at that one's size."""
        first += storing_work(self.task)
        totals = list(accumulate((one * (1 / _LOOKS) for one in stretches), initial=first))[1:]
        quick = np.array([total.seconds for total in totals]) < LONGEST_SECONDS
        fits = np.logical_and.accumulate((memory < available_memory()) & quick)
        reach = math.inf if fits.all() else self.times[fits].max(initial=0)
        return Cost(totals[-1], float(memory.max()), reach)


def _segment_work(task: Task, nodes: float) -> Work:
    return _SEGMENT + Work(nodes=nodes * task.problem.dimension)


def _output_work(task: Task, nodes: float) -> Work:
    """At each time the nodes are traced on, made into beams, and summed."""
    summing = Work(terms=fewest_terms(task) * _OVERLAP**task.problem.dimension)
    measuring = mesh_work(task, nodes) * (task.measuring * len(task.problem.times))
    return tracing_work(task, nodes, len(task.problem.times), True) + summing + measuring


def _mesh_work(task: Task, points: float, step: float) -> Work:
    problem, times = task.problem, len(task.problem.times)
    steps = task.journey.limits.capped(step).count(problem.times)
    flows = _CHECKING * len(COMPOSITIONS[ORDER][1]) * steps
    work = transform_pair(points * problem.components) * flows
    return work + _NEW_MESH * (_STAYS + times) + mesh_work(task, points) * (task.measuring * times)


def least_mesh_work(task: Task) -> Work:
    """On a mesh that holds only the initial wave, under a unit force."""
    sizes = np.diff(task.initial.support(_CROSSING_AIM))[:, 0]
    points = np.prod(sizes * task.initial.bandwidth(_CROSSING_AIM) / math.pi + _SPARE_POINTS)
    return _mesh_work(task, float(points), first_step(task.problem.epsilon, 1, crossing_aim(task)))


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
    scale = np.sqrt([windows.width, 1 / windows.width])[:, None, None, None]
    start = np.array([points, rays.momenta])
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
        # The other band goes back the way that this one came, and meets other forces there.
        ways = np.abs(places - start).mean(axis=2)
        sizes = spans[0] + ways[0] + np.ptp(start[0], axis=1)
        momenta = 1.5 * spans[1] + ways[1] + 2 * problem.epsilon * task.initial.bandwidth(1e-4)
        meshes.append(np.prod(sizes * momenta / (math.tau * problem.epsilon) + _SPARE_POINTS))
    return times, np.array(counts), np.array(meshes)
