"""The methods and the settings that each one takes."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Any

from diracbeam.errors import InputError, suggestion

METHODS = ("corrected", "lagrangian", "eulerian", "spectral")
DEFAULT_METHOD = "corrected"
LAUNCHED = ("corrected", "lagrangian")
BEAM_METHODS = (*LAUNCHED, "eulerian")

# For each setting, the methods that take it and what it means.
DESCRIPTIONS: dict[str, tuple[tuple[str, ...], str]] = {
    "tolerance": (METHODS, "relative L2 error allowed to the discretisation"),
    "time_step": (METHODS, "largest time step"),
    "spacing": (LAUNCHED, "distance between launched beams"),
    "width": (("corrected",), "w in M(0) = Hess S + iw; larger is narrower"),
    "cutoff": (BEAM_METHODS, "radius within which the cut-off r_theta is 1; it is 0 at twice that"),
    "mesh_spacing": (("eulerian",), "spacing of the phase-space mesh"),
    "band_width": (("eulerian",), "mesh nodes kept on each side of the zero set, 1 to 4"),
    "mesh_points": (("spectral",), "mesh points: one number, or one for each axis as in 96,64"),
    "order": (("spectral",), "order of the splitting: 2, 4 or 6"),
    "absorber": (("spectral",), "thickness of an absorbing layer added round the domain"),
}
_CHOICES = {"band_width": (1, 2, 3, 4), "order": (2, 4, 6)}


@dataclass(frozen=True)
class Settings:
    """Overrides of what a method would choose for itself; see `DESCRIPTIONS`."""

    tolerance: float | None = None
    time_step: float | None = None
    spacing: float | None = None
    width: float | None = None
    cutoff: float | None = None
    mesh_spacing: float | None = None
    band_width: int | None = None
    mesh_points: tuple[int, ...] | None = None
    order: int | None = None
    absorber: float | None = None


def is_whole_number(value: object) -> bool:
    """Python's and NumPy's integers are; True is not."""
    return isinstance(value, Integral) and not isinstance(value, bool)


def check_shard(method: str, shard: Any) -> tuple[int, int]:
    """`shard` as the part and the number of parts of a solve by `method`."""
    pair = tuple(shard) if isinstance(shard, Iterable) else ()
    if len(pair) != 2 or not all(map(is_whole_number, pair)) or not 0 <= pair[0] < pair[1]:
        raise InputError(f"shard: expected whole numbers (k, n) with 0 <= k < n, not {shard!r}")
    if pair[1] > 1 and method not in LAUNCHED:
        raise InputError(f"shard: only {' and '.join(LAUNCHED)} solves can be split, not {method}")
    return int(pair[0]), int(pair[1])


def check_settings(method: str, given: Mapping[str, Any]) -> Settings:
    """`given`, whose values are numbers or formulas, as settings of `method`."""
    from diracbeam.problem.expressions import parse_count, parse_positive
    from diracbeam.problem.loading import listed

    if method not in METHODS:
        raise InputError(f"method: '{method}' is unknown; {suggestion(method, METHODS)}")
    values: dict[str, Any] = {}
    for name, value in given.items():
        if name not in DESCRIPTIONS:
            raise InputError(f"{name}: unknown setting; {suggestion(name, DESCRIPTIONS)}")
        if value is None:
            continue
        methods = DESCRIPTIONS[name][0]
        if method not in methods:
            raise InputError(f"{name}: a setting of {' and '.join(methods)}, not of {method}")
        if name == "mesh_points":
            entries = value.split(",") if isinstance(value, str) else listed(value)
            values[name] = tuple(parse_count(entry, name) for entry in entries)
        elif name in _CHOICES:
            values[name] = parse_count(value, name)
            if values[name] not in _CHOICES[name]:
                raise InputError(f"{name}: must be one of {_CHOICES[name]}, not {value}")
        else:
            values[name] = parse_positive(value, name)
    if not 1e-12 <= values.get("tolerance", 0.1) <= 0.1:
        raise InputError(f"tolerance: must be between 1e-12 and 0.1, not {given['tolerance']}")
    return Settings(**values)
