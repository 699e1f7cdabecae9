"""Read a field or a wave from a file or an array, as docs/samples.md describes."""

import re
from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from diracbeam import netcdf
from diracbeam.checking import entries, listed, within
from diracbeam.errors import InputError, suggestion
from diracbeam.paths import expanded
from diracbeam.problem.expressions import parse_number
from diracbeam.problem.labels import AXES, TIME_AXIS, axis_name, name_and_unit, unit_of
from diracbeam.problem.readers import sources
from diracbeam.problem.readers.datasets import BARE, Expected
from diracbeam.problem.readers.decoding import rounding
from diracbeam.problem.readers.gridding import coordinates_of, numbers_of, on_grid
from diracbeam.problem.readers.limits import require_few_enough
from diracbeam.problem.readers.missing import without_missing
from diracbeam.problem.samples import (
    FULL_COPY,
    HOLDS_UNIFORM_FIELD,
    VARIES,
    Components,
    Reading,
    Samples,
    index_of_time,
)
from diracbeam.problem.stored_run import record_of
from diracbeam.problem.text import parse_yaml
from diracbeam.problem.unit_names import familiar_kind

_PART = re.compile(r"(?<![a-z])(?:(real|re)|imag|im)(?![a-z])", re.IGNORECASE)
# A word that follows no number; a single letter only in brackets or after "in".
_MENTIONED = re.compile(r"(?<=\bin )\w\b|(?<=[(\[])\w\b|(?<![^\W_])(?<!\d )[^\W\d_]{2,}")
_FEWEST_TIMES = 7  # that show the error of a quintic spline


def read_field(source: Any, reading: Reading, quantity: str, counts: tuple[int, ...]) -> Samples:
    """One of `counts` real components of `quantity`, from `{file: …}` or from Python."""
    keys = entries(source, "", ["file"], ["variable"]) if isinstance(source, dict) else {}
    path, opened = _opened(keys.get("file", source), reading, counts)
    with opened as dataset:
        slots = _field_variables(dataset, keys.get("variable"), counts)
        arrays = [
            dataset.get(dataset[n].attrs.get(FULL_COPY, ""), dataset[n]) for n in slots.values()
        ]
        whole = counts != (1,) and -1 in slots
        parts = [_samples(array, reading, quantity, whole) for array in arrays]
    samples = _stacked(parts)
    if not whole and counts != (1,):
        values = np.zeros((3, *samples.values.shape[1:]), samples.values.dtype)
        values[[*slots]] = samples.values
        samples = replace(samples, values=values)
    if len(samples.values) not in counts:
        expected = " or ".join(map(str, counts))
        raise InputError(f"its shape has {len(samples.values)} components, not {expected}")
    if np.iscomplexobj(samples.values) and np.any(samples.values.imag):
        raise InputError("must be real, but it is complex")
    for axis in samples.axes:
        if shortfall := samples.shortfall(axis, *reading.ends(axis)):
            raise InputError(shortfall + ", and the values beyond are missing" * samples.trimmed)
    doubts = (
        *samples.doubts,
        *_doubts_of_a_solution(dataset, arrays[0], samples),
        *_doubts_from_notes(str(dataset.attrs.get("notes", "")), arrays[0], reading),
    )
    uniform = quantity == "vector_potential" and _holds_uniform_field(dataset, arrays[0])
    attributes = {HOLDS_UNIFORM_FIELD: True} if uniform else {}
    return replace(
        samples, values=samples.values.real, attributes=attributes, path=path, doubts=doubts
    )


def _opened(
    source: Any, reading: Reading, counts: tuple[int, ...]
) -> tuple[Path | None, AbstractContextManager[xr.Dataset]]:
    if isinstance(source, list | dict):
        raise InputError("file: expected the name of one file")
    path = reading.folder / expanded(source) if isinstance(source, str) else None
    return path, sources.opened(path or source, Expected(reading.domain, counts))


def _field_variables(dataset: xr.Dataset, asked: Any, counts: tuple[int, ...]) -> dict[int, Any]:
    """Their names by component; or under −1 the one that holds all."""
    names = [*dataset.data_vars]
    if asked is not None:
        chosen = [_named(names, str(name)) for name in listed(asked)]
    elif not names:
        raise InputError("it has coordinates but no values; call their column V, for example")
    else:
        chosen = [name for name in names if dataset[name].ndim] or names
    if counts != (1,):
        labels = (re.fullmatch(r"(\S*?)_?([xyz123])", name_and_unit(name)[0]) for name in chosen)
        ends = [(m[1], AXES.get(m[2], AXES.get(f"x{m[2]}", 0))) for m in labels if m]
        stems, slots = {stem for stem, _ in ends}, [slot for _, slot in ends]
        in_columns = all(dataset[name].dims[-1:] == ("row",) for name in chosen)
        if len(stems) == 1 and len({*slots}) == len(chosen) and (in_columns or len(slots) > 1):
            return dict(zip(slots, chosen, strict=True))
        if len(chosen) in counts and (asked or in_columns):
            return dict(enumerate(chosen))
    if len(chosen) != 1:
        shown = ", ".join(map(str, names))
        raise InputError(f"variable: say which of these it is: {shown:.500}")
    return {-1: chosen[0]}


