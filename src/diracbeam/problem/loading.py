"""Check a problem's keys and turn them into a `Problem`."""

import copyreg
import inspect
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from diracbeam.errors import InputError
from diracbeam.fourier.mesh import Axis
from diracbeam.physics.dirac import Fields
from diracbeam.problem.expressions import parse_count, parse_number
from diracbeam.problem.fields import FieldReader
from diracbeam.problem.initial import components_and_start, read_packets
from diracbeam.problem.labels import AXES
from diracbeam.problem.material import Material
from diracbeam.problem.model import Problem
from diracbeam.problem.names import Names, read_names
from diracbeam.problem.ranges import read_sweep, rising
from diracbeam.problem.sampled_keys import FIELDS, kept_as_samples, read_fields, read_waves
from diracbeam.problem.samples import Reading, Samples
from diracbeam.problem.text import parse_yaml, read_text
from diracbeam.problem.units import Units
from diracbeam.system.checking import choice, entries, listed, within
from diracbeam.system.paths import PathLike, expanded

_REQUIRED = ("domain", "initial")
_OPTIONAL = (
    *("epsilon", "units", "parameters", *FIELDS, "magnetic_field", "velocity", "tilt"),
    *("boundary", "regions", "times", "energies", "sweep", "grid"),
)
_LONGEST = 1e100  # side of a box whose volume is still a double; its inverse is the shortest
_ARRAY = {"array": "given in Python"}  # stands for one in a problem's text
_Keys = dict[str, object]
_Domain = tuple[tuple[float, float], ...]


def load_problem(path: PathLike, **overrides: object) -> Problem:
    """The problem in the file at `path`, with `overrides` in place of its keys.

    >>> load_problem("problem.yaml", epsilon="1/512").epsilon
    0.001953125
    """
    text = read_text(path)
    with within(path):
        changes = as_text({key: value for key, value in overrides.items() if value is not None})
        keys = parse_yaml(text) | changes
        return _problem(keys, _dumped(keys) if changes else text, expanded(path).parent)


def build_problem(**keys: object) -> Problem:
    """The problem with the `keys` of a problem file (docs/files.md): numbers or formulas.

    A field or a wave may also be an array, a pandas object or a function (docs/samples.md).

    >>> packet = {"amplitude": ["exp(-40*x^2)", 0, 0, 0]}
    >>> build_problem(epsilon=1e-3, domain=[-1, 1], initial=packet, times=1).dimension
    1
    """
    plain = as_text(keys)
    return _problem(plain, _dumped(plain), Path())


def problem_from_text(text: str, data: dict[str, Samples]) -> Problem:
    return _problem(parse_yaml(text), text, Path(), data)


def with_keys(problem: Problem, changes: Mapping[str, object]) -> Problem:
    """With those keys, as `parse_yaml` gives them, in place of its own; None removes one."""
    keys = {
        key: value
        for key, value in (parse_yaml(problem.text) | dict(changes)).items()
        if value is not None
    }
    return _problem(
        keys, yaml.safe_dump(keys, sort_keys=False, allow_unicode=True), Path(), problem.data
    )


def _pickled(problem: Problem) -> tuple[Callable[..., Problem], tuple[object, ...], _Keys]:
    """Expressions are known by identity, which a copy would lose, so they are parsed anew."""
    # `dataclasses.replace` may have changed these without the text.
    numbers = {name: getattr(problem, name) for name in ("epsilon", "domain", "times", "axes")}
    return problem_from_text, (problem.text, problem.data), numbers


copyreg.pickle(Problem, _pickled)  # Every Problem is made here, so this holds for all.


def recorded_fields(text: str, components: int, times: np.ndarray) -> Fields:
    """The fields of the problem that a solution records, with zero for any that were sampled."""
    keys = parse_yaml(text)
    for key in FIELDS:
        if any(isinstance(part, dict) for part in listed(keys.get(key))):
            keys[key] = "0"
    keys = {key: value for key, value in keys.items() if value is not None}
    units, _, names, domain = _setting(keys)
    span = (min(0.0, *times), max(0.0, *times))
    return FieldReader(names, domain, span, units, {}).fields(keys, components)


