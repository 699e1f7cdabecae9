"""Advance a wave in static fields by Chebyshev's series, which has no time step; docs/grid.md.

exp(−izH)ψ = Σ (2 − δₙ₀) Jₙ(z) χₙ, with the terms of `recurrence` (Tal-Ezer and Kosloff, J. Chem.
Phys. 81, 3967, 1984).
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise

import numpy as np

from diracbeam.fourier import fft
from diracbeam.fourier.mesh import Mesh, point_count
from diracbeam.problem.model import Problem
from diracbeam.spectral import recurrence_kernels as kernels
from diracbeam.spectral.outflow import Outflow
from diracbeam.spectral.recurrence import Form, Recurrence
from diracbeam.system.cost import Work, spend
from diracbeam.system.workers import Workers

_LONGEST = 200.0  # radians in one recurrence: its tail of spare terms is then a seventh of it
_MOST_SUMS = 8  # times that share one recurrence; each adds a fortieth to the cost of a term
_MOST_SUMMED = 2**25  # values in all those sums
# Radians between two values of a face's current: of the wave's own energy, and the least and the
# most of the fastest mode's.
_CURRENT_SPACING, _CURRENT_SPACINGS = 0.4, (1.0, 6.0)


@dataclass(frozen=True)
class Expansion:
    """The choices for a series."""

    radians: float  # that its fastest mode turns in the whole time
    error: float  # relative L², allowed to its truncation
    form: Form
    bias: float = 0.0  # likewise, from taking the bands apart

    def work(self, mesh: Mesh, problem: Problem, stops: int) -> Work:
        values = problem.components * point_count(mesh.axes)
        recurrences = max(self.radians / _LONGEST, stops / _sums(values), 1)
        terms = recurrences * _terms(self.radians / recurrences, self.error / recurrences)
        return self.form.term_work(problem, mesh) * terms

    def settings(self, duration: float) -> dict[str, object]:
        """As a result records them: a step is one recurrence."""
        steps = max(self.radians / _LONGEST, 1)
        return {
            "scheme": "series, bands apart" if self.form.slow else "series",
            "precision": "single" if self.form.single else "double",
            "terms": round(steps * _terms(self.radians / steps, self.error / steps)),
            "time_step": duration / steps,
        }

    def bytes(self, mesh: Mesh, components: int) -> float:
        """Three spinors for the recurrence, its sums, and about as much as three in tables."""
        values = components * point_count(mesh.axes)
        return values * (8 if self.form.single else 16) * (6 + _sums(values))


def _sums(values: float) -> int:
    return int(np.clip(_MOST_SUMMED // values, 1, _MOST_SUMS))


def _terms(radians: float, error: float) -> float:
    """Beyond n = z, Jₙ(z) falls as Airy's function does."""
    return radians + (1.5 * math.log(1 / error)) ** (2 / 3) * (radians / 2) ** (1 / 3) + 2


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
        self._recurrence = terms = Recurrence(
            problem, mesh, workers, potentials, expansion.form, damping
        )
        self.time, self.psi, self._state = 0.0, terms.first_wave, terms.first_state
        norms = np.linalg.norm(self._state.reshape(2, -1), axis=1)
        if expansion.form.slow and norms.min() < expansion.error * norms.max():
            terms.keep_only(int(norms.argmax()))
        self._pace = terms.hamiltonian.radius / problem.epsilon  # radians in a unit of time
        self.outflow: Outflow | None = None  # It is told the current through the faces.

    def through(self, times: Sequence[float]) -> Iterator[float]:
        """Stop at each of `times`, with the wave then in `psi`."""
        longest = _LONGEST / self._pace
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
                    self.psi = self._recurrence.wave(state)
                    yield self.time

    def _summed(self, times: list[float], error: float) -> list[np.ndarray]:
        """The states at `times`, from one recurrence."""
        recurrence, state, durations = self._recurrence, self._state, np.array(times) - self.time
        radians, real = durations * self._pace, state.real.dtype
        weights = bessel_weights(radians, 2 * math.ceil(_terms(radians[-1], error) / 2 + 4))
        weights[np.cumsum(np.abs(weights[:, ::-1]), axis=1)[:, ::-1] < error] = 0
        count = 2 * (np.flatnonzero(weights.any(axis=0))[-1] // 2 + 1)
        pairs = np.ascontiguousarray(weights.reshape(len(times), -1, 2).swapaxes(0, 1), real)
        spend(recurrence.term_work * count)
        sums, on_faces = np.zeros((2, len(times), 2 * state[0].size), real), []

        def add(half: int, pair: int, even: np.ndarray, odd: np.ndarray) -> None:
            kernels.accumulate(sums[half], pairs[pair], even.ravel(), odd.ravel())

        for term in islice(recurrence.terms(state, add), count):
            if self.outflow:
                on_faces.append([*map(self.outflow.on_faces, recurrence.streams(term))])
        if self.outflow and radians[-1] > 0:
            self._tell(self.outflow, np.array(on_faces), durations[-1], radians[-1])
        phases = np.outer(recurrence.hamiltonian.centres, durations) / self.problem.epsilon
        waves = sums.view(state.dtype) * np.exp(-1j * phases)[..., None].astype(state.dtype)
        return [np.ascontiguousarray(wave).reshape(state.shape) for wave in waves.swapaxes(0, 1)]

    def _tell(self, outflow: Outflow, terms: np.ndarray, duration: float, radians: float) -> None:
        """The wave on the faces is linear in the `terms` there, so it is known at any time."""
        spacing = np.clip(_CURRENT_SPACING / (self._recurrence.sine + 1e-300), *_CURRENT_SPACINGS)
        shares = np.linspace(0, 1, math.ceil(radians / spacing) + 2)
        weights = bessel_weights(shares * radians, len(terms)).astype(terms.real.dtype)
        values = weights @ terms.reshape(len(terms), -1).view(weights.dtype)
        values = values.view(terms.dtype).reshape(len(shares), *terms.shape[1:])
        outflow.record(self.time + duration * shares, values, duration * shares[1])
