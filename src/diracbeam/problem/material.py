"""The keys `velocity` and `tilt`: the kinetic term is Σ vₖαₖpₖ + w·p; docs/units.md."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from diracbeam.errors import InputError
from diracbeam.problem.expressions import parse_number
from diracbeam.problem.fields import items
from diracbeam.problem.names import Names


class Material(NamedTuple):
    """Three numbers each, relative to the speed."""

    velocity: Sequence[float] = (1.0, 1.0, 1.0)
    tilt: Sequence[float] = (0.0, 0.0, 0.0)

    @staticmethod
    def read(keys: Mapping[str, object], dimension: int, names: Names) -> "Material":
        def vector(key: str, usual: float) -> tuple[float, ...]:
            value = keys.get(key, [str(usual)] * 3)
            if not isinstance(value, list) and (key == "velocity" or dimension == 1):
                value = [value] * (3 if key == "velocity" else 1)
            given = items(value, key, tuple(range(dimension, 4)))
            return (*(parse_number(item, at, names) for at, item in given), usual, usual)[:3]

        material = Material(vector("velocity", 1.0), vector("tilt", 0.0))
        if min(material.velocity) <= 0:
            raise InputError(
                "velocity: each must be positive; for the other valley, change the sign of `tilt`, "
                "`mass` or a strain's `vector_potential`"
            )
        if (steepness := math.hypot(*material.drift)) >= 1:
            raise InputError(
                f"tilt: it is {steepness:.3g} times the cone's own slope, so the cone is tipped "
                "over (type II); only tilts below 1 are solved"
            )
        return material

    @staticmethod
    def recorded_in(attributes: Mapping[str, object]) -> "Material":
        return Material(*map(tuple, json.loads(str(attributes.get("material", "{}"))).values()))

    @property
    def record(self) -> dict[str, str]:
        return {} if self == Material() else {"material": json.dumps(self._asdict())}

    @property
    def drift(self) -> list[float]:
        """The tilt along axes that are stretched until each velocity is one."""
        return [w / v for w, v in zip(self.tilt, self.velocity, strict=True)]

    @property
    def top_speed(self) -> float:
        return max(self.velocity) + math.hypot(*self.tilt)
