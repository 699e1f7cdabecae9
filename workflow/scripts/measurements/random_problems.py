"""Seeded problems in 1D and 2D, from all that a problem file can say, within reach of a grid."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

import diracbeam

HBAR_V = 0.6582119569  # in eV nm, at 1e6 m/s
_HALF_SIDE = 1.6
_LARGEST_INVERSE = {1: 12000, 2: 1024}  # 1/ε


class Case(NamedTuple):
    kind: str
    problem: "diracbeam.Problem"
    tolerance: float


class Dice:
    def __init__(self, random: np.random.Generator) -> None:
        self.random = random

    def spread(self, low: float, high: float) -> float:
        """Evenly in the logarithm."""
        return float(f"{np.exp(self.random.uniform(np.log(low), np.log(high))):.3g}")


class _Draft(Dice):
    """A packet in smooth fields, which each kind below alters."""

    def __init__(self, random: np.random.Generator) -> None:
        super().__init__(random)
        self.dimension = int(random.choice([1, 2], p=[0.65, 0.35]))
        self.epsilon = 1 / round(self.spread(32, _LARGEST_INVERSE[self.dimension]))
        self.tolerance = float(random.choice([1e-2, 1e-3, 1e-4][: 4 - self.dimension]))
        self.y = "y" if self.dimension == 2 else "0"
        self.components = int(random.choice([2, 4], p=[0.7, 0.3]))
        self.keys: dict[str, Any] = {
            "domain": [[-_HALF_SIDE, _HALF_SIDE]] * self.dimension,
            "electric_potential": self.wave(0.25),
            "initial": self.packet(),
            "times": round(random.uniform(0.2, 0.55), 3),
        }

    def number(self, size: float) -> str:
        return f"({self.random.uniform(-size, size):.3f})"

    def wave(self, height: float) -> str:
        slopes = f"{self.number(2.5)}*x + {self.number(2.5)}*{self.y}"
        return f"{self.number(height)}*cos({slopes} + {self.number(3)})"

    def packet(self, momentum: str = "", factor: str = "1") -> dict[str, Any]:
        shape = f"exp(-{self.spread(25, 80)}*((x - {self.number(0.1)})^2 + {self.y}^2))*{factor}"
        weights = [
            f"({self.number(0.6)} + {self.number(0.6)}*i)" for _ in range(self.components - 1)
        ]
        bend = f"{self.number(0.15)}*{self.y} + {self.number(0.3)}*x^2"
        return {
            "phase": f"{momentum or self.number(0.7)}*x + {bend}",
            "amplitude": [shape, *(f"{weight}*{shape}" for weight in weights)],
            "band": str(self.random.choice(["both", "positive"])),
        }

    def at_most(self, inverse: float) -> None:
        """Where a reference would take too long."""
        if 1 / self.epsilon > inverse:
            self.epsilon = 1 / round(self.spread(16, inverse))


def smooth(draft: _Draft) -> None:
    draft.keys["times"] = [draft.keys["times"] / 2, draft.keys["times"]]


def magnetic(draft: _Draft) -> None:
    draft.keys["magnetic_field"] = [0, 0, draft.number(0.5)]
    draft.keys["vector_potential"] = [draft.wave(0.1), draft.wave(0.1), 0]


def varying_mass(draft: _Draft) -> None:
    draft.keys["mass"] = f"{draft.random.choice([-1, 0.7, 1.5])} + {draft.wave(0.3)}*cos(t)"


def massless(draft: _Draft) -> None:
    draft.keys |= {"mass": 0, "initial": draft.packet("0.8")}


def crossing(draft: _Draft) -> None:
    draft.keys["mass"] = f"{draft.spread(0.1, 1)}*sqrt(epsilon)"
    draft.keys |= {"electric_potential": "tanh(x)", "initial": draft.packet("0.25")}


def caustic(draft: _Draft) -> None:
    draft.keys["initial"]["phase"] = f"{draft.spread(0.05, 0.12)}*cos(6*x)"


def pulse(draft: _Draft) -> None:
    length = draft.spread(1e-4, 3e-2)
    kick = f"{draft.spread(0.01, 0.2) / length:.4g}*sin(x)*exp(-((t - 0.1)/{length})^2)"
    draft.keys["electric_potential"] += f" + {kick}"


def drive(draft: _Draft) -> None:
    draft.at_most(512 / draft.dimension**2)
    frequency = draft.spread(3, 2.5 / draft.epsilon)
    draft.keys["vector_potential"] = [0, f"{draft.spread(0.005, 0.1)}*sin({frequency}*t)", 0]


def switch(draft: _Draft) -> None:
    draft.keys["electric_potential"] += f" + {draft.number(0.4)}*x*(t > 0.15)"


def lattice(draft: _Draft) -> None:
    draft.at_most(512 / draft.dimension**2)
    ripple = f"{draft.spread(0.1, 2)}*epsilon*cos({draft.spread(10, 1 / draft.epsilon)}*x)"
    draft.keys["electric_potential"] += f" + {ripple}"


def jump(draft: _Draft) -> None:
    draft.at_most(128 if draft.dimension == 1 else 24)
    draft.tolerance = 1e-2
    draft.keys |= {
        "electric_potential": f"{draft.number(0.3)}*(x > 0.2)",
        "initial": draft.packet("0.6"),
    }


def sampled(draft: _Draft) -> None:
    x = xr.DataArray(np.linspace(-2, 2, 161), dims="x1")
    x = x.assign_coords(x1=x)
    across = x.rename(x1="x2") if draft.dimension == 2 else 0
    height, shift = draft.random.uniform(-0.3, 0.3, 2)
    draft.keys["electric_potential"] = height * np.cos(2 * x + across + 10 * shift)


def packets(draft: _Draft) -> None:
    draft.keys["initial"] = [draft.keys["initial"], draft.packet()]


def oscillating(draft: _Draft) -> None:
    draft.keys["initial"] = draft.packet("0", f"cos({draft.spread(0.05, 0.5)}*x/epsilon)")


def long_trap(draft: _Draft) -> None:
    """A mass that grows holds both bands."""
    draft.at_most(1024 if draft.dimension == 1 else 64)
    squared = f"(x^2 + {draft.y}^2)"
    draft.keys |= {"mass": f"1 + {squared}/2 + {squared}^2/4", "electric_potential": 0}
    draft.keys |= {
        "initial": draft.packet("0.2"),
        "times": draft.spread(2, 12 / draft.dimension**2),
    }


def leaving(draft: _Draft) -> None:
    draft.at_most(1024 if draft.dimension == 1 else 64)
    draft.tolerance = max(draft.tolerance, 1e-3)
    draft.keys |= {
        "boundary": "open",
        "domain": [[-0.8, 0.8]] * draft.dimension,
        "times": [0.3, 0.9],
    }
    draft.keys["initial"] = draft.packet("1.2")


def backwards(draft: _Draft) -> None:
    draft.keys["times"] = [-draft.keys["times"], draft.keys["times"] / 2]


def in_units(draft: _Draft) -> None:
    """Gapped graphene, in which a length of 1 μm and an energy of ħv/ε stand for one."""
    gap = HBAR_V / 1000 / draft.epsilon
    draft.keys["units"] = {"length": "um", "time": "ps", "energy": "eV", "speed": 1e6}
    draft.keys |= {"mass": gap, "magnetic_field": [0, 0, 0.2 * gap]}
    draft.keys["electric_potential"] = f"{gap}*{draft.keys['electric_potential']}"
    draft.keys["initial"]["phase"] = f"({draft.keys['initial']['phase']})/{draft.epsilon}"


KINDS: list[Callable[[_Draft], None]] = [
    *(smooth, magnetic, varying_mass, massless, crossing, caustic, pulse, drive, switch),
    *(lattice, jump, sampled, packets, oscillating, long_trap, leaving, backwards, in_units),
]


def case(seed: int) -> Case:
    draft, kind = _Draft(np.random.default_rng(seed)), KINDS[seed % len(KINDS)]
    kind(draft)
    size = {} if "units" in draft.keys else {"epsilon": f"1/{math.ceil(1 / draft.epsilon - 1e-9)}"}
    return Case(kind.__name__, diracbeam.build_problem(**draft.keys, **size), draft.tolerance)
