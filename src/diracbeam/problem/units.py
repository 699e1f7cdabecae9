"""Physical units, and the change of scale to the solver's own; docs/units.md has both."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import TypeVar

import numpy as np

from diracbeam.errors import InputError
from diracbeam.problem.expressions import CONSTANTS, normalised, parse_number, parse_positive
from diracbeam.problem.unit_names import ATOMIC, CHARGE, kind_and_size, means_atomic
from diracbeam.symbolic.complexes import Complex
from diracbeam.symbolic.graph import Expr
from diracbeam.system.checking import entries, within

# Exact in the SI.
_LIGHT, _HBAR = 299792458.0, 6.62607015e-34 / math.tau
_BASES = ("length", "time", "energy")
# The kinds of unit that samples of each quantity may state.
_STATED = {
    "length": ("length",),
    "time": ("time",),
    "electric_potential": ("energy", "voltage"),
    "mass": ("energy", "mass"),
    "vector_potential": ("vector potential", "energy"),
}
_Time = TypeVar("_Time", float, Expr, np.ndarray)


@dataclass(frozen=True)
class Units:
    length: str
    time: str
    energy: str
    speed: float  # in m/s
    charge: float  # in e

    @staticmethod
    def read(value: object) -> "Units":
        keys, names = entries(value, "units", _BASES, ("speed", "charge")), []
        for kind in _BASES:
            name = normalised(str(keys[kind]))
            names.append(ATOMIC[kind] if means_atomic(name) else name)
            with within(f"units.{kind}"):
                kind_and_size(names[-1], [kind])
        with_light = CONSTANTS | {"c": Complex(_LIGHT)}
        speed = parse_positive(keys.get("speed", "c"), "units.speed", with_light)
        length, time, energy = names
        return Units(
            length, time, energy, speed, parse_number(keys.get("charge", "-1"), "units.charge")
        )

    @staticmethod
    def recorded_in(attributes: Mapping[str, object]) -> "Units | None":
        text = attributes.get("problem_units")
        return Units(**json.loads(str(text))) if text else None

    @property
    def record(self) -> dict[str, str]:
        return {"problem_units": json.dumps(asdict(self))}

    def _in_si(self, kind: str) -> float:
        return kind_and_size(getattr(self, kind), [kind])[1]

    @property
    def light(self) -> float:
        """The speed, in the units of length and time."""
        return self.speed * self._in_si("time") / self._in_si("length")

    @property
    def epsilon(self) -> float:
        """ħ times the speed, in the units of energy and length."""
        return _HBAR * self.speed / (self._in_si("energy") * self._in_si("length"))

    @property
    def coupling(self) -> float:
        """The charge times the speed: the energy of a vector potential of one tesla × length."""
        return self.charge * CHARGE * self.speed * self._in_si("length") / self._in_si("energy")

    def factor(self, name: str, quantity: str) -> float:
        """What takes numbers in the unit `name` to those that a formula for `quantity` gives."""
        kinds = _STATED[quantity]
        if means_atomic(name):
            name = ATOMIC.get(kinds[0], "")
            if not name or not math.isclose(self.factor(name, quantity), 1):
                raise InputError(
                    "'a.u.' may be atomic or arbitrary units; name the unit, as in bohr or hartree"
                )
        kind, size = kind_and_size(name, kinds)
        if kind == "vector potential":
            size /= self._in_si("length")
        elif kind in ("length", "time"):
            size /= self._in_si(kind)
        else:
            joules = {"energy": 1.0, "voltage": self.charge * CHARGE, "mass": self.speed**2}[kind]
            size *= joules / self._in_si("energy")
        if (kind, quantity) == ("energy", "vector_potential"):  # qcA, as a solution stores it
            return size / self.coupling if self.coupling else 0.0
        return float(f"{size:.15g}")  # A micrometre is then 1000 nm exactly.


@dataclass(frozen=True)
class Scale:
    """What the solver's units are in the user's. A negative `duration` runs backwards."""

    length: float = 1.0
    duration: float = 1.0
    energy: float = 1.0
    start: float = 0.0
    stretch: Sequence[float] = (1.0, 1.0, 1.0)  # of `length` along each axis: the `velocity`

    def lengths(self, dimension: int) -> np.ndarray:
        return self.length * np.array(self.stretch[:dimension])

    @property
    def sign(self) -> float:
        return math.copysign(1.0, self.duration)

    def time(self, own: _Time) -> _Time:
        return self.start + self.duration * own
