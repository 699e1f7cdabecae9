"""Tables, pandas objects and sets of arrays as xarray Datasets, whose coordinates are named."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from diracbeam.errors import InputError
from diracbeam.problem.labels import TIME_AXIS, axis_name, axis_of, name_and_unit, unit_of
from diracbeam.problem.readers.tables import NARROWEST_MATRIX, Table
from diracbeam.problem.samples import ONE_STEP
from diracbeam.problem.unit_names import familiar_kind

BARE = "values"  # the name of an array that came without one
_ROW_NUMBERS = re.compile(r"|index|unnamed: \d+", re.IGNORECASE)
_AT_TIME = re.compile(r"(.*?)\s*@\s*t\s*=\s*([+-]?\d+\.?\d*(?:[eE][+-]?\d+)?)\s*(\w*)")
_NAME_THEM = "add a header that names the columns, as in `x, y, V`"


@dataclass(frozen=True)
class Expected:
    """What makes sense of columns that have no names."""

    domain: tuple[tuple[float, float], ...]
    counts: Collection[int]  # of columns of values

    @property
    def dimension(self) -> int:
        return len(self.domain)


def from_array(array: Any) -> xr.DataArray:
    """Masked values become NaN, and the unit of a Pint quantity an attribute."""
    attributes = {"units": f"{array.units:D}"} if hasattr(array, "magnitude") else {}
    return xr.DataArray(getattr(array, "magnitude", array), attrs=attributes, name=BARE)


def from_table(table: Table, expected: Expected) -> xr.Dataset:
    values = table.values
    corner = re.sub(r"\s+/\s+|/(?=[xyzt]\b)", r"\\", table.corner or "")
    rows, _, columns = corner.partition("\\")
    named = not corner or axis_of(rows) is not None  # Other text may be a missing value.
    if table.corner is not None and (named or _is_ordered(values[0, 1:], values[1:, 0])):
        index, top = (
            pd.Index(edge.astype(int) if _counts(edge) else edge, name=name.strip() or None)
            for edge, name in ((values[1:, 0].real, rows), (values[0, 1:].real, columns))
        )
        dataset = from_pandas(pd.DataFrame(values[1:, 1:], index, top, copy=False), expected)
    elif table.labels:
        dataset = _from_columns([*zip(table.labels, values.T, strict=True)], expected)
    else:
        dataset = from_unlabelled(values, expected)
    for variable in dataset.variables.values():
        variable.encoding["printed"] = True
    return _with_notes(dataset, table)


def _with_notes(dataset: xr.Dataset, table: Table) -> xr.Dataset:
    """COMSOL gives the unit of length above the header, and a matrix may have a label there."""
    for note in table.notes:
        if match := re.fullmatch(r"length unit[\s:,;\"]+(.+?)[\s,;\"]*", note, re.IGNORECASE):
            for name, variable in dataset.variables.items():
                if axis_of(name) in range(TIME_AXIS) and not unit_of(dataset[name]):
                    variable.attrs["units"] = match[1]
    if table.notes and BARE in dataset:
        unit = name_and_unit(table.notes[-1].strip(',;" \t'))[1]
        if familiar_kind(unit) in ("energy", "voltage"):
            dataset[BARE].attrs["units"] = unit
    return dataset.assign_attrs(lines_above="\n".join(table.notes))


def from_unlabelled(values: np.ndarray, expected: Expected) -> xr.Dataset:
    """From a file: columns of coordinates and then of values, or else a bare matrix."""
    dimension, (height, width) = expected.dimension, values.shape
    if dimension == 1 and height == 2 < width and 1 in expected.counts:  # savetxt(file, [x, V])
        values, (width, height) = values.T, values.shape
    numbered = height > 2 and _counts(values[0]) and not _counts(values[1])
    if numbered and (width > dimension + 1 or np.any(np.diff(values[:, 0].real) < 0)):
        raise InputError(
            f"its first row, 0 to {width - 1}, may be values or the numbers that pandas gives to "
            f"columns; remove that row, or {_NAME_THEM}"
        )
    if width - dimension in expected.counts and height > width:
        return _from_columns([("", column) for column in values.T], expected)
    if dimension == 1 and min(height, width) == 1:
        return from_array(values.ravel()).to_dataset()
    if dimension == 1 and height in expected.counts:
        return from_array(values).to_dataset()
    if dimension != 2 or 1 not in expected.counts or _is_long_table(values):
        raise InputError(f"it is not clear what its {width} columns hold; {_NAME_THEM}")
    edges = zip((values[1:, 0].real, values[0, 1:].real), expected.domain, strict=True)
    if values[0, 0] in (0, width - 1) and all(_could_be_axis(*edge) for edge in edges):
        raise InputError(
            "its first row and column may be coordinates or values; if coordinates, put x\\y or "
            f"y\\x in place of the {values[0, 0]:g} in the corner, and otherwise save it as .npy"
        )
    return from_array(values).to_dataset()


def _counts(points: np.ndarray) -> bool:
    return len(points) > 1 and np.array_equal(points, np.arange(len(points)))


def _is_long_table(values: np.ndarray) -> bool:
    """Whether it is too narrow for a matrix, or starts with two columns that make up a grid."""
    if values.shape[1] < NARROWEST_MATRIX:
        return True
    first, second = (len(np.unique(column)) for column in values.T[:2])
    return min(first, second) > 1 and first * second == len(values) == len(
        np.unique(values[:, :2], axis=0)
    )


def _is_ordered(*lines: np.ndarray) -> bool:
    return all(abs(np.sign(np.diff(line.real)).sum()) == len(line) - 1 for line in lines)


def _could_be_axis(points: np.ndarray, ends: tuple[float, float]) -> bool:
    slack = ONE_STEP * np.abs(np.diff(points)).max(initial=0)
    return _is_ordered(points) and points.min() - slack <= ends[0] < ends[1] <= points.max() + slack


def from_pandas(data: pd.Series | pd.DataFrame, expected: Expected) -> xr.Dataset:
    frame = data.to_frame(data.name or BARE) if isinstance(data, pd.Series) else data
    index = frame.index
    levels = [(str(name or ""), index.get_level_values(k)) for k, name in enumerate(index.names)]
    named = {axis_of(label) for label in frame.columns} - {None, expected.dimension}
    if named:  # An index without a name is then what sorting or selecting left behind.
        levels = [(label, level) for label, level in levels if label]
    elif _only_numbers(index, expected.domain[0]):
        levels = []
    if frame.shape[1] > 1 and (top := _numbers_or_none(frame.columns)) is not None:
        dataset = _from_matrix(frame, levels, top, expected)
    else:
        columns = [(str(label), frame.iloc[:, k]) for k, label in enumerate(frame.columns)]
        numbers = [(label, _plain(column)) for label, column in levels + columns]
        dataset = _from_columns(numbers, expected, len(levels) or None)
    units = data.attrs.get("units", data.attrs.get("unit"))
    for name, variable in dataset.variables.items():
        variable.encoding["printed"] = True  # Most were read from text.
        own = units.get(name) if isinstance(units, Mapping) else name in dataset.data_vars and units
        variable.attrs |= {"units": own} if own else {}
    return dataset


def _only_numbers(index: pd.Index, ends: tuple[float, float]) -> bool:
    """Whether it is no coordinate, but 0, 1, 2, … in any order and without a name."""
    if index.name or index.dtype.kind not in "iu" or not _counts(numbers := np.sort(index)):
        return False
    alike = ends == (0, len(index)) and index.is_monotonic_increasing
    if not isinstance(index, pd.RangeIndex) and _could_be_axis(numbers, ends) and not alike:
        raise InputError(
            f"its index, 0 to {len(index) - 1}, may be coordinates or may number the rows; name it "
            "as an axis, such as x, or leave it out"
        )
    return True


def _plain(column: pd.Series | pd.Index) -> np.ndarray:
    """pandas' own types, and objects that are numbers, as floats with NaN for NA."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind != "O":
        return np.asarray(column)
    numbers = _numbers_or_none(column)
    return np.asarray(column) if numbers is None else numbers


