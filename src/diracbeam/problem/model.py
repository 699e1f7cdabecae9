"""A Cauchy problem for the Dirac equation, and the grid on which its solution is wanted."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, overload

import numpy as np

from diracbeam.errors import InputError
from diracbeam.fourier.mesh import Axis, Grid
from diracbeam.physics.dirac import Fields, band_part
from diracbeam.physics.field import INSTANT, POSITION, Field, Points
from diracbeam.problem.material import Material
from diracbeam.problem.sampled_wave import SampledWave
from diracbeam.problem.samples import Samples
from diracbeam.problem.units import Scale, Units
from diracbeam.symbolic.complexes import joined
from diracbeam.symbolic.graph import Expr, Node, call

_HAIR = 1e-9  # of the domain: beyond the rounding of a face, yet too thin to hold any of the wave


@dataclass(frozen=True)
class Packet:
    """u exp(iS/ε)."""

    phase: Field
    amplitude: Field | SampledWave  # real and imaginary parts in turn, on `initial.band`


class Face(NamedTuple):
    """Of the domain."""

    axis: int
    outwards: float  # ±1
    place: float

    @overload
    def depth(self, points: Sequence[np.ndarray] | np.ndarray) -> np.ndarray: ...

    @overload
    def depth(self, points: Sequence[Node]) -> Expr: ...

    def depth(self, points: Sequence[Node] | Points) -> Expr | np.ndarray:
        """For symbols or numbers, with one entry for each axis."""
        return self.outwards * (points[self.axis] - self.place)


@dataclass(frozen=True, eq=False)
class Problem:
    """A checked problem. Make one with `load_problem` or `build_problem`.

    `epsilon`, `domain`, `times`, `dimension` and `text` are public; the rest is the solver's.

    >>> problem.dimension, problem.times
    (1, (0.0, 0.5))
    """

    epsilon: float  # with `units`, ħ times the speed
    domain: tuple[tuple[float, float], ...]
    times: tuple[float, ...]
    text: str = field(repr=False)
    fields: Fields = field(repr=False)
    packets: tuple[Packet, ...] = field(repr=False)  # whose sum is ψ at `start`
    axes: tuple[Axis | None, ...] = field(repr=False)  # None where the default applies
    regions: dict[str, Field] = field(repr=False)
    boundary: str | None = field(repr=False)  # "open", "periodic", or None if it is not given
    start: float = field(repr=False)
    units: Units | None = field(repr=False)
    data: dict[str, Samples] = field(repr=False)  # from files and arrays, by key
    sampling_errors: dict[str, float] = field(repr=False)  # of a field between its samples, by key
    energies: tuple[float, ...] = field(default=(), repr=False)  # of a spectrum
    sweep: dict[str, tuple[float, ...]] = field(default_factory=dict, repr=False)  # by parameter
    material: Material = field(default=Material(), repr=False)  # A leg has it in its `fields`.
    scale: Scale = field(default=Scale(), repr=False)  # back to the user's, for messages
    periodic_axes: tuple[int, ...] = field(default=(), repr=False)  # The survey finds them.

    @property
    def dimension(self) -> int:
        return len(self.domain)

    @property
    def lengths(self) -> np.ndarray:
        """The user's length along each axis, for one of this problem's."""
        return self.scale.lengths(self.dimension)

    @property
    def open(self) -> bool:
        return self.boundary == "open"

    @property
    def components(self) -> int:
        return self.fields.components

    def by_packet(self) -> list["Problem"]:
        """Problems of one packet each, which `phase`, `amplitude` and all that use them need."""
        return [replace(self, packets=(packet,)) for packet in self.packets]

    @property
    def phase(self) -> Field:
        (packet,) = self.packets
        return packet.phase

    @property
    def amplitude(self) -> Field | SampledWave:
        (packet,) = self.packets
        return packet.amplitude

    def amplitude_at(self, points: Points) -> np.ndarray:
        """u_I with shape (component, …)."""
        return joined(self.amplitude(points))

    def wave_at(self, points: Points) -> np.ndarray:
        """ψ(0), likewise."""
        with np.errstate(invalid="ignore"):
            first, *others = (
                joined(packet.amplitude(points))
                * np.exp(1j * packet.phase(points)[0] / self.epsilon)
                for packet in self.packets
            )
            return sum(others, first)

    def momenta_at(self, points: Points) -> np.ndarray:
        """∇S_I with shape (axis, point)."""
        return np.array(self.phase.gradient(points))

    def band_amplitude(self, points: np.ndarray, band: float) -> np.ndarray:
        """Π±(y, ∇S_I(y)) u_I(y), the paper's initial beam amplitude: (component, point)."""
        kinetic = self.fields.kinetic_vector_at(points, self.momenta_at(points), INSTANT)
        return band_part(kinetic, self.amplitude_at(points), band)

    def contains(self, points: np.ndarray) -> np.ndarray:
        """Which of `points` (axis, point) lie in the domain."""
        low, high = np.array(self.domain).T[:, :, None]
        return np.all((points >= low) & (points <= high), axis=0)

    @property
    def faces(self) -> list[Face]:
        return [
            Face(axis, outwards, place)
            for axis, ends in enumerate(self.domain)
            for outwards, place in zip((-1.0, 1.0), ends, strict=True)
        ]

    @property
    def interior(self) -> np.ndarray:
        """The domain (axis, low and high), less a hair, as a formula may jump on a face."""
        box = np.array(self.domain)
        return box + _HAIR * np.diff(box) * [1, -1]

    def inside(self, face: Face) -> Face:
        """That `face` of the `interior`."""
        return face._replace(place=float(self.interior[face.axis, int(face.outwards > 0)]))

    def wrapping(self, grid: Grid) -> list[int]:
        """The axes along which `grid` wraps round just as the domain does."""
        return [n for n in self.periodic_axes if (grid[n].start, grid[n].stop) == self.domain[n]]

    def depths(self, points: np.ndarray) -> np.ndarray:
        """(face, point): how far beyond each face they lie; negative on the domain's side."""
        return np.array([face.depth(points) for face in self.faces])

    def within_domain(self, region: Field, axes: Collection[int]) -> Field:
        """The part of `region` that lies between the faces of those `axes`."""
        sides = (call("step", -face.depth(POSITION)) for face in self.faces if face.axis in axes)
        return region.with_components([math.prod(sides, start=region.components[0])])


def require_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise InputError("problem: expected the result of load_problem or build_problem")
