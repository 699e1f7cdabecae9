"""Advance a wave in static fields by Chebyshev's series, which has no time step; docs/grid.md.

exp(−izH)ψ = Σ (2 − δₙ₀) Jₙ(z) χₙ, with χₙ₊₁ = χₙ₋₁ − 2iHχₙ (Tal-Ezer and Kosloff, J. Chem. Phys.
81, 3967, 1984). A layer damps the recurrence (Mandelshtam and Taylor, ibid. 103, 2903, 1995).
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from diracbeam.fourier import fft
from diracbeam.fourier.mesh import Mesh
from diracbeam.problem.model import Problem
from diracbeam.spectral import series_kernels as kernels
from diracbeam.spectral.hamiltonian import Dirac, Slow
from diracbeam.spectral.outflow import Outflow
from diracbeam.spectral.sampling import initial_wave
from diracbeam.system.cost import Work, spend
from diracbeam.system.workers import Workers

_THREADED_POINTS = 16384  # On fewer, waking a thread costs more than it saves.
_LONGEST = 200.0  # radians in one recurrence: its tail of spare terms is then a seventh of it
_MOST_SUMS = 8  # times that share one recurrence; each adds a fortieth to the cost of a term
_MOST_SUMMED = 2**25  # values in all those sums
_SINGLE_ROUNDING = 3e-8  # of the wave's norm, for each term in single precision; measured
# Radians between two values of a face's current: of the wave's own energy, and the least and the
# most of the fastest mode's.
_CURRENT_SPACING, _CURRENT_SPACINGS = 0.4, (1.0, 6.0)


@dataclass(frozen=True)
class Expansion:
    """The choices for a series."""

    radians: float  # that its fastest mode turns in the whole time
    error: float  # relative L², allowed to its truncation
    rounding: float  # likewise
    largest: float = math.inf  # momentum; the modes beyond are almost empty
    slow: bool = False  # The bands are taken apart,
    bias: float = 0.0  # at the price of this relative L² error.

    @property
    def single(self) -> bool:
        return _SINGLE_ROUNDING * (self.radians + _LONGEST) < self.rounding

    def work(self, mesh: Mesh, problem: Problem, stops: int) -> Work:
        values = problem.components * math.prod(map(float, mesh.shape))
        recurrences = max(self.radians / _LONGEST, stops / _sums(values), 1)
        terms = recurrences * _terms(self.radians / recurrences, self.error / recurrences)
        return _term_work(values, self) * (terms * (1.5 if problem.fields.drift else 1))

    def settings(self, duration: float) -> dict[str, object]:
        """As a result records them: a step is one recurrence."""
        steps = max(self.radians / _LONGEST, 1)
        return {
            "scheme": "series, bands apart" if self.slow else "series",
            "precision": "single" if self.single else "double",
            "terms": round(steps * _terms(self.radians / steps, self.error / steps)),
            "time_step": duration / steps,
        }

    def bytes(self, mesh: Mesh, components: int) -> float:
        """Three spinors for the recurrence, its sums, and about as much as three in tables."""
        values = components * math.prod(map(float, mesh.shape))
        return values * (8 if self.single else 16) * (6 + _sums(values))


def _sums(values: float) -> int:
    return int(np.clip(_MOST_SUMMED // values, 1, _MOST_SUMS))


def _terms(radians: float, error: float) -> float:
    """Beyond n = z, Jₙ(z) falls as Airy's function does."""
    return radians + (1.5 * math.log(1 / error)) ** (2 / 3) * (radians / 2) ** (1 / 3) + 2


def _term_work(values: float, expansion: Expansion) -> Work:
    passes = 2.5 if expansion.slow else 1.0
    return Work(series_calls=1, series=values * (1 if expansion.single else 3)) * passes


def bessel_weights(radians: np.ndarray, count: int) -> np.ndarray:
    """(2 − δₙ₀) Jₙ(z) as (z, n), from the generating function exp(iz sin θ)."""
    points = fft.fast_length(2 * count + 64)
    waves = np.exp(1j * np.outer(radians, np.sin(2 * math.pi * np.arange(points) / points)))
    return fft.transform(waves, [1])[:, :count].real * np.where(np.arange(count), 2, 1) / points