def _numbers_or_none(column: pd.Series | pd.Index) -> np.ndarray | None:
    try:
        return np.asarray(column.to_numpy(float, na_value=np.nan))
    except (TypeError, ValueError):
        return None


def _from_matrix(
    frame: pd.DataFrame, levels: list[tuple[str, pd.Index]], top: np.ndarray, expected: Expected
) -> xr.Dataset:
    """Its rows run along x1 and its columns along x2, unless their names say otherwise."""
    values = np.column_stack([_plain(frame.iloc[:, k]) for k in range(frame.shape[1])])
    names = [str(frame.index.name or ""), str(frame.columns.name or "")]
    numbered = frame.columns.dtype.kind != "f" and not names[1] and _counts(top)
    if numbered and levels and frame.columns.dtype.kind in "iu":
        _only_numbers(frame.columns, expected.domain[-1])  # It refuses what is ambiguous.
    if numbered and not levels:
        tall = values.shape[1] - expected.dimension in expected.counts
        return from_unlabelled(values, expected) if tall else from_array(values).to_dataset()
    if len(levels) > 1 or (expected.dimension != 2 and None in map(axis_of, names)):
        raise InputError("name its index and its columns as axes: x, y, z or t")
    for k, name in enumerate(names):
        if axis_of(name) is None:
            other = axis_of(names[1 - k])
            names[k] = _labelled(1 - other if other in (0, 1) else k, name)
    places = [_plain(levels[0][1]) if levels else None, None if numbered else top]
    coords = {name: x for name, x in zip(names, places, strict=True) if x is not None}
    if names[0] == names[1]:
        raise InputError(f"both its rows and its columns are called {names[0]}")
    return xr.Dataset({BARE: (names, values)}, coords)


