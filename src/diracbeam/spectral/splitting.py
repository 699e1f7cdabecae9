"""Advance a spinor on a mesh by composing the free flow with that of the potentials."""

import math
from collections.abc import Callable

import numpy as np

from diracbeam import fourier
from diracbeam.compiled.simd import LANES
from diracbeam.compiled.vector_math import aligned_empty
from diracbeam.errors import InputError
from diracbeam.problem.model import Problem, open_mesh
from diracbeam.resources import Workers, chunks, progress
from diracbeam.spectral import kernels
from diracbeam.spectral.mesh import Mesh

_THREADED_POINTS = 16384  # On fewer, waking a thread costs more than it saves.
_ABSORPTION = 9.0  # e-foldings lost on a way through a layer at the speed of light


def _symmetric(outer: list[float], count: int) -> list[float]:
    """`count` palindromic coefficients that begin with `outer` and add up to one."""
    middle = count - 2 * len(outer)
    return [*outer, *[(1 - 2 * sum(outer)) / middle] * middle, *outer[::-1]]


# By order: the fractions of a step for the potentials, and for the free flows between them.
# Order 2 is Strang's, which the paper uses; 4 and 6 are S6 and S10 of Blanes and Moan,
# J. Comput. Appl. Math. 142 (2002).
COMPOSITIONS = {
    2: ([0.5, 0.5], [1.0]),
    4: (
        _symmetric([0.0792036964311957, 0.353172906049774, -0.0420650803577195], 7),
        _symmetric([0.209515106613362, -0.143851773179818], 6),
    ),
    6: (
        _symmetric(
            [
                0.0502627644003922,
                0.413514300428344,
                0.0450798897943977,
                -0.188054853819569,
                0.541960678450780,
            ],
            11,
        ),
        _symmetric(
            [0.148816447901042, -0.132385865767784, 0.067307604692185, 0.432666402578175], 10
        ),
    ),
}


class Propagator:
    """The initial data of `problem` on `mesh`, and the means to advance them."""

    def __init__(
        self, problem: Problem, mesh: Mesh, workers: Workers, absorber: float | None = None
    ) -> None:
        self.problem, self.mesh, self.workers, self.time = problem, mesh, workers, 0.0
        *leading, points = mesh.shape
        self._rows, self._columns = math.prod(leading), LANES * math.ceil(points / LANES)
        self._threads = workers.threads if math.prod(mesh.shape) >= _THREADED_POINTS else 1
        # The spare columns keep strides off powers of two, which would thrash the cache.
        row_length = 2 * self._columns + LANES
        self._doubles = aligned_empty(4 * self._rows * row_length).reshape(4, self._rows, -1)
        self._doubles[:] = 0
        self.psi = self._doubles.view(complex).reshape(4, *leading, -1)[..., :points]
        self._points = open_mesh(mesh.axes)
        self._set_initial_data()

        self._by_row, self._by_column = np.zeros((3, self._rows)), np.zeros((3, self._columns))
        momenta = [problem.epsilon * mesh.wavenumbers(n) for n in range(problem.dimension)]
        for axis, values in enumerate(np.meshgrid(*momenta[:-1], indexing="ij")):
            self._by_row[axis] = values.ravel()
        self._by_column[len(leading), :points] = momenta[-1]

        self._static, self._absorber = problem.fields.potentials.static, absorber
        self._potentials = np.zeros(
            (1 if problem.fields.vector_potential.vanishes else 4, self._rows, self._columns)
        )
        self._set_potentials(0.0)
        self._no_damping = np.zeros((1, 0, 0))

    def _set_initial_data(self) -> None:
        self.psi[:] = self.problem.wave_at(self._points)
        if not np.isfinite(self.psi).all():
            raise InputError("initial: the amplitude or the phase is undefined on the periodic box")

    def _fill(self, table: np.ndarray, values: np.ndarray) -> None:
        table.reshape(*self.mesh.shape[:-1], -1)[..., : self.mesh.shape[-1]] = values

    def _set_potentials(self, time: float) -> None:
        potentials = self.problem.fields.potentials(self._points, time)
        for table, values in zip(self._potentials, potentials, strict=False):
            self._fill(table, values)
        if time == 0 and not np.isfinite(self._potentials).all():
            key = "vector" if np.isfinite(self._potentials[0]).all() else "electric"
            raise InputError(
                f"{key}_potential: it is singular on the spectral method's periodic box"
            )

    def _damping(self, duration: float) -> np.ndarray:
        if self._absorber is None:
            return self._no_damping
        depth = sum(
            (np.maximum(np.maximum(low - x, x - high), 0) / self._absorber) ** 2
            for x, (low, high) in zip(self._points, self.problem.domain, strict=True)
        )
        table = np.zeros((1, self._rows, self._columns))
        self._fill(table, np.exp(-1.5 * _ABSORPTION / self._absorber * duration * depth))
        return table

    def _pointwise(self, flow: Callable[..., None], duration: float, *args: object) -> None:
        tau = duration / self.problem.epsilon
        self.workers.each(
            lambda rows: flow(self._doubles, rows.start, rows.stop, tau, *args),
            chunks(self._rows, math.ceil(self._rows / self._threads)),
        )

    def transform(self, forward: bool = True, out: np.ndarray | None = None) -> np.ndarray:
        axes = tuple(range(1, self.psi.ndim))
        return fourier.transform(self.psi, axes, forward=forward, out=out, threads=self._threads)

    def free_flow(self, duration: float) -> None:
        self.transform(out=self.psi)
        scale = 1 / math.prod(self.mesh.shape)
        self._pointwise(kernels.free_flow, duration, self._by_row, self._by_column, scale)
        self.transform(forward=False, out=self.psi)
        self.time += duration

    def field_flow(self, duration: float, damping: np.ndarray | None = None) -> None:
        # The time moves with the free flow, which keeps the order for fields that depend on it.
        if not self._static:
            self._set_potentials(self.time)
        damping = self._no_damping if damping is None else damping
        self._pointwise(kernels.field_flow, duration, self._potentials, damping)

    def advance(
        self, time: float, steps: int, order: int, watch: Callable[[], None] | None = None
    ) -> None:
        """Take `steps` equal steps to `time`, calling `watch` after each."""
        start, step = self.time, (time - self.time) / max(steps, 1)
        kicks, drifts = COMPOSITIONS[order]
        damping = self._damping(step)
        if steps:
            self.field_flow(kicks[0] * step)
        for number in progress(range(1, steps + 1), "stepping"):
            for drift, kick in zip(drifts[:-1], kicks[1:], strict=False):
                self.free_flow(drift * step)
                self.field_flow(kick * step)
            self.free_flow(drifts[-1] * step)
            self.time = start + number * step
            # The last flow of one step and the first of the next are taken as one.
            self.field_flow(kicks[-1] * step * (1 if number == steps else 2), damping)
            if watch:
                watch()
        self.time = time
