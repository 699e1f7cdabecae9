"""Read a field from a file or an array, as docs/samples.md describes."""

import re
from collections.abc import Hashable, Iterator
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from diracbeam.errors import InputError, suggestion
from diracbeam.problem.labels import AXES, TIME_AXIS, axis_name, name_and_unit, unit_of
from diracbeam.problem.readers import sources
from diracbeam.problem.readers.datasets import BARE, Expected
from diracbeam.problem.readers.decoding import rounding
from diracbeam.problem.readers.gridding import coordinates_of, on_grid
from diracbeam.problem.readers.missing import without_missing
from diracbeam.problem.samples import (
    FULL_COPY,
    HOLDS_UNIFORM_FIELD,
    VARIES,
    Reading,
    Samples,
)
from diracbeam.problem.text import parse_yaml
from diracbeam.problem.unit_names import familiar_kind
from diracbeam.system.checking import entries, listed, within
from diracbeam.system.paths import expanded

# A word that follows no number; a single letter only in brackets or after "in".
_MENTIONED = re.compile(r"(?<=\bin )\w\b|(?<=[(\[])\w\b|(?<![^\W_])(?<!\d )[^\W\d_]{2,}")
_FEWEST_TIMES = 7  # that show the error of a quintic spline


def read_field(source: object, reading: Reading, quantity: str, counts: tuple[int, ...]) -> Samples:
    """One of `counts` real components of `quantity`, from `{file: …}` or from Python."""
    keys = entries(source, "", ["file"], ["variable"]) if isinstance(source, dict) else {}
    path, opened = open_source(keys.get("file", source), reading, counts)
    with opened as dataset:
        slots = field_variables(dataset, keys.get("variable"), counts)
        arrays = [
            dataset.get(dataset[n].attrs.get(FULL_COPY, ""), dataset[n]) for n in slots.values()
        ]
        whole = counts != (1,) and -1 in slots
        parts = [samples_of(array, reading, quantity, whole) for array in arrays]
    samples = stacked(parts)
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
        *_doubts_from_notes(str(dataset.attrs.get("lines_above", "")), arrays[0], reading),
    )
    uniform = quantity == "vector_potential" and _holds_uniform_field(dataset, arrays[0])
    attributes = {HOLDS_UNIFORM_FIELD: True} if uniform else {}
    return replace(
        samples, values=samples.values.real, attributes=attributes, path=path, doubts=doubts
    )


def open_source(
    source: object, reading: Reading, counts: tuple[int, ...]
) -> tuple[Path | None, AbstractContextManager[xr.Dataset]]:
    if isinstance(source, list | dict):
        raise InputError("file: expected the name of one file")
    path = reading.folder / expanded(source) if isinstance(source, str) else None
    return path, sources.opened(path or source, Expected(reading.domain, counts))


def field_variables(
    dataset: xr.Dataset, asked: object, counts: tuple[int, ...]
) -> dict[int, Hashable]:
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


def _named(names: list[Hashable], asked: str) -> Hashable:
    """With its unit or without. Values that have no name answer to any."""
    if len(names) == 1 and re.fullmatch(rf"{BARE}|column \d+.*", str(names[0])):
        return names[0]
    plain = [name for name in names if name_and_unit(name)[0] == asked]
    found = [name for name in names if str(name) == asked] or plain
    if len(found) != 1:
        raise InputError(f"there is no variable '{asked}'; {suggestion(asked, map(str, names))}")
    return found[0]


def samples_of(
    array: xr.DataArray, reading: Reading, quantity: str | None, vector: bool
) -> Samples:
    """In the problem's units. A wave has no `quantity`, as its unit only sets its norm."""
    values, axes, units = on_grid(array, reading.domain, vector)
    for axis, unit in units.items():
        with within(f"the unit of {axis_name(axis)}"):
            axes[axis] = axes[axis] * unit_factor(
                unit, "time" if axis == TIME_AXIS else "length", reading
            )
    stated, size = [*units.values()], values.size
    values, axes = without_missing(values, axes, reading)
    samples = Samples(values, axes, trimmed=values.size < size)
    if quantity and not np.any(np.imag(values) if np.iscomplexobj(values) else 0):
        with within("the unit of its values"):
            factor = unit_factor(unit := unit_of(array), quantity, reading)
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


def unit_factor(unit: str, quantity: str, reading: Reading) -> float:
    return reading.units.factor(unit, quantity) if unit and reading.units else 1.0


def stacked(parts: list[Samples]) -> Samples:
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
        if (
            not all(map(unit_of, owners.get(kind, ())))
            and unit_factor(word, quantity, reading) != 1
        ):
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
