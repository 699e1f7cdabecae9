"""What a beam leaves unsolved, reduced to operators on its amplitude.

The right-handed half χ of ψ obeys (π₀² − π² − 1 − iεσ·(E + iB))χ = 0, and the left-handed half
is (π₀ − σ·π)χ. Both are expanded about a ray in z = x − y, and powers of z are traded for
derivatives by the launch point q. Symbols are those of docs/corrections.md.

An operator is d + 1 matrices of size 2 × 2: it takes c to Σₘ ∂ₘ(Cₘ c) + C₀ c, with C₀ last.
"""

from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from diracbeam.beams.rays.equations import LORENTZ, WIDTH, beam_equations, spin_generator, symmetric
from diracbeam.compiled.tape import Tape
from diracbeam.dirac import BAND, PAULI, Fields, dotted
from diracbeam.field import TIME
from diracbeam.symbolic.calculus import derive
from diracbeam.symbolic.complexes import Complex, adjugate, paired, parts, tensor
from diracbeam.symbolic.graph import variable
from diracbeam.symbolic.series import Series

_I = Complex(0.0, 1.0)
_ONE = tensor(np.eye(2))


def _scalar(values: Any) -> np.ndarray:
    """Numbers as multiples of the 2 × 2 identity."""
    return np.multiply.outer(np.array(values, object), _ONE)


def _spin(vector: list[Series], order: int) -> np.ndarray:
    """σ·v for the Taylor coefficients of v of one order."""
    return np.tensordot(tensor([v.part(order) for v in vector]), tensor(PAULI), (0, 0))


