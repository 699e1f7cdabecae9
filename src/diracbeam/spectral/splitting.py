"""Advance a spinor on a mesh by composing the free flow with that of the potentials."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from diracbeam.compiled.simd import LANES
from diracbeam.compiled.tape import tape_of
from diracbeam.compiled.vector_math import aligned_empty
from diracbeam.errors import InputError
from diracbeam.fourier import fft
from diracbeam.fourier.band_limit import band_limited
from diracbeam.fourier.mesh import Mesh, open_mesh
from diracbeam.physics.field import INSTANT, POSITION, TIME
from diracbeam.problem.model import Problem
from diracbeam.spectral import kernels
from diracbeam.spectral.outflow import Outflow
from diracbeam.spectral.sampling import initial_wave
from diracbeam.survey.stepping import Stepping
from diracbeam.symbolic.graph import ordered
from diracbeam.system.cost import spend, transform_pair
from diracbeam.system.workers import Workers, chunks

_THREADED_POINTS = 16384  # On fewer, waking a thread costs more than it saves.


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
    """A wave on `mesh`, by default the initial data of `problem`, and the means to advance it.

    `damping` is the rate at which each point absorbs. `rough` fields get their true Fourier
    coefficients.
    """

    def __init__(
        self,
        problem: Problem,
        mesh: Mesh,
        workers: Workers,
        damping: np.ndarray | None = None,
        rough: bool = False,
        start: tuple[float, np.ndarray] | None = None,  # a time, and the wave then
    ) -> None:
        self.problem, self.mesh, self.workers, self._rough = problem, mesh, workers, rough
        self._points, n = open_mesh(mesh.axes), problem.components
        self.time, values = start or (0.0, initial_wave(problem, mesh))
        *leading, points = mesh.shape
        self._rows, self._columns = math.prod(leading), LANES * math.ceil(points / LANES)
        self._threads = workers.threads if math.prod(mesh.shape) >= _THREADED_POINTS else 1
        # The spare columns keep strides off powers of two, which would thrash the cache.
        row_length = 2 * self._columns + LANES
        self._doubles = aligned_empty(n * self._rows * row_length).reshape(n, self._rows, -1)
        self._doubles[:] = 0
        self.psi = self._doubles.view(complex).reshape(n, *leading, -1)[..., :points]
        self.psi[:] = values
        self._axes = list(range(1, self.psi.ndim))  # those along which `psi` is now by its points

        self._by_row, self._by_column = np.zeros((3, self._rows)), np.zeros((3, self._columns))
        momenta = [problem.epsilon * mesh.wavenumbers(n) for n in range(problem.dimension)]
        for axis, along in enumerate(np.meshgrid(*momenta[:-1], indexing="ij")):
            self._by_row[axis] = along.ravel()
        self._by_column[len(leading), :points] = momenta[-1]
        self._drift = np.array([*problem.fields.drift, 0.0, 0.0, 0.0][:3])

        # The free flow takes the mass at the wave's peak, and the field flow the rest.
        fields, self._span = problem.fields, (self.time, math.inf)
        peak = np.unravel_index(np.argmax(np.abs(values)), values.shape)[1:]
        self._mass = float(fields.mass(self._points, self.time)[0][peak])
        tables = 5 if not fields.mass.constant else 1 if fields.vector_potential.vanishes else 4
        self._potentials = np.zeros((tables, self._rows, self._columns))
        self._parts = [fields.potentials.with_components([f]) for f in fields.potentials.components]
        self._moving = [n for n, part in enumerate(self._parts) if not part.static]
        self._tape = None  # For fields that move, NumPy's calls would cost more than the flows.
        self._set_potentials(range(tables))
        if self._moving and not rough:
            formulas = [fields.potentials.components[n] for n in self._moving]
            self._tape = tape_of(fields.position, TIME, formulas)
            self._places = np.array([x.ravel() for x in np.broadcast_arrays(*self._points)])
        for key, table in zip(
            [f.key for f in fields.each], np.split(self._potentials, [1, 4]), strict=True
        ):
            if not np.isfinite(table).all():
                raise InputError(f"{key}: it is singular on the spectral method's periodic box")

        self.outflow: Outflow | None = None  # It is told the wave before and after every step.
        self._damping = None if damping is None else np.zeros((2, self._rows, self._columns))
        self.absorbed = None  # the density that has been taken from each point
        if self._damping is not None:
            self._on_mesh(self._damping[0])[:] = damping
            self.absorbed = self._on_mesh(self._damping[1])

    def _on_mesh(self, table: np.ndarray) -> np.ndarray:
        return table.reshape(*self.mesh.shape[:-1], -1)[..., : self.mesh.shape[-1]]

    def _set_potentials(self, which: Sequence[int]) -> None:
        # A field may switch at either end of a run of steps.
        inset = INSTANT * max(1.0, self.time)
        time = min(max(self.time, self._span[0] + inset), self._span[1] - inset)
        if self._tape:
            tables = list(self._tape(self._places, time).reshape(-1, *self.mesh.shape))
        elif self._rough:
            grid, periodic = self.mesh.axes, self.problem.wrapping(self.mesh.axes)
            tables = [band_limited(self._parts[n], grid, time, periodic)[0] for n in which]
        else:
            tables = [self._parts[n](self._points, time)[0] for n in which]
        for n, values in zip(which, tables, strict=True):
            self._on_mesh(self._potentials[n])[:] = values - self._mass if n == 4 else values

    def _pointwise(self, flow: Callable[..., None], *args: object) -> None:
        if self._threads == 1:
            return flow(self._doubles, 0, self._rows, *args)
        self.workers.each(
            lambda rows: flow(self._doubles, rows.start, rows.stop, *args),
            chunks(self._rows, math.ceil(self._rows / self._threads)),
        )

    def _transform(self, axes: Sequence[int], forward: bool) -> None:
        fft.transform(self.psi, axes, forward=forward, out=self.psi, threads=self._threads)

    @contextmanager
    def _by_modes_where_still(self, wanted: bool) -> Iterator[None]:
        """Along an axis on which no field depends, the modes go their own ways."""
        every, used = self._axes, ordered(self.problem.fields.potentials.components)
        varying = [n for n in every if POSITION[n - 1] in used]
        if not (wanted and varying and (still := [n for n in every if n not in varying])):
            yield
            return
        self._transform(still, forward=True)
        self._axes = varying
        yield
        self._axes = every
        self._transform(still, forward=False)
        self.psi /= math.prod(self.psi.shape[n] for n in still)

    def free_flow(self, duration: float) -> None:
        self._transform(self._axes, forward=True)
        scale = 1 / math.prod(self.psi.shape[n] for n in self._axes)
        tau = duration / self.problem.epsilon
        momenta = self._by_row, self._by_column
        self._pointwise(kernels.free_flow, tau, *momenta, self._mass, self._drift, scale)
        self._transform(self._axes, forward=False)
        self.time += duration

    def field_flow(self, duration: float) -> None:
        # The time moves with the free flow, which keeps the order for fields that depend on it.
        self._set_potentials(self._moving)
        self._pointwise(kernels.field_flow, duration / self.problem.epsilon, self._potentials)

    def _absorb(self, duration: float) -> None:
        if self._damping is not None:
            self._pointwise(kernels.absorb, duration, *self._damping)

    def through(
        self,
        times: Sequence[float],
        stepping: Stepping,
        order: int,
        watch: Callable[[], None] | None = None,
    ) -> Iterator[float]:
        """Stop at each of `times`, with the wave then in `psi`."""
        for time in times:
            for run in stepping.runs(self.time, time):
                self.advance(run.stop, run.steps, order, watch)
            yield time

    def advance(
        self, time: float, steps: int, order: int, watch: Callable[[], None] | None = None
    ) -> None:
        """Take `steps` equal steps to `time`, calling `watch` after each."""
        with self._by_modes_where_still(not (watch or self.outflow) and self._damping is None):
            self._take_steps(time, steps, order, watch)

    def _take_steps(
        self, time: float, steps: int, order: int, watch: Callable[[], None] | None
    ) -> None:
        start, step = self.time, (time - self.time) / steps
        (kicks, drifts), self._span = COMPOSITIONS[order], (start, time)
        if self.outflow:
            self.outflow(self.psi, start, step)
        self._absorb(step / 2)
        self.field_flow(kicks[0] * step)
        work = transform_pair(self.psi.size) * len(drifts)
        for number in range(1, steps + 1):
            spend(work)
            for drift, kick in zip(drifts[:-1], kicks[1:], strict=False):
                self.free_flow(drift * step)
                self.field_flow(kick * step)
            self.free_flow(drifts[-1] * step)
            self.time = start + number * step
            # The last flow of one step and the first of the next are taken as one.
            share = 0.5 if number == steps else 1.0
            owed = 2 * share * kicks[-1] * step
            if self.outflow:
                if len(self._potentials) > 1:  # V alone changes no current.
                    self.field_flow(kicks[-1] * step)
                    owed -= kicks[-1] * step
                self.outflow(self.psi, self.time, step)
            if owed:
                self.field_flow(owed)
            self._absorb(share * step)
            if watch:
                watch()
        self.time = time