class Series:
    """The initial wave of `problem` on `mesh`, in the `potentials` V, A and m.

    `damping` is the rate at which each point absorbs.
    """

    def __init__(
        self,
        problem: Problem,
        mesh: Mesh,
        workers: Workers,
        potentials: Sequence[np.ndarray],
        expansion: Expansion,
        damping: np.ndarray | None = None,
    ) -> None:
        self.problem, self.mesh, self._expansion = problem, mesh, expansion
        self._workers = workers if math.prod(mesh.shape) >= _THREADED_POINTS else Workers()
        dtype = np.complex64 if expansion.single else np.complex128
        self.time, self.psi = 0.0, initial_wave(problem, mesh).astype(dtype)
        tables = [*potentials, *([] if damping is None else [damping])]
        axes = [n for n in range(problem.dimension) if any(np.ptp(t, n).any() for t in tables)]
        self._still = [n + 1 for n in range(problem.dimension) if n not in axes] if axes else []
        self.hamiltonian = (Slow if expansion.slow else Dirac)(
            problem,
            mesh,
            potentials,
            axes or range(problem.dimension),
            expansion.largest,
            dtype,
        )
        self._state = self.hamiltonian.entered(self._halved(self._across_still(self.psi, True)))
        norms = np.array([np.linalg.norm(half) for half in self._state])
        empty = expansion.slow & (norms < expansion.error * norms.max())
        self._state[empty] = 0
        self._halves = np.flatnonzero(~empty).tolist()
        self.hamiltonian.threads = max(self._workers.threads // len(self._halves), 1)
        self._moved = np.zeros_like(self._state)
        self._kept = self.hamiltonian.table(1.0)
        self._cosine = self._typical_cosine()
        if damping is not None:  # At the energy cos θ, a term stands for the time sin θ.
            pace = self.hamiltonian.radius * math.sqrt(1 - self._cosine**2) / problem.epsilon
            self._kept = self.hamiltonian.table(np.exp(-np.arcsinh(damping / pace)))
        self.outflow: Outflow | None = None  # It is told the current through the faces.

    def _halved(self, psi: np.ndarray) -> np.ndarray:
        return psi.reshape(2, *self.hamiltonian.shape)

    def _across_still(self, psi: np.ndarray, forward: bool) -> np.ndarray:
        """To or from the modes of those axes along which nothing varies."""
        if not self._still:
            return psi.copy()
        points = math.prod(psi.shape[n] for n in self._still)
        return fft.transform(psi, self._still, forward=forward) / math.sqrt(points)

    def _typical_cosine(self) -> float:
        """The root mean square of the wave's scaled energy."""
        image = np.zeros_like(self._state)
        for half in self._halves:
            self._recur(image, self._state, half)
        return float(np.linalg.norm(image) / np.linalg.norm(self._state)) / 2

    def _recur(self, older: np.ndarray, newer: np.ndarray, half: int) -> None:
        self.hamiltonian.moved(newer, half, self._moved[half])
        real, rows = self._kept.dtype, older.shape[1]
        kernels.recur(
            older[half].reshape(rows, -1).view(real),
            newer[half].reshape(rows, -1).view(real),
            self._moved[half].reshape(rows, -1).view(real),
            self.hamiltonian.local[half],
            self._kept,
        )

    def through(self, times: Sequence[float]) -> Iterator[float]:
        """Stop at each of `times`, with the wave then in `psi`."""
        longest = _LONGEST * self.problem.epsilon / self.hamiltonian.radius
        stops = [
            stop
            for a, b in pairwise([self.time, *times])
            for stop in np.linspace(a, b, max(math.ceil((b - a) / longest), 1) + 1)[1:].tolist()
        ]
        if not stops:
            return
        wanted, most = set(times), _sums(self.psi.size)
        error = self._expansion.error / max(stops[-1] / longest, len(stops) / most, 1)
        while stops:
            count = max(sum(stop - self.time <= longest for stop in stops[:most]), 1)
            group, stops = stops[:count], stops[count:]
            for time, state in zip(group, self._summed(group, error), strict=True):
                self.time, self._state = time, state
                if time in wanted:
                    wave = self.hamiltonian.left(self._state).reshape(self.psi.shape)
                    self.psi = self._across_still(wave, False)
                    yield self.time

    def _summed(self, times: list[float], error: float) -> list[np.ndarray]:
        """The states at `times`, from one recurrence."""
        durations, real = np.array(times) - self.time, self._kept.dtype
        radians = durations * self.hamiltonian.radius / self.problem.epsilon
        weights = bessel_weights(radians, 2 * math.ceil(_terms(radians[-1], error) / 2 + 4))
        weights[np.cumsum(np.abs(weights[:, ::-1]), axis=1)[:, ::-1] < error] = 0
        count = 2 * (np.flatnonzero(weights.any(axis=0))[-1] // 2 + 1)
        pairs = np.ascontiguousarray(weights.reshape(len(times), -1, 2).swapaxes(0, 1), real)
        spend(_term_work(self.psi.size, self._expansion) * count)
        even, odd = self._state, np.zeros_like(self._state)
        sums = np.zeros((2, len(times), 2 * even[0].size), real)
        flat = [[half.reshape(-1).view(real) for half in term] for term in (even, odd)]

        def advance(half: int, n: int) -> None:
            if n % 2 == 0:
                return self._recur(even, odd, half)
            self._recur(odd, even, half)
            if n == 1:
                odd[half] /= 2
            kernels.accumulate(sums[half], pairs[n // 2], flat[0][half], flat[1][half])

        on_faces = []
        for n in range(count):
            if n and self._workers.threads > 1:
                self._workers.each(partial(advance, n=n), self._halves)
            elif n:
                for half in self._halves:
                    advance(half, n)
            if self.outflow:
                streams = self.hamiltonian.streams(odd if n % 2 else even, self._halves)
                on_faces.append([self.outflow.on_faces(s.reshape(self.psi.shape)) for s in streams])
        if self.outflow and radians[-1] > 0:
            self._tell(self.outflow, np.array(on_faces), durations[-1], radians[-1])
        turns = np.exp(-1j * np.outer(durations, self.hamiltonian.centres) / self.problem.epsilon)
        waves = sums.view(even.dtype).swapaxes(0, 1)
        return [
            (wave * turn[:, None].astype(even.dtype)).reshape(even.shape)
            for wave, turn in zip(waves, turns, strict=True)
        ]

    def _tell(self, outflow: Outflow, terms: np.ndarray, duration: float, radians: float) -> None:
        """The wave on the faces is linear in the `terms` there, so it is known at any time."""
        spacing = np.clip(_CURRENT_SPACING / (self._cosine + 1e-300), *_CURRENT_SPACINGS)
        shares = np.linspace(0, 1, math.ceil(radians / spacing) + 2)
        weights = bessel_weights(shares * radians, len(terms)).astype(self._kept.dtype)
        values = weights @ terms.reshape(len(terms), -1).view(weights.dtype)
        values = values.view(terms.dtype).reshape(len(shares), *terms.shape[1:])
        outflow.record(self.time + duration * shares, values, duration * shares[1])