def _labelled(axis: int, label: str) -> str:
    unit = name_and_unit(label)[1]
    return axis_name(axis) + f" ({unit})" * bool(unit)


def _from_columns(
    columns: list[tuple[str, np.ndarray]], expected: Expected, leading: int | None = None
) -> xr.Dataset:
    """If no label names an axis of space, the first columns are the coordinates."""
    dimension = expected.dimension
    numbers = [(label, x) for label, x in columns if x.dtype.kind not in "OUS"]
    columns = numbers if len(numbers) > 1 else columns  # The others hold remarks.
    axes = {axis_of(label) for label, _ in columns}
    spare = len(columns) > dimension + 1 and columns[1][0] and _ROW_NUMBERS.fullmatch(columns[0][0])
    if spare and (axes - {None} or _counts(columns[0][1])):
        columns = columns[1:]
    if not axes & {*range(dimension)} and (len(columns) > 1 or leading):
        free = [k for k, (label, _) in enumerate(columns[:leading]) if axis_of(label) is None]
        free.sort(key=lambda k: familiar_kind(name_and_unit(columns[k][0])[1]) != "length")
        if TIME_AXIS not in axes or len(free) > (not leading):
            if len(free) < dimension + (not leading):
                raise InputError(f"it is not clear which axes its columns are; {_NAME_THEM}")
            for axis, k in enumerate(free[:dimension]):
                columns[k] = _labelled(axis, columns[k][0]), columns[k][1]
    if len(columns) == 1 and not leading and axis_of(columns[0][0]) not in range(dimension):
        return from_array(columns[0][1]).to_dataset(name=columns[0][0] or BARE)
    variables: dict[str, xr.Variable] = {}
    for number, (label, column) in enumerate(columns, 1):
        label = label if name_and_unit(label)[0] else f"column {number} {label}".strip()
        if label in variables:
            raise InputError(f"two of its columns are called {label}; rename one")
        variables[label] = xr.Variable("row", column)
    return with_axes_as_coordinates(xr.Dataset(_joined_in_time(variables)), dimension)


