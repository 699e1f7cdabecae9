"""The Dirac matrices and the classical mechanics of the two bands (paper, section 2)."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from diracbeam.physics.field import POSITION, TIME, Field, Points, values_at
from diracbeam.symbolic.calculus import partial
from diracbeam.symbolic.complexes import Complex, paired, parts, tensor
from diracbeam.symbolic.graph import Expr, Node, Numbers, call, sqrt, variable

PAULI = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
ALPHA = np.array([np.kron(PAULI[0], sigma) for sigma in PAULI])
BETA = np.kron(PAULI[2], np.eye(2))
SPIN = np.array([np.kron(np.eye(2), sigma) for sigma in PAULI])
# To the right- and left-handed halves of a spinor, and back: it is its own inverse.
CHIRAL = np.kron(np.array([[1, 1], [1, -1]]), np.eye(2)) / np.sqrt(2)
# By the number of components: which of the four they are.
COMPONENTS = {2: [0, 3], 4: [0, 1, 2, 3]}

MOMENTUM = tuple(variable(f"xi{axis}") for axis in (1, 2, 3))
BAND = variable("s")
BANDS = (1.0, -1.0)
_HEAVY = 0.25  # of the unit of energy: such a mass keeps the bands well apart
_LEAST_ENERGY = 1e-150  # stands for λ = 0, and can divide any likely spinor without overflow
T = TypeVar("T", Expr, Numbers)


def restricted(matrices: np.ndarray, components: int) -> np.ndarray:
    """4 × 4 `matrices` as they act on so many `components`."""
    return matrices[..., COMPONENTS[components], :][..., COMPONENTS[components]]


def dirac_matrices(components: int) -> np.ndarray:
    """α₁, α₂, α₃ and β; with two components, σ₁, σ₂, 0 and σ₃."""
    return restricted(np.array([*ALPHA, BETA]), components)


def dotted(matrices: np.ndarray, vector: object) -> np.ndarray:
    """σ·v or α·v for a symbolic vector."""
    return np.tensordot(tensor(vector), tensor(matrices), 1)


def kinetic_term(vector: Sequence[Numbers] | np.ndarray, spinors: np.ndarray) -> np.ndarray:
    """(α·p + mβ)u for numbers: `vector` is p₁, p₂, p₃, m, and `spinors` is (component, …)."""
    result = np.zeros(spinors.shape, complex)
    for matrix, part in zip(dirac_matrices(len(spinors)), vector, strict=True):
        for row, column in zip(*np.nonzero(matrix * np.any(part)), strict=True):
            result[row] += matrix[row, column] * part * spinors[column]
    return result


def band_part(
    vector: Sequence[Numbers] | np.ndarray, spinors: np.ndarray, band: float
) -> np.ndarray:
    """Πu likewise, with Π = (1 + s(α·p + mβ)/λ)/2; where the bands touch, each has half."""
    energy = np.maximum(np.sqrt(sum(part**2 for part in vector)), _LEAST_ENERGY)
    return (spinors + kinetic_term(vector, spinors) * (band / energy)) / 2


@dataclass(frozen=True)
class Fields:
    """The potentials V and A and the mass m, and the band Hamiltonian h = sλ + V that they make.

    A tilted cone adds `drift`·ξ to h; its −`drift`·A is part of V here.
    """

    electric_potential: Field
    vector_potential: Field
    mass: Field
    components: int
    softening: float = 0.0  # the least λ of a ray, where the bands would touch
    drift: tuple[float, ...] = ()  # for each axis, or nothing

    @property
    def dimension(self) -> int:
        return self.electric_potential.dimension

    @property
    def position(self) -> tuple[Node, ...]:
        return POSITION[: self.dimension]

    @property
    def momentum(self) -> tuple[Node, ...]:
        return MOMENTUM[: self.dimension]

    @property
    def each(self) -> tuple[Field, Field, Field]:
        return self.electric_potential, self.vector_potential, self.mass

    @property
    def top_speed(self) -> float:
        return 1 + math.hypot(*self.drift)

    def drifting(self, vector: Iterable[T]) -> T | float:
        """`drift`·`vector`."""
        return sum((w * part for w, part in zip(self.drift, vector, strict=False) if w), 0.0)

    def rate_with_the_drift(self, formula: Expr) -> Expr:
        """∂ₜ + `drift`·∇: seen so, a tilted cone is an upright one."""
        return partial(formula, TIME) + self.drifting(partial(formula, x) for x in self.position)

    def changed(self, change: Callable[[Field], Field]) -> "Fields":
        electric, vector, mass = map(change, self.each)
        return replace(self, electric_potential=electric, vector_potential=vector, mass=mass)

    @property
    def heavy(self) -> bool:
        """Whether the mass is a constant that is not small."""
        (mass,) = self.mass.components
        return isinstance(mass, float) and abs(mass) >= _HEAVY

    @cached_property
    def potentials(self) -> Field:
        """V, A₁, A₂, A₃ and m."""
        components = tuple(part for field in self.each for part in field.components)
        keys = [field.key for field in self.each if not field.constant]
        return Field(" or ".join(keys) or "electric_potential", components, self.dimension)

    def kinetic_vector(self, momentum: object = None) -> list[Expr]:
        """p = ξ − A, with three components in every dimension, and then m."""
        given = list(np.array(self.momentum if momentum is None else momentum, object))
        padded = given + [0.0] * (3 - self.dimension)
        kinetic = [xi - a for xi, a in zip(padded, self.vector_potential.components, strict=True)]
        return [*kinetic, *self.mass.components]

    def kinetic_vector_at(
        self, points: Points, momenta: Points, time: Numbers = 0.0
    ) -> list[np.ndarray]:
        """The same for numbers."""
        *potential, mass = values_at(self.potentials.components[1:], points, time)
        padded = [*momenta, 0.0, 0.0]
        return [*(xi - a for xi, a in zip(padded, potential, strict=False)), mass]

    def kinetic_energy(self, momentum: object = None) -> Expr:
        """λ = √(m² + |p|²). The softening δ adds δ² exp(−λ²/δ²) under the root."""
        square = sum((p * p for p in self.kinetic_vector(momentum)[::-1]), 0.0)
        if least := self.softening**2:
            square = square + least * call("exp", square * (-1 / least))
        return sqrt(square)

    @cached_property
    def band_energy(self) -> Expr:
        """h."""
        (electric,) = self.electric_potential.components
        return BAND * self.kinetic_energy() + electric + self.drifting(self.momentum)

    def band_energy_at(
        self, points: Points, momenta: Points, bands: Numbers, time: Numbers = 0.0
    ) -> np.ndarray:
        """The same for numbers, without the softening."""
        kinetic = np.linalg.norm(self.kinetic_vector_at(points, momenta, time), axis=0)
        return bands * kinetic + self.electric_potential(points, time)[0] + self.drifting(momenta)

    @cached_property
    def ray_rates(self) -> list[Expr]:
        """dy/dt = ∇_ξ h, then dξ/dt = −∇_y h."""
        kinetic, energy = self.kinetic_vector(), self.kinetic_energy()
        scale = BAND / energy
        if least := self.softening**2:
            square = sum((p * p for p in kinetic[::-1]), 0.0)
            scale = scale * (1.0 - call("exp", square * (-1 / least)))
        velocity, (electric,) = [scale * p for p in kinetic], self.electric_potential.components
        force = [
            -sum(
                (v * partial(p, x) for v, p in zip(velocity, kinetic, strict=True)),
                partial(electric, x),
            )
            for x in self.position
        ]
        drift = self.drift or (0.0,) * self.dimension
        return [v + w for v, w in zip(velocity, drift, strict=False)] + force

    @cached_property
    def action_rate(self) -> Expr:
        """dS/dt = ξ·∇_ξ h − h."""
        pairs = zip(self.momentum, self.ray_rates, strict=False)
        return sum((xi * v for xi, v in pairs), -self.band_energy)

    def projected(self, amplitude: Field, momentum: Sequence[Expr], band: float) -> Field:
        """`band_part` of a formula, at that `momentum`."""
        spinor = paired(amplitude.components)
        free = dotted(dirac_matrices(self.components), self.kinetic_vector(momentum))
        sign = Complex(band / self.kinetic_energy(momentum))
        return amplitude.with_components(parts([(spinor + free @ spinor * sign) * 0.5]))
