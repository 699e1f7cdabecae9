"""Integrals of a wave on a periodic mesh: over all space, or over the domain if that is open.

They are `probability`, and weighted by it `position`, `momentum` (kinetic), `energy`, `spin`,
`polarity` (the sign of the kinetic energy) and `regions` (one for each, in the problem's order).
An open domain also has `beyond`: the probability beyond each of its `faces`.
"""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from diracbeam.analysis.cutting import cut_to, doubled, interval_weights, upsampled
from diracbeam.analysis.polarity import polarity
from diracbeam.fourier import fft
from diracbeam.fourier.band_limit import band_limited
from diracbeam.fourier.mesh import Axis, Grid, Mesh, cell_volume, interpolate, open_mesh
from diracbeam.physics.dirac import SPIN, kinetic_term, restricted
from diracbeam.physics.field import POSITION, TIME, Field
from diracbeam.problem.model import Problem
from diracbeam.survey.task import Moments
from diracbeam.survey.torus import wrapped
from diracbeam.symbolic.graph import ordered, substituted

_NEGLIGIBLE = 1e-13  # of the probability


def squares(values: np.ndarray) -> np.ndarray:
    """|ψ|² from `values` (component, …), with no copy of the whole."""
    return sum((part.real**2 + part.imag**2 for part in values), np.zeros(()))


def products(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Re first† second, likewise."""
    pairs = zip(first, second, strict=True)
    return sum((a.real * b.real + a.imag * b.imag for a, b in pairs), np.zeros(()))


def spin_of(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Re Σ first† Σₖ second, for spinors (component, …)."""
    space = tuple(range(1, first.ndim))
    sums = np.tensordot(first.conj(), second, (space, space))
    return np.einsum("kab,ab->k", restricted(SPIN, len(first)), sums).real


class MeshMeter:
    """Measures waves on one `mesh`; only their probabilities, unless `everything` is wanted."""

    def __init__(self, problem: Problem, mesh: Mesh, everything: bool) -> None:
        self._problem, self._mesh, self._everything = problem, mesh, everything
        self._axes = range(1, problem.dimension + 1)
        self._static: dict[tuple[Field, Grid], list[np.ndarray]] = {}
        self._periodic = problem.wrapping(mesh.axes)
        used = ordered(region.components[0] for region in problem.regions.values())
        self._crossed = [n for n, x in enumerate(problem.fields.position) if x in used]
        self._fine = tuple(doubled(a) if n in self._crossed else a for n, a in enumerate(mesh.axes))

    def _on(self, field: Field, grid: Grid, time: float) -> list[np.ndarray]:
        if not field.static:  # Frozen, it gets the finer treatment of a field that is needed once.
            now = field.with_components(substituted(field.components, {TIME: float(time)}))
            return band_limited(now, grid, time, self._periodic)
        if (field, grid) not in self._static:
            self._static[field, grid] = band_limited(field, grid, time, self._periodic)
        return self._static[field, grid]

    def __call__(self, psi: np.ndarray, time: float, absorbed: np.ndarray | None = None) -> Moments:
        """`absorbed` is the density taken from each point round a domain that is not open."""
        problem, mesh, spectrum = self._problem, self._mesh, fft.transform(psi, self._axes)
        beyond, total = self._beyond(psi), squares(psi).sum() * cell_volume(mesh.axes)
        leaving = np.flatnonzero(beyond.sum(axis=1) > _NEGLIGIBLE * total).tolist()
        # The indicator of a region takes care of the domain's faces along the axes that it uses.
        shared = [n for n in leaving if n in self._crossed]
        inside = self._cut(psi, [n for n in leaving if n not in shared])
        regions = np.zeros(len(problem.regions))
        if problem.regions:
            fine = other = interpolate(spectrum, mesh, self._fine)
            if inside is not psi:
                other = interpolate(fft.transform(inside, self._axes), mesh, self._fine)
            density = products(other, fine) * cell_volume(self._fine)
        for index, region in enumerate(problem.regions.values()):
            region = wrapped(problem.within_domain(region, shared), problem, self._periodic)
            regions[index] = np.sum(self._on(region, self._fine, time)[0] * density)
            if absorbed is not None:
                taken = np.sum(self._on(region, mesh.axes, time)[0] * absorbed)
                regions[index] += taken * cell_volume(mesh.axes)
        inside = self._cut(inside, shared)
        probability = products(inside, psi).sum() * cell_volume(mesh.axes)
        moments = {"regions": regions, "probability": probability, "beyond": beyond.ravel()}
        return moments | self._means(psi, inside, spectrum, time) if self._everything else moments

    def probability(self, psi: np.ndarray) -> float:
        inside = self._cut(psi, range(self._problem.dimension) if self._problem.open else ())
        return products(inside, psi).sum() * cell_volume(self._mesh.axes)

    def _cut(self, psi: np.ndarray, axes: Iterable[int]) -> np.ndarray:
        for n in axes:
            psi = cut_to(psi, self._mesh, n, *self._problem.domain[n])
        return psi

    def _marginal(self, psi: np.ndarray, axis: int) -> np.ndarray:
        """The probability of each point of that `axis` when it is doubled."""
        density = squares(upsampled(psi, self._mesh, axis))
        return density.reshape(-1, density.shape[-1]).sum(0) * cell_volume(self._mesh.axes) / 2

    def _beyond(self, psi: np.ndarray) -> np.ndarray:
        """(axis, side)."""
        beyond = np.zeros((self._problem.dimension, 2))
        for n, (axis, (low, high)) in enumerate(
            zip(self._mesh.axes, self._problem.domain, strict=True)
        ):
            if self._problem.open and (axis.start < low or high < axis.stop):
                sides = (-math.inf, low), (high, math.inf)
                weights = [interval_weights(doubled(axis), *side) for side in sides]
                beyond[n] = weights @ self._marginal(psi, n)
        return beyond

    def _position(self, psi: np.ndarray, density: np.ndarray, axis: int) -> float:
        if axis not in self._periodic:
            return np.sum(density * open_mesh(self._mesh.axes)[axis])
        line = Field("position", (POSITION[axis],), self._problem.dimension)
        grid = tuple(
            doubled(a) if n == axis else Axis(a.start, a.start, 1)
            for n, a in enumerate(self._mesh.axes)
        )
        (sawtooth,) = self._on(wrapped(line, self._problem, [axis]), grid, 0.0)
        return sawtooth.ravel() @ self._marginal(psi, axis)

    def _means(
        self, psi: np.ndarray, inside: np.ndarray, spectrum: np.ndarray, time: float
    ) -> dict[str, Any]:
        problem, mesh, volume = self._problem, self._mesh, cell_volume(self._mesh.axes)
        electric, *vector, mass = self._on(problem.fields.potentials, mesh.axes, time)
        weighted, momenta = inside * volume, mesh.momenta(problem.epsilon)
        density = products(weighted, psi)
        energy = np.sum(density * electric)
        energy += np.vdot(weighted, kinetic_term([*(-a for a in vector), mass], psi)).real
        momentum = []
        for axis, p in enumerate(momenta):
            moved = fft.transform(spectrum * (p / psi[0].size), self._axes, forward=False)
            momentum.append(np.vdot(weighted, moved).real - np.sum(density * vector[axis]))
            energy += np.vdot(weighted, kinetic_term(np.eye(4)[axis], moved)).real
        return {
            "position": np.array([self._position(psi, density, n) for n in range(len(momenta))]),
            "momentum": np.array(momentum),
            "energy": energy,
            "spin": spin_of(weighted, psi),
            "polarity": volume * polarity(psi, inside, momenta, vector, mass),
        }