def _joined_in_time(variables: dict[str, xr.Variable]) -> dict[str, xr.Variable]:
    """COMSOL gives each time a column, as in `V (V) @ t=0.1`."""
    series: dict[str, dict[float, np.ndarray]] = {}
    for label in list(variables):
        if match := _AT_TIME.fullmatch(label):
            series.setdefault(match[1], {})[float(match[2])] = variables.pop(label).values
            variables["t"] = xr.Variable("t", [*series[match[1]]], {"units": match[3]})
    if any([*one] != variables["t"].values.tolist() for one in series.values()):
        raise InputError("its quantities are given at different times")
    return variables | {
        name: xr.Variable(("t", "row"), [*one.values()]) for name, one in series.items()
    }


def with_axes_as_coordinates(dataset: xr.Dataset, dimension: int) -> xr.Dataset:
    """But if nothing else is left, y is the value in 1D, and z in 2D."""
    places = [
        name
        for name, variable in dataset.data_vars.items()
        if axis_of(name) is not None
        or (name in ("component", "direction") and variable.ndim == 1)
        or familiar_kind(unit_of(variable)) == "length"
    ]
    if len(places) == len(dataset.data_vars):
        places = [name for name in places if axis_of(name) != dimension]
    return dataset.set_coords(places)


def from_arrays(arrays: dict[str, np.ndarray], expected: Expected) -> xr.Dataset:
    """Those of an .npz file, whose axes have no names but are known by their lengths."""
    texts = {
        name: str(x.item()) for name, x in arrays.items() if x.dtype.kind == "U" and not x.ndim
    }
    places = {name: x for name, x in arrays.items() if axis_of(name) is not None and x.size}
    values = {name: x for name, x in arrays.items() if name not in places and x.ndim}
    if not values:
        values = {name: x for name, x in places.items() if axis_of(name) == expected.dimension}
        places = {name: x for name, x in places.items() if name not in values}
    if not any(x.ndim for x in places.values()):
        _require_no_hidden_axis(values)
    dataset = xr.Dataset({name: _on_axes(name, x, places) for name, x in values.items()})
    for name, variable in dataset.variables.items():
        keys = [f"{name}_units", f"{name}_unit", *["units", "unit"] * (name in values)]
        variable.attrs["units"] = next((texts[key] for key in keys if key in texts), "")
    return dataset


def _require_no_hidden_axis(values: dict[str, np.ndarray]) -> None:
    for name, line in values.items():
        fits = any(len(line) in x.shape for other, x in values.items() if other != name)
        if fits and line.ndim == 1 and line.dtype.kind in "iuf" and np.all(np.diff(line) > 0):
            raise InputError(
                f"its array '{name}' may hold coordinates; name those x, y, z or t, as in "
                "savez(file, x=x, V=V), or leave it out"
            )


def _on_axes(name: str, values: np.ndarray, places: dict[str, np.ndarray]) -> xr.DataArray:
    """With the coordinates that fit it; those of equal length come in the order x, y, z, t."""
    moment = {label: x for label, x in places.items() if not x.ndim}
    places = {label: x for label, x in places.items() if x.ndim}
    if not places:
        dims = [f"dim_{k}_of_{size}" for k, size in enumerate(values.shape)]
        return xr.DataArray(values, moment, dims)
    shape, *others = {x.shape for x in places.values()}
    pointwise = not others and values.shape[-len(shape) :] == shape  # from meshgrid, or a table
    if pointwise and (len(shape) > 1 or values.shape.count(shape[0]) == 1):
        dims = [f"{name} {k}" for k in range(values.ndim - len(shape))]
        own = [f"point {k}" for k in range(len(shape))] if len(shape) > 1 else ["row"]
        coords = {label: (own, x) for label, x in places.items()}
        return xr.DataArray(values, coords | moment, dims + own)
    unused, dims = sorted(places, key=lambda label: axis_of(label) or 0), []
    for k, size in enumerate(values.shape):
        fitting = [label for label in unused if places[label].size == size]
        dims.append(fitting[0] if fitting else f"{name} {k}")
        unused = [label for label in unused if label != dims[-1]]
    lines = {label: places[label].ravel() for label in dims if label in places}
    return xr.DataArray(values, lines | moment, dims)
