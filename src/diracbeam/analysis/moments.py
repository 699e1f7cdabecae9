"""Integrals of a wave on a periodic mesh: over all space, or over the domain if that is open.

They are `probability`, and weighted by it `position`, `momentum` (kinetic), `energy`, `spin`,
`polarity` (the sign of the kinetic energy) and `regions` (one for each, in the problem's order).
An open domain also has `beyond`: the probability beyond each of its `faces`.
"""

import math
from collections.abc import Iterable

import numpy as np

from diracbeam.analysis.cutting import HalfCell, doubled, interval_weights
from diracbeam.analysis.polarity import FINEST, KineticOperator
from diracbeam.analysis.spinors import kinetic, overlap, products, spin_of, squares
from diracbeam.fourier import fft
from diracbeam.fourier.band_limit import band_limited
from diracbeam.fourier.mesh import Axis, Grid, Mesh, cell_volume
from diracbeam.physics.field import POSITION, TIME, Field
from diracbeam.problem.model import Problem
from diracbeam.survey.task import Moments
from diracbeam.survey.torus import wrapped
from diracbeam.symbolic.graph import ordered, substituted
from diracbeam.system.cost import Work, transform_pair

_NEGLIGIBLE = 1e-3  # of the accuracy: so little beyond a face need not be cut off


def measuring_work(
    problem: Problem, shape: Iterable[int], everything: bool = True, accuracy: float = FINEST
) -> Work:
    """The forecast for one call of a `MeshMeter`, as a mean over the problem's times."""
    _, vector, mass = problem.fields.each
    pairs = 1 + 4 * problem.open + 2 ** len(_crossed_axes(problem)) - 1 + 2 * everything
    if everything and set(POSITION) & set(ordered([*vector.components, *mass.components])):
        # A gap gives Lanczos's iteration a digit in a few steps; without one it takes many.
        steps = (3 if problem.fields.heavy else 12) * -math.log10(accuracy)
        once = _keeps_bands(problem) and not problem.open
        pairs += 2 * steps / (len(problem.times) if once else 1)
    return transform_pair(problem.components * math.prod(shape)) * pairs


def _crossed_axes(problem: Problem) -> list[int]:
    used = ordered(region.components[0] for region in problem.regions.values())
    return [n for n, x in enumerate(problem.fields.position) if x in used]


def _keeps_bands(problem: Problem) -> bool:
    """Whether the kinetic energy, and so its sign, is a constant of the motion."""
    electric, vector, mass = problem.fields.each
    acting = problem.fields.potentials if problem.fields.drift else electric
    return vector.static and mass.static and not set(POSITION) & set(ordered(acting.components))


def _marginal(density: np.ndarray, axis: int) -> np.ndarray:
    return np.einsum(density, range(density.ndim), [axis])


def _weighted_sum(weights: np.ndarray, density: np.ndarray) -> float:
    return float(np.einsum(weights, range(density.ndim), density, range(density.ndim), []))


class _Wave:
    """ψ, with what is worked out from it more than once."""

    def __init__(self, psi: np.ndarray, halves: list[HalfCell]) -> None:
        self.psi, self._halves = psi, halves
        self._shifted: dict[int, _Wave] = {}

    def shifted(self, axis: int) -> "_Wave":
        if axis not in self._shifted:
            self._shifted[axis] = _Wave(self._halves[axis].shifted(self.psi), self._halves)
        return self._shifted[axis]

    def weighted(self, axis: int, weights: np.ndarray) -> "_Wave":
        psi = self._halves[axis].weighted(self.psi, self.shifted(axis).psi, weights)
        return _Wave(psi, self._halves)

    def doubled_marginal(self, axis: int, density: np.ndarray) -> np.ndarray:
        """Of |ψ|², which is `density` on the mesh itself."""
        halves = _marginal(density, axis), _marginal(squares(self.shifted(axis).psi), axis)
        return np.stack(halves, axis=1).ravel() / 2


