"""Lists and ranges of numbers: `times`, `energies`, and the values of a `sweep`."""

import math
from collections.abc import Mapping

import numpy as np

from diracbeam.errors import InputError, suggestion
from diracbeam.problem.expressions import parse_count, parse_number, parse_positive
from diracbeam.problem.names import Names
from diracbeam.system.checking import entries, listed

_MOST_VALUES = 100_000
MOST_POINTS = 10_000  # of a sweep
_WHOLE = 1e-9  # A number of steps so near to a whole one misses it only by rounding.
_DIGITS = 15  # of a range: they make 0.3 of 0.1 + 0.2, so that a user can select it
_LEAST = 1e-280  # whose last digit is still a double
_NOUNS = {"times": "output time", "energies": "energy"}


def rising(keys: Mapping[str, object], key: str, names: Names) -> tuple[float, ...]:
    """Nothing if there is no such key."""
    return tuple(sorted(_values(keys[key], key, names))) if key in keys else ()


def read_sweep(keys: Mapping[str, object], names: Names) -> dict[str, tuple[float, ...]]:
    """The values of each parameter, in the order in which they are given."""
    sweep, parameters = keys.get("sweep", {}), keys.get("parameters", {})
    if not isinstance(sweep, dict) or not isinstance(parameters, dict):
        raise InputError("sweep: expected 'parameter: values' entries, as in {valley: [1, -1]}")
    for name in sweep.keys() - parameters.keys():
        hint = suggestion(name, parameters) if parameters else "give it a value there"
        raise InputError(f"sweep.{name}: it is not one of the `parameters`; {hint}")
    values = {name: _values(value, f"sweep.{name}", names) for name, value in sweep.items()}
    if (count := math.prod(map(len, values.values()))) > MOST_POINTS:
        raise InputError(f"sweep: it has {count:,} points, and the limit is {MOST_POINTS:,}")
    return values


def _values(value: object, key: str, names: Names) -> tuple[float, ...]:
    values: list[float] = []
    for item in listed(value):
        values += (
            _range(item, key, names) if isinstance(item, dict) else [parse_number(item, key, names)]
        )
    if not values:
        raise InputError(f"{key}: give at least one {_NOUNS.get(key, 'value')}")
    return tuple(dict.fromkeys(number + 0.0 for number in values))


def _range(value: dict[str, object], key: str, names: Names) -> list[float]:
    keys = entries(value, key, ["stop"], ["start", "points", "step"])
    start = parse_number(keys.get("start", "0"), f"{key}.start", names)
    stop = parse_number(keys["stop"], f"{key}.stop", names)
    if ("points" in keys) == ("step" in keys):
        raise InputError(f"{key}: a range takes either `points` or `step`")
    if "points" in keys:
        points = parse_count(keys["points"], f"{key}.points", names)
    else:
        step = parse_number(keys["step"], f"{key}.step", names)
        step = parse_positive(-step if stop < start and step < 0 else step, f"{key}.step")
        steps = min(abs(stop - start) / step, _MOST_VALUES)
        points = int(steps + _WHOLE) + 1
        if steps - (points - 1) > _WHOLE:
            stop = start + (stop - start) * (points - 1) / steps
    if points > _MOST_VALUES:
        raise InputError(f"{key}: more than the limit of {_MOST_VALUES:,}")
    digits = _DIGITS - 1 - int(np.floor(np.log10(max(abs(start), abs(stop), _LEAST))))
    inner = (round(float(number), digits) for number in np.linspace(start, stop, points)[1:-1])
    return [start, *inner, stop] if points > 1 else [start]