def _named(names: list[Any], asked: str) -> Any:
    """With its unit or without."""
    if [*names] == [BARE]:
        return BARE
    plain = [name for name in names if name_and_unit(name)[0] == asked]
    found = [name for name in names if str(name) == asked] or plain
    if len(found) != 1:
        raise InputError(f"there is no variable '{asked}'; {suggestion(asked, map(str, names))}")
    return found[0]


def _samples(array: xr.DataArray, reading: Reading, quantity: str | None, vector: bool) -> Samples:
    """In the problem's units. A wave has no `quantity`, as its unit only sets its norm."""
    values, axes, units = on_grid(array, reading.domain, vector)
    for axis, unit in units.items():
        with within(f"the unit of {axis_name(axis)}"):
            axes[axis] = axes[axis] * _factor(
                unit, "time" if axis == TIME_AXIS else "length", reading
            )
    stated, size = [*units.values()], values.size
    values, axes = without_missing(values, axes, reading)
    samples = Samples(values, axes, trimmed=values.size < size)
    if quantity and not np.any(np.imag(values) if np.iscomplexobj(values) else 0):
        with within("the unit of its values"):
            factor = _factor(unit := unit_of(array), quantity, reading)
        stated += [unit] * bool(unit)
        noise = abs(factor) * rounding(array, values.real)
        samples = replace(samples, values=values * factor, noise=noise)
    if stated and not reading.units:
        doubt = (
            f"state units ({', '.join(dict.fromkeys(stated))}), but the problem has no `units`, so "
            "their numbers are taken as they are; give it `units`, or remove theirs"
        )
        return replace(samples, doubts=(doubt,))
    return samples


def _factor(unit: str, quantity: str, reading: Reading) -> float:
    return reading.units.factor(unit, quantity) if unit and reading.units else 1.0


def _stacked(parts: list[Samples]) -> Samples:
    first = parts[0]
    if len(parts) == 1:
        return first
    for part in parts:
        same = map(np.array_equal, part.axes.values(), first.axes.values())
        if [*part.axes] != [*first.axes] or not all(same):
            raise InputError("its components must be given on one grid, with the same gaps")
    return replace(
        first,
        values=np.concatenate([part.values for part in parts]),
        noise=max(part.noise for part in parts),
        doubts=tuple(dict.fromkeys(doubt for part in parts for doubt in part.doubts)),
    )


def _doubts_of_a_solution(
    dataset: xr.Dataset, array: xr.DataArray, samples: Samples
) -> Iterator[str]:
    """A field that varies in time may be known only at the output times."""
    varies = array.attrs.get(VARIES) or ("problem" in dataset.attrs and "time" in array.dims)
    if varies and len(samples.axes.get(TIME_AXIS, ())) < _FEWEST_TIMES:
        whole = "give the whole solution as `file`"
        advice = whole if FULL_COPY in array.attrs else "store it at more times"
        yield f"hold a solution's field only at its few output times; {advice}"


def _doubts_from_notes(notes: str, array: xr.DataArray, reading: Reading) -> Iterator[str]:
    """Of a unit that a comment mentions, for numbers whose column has none."""
    places = coordinates_of(array)
    lengths = [points for axis, points in places.items() if axis != TIME_AXIS]
    owners = {"length": lengths, "energy": [array], "voltage": [array]}
    for word in _MENTIONED.findall(notes):
        kind = familiar_kind(word) or ""
        quantity = "length" if kind == "length" else "electric_potential"
        if not all(map(unit_of, owners.get(kind, ()))) and _factor(word, quantity, reading) != 1:
            yield (
                f"mention '{word}' above their header, but are read in the problem's units; put "
                "each unit in its column's name, as in `x (um), V (mV)`"
            )
            return


def _holds_uniform_field(dataset: xr.Dataset, array: xr.DataArray) -> bool:
    """Solutions of earlier releases do not mark it, but their problem tells."""
    if HOLDS_UNIFORM_FIELD in array.attrs:
        return bool(array.attrs[HOLDS_UNIFORM_FIELD])
    own = array.name == "vector_potential" and "format_version" in dataset.attrs
    return own and parse_yaml(dataset.attrs.get("problem", "{}")).get("magnetic_field") is not None


