"""The Hamiltonian on a mesh, scaled for Chebyshev's series; docs/grid.md.

Spinors are (half, component, x1, …). The odd part D = α·(p − A) takes each half to the other, and
the even part V + mβ leaves it in place, so the halves of Hψ can be formed side by side.
"""

import math
from collections.abc import Sequence

import numpy as np

from diracbeam.fourier import fft
from diracbeam.fourier.mesh import Mesh
from diracbeam.problem.model import Problem
from diracbeam.spectral import recurrence_kernels as kernels

_SIGNS = (1, -1)  # of β on each half
_MARGIN = 1.01  # The recurrence would grow without bound at an energy outside its range.


def middle(values: np.ndarray) -> float:
    return float(values.max() + values.min()) / 2


def _about_the_middle(
    momenta: Sequence[np.ndarray], vector: Sequence[np.ndarray]
) -> list[np.ndarray]:
    """The three kinetic momenta where A has its middle value."""
    return [p - middle(a) for p, a in zip([*momenta, *np.zeros((2, 1))], vector, strict=False)]


def energy_range(
    momenta: Sequence[np.ndarray],
    potentials: Sequence[np.ndarray],
    slow: bool,
    largest: float,
    drift: Sequence[float] = (),
) -> float:
    """Half the width of the spectrum of `Dirac`, or of each band of `Slow`."""
    electric, *vector, mass = potentials
    free = _about_the_middle(momenta, vector)
    momentum = min(math.sqrt(sum(np.max(np.square(p)) for p in free)), largest)
    squares = sum(np.square(a - middle(a)) for a in vector)
    if slow:
        kinetic = (momentum + math.sqrt(np.max(squares))) ** 2 / (2 * abs(middle(mass)))
        local = float(np.ptp(electric) + np.ptp(mass))
        return _MARGIN * (kinetic + local * (1 + kinetic / abs(middle(mass)))) / 2
    rest = math.sqrt(np.max(squares + np.square(mass - middle(mass))))
    moving = math.hypot(momentum, middle(mass)) + math.hypot(*drift) * momentum
    return _MARGIN * (moving + rest + float(np.ptp(electric)) / 2)


