"""Carry amplitudes along rays to second order in ε (docs/corrections.md, sections 3 and 4)."""

import numpy as np

from diracbeam.beams.rays.carrier import applied
from diracbeam.beams.rays.residual import residual
from diracbeam.beams.rays.stencil import Stencil
from diracbeam.beams.rays.tracing import Rays
from diracbeam.compiled.tape import Tape
from diracbeam.survey.stepping import Stepping
from diracbeam.symbolic.complexes import joined
from diracbeam.system.workers import chunks

_CHUNK = 512  # rays whose inputs stay in the cache
# The correction needs two digits where the phase needs eight, so three Gauss nodes often serve
# for this many time steps, and two for a single step. The plan refines them where they do not.
_STEPS_PER_PANEL = 7.5
_GAUSS = {count: np.transpose(np.polynomial.legendre.leggauss(count)) for count in (2, 3)}


class CorrectedRays:
    """Rays, with ε times the operator that their residual has built up so far.

    What a ray keeps of its amplitude is `carried` (n, …, ray), the c of the docs: √λ χ at launch.
    """

    def __init__(self, rays: Rays, stencil: Stencil) -> None:
        self.rays, self.stencil, self.epsilon = rays, stencil, rays.epsilon
        self.carrier, d = rays.equations.carrier, rays.equations.dimension
        self._residual = residual(rays.equations.fields, len(stencil.neighbours) > d)
        self._operator = np.zeros((d + 1, *[self.carrier.size] * 2, rays.count), complex)

    def _accumulate(self, tape: Tape, total: np.ndarray, weight: float) -> None:
        rays, axes = self.rays, len(self.stencil.neighbours)
        varying = rays.state[rays.equations.frame_rows.start : rays.equations.lorentz_rows.stop]

        def add(columns: slice) -> None:
            count = columns.stop - columns.start
            inputs = np.empty((len(rays.state) + axes * len(varying), count))
            inputs[: len(rays.state)] = rays.state[:, columns]
            slopes = inputs[len(rays.state) :].reshape(axes, len(varying), count)
            self.stencil.write_slopes(varying, columns.start, slopes)
            total[..., columns] += joined(weight * tape(inputs, rays.now)).reshape(
                *total.shape[:-1], -1
            )

        rays.workers.each(add, chunks(rays.count, _CHUNK))

    def advance(self, time: float, stepping: Stepping, refinement: int) -> None:
        panels = [
            (run.start + n * run.step, run.step)
            for coarse in stepping.scaled(_STEPS_PER_PANEL).runs(self.rays.time, time)
            for run in [coarse.refined(refinement)]
            for n in range(run.steps)
        ]
        for start, length in panels:
            for node, weight in _GAUSS[3 if length > stepping.at(start) else 2]:
                self.rays.advance(start + length * (node + 1) / 2, stepping)
                scale = weight * self.epsilon * length / 2
                self._accumulate(self._residual.source, self._operator, scale)
        self.rays.advance(time, stepping)

    def image_operator(self) -> np.ndarray:
        """The matrices of `Residual.image` now."""
        matrices = np.zeros((len(self._operator) + 1, *self._operator.shape[1:]), complex)
        self._accumulate(self._residual.image, matrices, 1.0)
        return matrices

    def polarisation(self, operator: np.ndarray, carried: np.ndarray) -> np.ndarray:
        """The part of order ε of (π₀ − Γ·π)χ."""
        fluxes = np.array([applied(matrix, carried) for matrix in operator[:-2]])
        return (
            1j * self.epsilon * (self.stencil.divergence(fluxes) + applied(operator[-2], carried))
        )

    def growth(self, wavenumber: float) -> tuple[np.ndarray, np.ndarray]:
        """The operator's part without derivatives; and its whole size, at that `wavenumber`."""
        drift = self._operator[:-1]
        growth = self._operator[-1] + self.stencil.divergence(drift)
        square = np.sum(np.abs(growth) ** 2, axis=(0, 1))
        square += np.mean(np.sum(np.abs(drift) ** 2, axis=(1, 2)), axis=0) * wavenumber**2
        return growth, np.sqrt(square / self.carrier.size)

    def spinors(self, carried: np.ndarray, wavenumber: float) -> tuple[np.ndarray, np.ndarray]:
        """The amplitudes (component, …, ray) for `Rays.beams`, and each correction's relative size.

        `wavenumber` is typical of the amplitude. The expansion is asymptotic, so a correction
        is faded out where it would be as large as what it corrects.
        """
        growth, size = self.growth(wavenumber)
        change = applied(growth, carried)
        for matrix, slope in zip(self._operator, self.stencil.gradient(carried), strict=False):
            change += applied(matrix, slope)
        fade = 1 / np.hypot(1, size**2)
        right = applied(self.rays.lorentz, carried + fade * change)
        if not self.carrier.chiral:
            return right, size
        operator = self.image_operator()
        left = applied(operator[-1], right) + fade * self.polarisation(operator, carried)
        return self.carrier.whole(right, left), size


def split_into_bands(
    bundles: list[CorrectedRays], spinors: np.ndarray
) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """The `carried` of each of the bands whose beams add up to `spinors` at launch.

    `bundles` are the two bands' rays from the same points. Also returns each band's whole spinor.
    """
    energy, carrier = bundles[0].rays.initial_energy, bundles[0].carrier
    right, left = carrier.split(spinors * np.sqrt(energy))
    operators = [bundle.image_operator() for bundle in bundles]

    def split(target: np.ndarray) -> list[np.ndarray]:
        positive = (target - applied(operators[1][-1], right)) / (2 * energy)
        return [positive, right - positive]

    for bundle, operator, carried in zip(bundles, operators, split(left), strict=True):
        left = left - bundle.polarisation(operator, carried)
    result = split(left)
    return result, [
        carrier.whole(carried, applied(operator[-1], carried)) / np.sqrt(energy)
        for operator, carried in zip(operators, result, strict=True)
    ]