def read_wave(source: Any, reading: Reading) -> Samples:
    """ψ, from `{file: …}`, a solution or arrays."""
    keys = source if isinstance(source, dict) else {"file": source}
    time = None if keys.get("time") is None else parse_number(keys["time"], "time")
    if isinstance(source, Components):
        keys = {"file": _joined(source, reading)}
    path, opened = _opened(keys["file"], reading, ())
    with opened as dataset:
        attributes = {}
        if "psi_real" in dataset and "row" not in dataset.dims:
            attributes = _record(dataset)
        groups = _wave_variables(dataset)
        dataset, moment = _at_one_time(dataset, groups[0][0], time, reading)
        parts = [
            _complex([_samples(dataset[name], reading, None, len(groups) == 1) for name in group])
            for group in groups
        ]
    wave = _stacked(parts)
    if len(wave.values) not in (2, 4) or [*wave.axes] != [*range(len(reading.domain))]:
        raise InputError(
            f"its shape is {wave.values.shape}, but must be 2 or 4 components and then the "
            f"problem's {len(reading.domain)} axes; a slice cannot be continued"
        )
    for axis, points in wave.axes.items():
        if np.ptp(np.diff(points)) > 1e-6 * (points[1] - points[0]):
            raise InputError(f"its points along {axis_name(axis)} must be evenly spaced")
    return replace(wave, attributes=attributes | moment, path=path)


def _record(solution: xr.Dataset) -> dict[str, Any]:
    """It draws on all but the wave and its current, of which only one time is read."""
    spinors = ("psi_real", "psi_imag", "current")
    rest = solution.drop_vars(spinors, errors="ignore")
    require_few_enough(sum(variable.size for variable in rest.variables.values()))
    netcdf.load(rest)
    return record_of(solution)


def _joined(components: Components, reading: Reading) -> xr.DataArray:
    """On the coordinates of the first that has any."""
    parts = []
    for part in components.parts:
        if isinstance(part, str):
            raise InputError("give formulas or arrays in `amplitude`, not both")
        if np.ndim(part):
            with _opened(part, reading, ())[1] as dataset:
                part = dataset[_field_variables(dataset, None, (1,))[-1]]
        parts.append(part)
    arrays = [part for part in parts if np.ndim(part)]
    model = xr.zeros_like(next((array for array in arrays if array.coords), arrays[0]), float)
    if any(sorted(array.shape) != sorted(model.shape) for array in arrays):
        raise InputError("the arrays in `amplitude` must have one shape")
    plain = [part.values if np.ndim(part) and not part.coords else part for part in parts]
    joined = xr.concat([model + part for part in plain], "dim_9", join="outer")
    return joined.rename(BARE).drop_attrs(deep=False)


def _wave_variables(dataset: xr.Dataset) -> list[list[Any]]:
    """For each component, or for all at once: one name, or those of real and imaginary part."""
    names = [name for name in dataset.data_vars if dataset[name].ndim]
    pairs: dict[str, dict[bool, Any]] = {}
    for name in names:
        if part := _PART.search(str(name)):
            stem = re.sub(r"[\W_]", "", _PART.sub("", str(name)))
            pairs.setdefault(stem, {})[not part[1]] = name
    if "psi" in pairs:
        pairs = {"psi": pairs["psi"]}
    if pairs and all(len(pair) == 2 for pair in pairs.values()):
        groups = [[pair[False], pair[True]] for pair in pairs.values()]
    elif not pairs and len(chosen := ["psi"] if "psi" in names else names) in (1, 2, 4):
        groups = [[name] for name in chosen]
    else:
        raise InputError(
            "a wave needs psi_real and psi_imag, a complex psi, or columns such as re1, im1, re2, "
            f"im2; it has: {', '.join(map(str, names)):.500}"
        )
    return sorted(groups, key=lambda group: re.findall(r"\d", str(group[0])))


def _at_one_time(
    dataset: xr.Dataset, name: Any, time: float | None, reading: Reading
) -> tuple[xr.Dataset, dict[str, float]]:
    """By default the last."""
    clock = coordinates_of(dataset[name]).get(TIME_AXIS)
    if clock is None or clock.ndim > 1:
        if time is not None:
            raise InputError("time: the wave has no times to choose from")
        return dataset, {}
    stored, unit = numbers_of(clock)
    with within("the unit of t"):
        stored = stored * _factor(unit, "time", reading)
    times = np.unique(stored)
    chosen = times[-1 if time is None else index_of_time(times, time)]
    rows = {dim: np.flatnonzero(stored == chosen) for dim in clock.dims}
    return dataset.isel(rows), {"time": float(chosen)}


def _complex(parts: list[Samples]) -> Samples:
    values = _stacked(parts).values.reshape(len(parts), *parts[0].values.shape)
    return replace(parts[0], values=values[0] + 1j * (values[1] if len(parts) == 2 else 0))
