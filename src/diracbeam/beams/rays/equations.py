"""The ordinary differential equations of a beam (paper, section 3.1), as expression graphs.

P and R are carried as real solutions of the linearised ray equations: P = Y + iwY⊥ and
R = Ξ + iwΞ⊥, where (Y, Ξ) = ∂(y, ξ)/∂y₀ starts at (I, ∇²S) and (Y⊥, Ξ⊥) at (0, I).

The amplitude equation du/dt = −½ tr(h_ξy + h_ξξ M) u + 𝒜u is solved in three factors. Its first
term gives (det P)^(−1/2). The scalar part of 𝒜, −p·E/2λ², gives (λ₀/λ)^(1/2). The rest,
s(iΣ·B + α·E)/2λ, is a Lorentz transformation Λ; see `carrier`.
"""

from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from diracbeam.beams.rays.carrier import carrier_of
from diracbeam.compiled.tape import Tape, tape_of
from diracbeam.physics.dirac import BAND, Fields
from diracbeam.physics.field import TIME
from diracbeam.symbolic.calculus import derive
from diracbeam.symbolic.complexes import Complex, determinant, inverse, parts, tensor
from diracbeam.symbolic.graph import Expr, Node, variable

ACTION = variable("S")
WIDTH = variable("w")


def pivots(matrix: Any) -> list[Any]:
    """The pivots of Gaussian elimination, over the first two axes of `matrix`.

    Those of I − iM have positive real parts, so their arguments add up to a branch of
    arg det(I − iM) that is continuous in M.
    """
    if len(matrix) == 0:
        return []
    rest = matrix[1:, 1:] - matrix[1:, :1] * (matrix[:1, 1:] / matrix[:1, :1])
    return [matrix[0, 0], *pivots(rest)]


class BeamEquations:
    """The state of a beam, with the rows y, ξ, S, frame, Λ, band and w, and its rates."""

    def __init__(self, fields: Fields) -> None:
        self.fields, self.carrier = fields, carrier_of(fields)
        d = self.dimension = fields.dimension
        # (real or ⊥ solution, y or ξ, axis, launch axis)
        self.frame = np.array([variable(f"frame{n}") for n in range(4 * d * d)]).reshape(2, 2, d, d)
        self.phase_space = [*fields.position, *fields.momentum]
        self.moving = [*self.phase_space, ACTION, *self.frame.ravel(), *self.carrier.lorentz_parts]
        self.symbols = [*self.moving, BAND, WIDTH]
        self.position_rows, self.momentum_rows = slice(0, d), slice(d, 2 * d)
        self.action_row = 2 * d
        self.frame_rows = slice(2 * d + 1, 2 * d + 1 + self.frame.size)
        self.lorentz_rows = slice(self.frame_rows.stop, -2)
        self.p_matrix, self.r_matrix = self.complex_frame(self.frame)

    @staticmethod
    def complex_frame(frame: np.ndarray) -> np.ndarray:
        """P and R from the real solutions."""
        return tensor(frame[0]) + tensor(frame[1]) * Complex(0.0, WIDTH)

    def along(self, column: np.ndarray) -> dict[Node, Expr]:
        """The direction in phase space of one column (y or ξ, axis) of the frame."""
        return dict(zip(self.phase_space, column.ravel(), strict=True))

    @cached_property
    def flow(self) -> dict[Node, Expr]:
        """The rate of each moving variable, and of the time."""
        rays, d = self.fields.ray_rates, self.dimension
        frame_rates = np.empty_like(self.frame)
        for kind, axis in np.ndindex(2, d):
            rates = derive(rays, self.along(self.frame[kind, :, :, axis]))
            frame_rates[kind, :, :, axis] = np.array(rates, object).reshape(2, d)
        rates = [*rays, self.fields.action_rate, *frame_rates.ravel(), *self.carrier.lorentz_rates]
        return {**dict(zip(self.moving, rates, strict=True)), TIME: 1.0}

    @cached_property
    def p_inverse(self) -> np.ndarray:
        return inverse(self.p_matrix)

    @cached_property
    def hessian(self) -> np.ndarray:
        """M = RP⁻¹, exactly symmetric."""
        return symmetric(self.r_matrix @ self.p_inverse)

    @cached_property
    def rates(self) -> Tape:
        return tape_of(self.symbols, TIME, [self.flow[symbol] for symbol in self.moving])

    @cached_property
    def turning(self) -> Tape:
        """det(P − iR) = det(I − iM) det P.

        Unlike det P, it never comes near zero and turns no faster than the rays themselves, so
        its argument can be followed from step to step through any caustic.
        """
        frozen = self.p_matrix - self.r_matrix * 1j
        return tape_of(self.symbols, TIME, parts([determinant(frozen)]))

    @cached_property
    def shape(self) -> Tape:
        """λ, det P, the pivots of I − iM, and M, all as complex numbers."""
        shifted = tensor(np.eye(self.dimension)) - self.hessian * 1j
        values = [self.fields.kinetic_energy(), determinant(self.p_matrix), *pivots(shifted)]
        return tape_of(self.symbols, TIME, parts([*values, self.hessian]))


def symmetric(matrix: np.ndarray) -> np.ndarray:
    """A matrix known to be symmetric, from its upper triangle; the rest is never computed."""
    return np.where(np.tri(len(matrix), dtype=bool), matrix.T, matrix)


beam_equations = lru_cache(maxsize=8)(BeamEquations)
