"""Watch a run for signs that its box or its mesh is too small."""

import itertools
import math
from dataclasses import replace

import numpy as np

from diracbeam.analysis.spinors import squares
from diracbeam.fourier import fft
from diracbeam.fourier.mesh import Mesh, open_mesh
from diracbeam.spectral.mesh import box_of
from diracbeam.spectral.series import Series
from diracbeam.spectral.splitting import Propagator
from diracbeam.survey.scales import Scales
from diracbeam.survey.task import Task
from diracbeam.survey.whereabouts import CELLS, Whereabouts

_EDGE = 1 / 32  # of the box or the spectrum, on each side: where the wave must be negligible
_MOST_LOOKS = 200
_DIFFERENCES = 32  # so many pass 1e-5 of the finest wave that the mesh holds, and all of its alias
_ALIASING_TIMES = 6
_SLOWEST_FALL = 0.8  # from one rim to the next; a flat spectrum would have no finite sum


def look_interval(task: Task) -> float:
    """Nothing outruns light, so between looks no packet can cross the edge unseen."""
    size = min(np.diff(survey.initial.support(1e-3)).min() for survey in task.surveys)
    return max(
        float(size) / 2 / task.problem.fields.top_speed, task.problem.times[-1] / _MOST_LOOKS
    )


class Watch:
    """The most of the probability that has been seen in each place and in each mode."""

    def __init__(self, propagator: Propagator | Series, task: Task, absorbing: bool) -> None:
        self._propagator, self._problem = propagator, propagator.problem
        self._mesh = propagator.mesh
        wrapping = self._problem.wrapping(self._mesh.axes)
        self._walled = [
            n for n in range(self._problem.dimension) if not (absorbing or n in wrapping)
        ]
        shape, self._threads = self._mesh.shape, task.workers.threads
        self.initial_power = float(squares(propagator.psi).sum())
        self.box_edges = np.zeros(len(shape))  # relative L² norms, for each axis
        self._cells = np.zeros([min(points, CELLS[len(shape)]) for points in shape])
        self._densest = np.zeros(shape, np.float32)
        # For each axis and n: the share in the n + 1 outermost modes at each end of the spectrum.
        self._tails = [np.zeros(points // 2) for points in shape]
        self.interval = look_interval(task)
        self._last_look = 0.0
        self.look()

    def look(self) -> np.ndarray:
        """Record the wave now; returns its spectrum."""
        mesh, psi = self._mesh, self._propagator.psi
        spectrum = fft.transform(psi, range(1, psi.ndim), threads=self._threads)
        density = cells = squares(psi) / self.initial_power
        power = squares(spectrum) / (math.prod(mesh.shape) * self.initial_power)
        for axis, points in enumerate(mesh.shape):
            # The box's edge is judged by the values on it, as if they held over the whole rim.
            share = density.take([-1, 0], axis).sum() * max(int(points * _EDGE), 1)
            if axis in self._walled:
                self.box_edges[axis] = max(self.box_edges[axis], math.sqrt(share))
            count = self._cells.shape[axis]
            cells = np.add.reduceat(cells, np.arange(count) * points // count, axis)
            line = np.einsum(power, range(power.ndim), [axis])
            line = np.roll(line, -mesh.modes(axis).argmin())
            tails = np.cumsum(line + line[::-1])[: points // 2]
            self._tails[axis] = np.maximum(self._tails[axis], tails)
        self._cells = np.maximum(self._cells, cells)
        np.maximum(self._densest, density, out=self._densest, casting="same_kind")
        self._last_look = self._propagator.time
        return spectrum

    def step(self) -> None:
        if self._propagator.time - self._last_look >= self.interval:
            self.look()

    def stops(self) -> list[float]:
        """The problem's times, and others between them at which to look."""
        pairs = itertools.pairwise((0.0, *self._problem.times))
        spans = (np.linspace(a, b, max(round((b - a) / self.interval), 1) + 1) for a, b in pairs)
        return [stop for span in spans for stop in span[1:].tolist()]

    def whereabouts(self) -> Whereabouts:
        return Whereabouts(box_of(self._mesh, self._problem), self._cells[None])

    def aliasing(self, met: Scales) -> np.ndarray:
        """For each axis, the relative L² error from fields that the mesh takes for slower ones.

        That part of a field acts on the wave's own modes, so the spectrum's edge does not show it.
        It is what a high difference leaves of the field on a mesh twice as fine.
        """
        problem, details = self._problem, met.details
        times = np.unique((details.low[-1] + details.high[-1]) / 2)
        times = times[:: max(len(times) // _ALIASING_TIMES, 1)]
        errors, rim = np.zeros(problem.dimension), _DIFFERENCES // 4
        for axis, time in itertools.product(np.flatnonzero(met.wavenumbers), times):
            grid = list(self._mesh.axes)
            grid[axis] = replace(grid[axis], points=2 * grid[axis].points)
            density = np.moveaxis(self._densest, axis, -1)[..., rim:-rim]
            for values in problem.fields.potentials(open_mesh(tuple(grid)), time):
                alias = np.diff(np.moveaxis(values, axis, -1), _DIFFERENCES)[..., ::2]
                size = math.sqrt(np.nansum(density * (alias / 2.0**_DIFFERENCES) ** 2))
                errors[axis] = max(errors[axis], size * problem.times[-1] / problem.epsilon)
        return errors

    def spectrum_edges(self, leaps: np.ndarray) -> np.ndarray:
        """For each axis, the relative L² norm at the ends of the spectrum.

        A lattice moves the wave in `leaps` of the wavenumber, which could clear a narrow rim. With
        half a leap at each end, either the take-off or the aliased landing lies within it.
        """
        mesh: Mesh = self._mesh
        depths = np.maximum(_EDGE * np.array(mesh.shape), mesh.modes_in(leaps) / 2).astype(int)
        return np.sqrt(
            [_at_and_beyond_rim(*pair) for pair in zip(self._tails, depths, strict=True)]
        )


def _at_and_beyond_rim(tails: np.ndarray, depth: int) -> float:
    """The share in a rim of `depth` modes, and in the geometric series that continues its fall."""
    if len(tails) == 0:
        return 1.0
    rim, two_rims = tails[np.minimum(max(depth, 1) * np.array([1, 2]), len(tails)) - 1]
    return rim / (1 - min(rim / max(two_rims - rim, 1e-300), _SLOWEST_FALL))
