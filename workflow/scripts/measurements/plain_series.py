"""A problem's series by Chebyshev's expansion on a given mesh, by no code of the package.

An open domain gets a margin in which the recurrence is damped (Mandelshtam and Taylor, 1995).
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import fft
from scipy.special import jv

from workflow.scripts.measurements.plain_problem import Box, PlainProblem, pauli

_TURN = 120  # radians of the fastest mode in one expansion
_NODES = 48  # of Gauss's rule for the current through the faces in that time
_DEPTH = 5.0  # the logarithm of what a wave's amplitude loses in crossing one margin
_SLOW = 0.05  # the mesh's (p/m)², below which Pauli's equation stands in for Dirac's

Series = dict[str, np.ndarray]  # by time, as `observe` names them
_Operator = Callable[[np.ndarray], np.ndarray]


class Layout(NamedTuple):
    """What a solver that chooses nothing must be told."""

    wavenumbers: tuple[float, ...]  # the largest that the mesh holds along each axis
    margin: float  # round the domain

    def box(self, domain: np.ndarray) -> tuple[Box, list[tuple[int, int]]]:
        """With the indices of the domain's faces, which lie on its points."""
        ends, shape, faces = [], [], []
        for (low, high), wavenumber in zip(domain, self.wavenumbers, strict=True):
            length = high - low + 2 * self.margin
            points = 2 * fft.next_fast_len(math.ceil(wavenumber * length / math.tau), real=True)
            beyond = math.ceil(points * self.margin / length)
            margin = beyond * (high - low) / (points - 2 * beyond)
            ends.append((low - margin, high + margin))
            shape.append(points)
            faces.append((beyond, points - beyond))
        return Box(ends, shape), faces


class Expansion:
    """In single precision. A slow particle may not be in an open domain."""

    def __init__(self, problem: PlainProblem, layout: Layout) -> None:
        box, faces = layout.box(problem.domain)
        self.problem, self.box = problem, box
        self.electric, self.vector, self.mass = problem.fields(box)
        self.momentum = problem.hbar_c * box.plane_wavenumbers
        reach = np.abs(self.momentum).max() + np.abs(self.vector).max()
        self._slow = self.mass.size == 1 and reach**2 < _SLOW * self.mass.item() ** 2
        lightest, spread = self.mass.min(), np.ptp(self.mass) / 2
        top = (
            reach**2 / (2 * lightest) if self._slow else np.hypot(reach, lightest + spread) + spread
        )
        low, high = self.electric.min() - (0 if self._slow else top), self.electric.max() + top
        self._centre, self._radius = (high + low) / 2, 0.51 * (high - low)
        self._faces, self._damping = [], np.ones([1] * len(box.shape))
        if problem.keys.get("boundary") == "open":
            self._faces = [
                (axis, at, outwards)
                for axis, ends in enumerate(faces)
                for at, outwards in zip(ends, (-1, 1), strict=True)
            ]
            rate = 4 * _DEPTH / layout.margin * problem.hbar_c / self._radius
            self._damping = np.exp(-rate * sum(depth**3 for depth in problem.depths(box)))

    def _turn(self, time: float) -> float:
        return self._radius * time * self.problem.c / self.problem.hbar_c

    def work(self, time: float) -> float:
        """Points times terms."""
        return math.prod(self.box.shape) * self._turn(time) * (1 + self._slow)

    def series(self, times: Sequence[float]) -> Series:
        psi = self.problem.wave(self.box, self.vector, self.mass)
        psi = (psi / np.linalg.norm(psi)).astype(np.complex64)
        meter, operator, rows = _Meter(self), self._doubled_operator(), []
        at_first, left = meter(psi)["probability"], np.zeros(len(meter.weights))
        for duration in np.diff(times, prepend=0):
            steps = math.ceil(self._turn(duration) / _TURN)
            for _ in range(steps):
                psi, currents = self._advance(psi, operator, self._turn(duration) / steps)
                for (axis, at, _), current in zip(self._faces, currents, strict=True):
                    left += meter.through(axis, at, current)
            rows.append(row := meter(psi))
            if left[0] > 0:  # The current only divides what is gone.
                row["region_probability"] += (at_first - row["probability"]) * left[1:] / left[0]
        return {name: np.array([row[name] for row in rows]) for name in rows[0]}

    def _doubled_operator(self) -> _Operator:
        """2H, damped, with its spectrum moved into [−2, 2]."""
        gain = 2 * self._damping / self._radius
        momentum, vector, gain, *diagonal = (
            values.astype(np.complex64)
            for values in (
                *(self.momentum, self.vector, gain),
                *(self.electric - self._centre + s * self.mass * (not self._slow) for s in (1, -1)),
            )
        )
        free, local = ([values.conj(), values] for values in (momentum, vector))
        axes = range(1, momentum.ndim + 1)

        def across(psi: np.ndarray) -> np.ndarray:
            """σ₁π₁ + σ₂π₂."""
            modes = fft.fftn(psi[::-1], axes=axes)
            for part, factor in zip(modes, free, strict=True):
                part *= factor
            image = fft.ifftn(modes, axes=axes, overwrite_x=True)
            for n in range(2 * bool(vector.any())):
                image[n] -= local[n] * psi[1 - n]
            return image

        def doubled(psi: np.ndarray) -> np.ndarray:
            image = across(across(psi)) / (2 * self.mass.item()) if self._slow else across(psi)
            for n in range(2):
                image[n] += diagonal[n] * psi[n]
            image *= gain
            return image

        return doubled

    def _advance(
        self, psi: np.ndarray, doubled: _Operator, turn: float
    ) -> tuple[np.ndarray, list[np.ndarray]]:
        """The wave after that `turn`, and what has crossed each point of each face meanwhile."""
        factors, weights = _factors(turn)
        kept = (self._damping**2).astype(psi.dtype)
        previous, total, on_faces = np.zeros_like(psi), np.zeros_like(psi), []
        for order, factor in enumerate(factors[-1]):
            total += factor * psi
            on_faces.append([psi.take(at, axis + 1) for axis, at, _ in self._faces])
            following = doubled(psi)
            previous *= kept
            following -= previous if order else following / 2
            previous, psi = psi, following
        currents = []
        for (axis, _, outwards), *terms in zip(self._faces, *on_faces, strict=True):
            upper, lower = np.tensordot(factors[:-1], terms, 1).swapaxes(0, 1)
            current = outwards * (upper.conj() * lower / 1j**axis).real / self.box.steps[axis]
            currents.append(np.tensordot(weights, current, 1))
        return total, currents


