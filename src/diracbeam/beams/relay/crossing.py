"""Carry a wave through a crossing of the bands, on a mesh that moves with it in phase space.

There the wave varies on the scale √ε in time, and its spread of momenta is small beside the range
that it sweeps, so both the mesh and the step are far coarser than a fixed mesh needs.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from diracbeam.analysis.spinors import squares
from diracbeam.beams.launching.windows import Nodes, Windows
from diracbeam.beams.measuring import hull, moments_on
from diracbeam.beams.relay.segment import Segment, Source
from diracbeam.beams.value import Beams
from diracbeam.fourier import fft
from diracbeam.fourier.mesh import Axis, Mesh, cell_volume, describe_shape, interpolate, open_mesh
from diracbeam.spectral.mesh import mesh_bytes
from diracbeam.spectral.splitting import Propagator
from diracbeam.survey.task import Moments, Task
from diracbeam.system.memory import require_memory

ORDER = 4  # of the splitting
# The error, if the step is √(ε/F). It falls as the square while steps outlast the bands' beat.
_UNIT_STEP_ERROR = 7e-3
_MOST_TRIES = 4
_GAP = 0.05  # of a wave's length: so wide a gap parts it, and each piece gets a mesh of its own
_STAY = 0.12  # A mesh serves while the wave may move by this share of its size in phase space.
_MOST_LIMITED_STEPS = 32  # in one stay, of those that the fields' own detail allows
_PROBE = {1: 512, 2: 48, 3: 16}  # points on each axis at which the forces are bounded
_SPARE_MODES = 6
_OUTLINE = 2048


def first_step(epsilon: float, force: float, tolerance: float) -> float:
    return (
        min(tolerance / 3 / _UNIT_STEP_ERROR, 1) ** 0.4
        * 0.8
        * math.sqrt(epsilon / max(force, 1e-3))
    )


@dataclass(frozen=True, eq=False)
class MeshWave:
    task: Task
    windows: Windows
    time: float
    mesh: Mesh
    psi: np.ndarray
    lag: np.ndarray | float = 0.0  # what steps of twice the length would have added to it
    has_rays = False

    @cached_property
    def step_error(self) -> float:
        """The square of its relative L² norm."""
        return (
            float(np.sum(np.abs(self.lag / 3) ** 2))
            * cell_volume(self.mesh.axes)
            / self.task.probability
        )

    def on(self, mesh: Mesh) -> np.ndarray:
        """`psi` and `lag` on another mesh."""
        lag = fft.transform(self.lag + 0 * self.psi, range(1, self.psi.ndim))
        return np.array(
            [interpolate(spectrum, self.mesh, mesh.axes) for spectrum in (self.spectrum, lag)]
        )

    @cached_property
    def spectrum(self) -> np.ndarray:
        return fft.transform(self.psi, range(1, self.psi.ndim))

    @cached_property
    def probability(self) -> float:
        return float(squares(self.psi).sum()) * cell_volume(self.mesh.axes)

    @cached_property
    def _marginals(self) -> list[list[tuple[np.ndarray, np.ndarray]]]:
        """For position and momentum, and each axis: ascending values, and their shares."""
        places = [axis.coordinates for axis in self.mesh.axes]
        momenta = [p.ravel() for p in self.mesh.momenta(self.task.problem.epsilon)]
        result = []
        for lines, density in ((places, squares(self.psi)), (momenta, squares(self.spectrum))):
            sums = (
                np.moveaxis(density, n, 0).reshape(len(x), -1).sum(axis=1)
                for n, x in enumerate(lines)
            )
            result.append(
                [(np.sort(x), s[np.argsort(x)] / s.sum()) for x, s in zip(lines, sums, strict=True)]
            )
        return result

    def box(self, level: float) -> np.ndarray:
        """(y or ξ, axis, low and high), beyond each face of which is a relative norm of `level`."""

        def ends(x: np.ndarray, shares: np.ndarray) -> tuple[float, float]:
            low, high = (
                np.searchsorted(np.cumsum(side), level**2) for side in (shares, shares[::-1])
            )
            return x[low] - (x[1] - x[0]), x[-1 - high] + (x[1] - x[0])

        return np.array([[ends(*line) for line in kind] for kind in self._marginals])

    @property
    def rim(self) -> float:
        """The relative norm on the outermost points and modes; a wave that fits has none."""
        return math.sqrt(
            2 * sum(shares[[0, -1]].sum() for kind in self._marginals for _, shares in kind)
        )

    @property
    def beyond(self) -> np.ndarray:
        """About the probability beyond each face of the domain."""
        places, shares = zip(*self._marginals[0], strict=True)
        faces = self.task.problem.faces
        return self.probability * np.array([shares[f.axis] @ (f.depth(places) > 0) for f in faces])

    def pieces(self, level: float) -> list["MeshWave"]:
        """The parts on either side of a wide gap in space, if there is one."""
        for n, ((x, shares), (low, high)) in enumerate(
            zip(self._marginals[0], self.box(level)[0], strict=True)
        ):
            below, width = np.cumsum(shares), max(round(_GAP * (high - low) / (x[1] - x[0])), 2)
            between = np.where(np.minimum(below, 1 - below) > 100 * level**2, below, np.nan)
            gaps = np.nan_to_num(between[width:] - between[:-width], nan=1.0)
            if len(gaps) and gaps.min() < level**2:
                first = open_mesh(self.mesh.axes)[n] < x[np.argmin(gaps) + width // 2]
                return [
                    replace(self, psi=self.psi * side, lag=self.lag * side)
                    for side in (first, ~first)
                ]
        return [self]

    def nodes(self, windows: Windows) -> Nodes:
        box, norm = self.box(windows.tolerance / 3), math.sqrt(self.task.probability)
        return windows.transform(
            lambda grid: interpolate(self.spectrum, self.mesh, grid), box, norm
        )

    def outline(self) -> Beams:
        problem, random, d = self.task.problem, np.random.default_rng(0), self.psi.ndim - 1
        centres, momenta = (
            np.transpose([random.choice(x, _OUTLINE, p=s) for x, s in kind])
            for kind in self._marginals
        )
        each = self.probability / (
            self.task.shard[1] * _OUTLINE * (math.tau * problem.epsilon) ** (d / 2)
        )
        ones, hessians = np.ones(_OUTLINE), np.tile(1j * np.eye(d), (_OUTLINE, 1, 1))
        return Beams(
            centres,
            momenta,
            ones,
            hessians,
            np.outer(ones, np.eye(problem.components)[0]),
            each * ones,
            ones,
        )

    def as_beams(self) -> Beams:
        segment = Segment(self.task, [Source(self.nodes(self.windows))], self.time, False)
        return segment.beams(self.time, self.task.journey.limits, 1)[0]

    def moments(self) -> Moments:
        return moments_on(self.mesh, self.psi, self.task, self.time)

    def add_to(self, wave: np.ndarray) -> tuple[int, int]:
        for component in range(self.task.shard[0], len(self.psi), self.task.shard[1]):
            (values,) = interpolate(
                self.spectrum[component : component + 1], self.mesh, self.task.grid
            )
            wave[0, component] += values.real
            wave[1, component] += values.imag
        return 0, 0


class MovingMesh:
    """Advances `MeshWave`s within `tolerance` over the problem's whole time."""

    def __init__(self, task: Task, tolerance: float, force: float) -> None:
        self._task, self._tolerance, self._probability = task, tolerance, task.probability
        self._step = task.settings.time_step or first_step(task.problem.epsilon, force, tolerance)
        self.level, self.meshes = tolerance / 50, 0
        self._stepping, self._dropped = 0.0, 0.0  # squared errors
        self.returned = 0.0  # the share that came back through an open face, as nothing absorbs

    @property
    def error(self) -> float:
        return math.sqrt(max(self._stepping, 0) + self._dropped)

    def _level_of(self, piece: MeshWave) -> float:
        return min(self.level * math.sqrt(self._probability / piece.probability), 0.1)

    def fitted(self, box: np.ndarray) -> Mesh:
        mesh = Mesh.holding(box[0], box[1] / self._task.problem.epsilon, _SPARE_MODES)
        require_memory(
            mesh_bytes(mesh, self._task.problem.components),
            f"epsilon: a mesh of {describe_shape(mesh.shape)} points where the bands cross",
            "use a larger epsilon or an earlier time",
        )
        return mesh

    def advance(self, wave: MeshWave, stop: float) -> MeshWave:
        """All the way to `stop`; pieces that part go on by themselves, and are joined there."""
        moving, arrived = [wave], []
        while moving:
            if (piece := moving.pop()).time < stop:
                moving += self.stay(piece, stop).pieces(self._level_of(piece))
            else:
                arrived.append(piece)
        if len(arrived) == 1:
            return arrived[0]
        mesh = self.fitted(
            hull(np.array([piece.box(self._level_of(piece) / 3) for piece in arrived]))
        )
        psi, lag = np.sum([piece.on(mesh) for piece in arrived], axis=0)
        return MeshWave(self._task, wave.windows, stop, mesh, psi, lag)

    def stay(self, wave: MeshWave, stop: float) -> MeshWave:
        """On one new mesh, as far towards `stop` as that will hold the wave."""
        task, limits = self._task, self._task.journey.limits
        box = wave.box(self._level_of(wave))
        stop = min(stop, wave.time + _STAY * np.diff(box[0]).max() * 2)
        for run in limits.runs(wave.time, stop):
            if run.steps > _MOST_LIMITED_STEPS:
                stop = run.start + _MOST_LIMITED_STEPS * run.step
                break
        grown = self._grown(box, wave.time, stop)
        spread = np.diff(box[1]).max() + 4 * math.sqrt(task.problem.epsilon)
        if (excess := np.max(np.diff(grown[1]) - np.diff(box[1])) / (_STAY * 2 * spread)) > 1.2:
            stop = wave.time + (stop - wave.time) / excess
            grown = self._grown(box, wave.time, stop)
        mesh = self.fitted(grown)
        start = MeshWave(task, wave.windows, wave.time, mesh, *wave.on(mesh))
        allowed = max((self._tolerance / 2) ** 2 - self._stepping, (self._tolerance / 20) ** 2)
        for _ in range(_MOST_TRIES):
            result = self._stepped(start, stop)
            if result.step_error - start.step_error < allowed / 2 or task.settings.time_step:
                break
            self._step = min(self._step, (stop - wave.time) / 2) / 1.6
        self._stepping += result.step_error - start.step_error
        self._dropped += (
            result.probability / self._probability * result.rim**2
            + box[..., 0].size * self.level**2
        )
        if task.problem.open:
            self.returned += np.maximum(start.beyond - result.beyond, 0).sum() / self._probability
        self.meshes += 1
        return result

    def _stepped(self, wave: MeshWave, stop: float) -> MeshWave:
        """Most of a long step's error swings to and fro, so only a second run can measure it."""
        task, waves = self._task, []
        for psi, refinement in ((wave.psi, 2), (wave.psi + wave.lag, 1)):
            propagator = Propagator(task.problem, wave.mesh, task.workers, start=(wave.time, psi))
            for run in task.journey.limits.capped(2 * self._step).runs(wave.time, stop):
                propagator.advance(run.stop, refinement * run.steps, ORDER)
            waves.append(np.array(propagator.psi))
        return replace(wave, time=stop, psi=waves[0], lag=waves[1] - waves[0])

    def _grown(self, box: np.ndarray, start: float, stop: float) -> np.ndarray:
        """What `box` can reach: nothing outruns light, and the forces bound the momenta."""
        problem, d = self._task.problem, len(box[0])
        places = box[0] + (stop - start) * problem.fields.top_speed * np.array([-1, 1])
        points = open_mesh(tuple(Axis(low, high, _PROBE[d]) for low, high in places))
        steps = self._task.journey.limits.capped(
            math.inf if problem.fields.potentials.static else (stop - start) / 4
        )
        kicks = np.zeros((d, 2))
        for run in steps.runs(start, stop):
            run = run._replace(steps=1) if problem.fields.potentials.static else run
            for time in run.start + run.step * (np.arange(run.steps) + 0.5):
                slopes = np.nan_to_num(problem.fields.potentials.gradient(points, time)).reshape(
                    5, d, -1
                )
                either = np.linalg.norm(slopes[1:], axis=0)
                forces = np.column_stack(
                    [(-slopes[0] - either).min(axis=1), (either - slopes[0]).max(axis=1)]
                )
                kicks += run.step * np.clip(forces, [-np.inf, 0], [0, np.inf])
        return np.array([places, box[1] + 1.1 * kicks])
