"""What a beam leaves unsolved, reduced to operators on its amplitude.

The second-order equation of `carrier`, and (π₀ − Γ·π)χ, are expanded about a ray in z = x − y, and
powers of z are traded for derivatives by the launch point. See docs/corrections.md.

An operator is d + 1 matrices: it takes c to Σₘ ∂ₘ(Cₘ c) + C₀ c, with C₀ last.
"""

from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from diracbeam.beams.rays.equations import WIDTH, beam_equations, symmetric
from diracbeam.compiled.tape import Tape, tape_of
from diracbeam.physics.dirac import BAND, Fields, dotted
from diracbeam.physics.field import TIME
from diracbeam.symbolic.calculus import derive, gradient
from diracbeam.symbolic.complexes import Complex, paired, parts, tensor
from diracbeam.symbolic.graph import variable
from diracbeam.symbolic.series import Series

_I = Complex(0.0, 1.0)


def _matrix(matrices: np.ndarray, vector: list[Series], order: int) -> np.ndarray:
    """Γ·v for the Taylor coefficients of v of one order."""
    return np.tensordot(tensor([v.part(order) for v in vector]), tensor(matrices), (0, 0))


class Residual:
    """Tapes whose inputs are a beam's state, then the slopes of its frame and Λ along each axis.

    The axes are those of the launch point q. For beams that fill `phase_space` those of the launch
    momentum p follow, and ∂ stands for (∂_q − iw∂_p)/2.
    """

    def __init__(self, fields: Fields, phase_space: bool = False) -> None:
        self.fields, self._phase_space = fields, phase_space
        self.beam = beam = beam_equations(fields)
        self.carrier, d, n = beam.carrier, fields.dimension, beam.carrier.size
        rows, axes = range(beam.frame.size + 2 * n * n), range(d * (1 + phase_space))
        slopes = np.array([[variable(f"slope{m}_{row}") for row in rows] for m in axes])
        self.symbols = [*beam.symbols, *slopes.ravel()]
        of_frame, of_lorentz = np.hsplit(slopes, [beam.frame.size])
        frame_slopes = self._by_launch(tensor(of_frame).reshape(-1, d, *beam.frame.shape))
        self.lorentz_slopes = self._by_launch(paired([*of_lorentz.ravel()]).reshape(-1, d, n, n))
        self.energy = Complex(BAND * fields.kinetic_energy())  # Π₀ on the ray

        m_matrix, tangents = beam.hessian, self._by_launch(tensor(beam.frame))
        y_matrix, scale = tangents[0], Complex(0.0, 1.0 / WIDTH)
        self.w_matrix = beam.p_matrix.T * scale
        self.k_matrix = symmetric(-y_matrix @ self.w_matrix)
        k_slopes, m_slopes, spreading = [], [], []
        for frame_slope in frame_slopes:
            p_slope, r_slope = beam.complex_frame(frame_slope)
            y_slope = self._by_launch(frame_slope)[0]
            k_slopes.append(symmetric(-y_slope @ self.w_matrix - y_matrix @ (p_slope.T * scale)))
            m_slopes.append(symmetric((r_slope - m_matrix @ p_slope) @ beam.p_inverse))
            spreading.append(np.trace(beam.p_inverse @ p_slope))
        self.k_slopes, self.m_slopes = tensor(k_slopes), tensor(m_slopes)
        energy_slopes = tensor(gradient(self.energy.re, beam.phase_space)) @ tangents.reshape(-1, d)
        self.log_energy_slope = energy_slopes * self.energy.reciprocal()
        # The amplitude is f Λ c with f = (λ det P)^(−1/2).
        self.log_f_slope = (self.log_energy_slope + tensor(spreading)) * -0.5
        log_f_rate = -0.5 * (
            np.trace(beam.p_inverse @ self._rate(beam.p_matrix))
            + self._rate(np.array([self.energy]))[0] / self.energy
        )
        self.amplitude_rate = self._scalar(log_f_rate) + self.carrier.generator  # ȧ = this times a

        phase = self._phase()
        electric, *potentials = (
            Series.expand(part, fields.position, 4)
            for part in (*fields.electric_potential.components, *self.carrier.potentials)
        )
        self.pi_time = -self._phase_rate(phase) - electric
        self.pi_space = [phase.slope(axis) - part for axis, part in enumerate(potentials)]

    def _by_launch(self, slopes: np.ndarray) -> np.ndarray:
        """∂, from the derivatives by q and, if they count, by p."""
        return (
            (slopes[0] - slopes[1] * Complex(0.0, WIDTH)) * 0.5 if self._phase_space else slopes[0]
        )

    def _scalar(self, values: object) -> np.ndarray:
        """Numbers as multiples of the identity."""
        return np.multiply.outer(np.array(values, object), tensor(np.eye(self.carrier.size)))

    def _rate(self, values: np.ndarray) -> np.ndarray:
        rates = derive(parts([values]), self.beam.flow)
        return paired(rates).reshape(values.shape)

    def _phase(self) -> Series:
        """T, without its constant term."""
        terms: dict[tuple[int, ...], Any] = {(j,): xi for j, xi in enumerate(self.fields.momentum)}
        for j, k in zip(*np.triu_indices(self.fields.dimension), strict=True):
            terms[int(j), int(k)] = self.beam.hessian[j, k] * (0.5 if j == k else 1.0)
        return Series(terms, self.fields.position, 4)

    def _drifting_rate(self, series: Series) -> Series:
        return series.rate(self.beam.flow, self.fields.drift)

    def _phase_rate(self, phase: Series) -> Series:
        action = Series({(): self.fields.action_rate}, self.fields.position, 4)
        return self._drifting_rate(phase) + action

    def _reduced(self, linear: np.ndarray, quadratic: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """F and R such that (linear·z + z·quadratic·z) f c ≅ iε f (∂·(F c) + R c)."""
        flux = np.tensordot(self.w_matrix, linear, 1)
        from_hessian = np.tensordot(self.m_slopes, self.k_matrix, 2) * -0.5
        remainder = np.tensordot(self.log_f_slope + from_hessian, flux, 1)
        return flux, remainder + np.tensordot(self.k_matrix, quadratic, 2)

    def _eikonal_terms(self) -> tuple[np.ndarray, Complex]:
        """The cubic and quartic terms of Π₀² − Π² − μ², as a linear term and a constant one."""
        defect = self.pi_time.squared()
        for component in self.pi_space:
            defect = defect - component.squared()
        cubic, quartic, k = defect.part(3), defect.part(4), self.k_matrix
        constant = np.sum(np.tensordot(quartic, k, 2) * k) * -3
        for axis, cubic_along in enumerate(np.tensordot(self.w_matrix, cubic, 1)):
            change = self.k_slopes[axis] + symmetric(k @ self.m_slopes[axis] @ k)
            constant = constant + np.sum(cubic_along * change)
        return np.tensordot(cubic, k, 2) * (3 * _I), constant

    @cached_property
    def source(self) -> Tape:
        """The rate of the operator that takes c to its correction b."""
        fields, rate = self.fields, self.amplitude_rate
        expansion = self._drifting_rate(self.pi_time)
        for axis in range(fields.dimension):
            expansion = expansion + self.pi_space[axis].slope(axis)
        matrices, coefficients = self.carrier.field_terms
        field = [Series.expand(part, fields.position, 2) for part in coefficients]
        linear, quadratic = (
            (
                np.multiply.outer(self.pi_time.part(order) * 2, rate)
                + self._scalar(expansion.part(order))
                - _matrix(matrices, field, order)
            )
            * _I
            for order in (1, 2)
        )
        eikonal_linear, eikonal_constant = self._eikonal_terms()
        flux, remainder = self._reduced(linear + self._scalar(eikonal_linear), quadratic)
        acceleration = rate @ rate + self._rate(rate)
        remainder = remainder + (acceleration - self._scalar(eikonal_constant)) * _I

        # 2Π₀ Λ db/dt = −(∂·(flux Λc) + remainder Λc); the divergence is moved to the outside.
        back, scale = self.carrier.inverse(self.carrier.lorentz), -0.5 / self.energy
        fluxes = [matrix @ self.carrier.lorentz * scale for matrix in flux]
        rest = back @ (remainder @ self.carrier.lorentz) * scale
        for axis, matrix in enumerate(fluxes):
            back_slope = (
                self.carrier.inverse(self.lorentz_slopes[axis]) - back * self.log_energy_slope[axis]
            )
            rest = rest - back_slope @ matrix
        return tape_of(self.symbols, TIME, parts([*(back @ matrix for matrix in fluxes), rest]))

    @cached_property
    def image(self) -> Tape:
        """The operator that gives (π₀ − Γ·π)χ its part of order iε; then Π₀ − Γ·p."""
        linear, quadratic = (
            self._scalar(self.pi_time.part(order))
            - _matrix(self.carrier.gammas, self.pi_space, order)
            for order in (1, 2)
        )
        flux, remainder = self._reduced(linear, quadratic)
        operator = [
            matrix @ self.carrier.lorentz for matrix in (*flux, remainder + self.amplitude_rate)
        ]
        leading = self._scalar(self.energy) - dotted(self.carrier.gammas, self.carrier.momentum)
        return tape_of(self.symbols, TIME, parts([*operator, leading]))


residual = lru_cache(maxsize=8)(Residual)