class MeshMeter:
    """Measures one wave on one `mesh` as time goes on; only its probabilities, unless `everything`
    is wanted. It aims at that `accuracy` in each share of what the mesh holds.

    `error` is the largest that it has left in the population of a band, likewise.
    """

    def __init__(
        self, problem: Problem, mesh: Mesh, everything: bool, accuracy: float = FINEST
    ) -> None:
        self._problem, self._mesh, self._everything = problem, mesh, everything
        self._accuracy, self.error = accuracy, 0.0
        self._volume = cell_volume(mesh.axes)
        self._periodic, self._crossed = problem.wrapping(mesh.axes), _crossed_axes(problem)
        self._fine = tuple(doubled(a) if n in self._crossed else a for n, a in enumerate(mesh.axes))
        self._halves = [HalfCell(mesh, n) for n in range(problem.dimension)]
        self._momenta = mesh.momenta(problem.epsilon)
        # By open axis, the indicators of what lies before, in and after the domain.
        self._parts = {
            n: np.array([interval_weights(doubled(axis), *ends) for ends in parts])
            for n, (axis, (low, high)) in enumerate(zip(mesh.axes, problem.domain, strict=True))
            if problem.open and (axis.start < low or high < axis.stop)
            for parts in [((-math.inf, low), (low, high), (high, math.inf))]
        }
        self._static: dict[tuple[Field, Grid], list[np.ndarray]] = {}
        self._operator: KineticOperator | None = None
        self._kept: tuple[float, float] | None = None  # Σ|ψ|², and the mean sign that it keeps

    def _on(self, field: Field, grid: Grid, time: float) -> list[np.ndarray]:
        if not field.static:  # Frozen, it gets the finer treatment of a field that is needed once.
            now = field.with_components(substituted(field.components, {TIME: float(time)}))
            return band_limited(now, grid, time, self._periodic, self._accuracy)
        if (field, grid) not in self._static:
            tables = band_limited(field, grid, time, self._periodic, self._accuracy)
            self._static[field, grid] = tables
        return self._static[field, grid]

    def __call__(self, psi: np.ndarray, time: float, absorbed: np.ndarray | None = None) -> Moments:
        """`absorbed` is the density taken from each point round a domain that is not open."""
        wave, density = _Wave(np.ascontiguousarray(psi), self._halves), squares(psi)
        beyond, total = self._beyond(wave, density), float(density.sum())
        leaving = np.flatnonzero(beyond.sum(1) > _NEGLIGIBLE * self._accuracy * total).tolist()
        # The indicator of a region takes care of the domain's faces along the axes that it uses.
        shared = [n for n in leaving if n in self._crossed]
        inside = self._cut(wave, [n for n in leaving if n not in shared])
        regions = self._regions(wave, inside, shared, time, absorbed)
        inside = self._cut(inside, shared)
        held = products(inside.psi, wave.psi) if leaving else density
        sums: Moments = {"regions": regions, "probability": held.sum(), "beyond": beyond.ravel()}
        if self._everything:
            axes = range(self._problem.dimension)
            sums["position"] = np.array([self._position(wave, density, held, n) for n in axes])
            sums |= self._means(wave.psi, inside.psi, held, time)
        return {name: value * self._volume for name, value in sums.items()}

    def probability(self, psi: np.ndarray) -> float:
        inside = self._cut(_Wave(psi, self._halves), self._parts)
        return float(products(inside.psi, psi).sum()) * self._volume

    def _cut(self, wave: _Wave, axes: Iterable[int]) -> _Wave:
        for n in axes:
            wave = wave.weighted(n, self._parts[n][1])
        return wave

    def _beyond(self, wave: _Wave, density: np.ndarray) -> np.ndarray:
        """(axis, side)."""
        beyond = np.zeros((self._problem.dimension, 2))
        for n, parts in self._parts.items():
            axis, (low, high) = self._mesh.axes[n], self._problem.domain[n]
            x, marginal = axis.coordinates, _marginal(density, n)
            near = (x < low + 2 * axis.step) | (x > high - 2 * axis.step)
            if marginal[near].sum() > _NEGLIGIBLE * self._accuracy * marginal.sum():
                beyond[n] = parts[::2] @ wave.doubled_marginal(n, density)
        return beyond

    def _regions(
        self, wave: _Wave, inside: _Wave, cut: list[int], time: float, absorbed: np.ndarray | None
    ) -> np.ndarray:
        problem, sums = self._problem, np.zeros(len(self._problem.regions))
        if not problem.regions:
            return sums
        # The fine grid is the mesh together with its copies, half a cell along each crossed axis.
        copies: list[tuple[tuple[slice, ...], _Wave, _Wave]] = [((), wave, inside)]
        for n in range(problem.dimension):
            every = slice(None, None, 2 if n in self._crossed else 1)
            moved = [
                ((*at, slice(1, None, 2)), a.shifted(n), b.shifted(n))
                for at, a, b in (copies if n in self._crossed else [])
            ]
            copies = [((*at, every), a, b) for at, a, b in copies] + moved
        densities = [(at, products(a.psi, b.psi)) for at, a, b in copies]
        for index, region in enumerate(problem.regions.values()):
            region = wrapped(problem.within_domain(region, cut), problem, self._periodic)
            (weights,) = self._on(region, self._fine, time)
            sums[index] = sum(_weighted_sum(weights[at], part) for at, part in densities)
            sums[index] /= len(densities)
            if absorbed is not None:
                sums[index] += _weighted_sum(self._on(region, self._mesh.axes, time)[0], absorbed)
        return sums

    def _position(self, wave: _Wave, density: np.ndarray, held: np.ndarray, axis: int) -> float:
        if axis not in self._periodic:
            return _marginal(held, axis) @ self._mesh.axes[axis].coordinates
        line = Field("position", (POSITION[axis],), self._problem.dimension)
        grid = tuple(
            doubled(a) if n == axis else Axis(a.start, a.start, 1)
            for n, a in enumerate(self._mesh.axes)
        )
        (sawtooth,) = self._on(wrapped(line, self._problem, [axis]), grid, 0.0)
        return sawtooth.ravel() @ wave.doubled_marginal(axis, density)

    def _means(self, psi: np.ndarray, inside: np.ndarray, held: np.ndarray, time: float) -> Moments:
        fields, grid, axes = self._problem.fields, self._mesh.axes, range(1, psi.ndim)
        if self._operator is None or not (fields.vector_potential.static and fields.mass.static):
            vector, mass = (self._on(field, grid, time) for field in fields.each[1:])
            local = [*(-a for a in vector), *mass]
            self._operator = KineticOperator(self._momenta, local, psi.real.dtype)
        operator, spectrum = self._operator, fft.transform(psi, axes)
        other = spectrum if inside is psi else fft.transform(inside, axes)
        modes = products(other, spectrum)
        canonical = [
            _marginal(modes, n) @ p.ravel() / modes.size for n, p in enumerate(self._momenta)
        ]
        momentum = [xi + _weighted_sum(operator.local[n], held) for n, xi in enumerate(canonical)]
        energy = _weighted_sum(self._on(fields.electric_potential, grid, time)[0], held)
        energy += fields.drifting(canonical) + overlap(inside, kinetic(operator.local, psi))
        energy += overlap(other, kinetic(operator.free, spectrum)) / modes.size
        if operator.uniform:
            polarity = operator.sign_of_modes(spectrum, other)
        else:
            polarity = self._polarity(operator, psi, inside, float(held.sum()))
        return {
            "momentum": np.array(momentum),
            "energy": np.array(energy),
            "spin": spin_of(inside, psi),
            "polarity": np.array(polarity),
        }

    def _polarity(
        self, operator: KineticOperator, psi: np.ndarray, inside: np.ndarray, total: float
    ) -> float:
        # The sign is kept only while nothing is lost. What has been may have had either.
        if self._kept and (lost := abs(total / self._kept[0] - 1)) < self._accuracy:
            self.error = max(self.error, lost)
            return self._kept[1] * total
        polarity, error = operator.sign(psi, inside, self._accuracy)
        self.error = max(self.error, error / 2)
        if inside is psi and total > 0 and _keeps_bands(self._problem):
            self._kept = total, polarity / total
        return polarity