@lru_cache(maxsize=4)
def _factors(turn: float) -> tuple[np.ndarray, np.ndarray]:
    """Of each term, at Gauss's nodes and then at the end of the `turn`; and the rule's weights."""
    orders = np.arange(math.ceil(turn + 6 * turn ** (1 / 3) + 3))
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    bessel = jv(orders, turn * np.append((nodes + 1) / 2, 1)[:, None])
    return (bessel * (-1j) ** orders * (2 - (orders == 0))).astype(np.complex64), weights * turn


class _Meter:
    """Sums over the domain, if it is open, on a mesh twice as fine: that holds all of |ψ|²."""

    def __init__(self, expansion: Expansion) -> None:
        self._expansion, self._fine = expansion, expansion.box.finer(2)
        problem, inside = expansion.problem, "1"
        if problem.keys.get("boundary") == "open":
            sides = zip("xy", problem.domain, strict=False)
            inside = "*".join(f"({x} > {low})*({x} < {high})" for x, (low, high) in sides)
        self._regions = ["1", *problem.keys.get("regions", {}).values()]
        self.weights = [
            problem.on_mesh(
                f"({region})*{inside}", self._fine, 3 if len(problem.domain) > 1 else None
            )
            for region in self._regions
        ]

    def through(self, axis: int, at: int, current: np.ndarray) -> np.ndarray:
        """The part of a `current` on a face of the domain that lies in it, and in each region."""
        problem, box = self._expansion.problem, self._expansion.box
        points = [
            x.take([at - 1, at, at + 1], n) if n == axis else x for n, x in enumerate(box.points)
        ]
        for n, ends in enumerate(problem.domain):
            if n != axis:
                depth = np.abs(points[n].ravel() - ends.mean()) - np.ptp(ends) / 2
                current = current * np.clip(0.5 - depth / box.steps[n], 0, 1)
        shares = (problem.values(region, points).mean(axis) for region in self._regions)
        return np.array([np.sum(share * current) for share in shares])

    def _refined(self, modes: np.ndarray) -> np.ndarray:
        padded = np.zeros((2, *self._fine.shape), modes.dtype)
        places = [np.fft.fftfreq(n, 1 / n).round().astype(int) for n in modes.shape[1:]]
        padded[np.ix_(np.arange(2), *places)] = modes * math.sqrt(2 ** len(places))
        return fft.ifftn(padded, axes=range(1, modes.ndim), overwrite_x=True)

    def __call__(self, wave: np.ndarray) -> dict[str, Any]:
        """Means are not yet divided by the probability."""
        on, axes, psi = self._expansion, range(1, wave.ndim), wave.astype(complex)
        modes = fft.fftn(psi, axes=axes)
        fine = self._refined(modes)
        density, held = np.sum(np.abs(fine) ** 2, axis=0), self.weights[0] * fine

        def mean(image: np.ndarray) -> float:
            return np.vdot(held, self._refined(image)).real

        moved = [
            part(on.momentum) * modes - fft.fftn(part(on.vector) * psi, axes=axes)
            for part in (np.real, np.imag)[: len(axes)]
        ]
        energy = pauli(on.momentum, np.zeros(1), modes)
        energy += fft.fftn(pauli(-on.vector, on.mass, psi) + on.electric * psi, axes=axes)
        probability, *regions = (np.sum(weights * density) for weights in self.weights)
        sign = math.nan  # It is not local, and only in uniform fields is there a plain way to it.
        if on.vector.size == on.mass.size == 1:
            size = np.hypot(np.abs(on.momentum - on.vector), on.mass) + 1e-300
            sign = mean(pauli((on.momentum - on.vector) / size, on.mass / size, modes))
        return {
            "probability": probability,
            "region_probability": np.array(regions),
            "mean_position": [np.sum(self.weights[0] * density * x) for x in self._fine.points],
            "mean_momentum": [mean(image) for image in moved],
            "energy": mean(energy),
            "spin": [0, 0, np.vdot(held[0], fine[0]).real - np.vdot(held[1], fine[1]).real],
            "band_population": [(probability + sign) / 2, (probability - sign) / 2],
            "square_momentum": np.sum(np.abs(moved) ** 2) / modes[0].size,
            "square_energy": np.sum(np.abs(energy) ** 2) / modes[0].size,
        }
