"""Integrals of a wave on a periodic mesh.

They are `probability`, and weighted by it `position`, `momentum` (kinetic), `energy`, `spin`,
`polarity` (the sign of the kinetic energy) and `regions` (one for each, in the problem's order).
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from diracbeam import fourier
from diracbeam.band_limit import band_limited
from diracbeam.dirac import SPIN, kinetic_term, restricted
from diracbeam.field import POSITION, Field
from diracbeam.mesh import Grid, Mesh, cell_volume, interpolate, open_mesh
from diracbeam.problem.model import Problem
from diracbeam.symbolic.graph import ordered

_POLARITY_ERROR = 1e-7
_MOST_ITERATIONS = 400


def squares(values: np.ndarray) -> np.ndarray:
    """|ψ|² from `values` (component, …), with no copy of the whole."""
    return sum((part.real**2 + part.imag**2 for part in values), np.zeros(()))


def spin_of(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Re Σ first† Σₖ second, for spinors (component, …)."""
    space = tuple(range(1, first.ndim))
    products = np.tensordot(first.conj(), second, (space, space))
    return np.einsum("kab,ab->k", restricted(SPIN, len(first)), products).real


def within_domain(problem: Problem, mesh: Mesh) -> Any:
    """The share of each cell of `mesh` that is in the domain."""
    sides = zip(open_mesh(mesh.axes), mesh.axes, problem.domain, strict=True)
    return math.prod(
        np.clip(np.minimum(x - low, high - x) / axis.step + 0.5, 0, 1)
        for x, axis, (low, high) in sides
    )


class MeshMeter:
    """Measures waves on one `mesh`; only their regions, unless `everything` is wanted."""

    def __init__(self, problem: Problem, mesh: Mesh, everything: bool) -> None:
        self._problem, self._mesh, self._everything = problem, mesh, everything
        self._axes = range(1, problem.dimension + 1)
        self._static: dict[tuple[Field, Grid], list[np.ndarray]] = {}
        # |ψ|² has twice the modes of ψ, which matters along the axes that a region's edge crosses.
        used = ordered(region.components[0] for region in problem.regions.values())
        self._fine = tuple(
            replace(axis, points=2 * axis.points) if x in used else axis
            for x, axis in zip(POSITION, mesh.axes, strict=False)
        )

    def _on(self, field: Field, grid: Grid, time: float) -> list[np.ndarray]:
        if not field.static:
            return band_limited(field, grid, time)
        if (field, grid) not in self._static:
            self._static[field, grid] = band_limited(field, grid, time)
        return self._static[field, grid]

    def __call__(self, psi: np.ndarray, time: float, absorbed: Any = None) -> dict[str, Any]:
        """`absorbed` is the density that has been taken from each point."""
        problem, mesh, spectrum = self._problem, self._mesh, fourier.transform(psi, self._axes)
        density = squares(interpolate(spectrum, mesh, self._fine)) if problem.regions else 0
        regions = []
        for region in problem.regions.values():
            regions.append(np.sum(self._on(region, self._fine, time)[0] * density))
            regions[-1] *= cell_volume(self._fine)
            if absorbed is not None:
                taken = np.sum(self._on(region, mesh.axes, time)[0] * absorbed)
                regions[-1] += taken * cell_volume(mesh.axes)
        moments = {"regions": np.array(regions)}
        return moments | self._means(psi, spectrum, time) if self._everything else moments

    def _means(self, psi: np.ndarray, spectrum: np.ndarray, time: float) -> dict[str, Any]:
        problem, mesh = self._problem, self._mesh
        electric, *vector, mass = self._on(problem.fields.potentials, mesh.axes, time)
        weighted = psi * (
            cell_volume(mesh.axes) * (within_domain(problem, mesh) if problem.open else 1)
        )
        density = np.sum((weighted.conj() * psi).real, axis=0)
        momenta = mesh.momenta(problem.epsilon)
        energy = np.sum(density * electric)
        energy += np.vdot(weighted, kinetic_term([*(-a for a in vector), mass], psi)).real
        momentum = []
        for axis, p in enumerate(momenta):
            moved = fourier.transform(spectrum * (p / psi[0].size), self._axes, forward=False)
            momentum.append(np.vdot(weighted, moved).real - np.sum(density * vector[axis]))
            energy += np.vdot(weighted, kinetic_term(np.eye(4)[axis], moved)).real
        return {
            "probability": density.sum(),
            "position": np.array([np.sum(density * x) for x in open_mesh(mesh.axes)]),
            "momentum": np.array(momentum),
            "energy": energy,
            "spin": spin_of(weighted, psi),
            "polarity": density.sum() * mean_polarity(psi, momenta, vector, mass),
        }


def mean_polarity(psi: np.ndarray, momenta: Any, potential: Any, mass: Any) -> float:
    """The mean of sign(H) for the kinetic operator H = α·(−iε∇ − A) + mβ."""
    axes, density = range(1, psi.ndim), squares(psi)
    if not density.max() > 0:
        return math.nan
    # The fields matter only where the wave is; far away they would only slow the iteration.
    held, local = density >= 1e-12 * density.max(), []
    for values in np.nan_to_num([*(-np.asarray(a) for a in potential), mass]):
        low, high = values[held].min(), values[held].max()
        local.append(low if low == high else np.clip(values, low, high))
    free = [*momenta, 0.0, 0.0, 0.0][:4]
    if not any(map(np.ndim, local)):
        vector = [p + part for p, part in zip(free, local, strict=True)]
        spectrum, energy = fourier.transform(psi, axes), np.sqrt(sum(p**2 for p in vector))
        signs = kinetic_term(vector, spectrum) / np.maximum(energy, 1e-150)
        return float(np.vdot(spectrum, signs).real / squares(spectrum).sum())

    def kinetic(spinor: np.ndarray) -> np.ndarray:
        spectrum = kinetic_term(free, fourier.transform(spinor, axes))
        moving = fourier.transform(spectrum, axes, forward=False) / psi[0].size
        return moving + kinetic_term(local, spinor)

    return _mean_sign(kinetic, psi / math.sqrt(density.sum()))


def _mean_sign(operator: Any, vector: np.ndarray) -> float:
    """By Lanczos's iteration, which is Gauss quadrature over the spectrum of a unit `vector`."""
    from scipy.linalg import eigh_tridiagonal

    diagonal, beside, means, previous = [], [0.0], [], vector
    for count in range(1, _MOST_ITERATIONS + 1):
        image = operator(vector) - beside[-1] * previous
        diagonal.append(np.vdot(vector, image).real)
        image -= diagonal[-1] * vector
        beside.append(float(np.linalg.norm(image)))
        exhausted = beside[-1] < 1e-10 * np.abs(diagonal).max() or beside[-1] == 0
        if count % 4 == 0 or exhausted:
            nodes, vectors = eigh_tridiagonal(diagonal, beside[1:-1])
            means.append(float(np.sign(nodes) @ vectors[0] ** 2))
            if exhausted or (len(means) > 2 and np.ptp(means[-3:]) < _POLARITY_ERROR):
                break
        previous, vector = vector, image / beside[-1]
    return means[-1]
