"""Seeded problems of the kinds that people bring, most of them in graphene.

They have energies of 40 to 250 meV, packets of 10 to 200 nm and domains of up to some micrometres.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from workflow.scripts.measurements.plain_series import Layout
from workflow.scripts.measurements.random_problems import HBAR_V, Dice

_TAILS = 5.5  # deviations of a packet's density that the domain holds at the start
_ELECTRON, _HBAR_C = 510998.95, 197.3269804  # in eV and eV nm


class Everyday(NamedTuple):
    kind: str
    keys: dict[str, Any]
    tolerance: float
    layout: Layout  # a first one for the reference


class _Device(Dice):
    """Something at the origin of an open sheet of graphene, which each kind below builds.

    Lengths are drawn in units of 1/k, and energies in units of the packet's.
    """

    def __init__(self, seed: int) -> None:
        super().__init__(np.random.default_rng([seed, 1]))
        self.energy = self.spread(0.04, 0.25)
        self.k = self.energy / HBAR_V
        self.tolerance = float(self.random.choice([1e-2, 1e-3], p=[0.2, 0.8]))
        self.keys: dict[str, Any] = {
            "units": {"length": "nm", "time": "fs", "energy": "eV", "speed": 1e6},
            "mass": 0,
            "boundary": "open",
        }
        self.layout = Layout((), 0)

    def between(self, low: float, high: float) -> float:
        return round(self.random.uniform(low, high), 2)

    def chance(self, share: float) -> bool:
        return self.random.random() < share

    def nm(self, length: float) -> float:
        return float(f"{length / self.k:.4g}")

    def ev(self, energy: float) -> float:
        return float(f"{energy * self.energy:.4g}")

    def resolve(self, *wavenumbers: float, margin: float = 14) -> None:
        self.layout = Layout(tuple(self.k * own for own in wavenumbers), self.nm(margin))

    def last_for(self, way: float) -> None:
        points = int(self.random.choice([2, 3, 5, 9]))
        self.keys["times"] = np.linspace(0, self.nm(way), points).round(2).tolist()

    def aim(self, size: float, sigma: float, degrees: float = 0, dimension: int = 2) -> None:
        """A packet flies at what lies within `size` of the origin, and is followed past it."""
        angle, way = math.radians(degrees), size + 3.5 * sigma
        start = np.array([-way, -way * math.tan(angle) + self.between(-0.5, 0.5) * sigma])
        ends = np.array([start - _TAILS * sigma, np.abs(start) + np.array([0, _TAILS * sigma])]).T
        ends[1] = -max(abs(ends[1])), max(abs(ends[1]))
        x, y = map(self.nm, start)
        across = f"(y - {y})^2" if dimension == 2 else "0"
        envelope = f"exp(-((x - {x})^2 + {across})/(4*{self.nm(sigma)}^2))"
        initial: dict[str, Any] = {"amplitude": [envelope, 0], "band": "positive"}
        if self.keys["mass"] == 0 and self.chance(0.5):
            initial = {"amplitude": [envelope, f"exp({angle:.5f}*i)*{envelope}"]}
        along = f"{self.k * math.cos(angle):.6g}*x"
        initial["phase"] = along + f" + {self.k * math.sin(angle):.6g}*y" * (dimension == 2)
        self.keys["initial"] = initial
        self.keys["domain"] = [[self.nm(end) for end in side] for side in ends[:dimension]]
        self.keys["regions"] = {"beyond": f"x > {self.nm(size)}"}
        self.last_for(way / math.cos(angle) * self.between(1.8, 2.8))


def gate(draft: _Device) -> None:
    """A stripe with soft edges, on graphene that may have a gap."""
    half, edge, height = draft.between(4, 12), draft.between(0.7, 3), draft.between(0.6, 2.4)
    if draft.chance(0.4):
        draft.keys["mass"] = draft.ev(draft.between(0.1, 0.5))
    stripe = "tanh((x + {0})/{1}) - tanh((x - {0})/{1})".format(draft.nm(half), draft.nm(edge))
    draft.keys["electric_potential"] = f"{draft.ev(height / 2)}*({stripe})"
    draft.aim(half + edge, draft.between(4, 8), draft.between(0, 30))
    draft.resolve(2.6, 1.2)


def junction(draft: _Device) -> None:
    """From n to p, in a weak magnetic field or at an angle."""
    width, bent = draft.between(1, 8), draft.chance(0.5)
    height = draft.ev(draft.between(0.8, 1.3))
    draft.keys["electric_potential"] = f"{height}*(1 + tanh(x/{draft.nm(width)}))"
    draft.aim(width, draft.between(7, 13), 0 if bent else draft.between(0, 20))
    if bent:  # The orbit's radius is 300 to 1000 over k.
        draft.keys["magnetic_field"] = round(
            1000 * draft.energy / draft.nm(draft.spread(300, 1000)), 5
        )
    draft.resolve(2.2, 0.9)


def barrier(draft: _Device) -> None:
    """Square, and met at an angle."""
    half, height = draft.between(2, 9), draft.between(1.6, 3)
    draft.keys["electric_potential"] = f"{draft.ev(height)}*(abs(x) < {draft.nm(half)})"
    draft.aim(half, draft.between(3.5, 7), draft.between(5, 35))
    draft.resolve(4, 1.3)


def slanted(draft: _Device) -> None:
    """A sharp step or barrier at an angle to the axes."""
    angle, half = math.radians(draft.between(10, 35)), draft.between(2, 5)
    across = f"({math.cos(angle):.4f}*x + {math.sin(angle):.4f}*y)"
    shape = f"abs{across} < {draft.nm(half)}" if draft.chance(0.6) else f"{across} > 0"
    draft.keys["electric_potential"] = f"{draft.ev(draft.between(1.7, 2.3))}*({shape})"
    draft.aim(half + 4, draft.between(3, 4.5))
    draft.keys["regions"] = {"beyond": f"{across} > 0"}
    draft.resolve(2.8, 2.4, margin=10)


def dot(draft: _Device) -> None:
    """An ellipse with a sharp edge: a gate, or a hole made of mass."""
    radius, squeeze = draft.between(2, 9), draft.between(0.7, 1.5)
    inside = f"x^2 + {squeeze}*y^2 < {draft.nm(radius)}^2"
    draft.aim(radius, draft.between(3, 5))
    key = "electric_potential" if draft.chance(0.7) else "mass"
    draft.keys[key] = f"{draft.ev(draft.between(1.2, 2.2))}*({inside})"
    draft.keys["regions"] |= {"dot": inside}
    draft.resolve(2.8, 2.8, margin=10)


def slits(draft: _Device) -> None:
    """One or two, in a screen of mass."""
    half, opening = draft.between(0.8, 1.6), draft.between(2, 4)
    centre = draft.nm(opening + draft.between(1.5, 4)) * draft.chance(0.7)
    screen = f"(abs(x) < {draft.nm(half)})*(abs(abs(y) - {centre}) > {draft.nm(opening)})"
    draft.aim(half, draft.between(3, 4.5))
    draft.keys["mass"] = f"{draft.ev(draft.between(1.6, 2.6))}*{screen}"
    draft.tolerance = max(draft.tolerance, 3e-3)  # The reference can afford no more.
    draft.resolve(3.2, 3.2, margin=10)


def superlattice(draft: _Device) -> None:
    """A sine or a square wave, on which the packet starts."""
    period, square = draft.between(2.5, 6), draft.chance(0.5)
    wave = f"sin(2*pi*x/{draft.nm(period)})"
    height = draft.ev(draft.between(0.5, 2) * math.pi / period)
    draft.keys["electric_potential"] = f"{height}*sign({wave})" if square else f"{height}*{wave}"
    draft.aim(0, draft.between(4, 8), draft.between(0, 35))
    draft.resolve(1.5 + (3 if square else 2) * math.tau / period, 1.2)


def impurities(draft: _Device) -> None:
    """A screened charge, or a few Gaussian hills and hollows."""
    if draft.chance(0.5):
        strength, core = HBAR_V * draft.between(-0.9, 0.9), draft.nm(draft.between(0.6, 1.5))
        draft.keys["electric_potential"] = f"{strength:.3f}/sqrt(x^2 + y^2 + {core}^2)"
    else:
        draft.keys["electric_potential"] = " + ".join(
            f"{draft.ev(draft.between(-0.9, 0.9))}*"
            f"exp(-((x - {draft.nm(draft.between(-8, 8))})^2 + "
            f"(y - {draft.nm(draft.between(-10, 10))})^2)/{draft.nm(draft.between(1.5, 4))}^2)"
            for _ in range(6)
        )
    draft.aim(8, draft.between(4, 7))
    draft.keys["regions"] |= {"aside": f"y > {draft.nm(8)}"}
    draft.resolve(2.4, 2.2, margin=12)


def mass_wall(draft: _Device) -> None:
    """A state runs along a winding line on which the mass changes sign."""
    width, sigma, bend = draft.between(1.5, 4), draft.between(3, 6), draft.between(6, 15)
    line = f"{draft.nm(bend * draft.between(0.2, 0.7))}*(1 + tanh(x/{draft.nm(bend)}))"
    draft.aim(2 * bend, sigma)
    x = draft.nm(2 * bend + 3.5 * sigma)
    state = f"exp(-(x + {x})^2/(4*{draft.nm(sigma)}^2) - y^2/(2*{draft.nm(width**0.5)}^2))"
    phase = f"{draft.k * draft.between(0, 0.5):.5g}*x"
    draft.keys["initial"] = {"phase": phase, "amplitude": [state, f"-{state}"]}
    draft.keys["mass"] = f"-{draft.ev(1)}*tanh((y - {line})/{draft.nm(width)})"
    draft.keys["domain"][1] = [draft.nm(-16), draft.nm(16 + 1.4 * bend)]
    draft.resolve(1.8, 2.8, margin=36)  # Waves at the edge of the gap are slow.


def cyclotron(draft: _Device) -> None:
    """Some turns in a uniform field, in all space."""
    radius = draft.spread(2, 16)  # The magnetic length is its root.
    length = math.sqrt(radius)
    draft.keys["magnetic_field"] = round(1000 * draft.energy / draft.nm(radius), 4)
    envelope = f"exp(-(x^2 + y^2)/(2*{draft.nm(length * draft.between(1, 1.5))}^2))"
    draft.keys["initial"] = {"phase": f"{draft.k:.6g}*x", "amplitude": [envelope] * 2}
    side = draft.nm(2 * radius + 10 * length)
    draft.keys |= {"domain": [[-side, side]] * 2, "regions": {"ahead": "x > 0"}}
    del draft.keys["boundary"]
    draft.last_for(math.tau * radius * draft.between(0.7, 3))
    draft.resolve(*[1 + 4.5 / length] * 2, margin=length)


def magnetic_barrier(draft: _Device) -> None:
    """A stripe of magnetic field, with soft or sharp edges."""
    half, kick = draft.between(2, 8), draft.between(0.3, 0.6)
    x, a = "x", draft.nm(half)
    shape = f"tanh(x/{a})" if draft.chance(0.5) else f"(abs({x} + {a}) - abs({x} - {a}))/{2 * a}"
    draft.aim(2 * half, draft.between(4, 7), draft.between(0, 15))
    draft.keys["vector_potential"] = [0, f"{500 * draft.ev(kick):.5g}*(1 + {shape})", 0]
    draft.resolve(2.2, 1.2)


def resonator(draft: _Device) -> None:
    """Two sharp barriers on a line, with a gap."""
    centre, half = draft.between(2, 8), draft.between(0.2, 0.8)
    draft.keys["mass"] = draft.ev(draft.between(0.4, 1.5))
    walls = f"abs(abs(x) - {draft.nm(centre)}) < {draft.nm(half)}"
    draft.keys["electric_potential"] = f"{draft.ev(draft.between(0.8, 3))}*({walls})"
    draft.aim(centre + half, draft.between(6, 30), dimension=1)
    draft.keys["times"] = [2 * time for time in draft.keys["times"]]
    draft.resolve(10, margin=40)


def electron(draft: _Device) -> None:
    """A free one of about an eV at a barrier on a line, or at a hill in a plane."""
    draft.energy = draft.spread(0.1, 3)
    draft.k = math.sqrt(2 * _ELECTRON * draft.energy) / _HBAR_C
    draft.keys = {"units": {"length": "nm", "time": "fs", "energy": "eV"}, "mass": _ELECTRON}
    size, height, plane = draft.between(1, 5), draft.ev(draft.between(0.6, 1.2)), draft.chance(0.3)
    shapes = [
        f"exp(-(x^2{' + y^2' * plane})/{draft.nm(size)}^2)",
        f"(abs(x) < {draft.nm(size / 2)})",
    ]
    sharp = not plane and draft.chance(0.5)
    draft.keys["electric_potential"] = f"{height}*{shapes[sharp]}"
    sigma = draft.between(5, 7) if plane else draft.between(10, 80)
    draft.aim(2 * size, sigma, dimension=1 + plane)
    way = draft.keys["times"][-1]
    side = round(way + draft.nm(_TAILS * sigma) + _TAILS * way / (2 * sigma))
    draft.keys["domain"] = [[-side, side]] * (1 + plane)
    speed = 299.792458 * math.sqrt(2 * draft.energy / _ELECTRON)
    draft.keys["times"] = [round(own / speed, 3) for own in draft.keys["times"]]
    draft.resolve(*[5 if sharp else 2] * (1 + plane), margin=sigma)


KINDS: list[Callable[[_Device], None]] = [
    *(gate, junction, barrier, slanted, dot, slits, superlattice, impurities, mass_wall),
    *(cyclotron, magnetic_barrier, resonator, electron),
]


def everyday(seed: int) -> Everyday:
    draft, kind = _Device(seed), KINDS[seed % len(KINDS)]
    kind(draft)
    return Everyday(kind.__name__, draft.keys, draft.tolerance, draft.layout)
