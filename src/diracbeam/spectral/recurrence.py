"""Chebyshev's recurrence for a wave in static fields: χₙ₊₁ = χₙ₋₁ − 2iHχₙ; docs/grid.md.

H is scaled into ±1. A layer damps the recurrence itself (Mandelshtam and Taylor, J. Chem. Phys.
103, 2903, 1995). Its terms give the wave at any time, or at any energy.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from diracbeam.fourier import fft
from diracbeam.fourier.mesh import Mesh, point_count
from diracbeam.problem.model import Problem
from diracbeam.spectral import recurrence_kernels as kernels
from diracbeam.spectral.hamiltonian import Dirac, Slow
from diracbeam.spectral.sampling import initial_wave
from diracbeam.system.cost import Work
from diracbeam.system.workers import Workers

_THREADED_POINTS = 24_000  # On fewer, waking a thread costs more than it saves.
# A term's work over that of a plain one in single precision.
_DOUBLE, _SLOW, _TILTED = 3.0, 2.5, 1.5


@dataclass(frozen=True)
class Form:
    """Of a recurrence."""

    single: bool = False  # its precision
    largest: float = math.inf  # momentum; the modes beyond are almost empty
    slow: bool = False  # The bands are taken apart.
    limits: np.ndarray | None = None  # (V, A and m, low and high): the fields are cut off there

    def limited(self, potentials: Sequence[np.ndarray]) -> Sequence[np.ndarray]:
        if self.limits is None:
            return potentials
        return [np.clip(table, *ends) for table, ends in zip(potentials, self.limits, strict=True)]

    def term_work(self, problem: Problem, mesh: Mesh) -> Work:
        values = problem.components * point_count(mesh.axes)
        passes = _SLOW if self.slow else _TILTED if problem.fields.drift else 1
        return Work(series_calls=1, series=values * (1 if self.single else _DOUBLE)) * passes


class Recurrence:
    """For the initial wave of `problem` on `mesh`, in the `potentials` V, A and m.

    `damping` is the rate at which each point absorbs. A *state* is a wave as the terms have it:
    (half, component, x1, …), and by its modes along the axes on which nothing varies.
    """

    def __init__(
        self,
        problem: Problem,
        mesh: Mesh,
        workers: Workers,
        potentials: Sequence[np.ndarray],
        form: Form,
        damping: np.ndarray | None,
    ) -> None:
        self._workers = workers if math.prod(mesh.shape) >= _THREADED_POINTS else Workers()
        self.term_work, self._shape = form.term_work(problem, mesh), (-1, *mesh.shape)
        dtype = np.complex64 if form.single else np.complex128
        tables = [*potentials, *([] if damping is None else [damping])]
        every = range(problem.dimension)
        axes = [n for n in every if any(np.ptp(table, n).any() for table in tables)] or every
        self._still = [n + 1 for n in every if n not in axes]
        self.hamiltonian = (Slow if form.slow else Dirac)(
            problem, mesh, form.limited(potentials), axes, form.largest, dtype
        )
        self.first_wave = initial_wave(problem, mesh).astype(dtype)
        modes = self._across_still(self.first_wave, True).reshape(2, *self.hamiltonian.shape)
        self.first_state, self.halves = self.hamiltonian.entered(modes), [0, 1]
        self._moved, self._kept = np.zeros_like(modes), self.hamiltonian.table(1.0)
        self.hamiltonian.threads = max(self._workers.threads // 2, 1)
        _, image = itertools.islice(self.terms(self.first_state.copy()), 2)
        # The root mean square of the scaled energy, sin φ. A term stands for the time cos φ.
        self.sine = float(np.linalg.norm(image) / np.linalg.norm(self.first_state))
        if damping is not None:
            pace = self.hamiltonian.radius * math.sqrt(1 - self.sine**2) / problem.epsilon
            self._kept = self.hamiltonian.table(np.exp(-np.arcsinh(damping / pace)))

    def keep_only(self, half: int) -> None:
        """If the bands are apart, the other one may be left out."""
        self.first_state[1 - half], self.halves = 0, [half]

    def _across_still(self, psi: np.ndarray, forward: bool) -> np.ndarray:
        if not self._still:
            return psi.copy()
        points = math.prod(psi.shape[n] for n in self._still)
        return fft.transform(psi, self._still, forward=forward) / math.sqrt(points)

    def wave(self, state: np.ndarray) -> np.ndarray:
        """(component, x1, …)."""
        return self._across_still(self.hamiltonian.left(state).reshape(self._shape), False)

    def streams(self, state: np.ndarray) -> list[np.ndarray]:
        """Waves whose currents add up to its own; along a still axis they stay modes."""
        return [one.reshape(self._shape) for one in self.hamiltonian.streams(state, self.halves)]

    def terms(
        self,
        even: np.ndarray,
        on_pair: Callable[[int, int, np.ndarray, np.ndarray], None] | None = None,
    ) -> Iterator[np.ndarray]:
        """χ₀, χ₁ and so on from the state `even`; each overwrites the last but one.

        `on_pair` gets, on each half's own thread, that half, k, and the halves of χ₂ₖ and χ₂ₖ₊₁.
        """
        states, real, rows = (even, np.zeros_like(even)), self._kept.dtype, even.shape[1]
        *numbers, moved = (one.reshape(2, rows, -1).view(real) for one in (*states, self._moved))

        def advance(n: int, half: int) -> None:
            older, newer = numbers[n % 2][half], numbers[1 - n % 2][half]
            self.hamiltonian.moved(states[1 - n % 2], half, self._moved[half])
            kernels.recur(older, newer, moved[half], self.hamiltonian.local[half], self._kept)
            if n == 1:
                older /= 2
            if on_pair and n % 2:
                on_pair(half, n // 2, newer, older)

        yield even
        for n in itertools.count(1):
            self._workers.each(partial(advance, n), self.halves)
            yield states[n % 2]