class Residual:
    """Tapes whose inputs are a beam's state, then ∂ₘ of its frame and Λ for each axis m."""

    def __init__(self, fields: Fields) -> None:
        self.fields = fields
        self.beam = beam = beam_equations(fields)
        d = fields.dimension
        slopes = np.array(
            [[variable(f"slope{m}_{n}") for n in range(4 * d * d + 8)] for m in range(d)]
        )
        self.symbols = [*beam.symbols, *slopes.ravel()]
        frame_slopes = slopes[:, :-8].reshape(d, *beam.frame.shape)
        self.lorentz_slopes = paired(list(slopes[:, -8:].ravel())).reshape(d, 2, 2)
        self.energy = Complex(BAND * fields.kinetic_energy())  # Π₀ on the ray

        m_matrix, y_matrix = beam.hessian, tensor(beam.frame[0, 0])
        scale = Complex(0.0, 1.0 / WIDTH)
        self.w_matrix = beam.p_matrix.T * scale
        self.k_matrix = symmetric(-y_matrix @ self.w_matrix)
        k_slopes, m_slopes, energy_slopes, spreading = [], [], [], []
        for axis, frame_slope in enumerate(frame_slopes):
            p_slope, r_slope = beam.complex_frame(frame_slope)
            y_slope = tensor(frame_slope[0, 0])
            k_slopes.append(symmetric(-y_slope @ self.w_matrix - y_matrix @ (p_slope.T * scale)))
            m_slopes.append(symmetric((r_slope - m_matrix @ p_slope) @ beam.p_inverse))
            direction = beam.along(beam.frame[0, :, :, axis])
            energy_slopes.append(derive([self.energy.re], direction)[0] / self.energy.re)
            spreading.append(np.trace(beam.p_inverse @ p_slope))
        self.k_slopes, self.m_slopes = tensor(k_slopes), tensor(m_slopes)
        self.log_energy_slope = tensor(energy_slopes)
        # The amplitude is f Λ c with f = (λ det P)^(−1/2).
        self.log_f_slope = (self.log_energy_slope + tensor(spreading)) * -0.5
        log_f_rate = -0.5 * (
            np.trace(beam.p_inverse @ self._rate(beam.p_matrix))
            + self._rate(np.array([self.energy]))[0] / self.energy
        )
        self.amplitude_rate = _scalar(log_f_rate) + spin_generator(fields)  # ȧ = this times a

        phase = self._phase()
        potentials = [
            Series.expand(part, fields.position, 4) for part in fields.potentials.components
        ]
        self.pi_time = -self._phase_rate(phase) - potentials[0]
        self.pi_space = [phase.slope(axis) - potentials[1 + axis] for axis in range(3)]

    def _rate(self, values: np.ndarray) -> np.ndarray:
        rates = derive(parts([values]), self.beam.flow)
        return paired(rates).reshape(values.shape)

    def _phase(self) -> Series:
        """T, without its constant term."""
        terms: dict[tuple[int, ...], Any] = {(j,): xi for j, xi in enumerate(self.fields.momentum)}
        for j, k in zip(*np.triu_indices(self.fields.dimension), strict=True):
            terms[int(j), int(k)] = self.beam.hessian[j, k] * (0.5 if j == k else 1.0)
        return Series(terms, self.fields.position, 4)

    def _phase_rate(self, phase: Series) -> Series:
        action = Series({(): self.fields.action_rate}, self.fields.position, 4)
        return phase.rate(self.beam.flow) + action

    def _reduced(self, linear: np.ndarray, quadratic: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """F and R such that (linear·z + z·quadratic·z) f c ≅ iε f (∂·(F c) + R c)."""
        flux = np.tensordot(self.w_matrix, linear, 1)
        from_hessian = np.tensordot(self.m_slopes, self.k_matrix, 2) * -0.5
        remainder = np.tensordot(self.log_f_slope + from_hessian, flux, 1)
        return flux, remainder + np.tensordot(self.k_matrix, quadratic, 2)

    def _eikonal_terms(self) -> tuple[np.ndarray, Complex]:
        """The cubic and quartic terms of Π₀² − Π² − 1, as a linear term and a constant one."""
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
        expansion = self.pi_time.rate(self.beam.flow)
        for axis in range(fields.dimension):
            expansion = expansion + self.pi_space[axis].slope(axis)
        field = [
            Series.expand(part.re, fields.position, 2)
            + Series.expand(part.im, fields.position, 2).times(_I)
            for part in fields.field_vector
        ]
        linear, quadratic = (
            (
                np.multiply.outer(self.pi_time.part(order) * 2, rate)
                + _scalar(expansion.part(order))
                - _spin(field, order)
            )
            * _I
            for order in (1, 2)
        )
        eikonal_linear, eikonal_constant = self._eikonal_terms()
        flux, remainder = self._reduced(linear + _scalar(eikonal_linear), quadratic)
        acceleration = rate @ rate + self._rate(rate)
        remainder = remainder + (acceleration - _scalar(eikonal_constant)) * _I

        # 2Π₀ Λ db/dt = −(∂·(flux Λc) + remainder Λc); the divergence is moved to the outside.
        back, scale = adjugate(LORENTZ), -0.5 / self.energy
        fluxes = [matrix @ LORENTZ * scale for matrix in flux]
        rest = back @ (remainder @ LORENTZ) * scale
        for axis, matrix in enumerate(fluxes):
            back_slope = adjugate(self.lorentz_slopes[axis]) - back * self.log_energy_slope[axis]
            rest = rest - back_slope @ matrix
        return Tape(self.symbols, TIME, parts([*(back @ matrix for matrix in fluxes), rest]))

    @cached_property
    def left_half(self) -> Tape:
        """The operator that gives the left-handed half its part of order iε; then Π₀ − σ·p."""
        linear, quadratic = (
            _scalar(self.pi_time.part(order)) - _spin(self.pi_space, order) for order in (1, 2)
        )
        flux, remainder = self._reduced(linear, quadratic)
        operator = [matrix @ LORENTZ for matrix in (*flux, remainder + self.amplitude_rate)]
        leading = _scalar(self.energy) - dotted(PAULI, self.fields.kinetic_momentum())
        return Tape(self.symbols, TIME, parts([*operator, leading]))


residual = lru_cache(maxsize=8)(Residual)
