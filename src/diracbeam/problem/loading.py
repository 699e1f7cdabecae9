"""Check a problem's keys and turn them into a `Problem`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import yaml

from diracbeam.checking import choice, entries, listed, within
from diracbeam.dirac import Fields
from diracbeam.errors import InputError
from diracbeam.field import POSITION, TIME, Field, values_at
from diracbeam.paths import PathLike
from diracbeam.problem.expressions import (
    CONSTANTS,
    normalised,
    parse,
    parse_count,
    parse_number,
    parse_positive,
)
from diracbeam.problem.functions import FUNCTIONS
from diracbeam.problem.model import Axis, Problem
from diracbeam.problem.text import parse_yaml, read_text
from diracbeam.symbolic.complexes import Complex, parts
from diracbeam.symbolic.graph import Expr, depends_on
from diracbeam.symbolic.removable import with_limits

_REQUIRED = ("epsilon", "domain", "initial", "times")
_OPTIONAL = ("parameters", "electric_potential", "vector_potential", "grid")
_AXES = {"x1": 0, "x2": 1, "x3": 2, "x": 0, "y": 1, "z": 2}
_BANDS = {"both": 0.0, "positive": 1.0, "negative": -1.0}
_AMPLITUDE = "initial.amplitude"
_Names = dict[str, Complex]


def load_problem(path: PathLike, **overrides: Any) -> Problem:
    """The problem in the file at `path`, with `overrides` in place of its keys.

    >>> load_problem("problem.yaml", epsilon="1/512").epsilon
    0.001953125
    """
    text = read_text(path)
    with within(path):
        keys = parse_yaml(text)
        changes = as_text({key: value for key, value in overrides.items() if value is not None})
        return _problem(keys | changes, _dumped(keys | changes) if changes else text)


def build_problem(**keys: Any) -> Problem:
    """The problem with the `keys` of a problem file (docs/files.md), as numbers or formulas.

    >>> packet = {"amplitude": ["exp(-40*x^2)", 0, 0, 0]}
    >>> build_problem(epsilon=1e-3, domain=[-1, 1], initial=packet, times=1).dimension
    1
    """
    plain = as_text(keys)
    return _problem(plain, _dumped(plain))


def problem_from_text(text: str) -> Problem:
    """The problem that a solution records."""
    return _problem(parse_yaml(text), text)


def as_text(value: Any) -> Any:
    """Python's and NumPy's containers and numbers in the form that `parse_yaml` gives."""
    if isinstance(value, Mapping):
        return {str(key): as_text(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range) or np.ndim(value) > 0:
        return [as_text(item) for item in value]
    return None if value is None else str(value)


def _dumped(keys: dict[str, Any]) -> str:
    return yaml.safe_dump(keys, sort_keys=False, default_flow_style=None, allow_unicode=True)


def _problem(keys: dict[str, Any], text: str) -> Problem:
    keys = entries(keys, "", _REQUIRED, _OPTIONAL)
    dimension = len(_intervals(keys["domain"]))
    epsilon, names = _names(keys, dimension)
    domain = tuple(_interval(a, b, "domain", names) for a, b in _intervals(keys["domain"]))
    times = _times(keys["times"], names)
    static = {name: value for name, value in names.items() if not _uses_time(value)}

    # Nothing outruns light, so this holds every ray.
    region = {
        x: (a - times[-1], b + times[-1]) for x, (a, b) in zip(POSITION, domain, strict=False)
    }

    def formula(value: Any, key: str, scope: _Names) -> Complex:
        parsed, events = parse(value, key, scope), region | {TIME: (0.0, times[-1])}
        return Complex(with_limits(parsed.re, events), with_limits(parsed.im, events))

    def real(key: str, items: list[tuple[str, Any]], scope: _Names) -> Field:
        reals = (_real_part(formula(v, at, scope), at, domain, times[-1]) for at, v in items)
        return Field(key, tuple(reals), dimension)

    def scalar(key: str, value: Any, scope: _Names) -> Field:
        return real(key, [(key, value)], scope)

    potential = _items(keys.get("vector_potential", "0"), "vector_potential", 3)
    fields = Fields(
        scalar("electric_potential", keys.get("electric_potential", "0"), names),
        real("vector_potential", potential, names),
    )
    initial = entries(keys["initial"], "initial", ("amplitude",), ("phase", "band"))
    phase = scalar("initial.phase", initial.get("phase", "0"), static)
    spinor = [formula(v, at, static) for at, v in _items(initial["amplitude"], _AMPLITUDE, 4)]
    amplitude = Field(_AMPLITUDE, tuple(parts(spinor)), dimension)
    if band := _BANDS[choice(str(initial.get("band", "both")).lower(), "initial.band", _BANDS)]:
        amplitude = fields.projected(amplitude, phase, band)
    axes = _axes(keys.get("grid", {}), dimension, names)
    return Problem(epsilon, domain, times, text, fields, phase, amplitude, axes)


def _uses_time(value: Complex) -> bool:
    return depends_on([value.re, value.im], TIME)


def _items(value: Any, key: str, count: int) -> list[tuple[str, Any]]:
    if key == "vector_potential" and value == "0":
        value = [value] * count
    if not isinstance(value, list) or len(value) != count:
        found = f", found {len(value)}" if isinstance(value, list) else " in [brackets]"
        raise InputError(f"{key}: expected {count} components{found}")
    return [(f"{key}[{index}]", item) for index, item in enumerate(value, 1)]


def _intervals(value: Any) -> list[list[Any]]:
    if isinstance(value, list) and not any(isinstance(item, list) for item in value):
        value = [value]
    if not isinstance(value, list) or not all(
        isinstance(item, list) and len(item) == 2 for item in value
    ):
        raise InputError("domain: expected one [start, stop] for each axis, as in [[-1, 1]]")
    if len(value) > 3:
        raise InputError(f"domain: a problem has 1 to 3 dimensions, not {len(value)}")
    return value


def _interval(start: Any, stop: Any, key: str, names: _Names) -> tuple[float, float]:
    low, high = parse_number(start, key, names), parse_number(stop, key, names)
    if not low < high:
        raise InputError(f"{key}: the start {start} must be below the stop {stop}")
    if not 1e-100 < high - low < 1e100:
        raise InputError(f"{key}: the length from {start} to {stop} is beyond double precision")
    return low, high


def _names(keys: dict[str, Any], dimension: int) -> tuple[float, _Names]:
    """ε, and all that a formula may name. Parameters may use each other, in any order."""
    names = CONSTANTS | {"t": Complex(TIME)}
    names |= {name: Complex(POSITION[axis]) for name, axis in _AXES.items() if axis < dimension}
    parameters = keys.get("parameters", {})
    if not isinstance(parameters, dict):
        raise InputError("parameters: expected 'name: value' entries, as in {d: 1/16}")
    reserved = {*names, *FUNCTIONS, "epsilon", "x2", "x3"} - {"e"}
    pending = {"epsilon": ("epsilon", keys["epsilon"])}
    for typed, value in parameters.items():
        name = normalised(typed)
        if not name.isidentifier() or name in reserved or name in pending:
            raise InputError(f"parameters.{typed}: the name is taken or is not a plain name")
        names.pop(name, None)
        pending[name] = (f"parameters.{typed}", value)
    while pending:
        failures, count = [], len(pending)
        for name, (key, value) in list(pending.items()):
            try:
                names[name] = parse(value, key, names)
                del pending[name]
            except InputError as error:
                failures.append(error)
            if name == "epsilon" and name in names and "eps" not in parameters:
                names["eps"] = names[name]
        if len(pending) == count:
            # Blame a formula that is wrong in itself, not one that waits for it.
            for key, value in pending.values():
                parse(value, key, names | dict.fromkeys(pending, Complex(TIME)))
            raise InputError(f"{failures[0]} (do parameters refer to each other in a circle?)")
    epsilon = parse_positive(keys["epsilon"], "epsilon", names)
    if not 1e-12 <= epsilon <= 1e3:
        raise InputError(
            f"epsilon: {epsilon:g} is outside 1e-12 to 1000; "
            "below that, double precision cannot hold the phase"
        )
    return epsilon, names


def _times(value: Any, names: _Names) -> tuple[float, ...]:
    times = sorted({parse_number(item, "times", names) + 0.0 for item in listed(value)})
    if not times:
        raise InputError("times: give at least one output time")
    if times[0] < 0:
        raise InputError(f"times: must not be negative, found {times[0]:g}")
    return tuple(times)


def _real_part(
    value: Complex, key: str, domain: tuple[tuple[float, float], ...], last_time: float
) -> Expr:
    if value.im != 0:
        # exp(i*x) + exp(-i*x) is real although it is not written so.
        random = np.random.default_rng(0)
        points = [random.uniform(*interval, 4096) for interval in domain]
        real, imag = values_at([value.re, value.im], points, random.uniform(0, last_time, 4096))
        if not np.all(np.abs(imag) <= 1e-12 * np.abs(real).max()):
            raise InputError(f"{key}: must be real, but it is complex")
    return value.re


def _axes(value: Any, dimension: int, names: _Names) -> tuple[Axis | None, ...]:
    axes: list[Axis | None] = [None] * dimension
    for name, entry in entries(value, "grid", (), _AXES).items():
        key, index = f"grid.{name}", _AXES[name]
        if index >= dimension:
            raise InputError(f"{key}: the problem has no such axis; `domain` gives {dimension}")
        if axes[index] is not None:
            raise InputError(f"{key}: the axis is given twice")
        if isinstance(entry, dict | list):
            entry = entries(entry, key, ("start", "stop", "points"), ())
            start, stop = _interval(entry["start"], entry["stop"], key, names)
            axes[index] = Axis(start, stop, parse_count(entry["points"], f"{key}.points", names))
        else:
            position = parse_number(entry, key, names)
            axes[index] = Axis(position, position, 1)
    return tuple(axes)
