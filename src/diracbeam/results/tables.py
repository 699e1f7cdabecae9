"""Series, spectra and their sweeps as CSV, and back; see docs/files.md."""

import csv
import io
import itertools
import json
import math
from collections.abc import Mapping
from contextlib import suppress

import numpy as np
import xarray as xr

from diracbeam.errors import InputError
from diracbeam.problem.ranges import MOST_POINTS
from diracbeam.results import series, spectrum, sweep
from diracbeam.results.names import MARKS, NOT_IN_TABLES, OF_SERIES, OF_SPECTRA

Columns = dict[str, np.ndarray]
_FIELDS = ("density", "current")  # on a grid, so no part of a series


def is_tabular(data: xr.Dataset) -> bool:
    return series.is_part_of_series(data) or spectrum.is_spectrum(data)


def columns_of(data: xr.Dataset) -> Columns:
    """A sweep's points follow each other, each with its values and its marks in front."""
    if not (names := sweep.parameters_of(data)):
        return _spectrum_columns(data) if spectrum.is_spectrum(data) else _series_columns(data)
    parts = []
    for index in np.ndindex(*(data.sizes[name] for name in names)):
        point = data.isel(dict(zip(names, index, strict=True)))
        front = {name: float(point.get(name, 0)) for name in (*names, *MARKS)}
        own = columns_of(sweep.plain_point(point, names))
        rows = len(next(iter(own.values())))
        parts.append({name: np.full(rows, value) for name, value in front.items()} | own)
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _labelled(data: xr.Dataset, along: str, labels: Mapping[str, str | None]) -> Columns:
    """Each variable along that dimension, with a column for each of its `labels`."""
    columns = {along: data[along].values} if along in data.dims else {}
    for name, values in data.data_vars.items():
        dimension = labels.get(str(name))
        # A spreadsheet would take a name such as =1+1 for a formula.
        if values.dims == (along,) and values.dtype.kind in "fiu" and str(name).isidentifier():
            columns[str(name)] = values.values
        elif dimension and set(values.dims) == {along, dimension}:
            for line in values.transpose(..., along):
                columns[f"{name}_{line[dimension].item()}"] = line.values
    return columns


def _series_columns(data: xr.Dataset) -> Columns:
    return _labelled(series.unsliced(data), "time", OF_SERIES)


def _spectrum_columns(data: xr.Dataset) -> Columns:
    """The levels stand beside the energies, and have nothing to do with their rows."""
    columns = _labelled(data, "energy", {"transmission": "region"}) | _labelled(data, "level", {})
    columns.pop("level", None)
    rows = max(map(len, columns.values()), default=0)
    return {name: np.append(own, [np.nan] * (rows - len(own))) for name, own in columns.items()}


def to_csv(data: xr.Dataset) -> bytes:
    """Refuses what `from_csv` would not give back."""
    data = data.drop_vars((*_FIELDS, *NOT_IN_TABLES * ("sweep" in data.attrs)), errors="ignore")
    if "sweep" in data.attrs and not sweep.parameters_of(data):
        data = sweep.plain_point(data, json.loads(data.attrs["sweep"]))
    columns, text = columns_of(data), io.StringIO()
    rows = zip(*(values.tolist() for values in columns.values()), strict=True)
    csv.writer(text).writerows([list(columns), *rows])
    table, again = text.getvalue().encode(errors="replace"), xr.Dataset()
    with suppress(InputError):
        again = from_csv(table.decode())
    plain = sweep.parameters_of(data) or spectrum.is_spectrum(data)
    for name, values in (data if plain else series.unsliced(data)).reset_coords(drop=True).items():
        if values.sizes.get("level") != 0 and (
            name not in again or not again[name].reset_coords(drop=True).broadcast_equals(values)
        ):
            raise InputError(
                f"{name}, of sizes {dict(values.sizes)}, would not come back as it is; CSV holds "
                "numbers by time or energy, under plain names and distinct labels. Save it as .nc"
            )
    return table