class Dirac:
    """2(H − centre)/radius = `moved` + `local`, whose spectrum lies within ±2.

    `potentials` are V, A and m on the mesh. Only `axes` are transformed: along the others nothing
    varies, and the wave is given by its modes. Momenta beyond `largest` are shortened to that.
    """

    slow = False

    def __init__(
        self,
        problem: Problem,
        mesh: Mesh,
        potentials: Sequence[np.ndarray],
        axes: Sequence[int],
        largest: float,
        dtype: type[np.complexfloating],
    ) -> None:
        self.shape, self.dtype = (problem.components // 2, *mesh.shape), dtype
        self._axes, self.threads = [n + 1 for n in axes], 1
        momenta, (electric, *vector, mass) = mesh.momenta(problem.epsilon), potentials
        self.radius = energy_range(momenta, potentials, self.slow, largest, problem.fields.drift)
        electric = electric + problem.fields.drifting(map(middle, vector))  # `free` has the rest.
        self.centres, self.local, unit = self._even_part(electric, mass)
        free = _about_the_middle(momenta, vector)
        size = np.maximum(np.sqrt(sum(np.square(p) for p in free)) / largest, 1)
        scale = unit / size / math.prod(mesh.shape[n] for n in axes)
        self._free = self._pauli([p * scale for p in free])
        tilted = problem.fields.drifting(free) * scale
        self._tilt = self.table(tilted).reshape(mesh.shape) if problem.fields.drift else None
        varying = [(middle(a) - a) * unit for a in vector]
        self._vector = self._pauli(varying) if any(map(np.any, varying)) else None

    def _even_part(
        self, electric: np.ndarray, mass: np.ndarray
    ) -> tuple[list[float], list[np.ndarray], float]:
        """For each half the centre and the table `local`; and the factor of the odd part."""
        centre, unit = middle(electric), 2 / self.radius
        return (
            [centre] * 2,
            [self.table((electric - centre + s * mass) * unit) for s in _SIGNS],
            unit,
        )

    def table(self, values: np.ndarray | float) -> np.ndarray:
        """Flat, and in the wave's precision."""
        kind = self.dtype if np.iscomplexobj(values) else np.finfo(self.dtype).dtype
        return np.broadcast_to(values, self.shape[1:]).astype(kind, order="C").ravel()

    def _pauli(self, vector: Sequence[np.ndarray]) -> list[tuple[np.ndarray, np.ndarray]]:
        """What the kernels need of σ·v, for each half of the result."""
        across = self.table(vector[0] + 1j * vector[1])
        if self.shape[0] == 1:
            return [(across.conj(), across), (across, across)]
        return [(across, self.table(vector[2] + 0j))] * 2

    def _odd(
        self, source: np.ndarray, half: int, out: np.ndarray, modes: np.ndarray | None = None
    ) -> np.ndarray:
        """That `half` of Dψ, from the other half of ψ; with further `modes`, if there are any."""
        flat = out.reshape(len(out), -1)
        fft.transform(source, self._axes, out=out, threads=self.threads)
        kernels.multiply(flat, *self._free[half])
        if modes is not None:
            out += modes
        fft.transform(out, self._axes, forward=False, out=out, threads=self.threads)
        if self._vector:
            kernels.add_product(flat, source.reshape(flat.shape), *self._vector[half])
        return out

    def moved(self, spinor: np.ndarray, half: int, out: np.ndarray) -> None:
        modes = None
        if self._tilt is not None:
            modes = fft.transform(spinor[half], self._axes, threads=self.threads)
            modes *= self._tilt
        self._odd(spinor[1 - half], half, out, modes)

    def entered(self, psi: np.ndarray) -> np.ndarray:
        """The spinor on which this acts, for the wave `psi`."""
        return psi

    def left(self, spinor: np.ndarray) -> np.ndarray:
        """The inverse of `entered`."""
        return spinor

    def streams(self, spinor: np.ndarray, halves: Sequence[int]) -> list[np.ndarray]:
        """Waves whose currents add up to that of `spinor`."""
        return [spinor]


class Slow(Dirac):
    """For a slow particle: each half is a band, and does not follow its rest energy.

    This is Foldy and Wouthuysen's Hamiltonian β(D²/2m − D⁴/8m³) + E − [D, [D, E]]/8m², with E for
    V and the varying part of mβ (Phys. Rev. 78, 29, 1950). Here `_odd` is D/2m.
    """

    slow = True

    def _even_part(
        self, electric: np.ndarray, mass: np.ndarray
    ) -> tuple[list[float], list[np.ndarray], float]:
        rest, unit = middle(mass), 2 / self.radius
        centres, tables = [], []
        for sign in _SIGNS:
            even, upwards = electric + sign * (mass - rest), math.copysign(1, sign * rest)
            centre = upwards * (np.min(upwards * even) + self.radius * (2 - _MARGIN))
            centres.append(centre + sign * rest)
            tables.append(self.table((even - centre) * unit))
        self._rest = rest * unit
        # E on both halves, from one origin: the commutator does not see which.
        evens = [(electric - middle(electric) + s * (mass - rest)) * unit for s in _SIGNS]
        self._evens = [self.table(even + 0j).reshape(self.shape[1:]) for even in evens]
        return centres, tables, 1 / (2 * rest)

    def _applied(self, source: np.ndarray, half: int) -> np.ndarray:
        return self._odd(source, half, np.empty_like(source))

    def moved(self, spinor: np.ndarray, half: int, out: np.ndarray) -> None:
        own, other, rest = spinor[half], 1 - half, 2 * _SIGNS[half] * self._rest
        once = self._applied(own, other)
        twice = self._applied(once, half)
        inner = self._applied(self._evens[half] * own * 0.5 + rest * twice, other)
        self._odd(self._evens[other] * once - inner, half, out)
        out += (rest - 0.5 * self._evens[half]) * twice

    def _turned(self, spinor: np.ndarray, sign: float) -> np.ndarray:
        """exp(±βD/2m), to the second order."""

        def generator(of: np.ndarray) -> np.ndarray:
            return np.array([sign * _SIGNS[n] * self._applied(of[1 - n], n) for n in range(2)])

        return spinor + generator(spinor + generator(spinor) / 2)

    def entered(self, psi: np.ndarray) -> np.ndarray:
        return self._turned(psi, 1.0)

    def left(self, spinor: np.ndarray) -> np.ndarray:
        return self._turned(spinor, -1.0)

    def streams(self, spinor: np.ndarray, halves: Sequence[int]) -> list[np.ndarray]:
        """The bands beat too fast to carry anything together."""
        return [
            np.array([spinor[n], _SIGNS[n] * self._applied(spinor[n], 1 - n)][:: _SIGNS[n]])
            for n in halves
        ]
