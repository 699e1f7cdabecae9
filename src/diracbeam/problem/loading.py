"""Check a problem's keys and turn them into a `Problem`."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import yaml

from diracbeam.dirac import POSITION, TIME, Fields
from diracbeam.errors import InputError, suggestion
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
from diracbeam.problem.model import Axis, Problem, values_at
from diracbeam.problem.text import parse_yaml, read_text
from diracbeam.symbolic.calculus import gradient
from diracbeam.symbolic.complexes import Complex, tensor
from diracbeam.symbolic.graph import Expr, depends_on
from diracbeam.symbolic.removable import with_limits

_REQUIRED = ("epsilon", "domain", "initial", "times")
_OPTIONAL = ("parameters", "electric_potential", "vector_potential", "grid")
_AXES = {"x1": 0, "x2": 1, "x3": 2, "x": 0, "y": 1, "z": 2}
_BANDS = {"both": 0.0, "positive": 1.0, "negative": -1.0}
_Names = dict[str, Complex]


def load_problem(path: PathLike, **overrides: Any) -> Problem:
    """Read a problem file. Keyword arguments, such as `epsilon="1/512"`, replace its keys."""
    text = read_text(path)
    try:
        keys = parse_yaml(text)
        changes = as_text({key: value for key, value in overrides.items() if value is not None})
        return _problem(keys | changes, _dumped(keys | changes) if changes else text)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def build_problem(**keys: Any) -> Problem:
    """A problem from the keys of a problem file, given as keyword arguments."""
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


def listed(value: Any) -> list[Any]:
    """Where a list is expected, one value may stand without brackets."""
    return list(value) if isinstance(value, list | tuple) or np.ndim(value) > 0 else [value]


def _dumped(keys: dict[str, Any]) -> str:
    return yaml.safe_dump(keys, sort_keys=False, default_flow_style=None, allow_unicode=True)


def _problem(keys: dict[str, Any], text: str) -> Problem:
    keys = _mapping(keys, "", _REQUIRED, _OPTIONAL)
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

    def real(value: Any, key: str, scope: _Names) -> Expr:
        return _real_part(formula(value, key, scope), key, domain, times[-1])

    potential = _items(keys.get("vector_potential", ["0"] * 3), "vector_potential", 3)
    fields = Fields(
        dimension,
        real(keys.get("electric_potential", "0"), "electric_potential", names),
        tuple(real(value, key, names) for key, value in potential),
    )
    initial = _mapping(keys["initial"], "initial", ("amplitude",), ("phase", "band"))
    phase = real(initial.get("phase", "0"), "initial.phase", static)
    components = _items(initial["amplitude"], "initial.amplitude", 4)
    amplitude = tensor([formula(value, key, static) for key, value in components])
    band = str(initial.get("band", "both")).lower()
    if band not in _BANDS:
        raise InputError(f"initial.band: '{band}' is unknown; {suggestion(band, _BANDS)}")
    if _BANDS[band]:
        amplitude = fields.projector(_BANDS[band], gradient(phase, fields.position)) @ amplitude
    axes = _axes(keys.get("grid", {}), dimension, names)
    return Problem(epsilon, domain, times, text, fields, phase, tuple(amplitude), axes)


def _uses_time(value: Complex) -> bool:
    return depends_on([value.re, value.im], TIME)


def _mapping(
    value: Any, key: str, required: Collection[str], optional: Collection[str]
) -> dict[str, Any]:
    """The entries of `value` that are not empty, once its keys are known to be right."""
    prefix, known = f"{key}." if key else "", [*required, *optional]
    if not isinstance(value, dict):
        raise InputError(f"{key}: expected 'key: value' entries such as {known[0]}")
    for name in value:
        if name not in known:
            raise InputError(f"{prefix}{name}: unknown key; {suggestion(name, known)}")
    for name in required:
        if value.get(name) is None:
            raise InputError(f"{prefix}{name}: this key is required")
    return {name: item for name, item in value.items() if item is not None}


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
    for name, entry in _mapping(value, "grid", (), _AXES).items():
        key, index = f"grid.{name}", _AXES[name]
        if index >= dimension:
            raise InputError(f"{key}: the problem has no such axis; `domain` gives {dimension}")
        if axes[index] is not None:
            raise InputError(f"{key}: the axis is given twice")
        if isinstance(entry, dict | list):
            entry = _mapping(entry, key, ("start", "stop", "points"), ())
            start, stop = _interval(entry["start"], entry["stop"], key, names)
            axes[index] = Axis(start, stop, parse_count(entry["points"], f"{key}.points", names))
        else:
            position = parse_number(entry, key, names)
            axes[index] = Axis(position, position, 1)
    return tuple(axes)