def as_text(keys: Mapping[str, object]) -> _Keys:
    """Python's containers and numbers in the form that `parse_yaml` gives; samples stay."""
    return {str(name): _value_as_text(item, str(name)) for name, item in keys.items()}


def _value_as_text(value: Any, key: str) -> object:
    if (samples := kept_as_samples(value, key)) is not None:
        return samples
    if isinstance(value, Mapping):
        return as_text(value)
    if isinstance(value, list | tuple | range) or np.ndim(value) > 0:
        return [_value_as_text(item, key and f"{key}[]") for item in value]
    if inspect.isroutine(value):
        raise InputError(
            f"{key.removesuffix('[]')}: expected a number or a formula; only the potentials, the "
            "mass and the initial wave may be Python functions"
        )
    return None if value is None else str(value)


def _dumped(keys: _Keys) -> str:
    def plain(value: object) -> object:
        if isinstance(value, dict):
            return {name: plain(item) for name, item in value.items()}
        if isinstance(value, list):
            return [plain(item) for item in value]
        return value if value is None or isinstance(value, str) else dict(_ARRAY)

    return yaml.safe_dump(plain(keys), sort_keys=False, default_flow_style=None, allow_unicode=True)


def _setting(keys: _Keys) -> tuple[Units | None, float, Names, _Domain]:
    units = Units.read(keys["units"]) if "units" in keys else None
    epsilon, names = read_names(keys, len(_intervals(keys["domain"])), units)
    domain = tuple(_interval(a, b, "domain", names) for a, b in _intervals(keys["domain"]))
    return units, epsilon, names, domain


def _problem(
    keys: _Keys, text: str, folder: Path, known: dict[str, Samples] | None = None
) -> Problem:
    """Its samples are read from `folder` and from `keys`, unless they are `known` already."""
    keys = entries(keys, "", _REQUIRED, _OPTIONAL)
    units, epsilon, names, domain = _setting(keys)
    if not {"times", "energies"} & keys.keys():
        raise InputError("times: this key is required, unless there are `energies` for a spectrum")
    times, energies = (rising(keys, key, names) for key in ("times", "energies"))
    reading = Reading(folder, domain, units, epsilon, bounded="boundary" in keys)
    data = read_waves(keys["initial"], reading) if known is None else known
    components, start = components_and_start(keys["initial"], data, epsilon, units)
    span = min([start, *times]), max([start, *times])
    if known is None:
        data = read_fields(keys, reading, span) | data
    material = Material.read(keys, len(domain), names)
    reader = FieldReader(names, domain, span, units, data, material.top_speed)
    fields = reader.fields(keys, components)
    boundary = keys.get("boundary")
    return Problem(
        epsilon,
        domain,
        times,
        text,
        fields,
        tuple(read_packets(keys["initial"], reader, fields, material, epsilon, start)),
        _axes(keys.get("grid", {}), len(domain), names),
        reader.regions(keys.get("regions", {})),
        None if boundary is None else choice(boundary, "boundary", ("periodic", "open")),
        start,
        units,
        data,
        reader.errors,
        energies,
        read_sweep(keys, names),
        material,
    )


def _intervals(value: object) -> list[list[object]]:
    if isinstance(value, list) and not any(isinstance(item, list) for item in value):
        value = [value]
    if not isinstance(value, list) or not all(
        isinstance(item, list) and len(item) == 2 for item in value
    ):
        raise InputError("domain: expected one [start, stop] for each axis, as in [[-1, 1]]")
    if len(value) > 3:
        raise InputError(f"domain: a problem has 1 to 3 dimensions, not {len(value)}")
    return value


def _interval(start: object, stop: object, key: str, names: Names) -> tuple[float, float]:
    low, high = parse_number(start, key, names), parse_number(stop, key, names)
    if not low < high:
        raise InputError(f"{key}: the start {start} must be below the stop {stop}")
    if not 1 / _LONGEST < high - low < _LONGEST:
        raise InputError(f"{key}: the length from {start} to {stop} is beyond double precision")
    return low, high


def _axes(value: object, dimension: int, names: Names) -> tuple[Axis | None, ...]:
    axes: list[Axis | None] = [None] * dimension
    for name, entry in entries(value, "grid", (), AXES).items():
        key, index = f"grid.{name}", AXES[name]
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
