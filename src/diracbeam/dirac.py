"""The Dirac matrices and the classical mechanics of the two bands (paper, section 2)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from diracbeam.field import POSITION, TIME, Field
from diracbeam.symbolic.calculus import gradient, partial
from diracbeam.symbolic.complexes import Complex, paired, parts, tensor
from diracbeam.symbolic.graph import Expr, Node, sqrt, variable

PAULI = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
ALPHA = np.array([np.kron(PAULI[0], sigma) for sigma in PAULI])
BETA = np.kron(PAULI[2], np.eye(2))
SPIN = np.array([np.kron(np.eye(2), sigma) for sigma in PAULI])
# To the right- and left-handed halves of a spinor, and back: it is its own inverse.
CHIRAL = np.kron(np.array([[1, 1], [1, -1]]), np.eye(2)) / np.sqrt(2)

MOMENTUM = tuple(variable(f"xi{axis}") for axis in (1, 2, 3))
BAND = variable("s")
BANDS = (1.0, -1.0)


def dotted(matrices: np.ndarray, vector: object) -> np.ndarray:
    """σ·v or α·v for a symbolic vector."""
    return np.tensordot(tensor(vector), tensor(matrices), 1)


@dataclass(frozen=True)
class Fields:
    """The potentials V and A of a problem, and the band Hamiltonian h = sλ + V that they make."""

    electric_potential: Field
    vector_potential: Field

    @property
    def dimension(self) -> int:
        return self.electric_potential.dimension

    @property
    def position(self) -> tuple[Node, ...]:
        return POSITION[: self.dimension]

    @property
    def momentum(self) -> tuple[Node, ...]:
        return MOMENTUM[: self.dimension]

    @cached_property
    def potentials(self) -> Field:
        """V, A₁, A₂ and A₃."""
        components = self.electric_potential.components + self.vector_potential.components
        return Field("electric_potential or vector_potential", components, self.dimension)

    def kinetic_momentum(self, momentum: object = None) -> list[Expr]:
        """p = ξ − A, with three components in every dimension."""
        given = list(np.array(self.momentum if momentum is None else momentum, object))
        padded = given + [0.0] * (3 - self.dimension)
        return [xi - a for xi, a in zip(padded, self.vector_potential.components, strict=True)]

    def kinetic_energy(self, momentum: object = None) -> Expr:
        """λ = √(1 + |p|²)."""
        return sqrt(sum((p * p for p in self.kinetic_momentum(momentum)), 1.0))

    @cached_property
    def ray_rates(self) -> list[Expr]:
        """dy/dt = ∇_ξ h, then dξ/dt = −∇_y h."""
        electric, *vector = self.potentials.components
        velocity = [BAND / self.kinetic_energy() * p for p in self.kinetic_momentum()]
        force = [
            sum(
                (v * partial(a, x) for v, a in zip(velocity, vector, strict=True)),
                -partial(electric, x),
            )
            for x in self.position
        ]
        return velocity[: self.dimension] + force

    @cached_property
    def action_rate(self) -> Expr:
        """dS/dt = ξ·∇_ξ h − h."""
        energy = BAND * self.kinetic_energy() + self.electric_potential.components[0]
        return sum((xi * v for xi, v in zip(self.momentum, self.ray_rates, strict=False)), -energy)

    @cached_property
    def field_vector(self) -> list[Complex]:
        """E + iB, with E = −∇V − ∂ₜA and B = curl A."""
        electric, *vector = self.potentials.components
        slope = [gradient(component, POSITION) for component in vector]
        return [
            Complex(
                -partial(electric, POSITION[k]) - partial(vector[k], TIME),
                slope[(k + 2) % 3][(k + 1) % 3] - slope[(k + 1) % 3][(k + 2) % 3],
            )
            for k in range(3)
        ]

    def projected(self, amplitude: Field, phase: Field, band: float) -> Field:
        """Πu at the momentum ∇S, with Π = (1 + s(α·p + β)/λ)/2."""
        momentum, spinor = phase.gradient.components, paired(amplitude.components)
        free = dotted(ALPHA, self.kinetic_momentum(momentum)) + tensor(BETA)
        sign = Complex(band / self.kinetic_energy(momentum))
        return amplitude.with_components(parts([(spinor + free @ spinor * sign) * 0.5]))
