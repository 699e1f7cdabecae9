"""What rays carry: a spinor χ that obeys a second-order equation; docs/corrections.md, section 3.

With matrices Γ that anticommute and πₐ = −iε∂ₐ − Aₐ, it is (π₀² − Σπₐ² − μ² − iεG)χ = 0, where
G = Σ ΓₐEₐ + Σ ΓₐΓᵦFₐᵦ over a < b. In general χ is ψ, μ is 0, and the mass is one more π: its A is
−m. With four components and a constant mass, the right-handed half of ψ serves, with μ = m.
"""

import itertools
from functools import cached_property, lru_cache

import numpy as np

from diracbeam.physics.dirac import BAND, CHIRAL, PAULI, Fields, dirac_matrices, dotted
from diracbeam.physics.field import POSITION
from diracbeam.symbolic.calculus import partial
from diracbeam.symbolic.complexes import Complex, paired, parts, tensor
from diracbeam.symbolic.graph import Expr, variable


def applied(matrices: np.ndarray, spinors: np.ndarray) -> np.ndarray:
    """Matrices (n, n, ray) times spinors (n, …, ray)."""
    columns = np.expand_dims(matrices, tuple(range(2, spinors.ndim)))
    return sum(
        (columns[:, k] * spinors[k] for k in range(1, len(spinors))), columns[:, 0] * spinors[0]
    )


def _mixed(matrix: np.ndarray, spinors: np.ndarray) -> np.ndarray:
    return np.tensordot(matrix, spinors, 1)


class Carrier:
    def __init__(self, fields: Fields) -> None:
        self.fields, self.chiral = fields, fields.components == 4 and fields.heavy
        kept = [0, 1, 2] if self.chiral else [0, 1, 3] if fields.components == 2 else [0, 1, 2, 3]
        self.gammas = PAULI if self.chiral else dirac_matrices(fields.components)[kept]
        potentials = [*fields.vector_potential.components, -fields.mass.components[0]]
        self.potentials = [potentials[a] for a in kept]
        self.momentum = [fields.kinetic_vector()[a] for a in kept]
        self.size = len(self.gammas[0])
        # Λ, the Lorentz transformation that moves χ along a ray.
        self.lorentz_parts = [variable(f"lorentz{n}") for n in range(2 * self.size**2)]
        self.lorentz = paired(self.lorentz_parts).reshape(self.size, self.size)
        self.identity_parts = np.eye(self.size, dtype=complex).ravel().view(float)

    def _slope(self, formula: Expr, axis: int) -> Expr:
        return partial(formula, POSITION[axis]) if axis < self.fields.dimension else 0.0

    @cached_property
    def field_terms(self) -> tuple[np.ndarray, list[Expr]]:
        """G as matrices and their real coefficients. For a half it is σ·(E + iB)."""
        (electric,), a = self.fields.electric_potential.components, self.potentials
        pairs = list(itertools.combinations(range(len(a)), 2))
        matrices = [*self.gammas, *(self.gammas[j] @ self.gammas[k] for j, k in pairs)]
        forces = [
            -self._slope(electric, j) - self.fields.rate_with_the_drift(a[j]) for j in range(len(a))
        ]
        return np.array(matrices), forces + [
            self._slope(a[k], j) - self._slope(a[j], k) for j, k in pairs
        ]

    @cached_property
    def generator(self) -> np.ndarray:
        """sG/2λ, which times Λ is dΛ/dt."""
        matrices, coefficients = self.field_terms
        scale = Complex(0.5 * BAND / self.fields.kinetic_energy())
        return dotted(matrices, [scale * coefficient for coefficient in coefficients])

    @property
    def lorentz_rates(self) -> list[Expr]:
        return parts([self.generator @ self.lorentz])

    def inverse(self, lorentz: np.ndarray) -> np.ndarray:
        """Γ₂ΛᵀΓ₂, over the first two axes. It is linear, so it also gives the slopes of Λ⁻¹."""
        flip = (1j * self.gammas[1]).real
        flip = tensor(flip) if lorentz.dtype == object else flip
        return -np.swapaxes(
            _mixed(flip.T, np.swapaxes(_mixed(flip, np.swapaxes(lorentz, 0, 1)), 0, 1)), 0, 1
        )

    def transported(self, lorentz: np.ndarray, spinors: np.ndarray) -> np.ndarray:
        """Whole `spinors` (component, ray) after the transformations (n, n, ray)."""
        if not self.chiral:
            return applied(lorentz, spinors)
        right, left = (CHIRAL @ spinors).reshape(2, 2, -1)
        adjoint = np.swapaxes(self.inverse(lorentz).conj(), 0, 1)
        return CHIRAL @ np.vstack([applied(lorentz, right), applied(adjoint, left)])

    def split(self, spinors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """χ, and what the Dirac equation makes (π₀ − Γ·π)χ: m times the left half, or nothing."""
        if not self.chiral:
            return spinors, np.zeros_like(spinors)
        halves = _mixed(CHIRAL, spinors)
        return halves[:2], halves[2:] * self.fields.mass.components[0]

    def whole(self, carried: np.ndarray, image: np.ndarray) -> np.ndarray:
        """The inverse of `split`."""
        if not self.chiral:
            return carried
        return _mixed(CHIRAL, np.concatenate([carried, image / self.fields.mass.components[0]]))


carrier_of = lru_cache(maxsize=8)(Carrier)
