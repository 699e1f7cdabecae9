"""Physical units, and the change of scale to the solver's own; docs/units.md has both."""

import json
import math
from dataclasses import asdict, dataclass
from typing import Any

from diracbeam.checking import entries
from diracbeam.errors import InputError, suggestion
from diracbeam.problem.expressions import CONSTANTS, normalised, parse_number, parse_positive
from diracbeam.symbolic.complexes import Complex

# Exact in the SI.
_LIGHT, _CHARGE, _HBAR = 299792458.0, 1.602176634e-19, 6.62607015e-34 / math.tau
_PREFIXES = {"a": -18, "f": -15, "p": -12, "n": -9, "u": -6, "μ": -6, "m": -3, "": 0}
_PREFIXES |= {"k": 3, "M": 6, "G": 9}
_UNITS = {
    kind: {prefix + name: size * 10.0**power for prefix, power in _PREFIXES.items()} | more
    for kind, name, size, more in (
        ("length", "m", 1.0, {"cm": 1e-2, "angstrom": 1e-10, "Å": 1e-10}),
        ("time", "s", 1.0, {}),
        ("energy", "eV", _CHARGE, {"J": 1.0}),
    )
}


@dataclass(frozen=True)
class Units:
    length: str
    time: str
    energy: str
    speed: float  # in m/s
    charge: float  # in e

    @staticmethod
    def read(value: Any) -> "Units":
        keys = entries(value, "units", _UNITS, ("speed", "charge"))
        names = [normalised(str(keys[kind])) for kind in _UNITS]
        for (kind, known), name in zip(_UNITS.items(), names, strict=True):
            if name not in known:
                raise InputError(f"units.{kind}: '{name}' is unknown; {suggestion(name, known)}")
        with_light = CONSTANTS | {"c": Complex(_LIGHT)}
        speed = parse_positive(keys.get("speed", "c"), "units.speed", with_light)
        length, time, energy = names
        return Units(
            length, time, energy, speed, parse_number(keys.get("charge", "-1"), "units.charge")
        )

    @staticmethod
    def recorded_in(attributes: dict[Any, Any]) -> "Units | None":
        text = attributes.get("problem_units")
        return Units(**json.loads(text)) if text else None

    @property
    def record(self) -> dict[str, str]:
        return {"problem_units": json.dumps(asdict(self))}

    def _in_si(self, kind: str) -> float:
        return _UNITS[kind][getattr(self, kind)]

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
        return self.charge * _CHARGE * self.speed * self._in_si("length") / self._in_si("energy")


@dataclass(frozen=True)
class Scale:
    """What the solver's units are in the user's. A negative `duration` runs backwards."""

    length: float = 1.0
    duration: float = 1.0
    energy: float = 1.0
    start: float = 0.0

    @property
    def sign(self) -> float:
        return math.copysign(1.0, self.duration)

    def time(self, own: Any) -> Any:
        return self.start + self.duration * own