def from_csv(text: str) -> xr.Dataset:
    """Also as a spreadsheet saves it again. Other columns of a series become variables of time."""
    columns = _columns_in(text)
    if MARKS[0] not in columns:
        return _dataset(columns)
    names = list(itertools.takewhile(MARKS[0].__ne__, columns))
    places = np.transpose([columns.pop(name) for name in names])
    if not names or not _is_header({*columns}):
        raise InputError(f"a sweep's parameters, and only they, must stand before `{MARKS[0]}`")
    if not (places.size and np.isfinite(places).all()):
        raise InputError(f"it needs rows, each with a value of {' and '.join(names)}")
    failed, warned = (columns.pop(mark, np.zeros(len(places))) != 0 for mark in MARKS)
    values = {
        name: list(dict.fromkeys(own.tolist())) for name, own in zip(names, places.T, strict=False)
    }
    if math.prod(map(len, values.values())) > MOST_POINTS:
        raise InputError(f"the values of {' and '.join(names)} make over {MOST_POINTS:,} points")
    points = []
    for point in itertools.product(*values.values()):
        rows = np.all(places == point, axis=1)
        if not rows.any() or failed[rows].any():
            points.append(sweep.failure("it failed, or is not in the table"))
        else:
            own = _dataset({name: column[rows] for name, column in columns.items()})
            points.append(
                own.assign_attrs(warnings="it came with a warning" * bool(warned[rows].any()))
            )
    return sweep.stacked(points, values).drop_vars("error_estimate")


def _dataset(columns: Columns) -> xr.Dataset:
    if "time" in columns:
        return _along("time", columns, OF_SERIES)
    levels = {name: columns.pop(name) for name in list(columns) if name.startswith("level_")}
    rows = ~np.isnan(columns.get("energy", np.zeros(0)))
    labels = {"spectral_density": None, "transmission_error": None, "transmission": "region"}
    found = xr.Dataset()
    if rows.any():
        found = _along("energy", {name: own[rows] for name, own in columns.items()}, labels)
    count = max(
        (np.flatnonzero(~np.isnan(own)).max(initial=-1) + 1 for own in levels.values()), default=0
    )
    found = found.assign({name: ("level", own[:count]) for name, own in levels.items()})
    return found.assign_coords(level=np.arange(count)) if levels else found


def _along(along: str, columns: Columns, variables: Mapping[str, str | None]) -> xr.Dataset:
    if np.isnan(columns[along]).any():
        raise InputError(f"a row has no {along}")
    data = xr.Dataset(coords={along: columns.pop(along)})
    for name, dimension in variables.items():
        keys = [key for key in columns if dimension and key.startswith(f"{name}_")]
        if dimension and keys:
            labels = [_label(dimension, key.removeprefix(f"{name}_")) for key in keys]
            values = np.transpose([columns.pop(key) for key in keys])
            data[name] = xr.DataArray(values, {dimension: labels}, (along, dimension))
        elif name in columns:
            data[name] = (along, columns.pop(name))
    if not data:
        raise InputError(f"it has no column for any of {', '.join(variables)}")
    others = (key for key in columns if key and key not in data.coords)
    return data.assign({key: (along, columns[key]) for key in others})


def _label(dimension: str, text: str) -> str | int:
    if dimension == "region":  # Its name is the user's, spaces and all.
        return text
    return int(text) if dimension == "direction" and text.strip().isdecimal() else text.strip()


def _columns_in(text: str) -> Columns:
    """The header is the first row that looks like one, under any usual separator."""
    for separator in ",;\t":
        lines = csv.reader(
            io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True
        )
        with suppress(csv.Error):
            rows = [(lines.line_num, row) for row in lines if "".join(row).strip()]
            for start, (_, header) in enumerate(rows):
                if len(header) > 1 and _is_header({*map(str.strip, header)}):
                    return _numbers(header, rows[start + 1 :], decimal_comma=separator != ",")
    raise InputError("it has no header with a column time, nor that of a spectrum")


def _is_header(cells: set[str]) -> bool:
    by_energy = "energy" in cells and any(cell.startswith(tuple(OF_SPECTRA)) for cell in cells)
    return "time" in cells or "level_energy" in cells or by_energy


def _numbers(header: list[str], rows: list[tuple[int, list[str]]], decimal_comma: bool) -> Columns:
    """`rows` have their line numbers. An empty cell is NaN."""
    # A region's name may end in a space, unless the other names do too.
    padded = any(name != name.strip() and name.strip() in ("time", "energy") for name in header)
    regions = ("region_", "transmission_")
    names = [n if n.startswith(regions) and not padded else n.strip() for n in header]
    if twice := [name for name in names if name and names.count(name) > 1]:
        raise InputError(f"it has the column {twice[0]!r} twice")
    table = np.empty((len(rows), len(names)))
    for values, (line, row) in zip(table, rows, strict=True):
        if len(row) != len(names):
            raise InputError(f"line {line} has {len(row)} cells, and the header {len(names)}")
        for n, cell in enumerate(row):
            try:
                values[n] = float((cell.replace(",", ".") if decimal_comma else cell) or "nan")
            except ValueError:
                raise InputError(f"line {line}: {names[n]} is {cell!r}, not a number") from None
    return dict(zip(names, table.T, strict=True))
