"""Beams ready to be summed, by us or by NumPy."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

import diracbeam
from benchmarks.timing import PROBLEMS
from diracbeam.beams.summation.tiles import add_beams, window_boxes, window_depths
from diracbeam.beams.value import Beams
from diracbeam.fourier.mesh import Grid, grid_shape
from diracbeam.routes import lagrangian
from diracbeam.routes.lattice import route as lattice
from diracbeam.survey.settings import Settings
from diracbeam.survey.task import prepare
from diracbeam.system.workers import Workers, open_workers


def trap_problem(epsilon: str, points: int) -> diracbeam.Problem:
    """Example 3 at t = 1, on a cube round the packet."""
    side = {"start": -0.4, "stop": 0.4, "points": points}
    grid = dict.fromkeys(("x1", "x2", "x3"), side)
    return diracbeam.load_problem(PROBLEMS / "example3.yaml", epsilon=epsilon, times=1, grid=grid)


@dataclass(frozen=True)
class BeamCase:
    beams: Beams
    depths: np.ndarray
    grid: Grid
    epsilon: float

    @staticmethod
    def of(problem: diracbeam.Problem, method: str = "lagrangian") -> "BeamCase":
        task = prepare(problem, Settings(), Workers())
        (run,) = {"lagrangian": lagrangian, "corrected": lattice}[method].plan(task).runs()
        beams = next(run.beams)
        depths = window_depths(beams, run.tolerance, run.peak_strength)
        return BeamCase(beams, depths, task.grid, problem.epsilon)

    def sample(self, count: int) -> "BeamCase":
        chosen = np.random.default_rng(0).choice(len(self.beams), count, replace=False)
        return BeamCase(self.beams[chosen], self.depths[chosen], self.grid, self.epsilon)

    def room(self) -> np.ndarray:
        return np.zeros((2, 4, *grid_shape(self.grid)))

    def sum_compiled(self, wave: np.ndarray, threads: int = 1) -> int:
        with open_workers(threads) as workers:
            return add_beams(self.beams, self.grid, self.epsilon, self.depths, wave, workers)

    def sum_by_numpy(self, wave: np.ndarray) -> None:
        """Each beam over the box round its own cut-off ellipsoid. `wave` is complex."""
        for n, window, exponent in self._exponents():
            values = np.exp(exponent)
            for component, part in enumerate(self.beams.amplitudes[n] * self.beams.weights[n]):
                wave[component][window] += part * values

    def window_points(self) -> int:
        boxes = window_boxes(self.beams, self.grid, self.epsilon, self.depths)
        return int(np.prod(np.maximum(np.diff(boxes)[..., 0] + 1, 0), axis=1).sum())

    def share_within_cut_off(self) -> float:
        """Of `window_points`, those inside the ellipsoids."""
        inside = sum(np.sum(-part.real < self.depths[n]) for n, _, part in self._exponents())
        return inside / self.window_points()

    def _exponents(self) -> Iterator[tuple[int, tuple[slice, ...], np.ndarray]]:
        beams, axes = self.beams, [axis.coordinates for axis in self.grid]
        scale = 1j / self.epsilon
        for n, box in enumerate(window_boxes(beams, self.grid, self.epsilon, self.depths)):
            window = tuple(slice(first, last + 1) for first, last in box)
            x, y, z = np.ix_(*(axes[k][window[k]] - beams.centres[n, k] for k in range(3)))
            m, p = scale * beams.hessians[n], scale * beams.momenta[n]
            # Grouped so that only two sums have the size of the whole window.
            plane = scale * beams.actions[n] + x * (p[0] + m[0, 0] / 2 * x)
            plane = plane + y * (p[1] + m[1, 1] / 2 * y + m[0, 1] * x)
            yield n, window, plane + z * (p[2] + m[2, 2] / 2 * z + m[0, 2] * x) + m[1, 2] * y * z
