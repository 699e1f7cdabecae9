"""Lay moments out as a time series, and take that to and from CSV; see docs/files.md."""

import csv
import io
from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np
import xarray as xr

from diracbeam.errors import InputError
from diracbeam.symbolic.graph import Numbers

# Each variable's second dimension, if it has one.
VARIABLES = {
    "probability": None,
    "mean_position": "axis",
    "mean_momentum": "axis",
    "energy": None,
    "spin": "direction",
    "band_population": "band",
    "region_probability": "region",
}


def is_series(data: object) -> bool:
    return isinstance(data, xr.Dataset) and "probability" in data and "psi_real" not in data


def is_part_of_series(data: xr.Dataset) -> bool:
    return "psi_real" not in data and any(name in data for name in VARIABLES)


def unsliced(series: xr.Dataset) -> xr.Dataset:
    """With a dimension of length one wherever a single time, axis or the like was selected."""
    whole = series.copy()
    for name in map(str, series.data_vars):
        for dimension in filter(None, ("time", VARIABLES.get(name))):
            if dimension not in series.coords:
                raise InputError(f"{name} has lost its coordinate {dimension}")
            if series[dimension].dims not in ((), (dimension,)):
                raise InputError(f"{dimension} is no longer a dimension of {name}")
            if dimension not in whole.dims:
                whole = whole.assign_coords(
                    {dimension: series[dimension].variable.set_dims(dimension)}
                )
            if dimension not in whole[name].dims:
                whole[name] = whole[name].expand_dims({dimension: whole[dimension].values})
    return whole


def region_probability(moments: Sequence[Mapping[str, Numbers]], names: list[str]) -> xr.DataArray:
    shares = np.array([now["regions"] for now in moments])
    return xr.DataArray(shares, {"region": names}, ("time", "region"))


def series_of(
    moments: Sequence[Mapping[str, Numbers]], times: Sequence[float], regions: list[str]
) -> xr.Dataset:
    """From the moments at each time."""
    total = np.array([now["probability"] for now in moments])

    def mean(name: str) -> np.ndarray:
        with np.errstate(divide="ignore", invalid="ignore"):
            return (np.array([now[name] for now in moments]).T / total).T

    series = xr.Dataset(
        {
            "probability": ("time", total),
            "mean_position": (("time", "axis"), mean("position")),
            "mean_momentum": (("time", "axis"), mean("momentum")),
            "energy": ("time", mean("energy")),
            "spin": (("time", "direction"), mean("spin")),
            "band_population": (("time", "band"), (1 + np.outer(mean("polarity"), [1, -1])) / 2),
        },
        {
            "time": np.array(times, float),
            "axis": [f"x{n + 1}" for n in range(np.size(moments[0]["position"]))],
            "direction": [1, 2, 3],
            "band": ["positive", "negative"],
        },
    )
    if regions:
        series["region_probability"] = region_probability(moments, regions)
    return series


def columns_of(series: xr.Dataset) -> dict[str, np.ndarray]:
    columns = {"time": series["time"].values}
    for name, values in series.data_vars.items():
        dimension = VARIABLES.get(str(name))
        # A spreadsheet would take a name such as =1+1 for a formula.
        if values.dims == ("time",) and values.dtype.kind in "fiu" and str(name).isidentifier():
            columns[str(name)] = values.values
        elif dimension and set(values.dims) == {"time", dimension}:
            for line in values.transpose(..., "time"):
                columns[f"{name}_{line[dimension].item()}"] = line.values
    return columns


def to_csv(series: xr.Dataset) -> bytes:
    """Refuses what `from_csv` would not give back. Fields on a grid are no part of a series."""
    series = unsliced(series.drop_vars(("density", "current"), errors="ignore"))
    columns, text = columns_of(series), io.StringIO()
    rows = zip(*(values.tolist() for values in columns.values()), strict=True)
    csv.writer(text).writerows([list(columns), *rows])
    table, again = text.getvalue().encode(errors="replace"), xr.Dataset()
    with suppress(InputError):
        again = from_csv(table.decode())
    for name, values in series.reset_coords(drop=True).data_vars.items():
        if name not in again or not again[name].broadcast_equals(values):
            raise InputError(
                f"{name}, of sizes {dict(values.sizes)}, would not come back as it is; CSV holds "
                "numbers by time, under plain names and distinct labels. Save it as .nc"
            )
    return table


def from_csv(text: str) -> xr.Dataset:
    """Also as a spreadsheet saves it again. Other columns become variables of time."""
    columns = _columns_in(text)
    if np.isnan(columns["time"]).any():
        raise InputError("a row has no time")
    series = xr.Dataset(coords={"time": columns.pop("time")})
    for name, dimension in VARIABLES.items():
        keys = [key for key in columns if dimension and key.startswith(f"{name}_")]
        if dimension and keys:
            labels = [_label(dimension, key.removeprefix(f"{name}_")) for key in keys]
            values = np.transpose([columns.pop(key) for key in keys])
            series[name] = xr.DataArray(values, {dimension: labels}, ("time", dimension))
        elif name in columns:
            series[name] = ("time", columns.pop(name))
    if not series:
        raise InputError(f"it has no column for any of {', '.join(VARIABLES)}")
    others = (key for key in columns if key and key not in series.coords)
    return series.assign({key: ("time", columns[key]) for key in others})


def _label(dimension: str, text: str) -> str | int:
    if dimension == "region":  # Its name is the user's, spaces and all.
        return text
    return int(text) if dimension == "direction" and text.strip().isdecimal() else text.strip()


def _columns_in(text: str) -> dict[str, np.ndarray]:
    """The header is the first row with a cell `time` and others, under any usual separator."""
    for separator in ",;\t":
        lines = csv.reader(
            io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True
        )
        with suppress(csv.Error):
            rows = [(lines.line_num, row) for row in lines if "".join(row).strip()]
            for start, (_, header) in enumerate(rows):
                if len(header) > 1 and "time" in map(str.strip, header):
                    return _numbers(header, rows[start + 1 :], decimal_comma=separator != ",")
    raise InputError("it has no header with a column time")


def _numbers(
    header: list[str], rows: list[tuple[int, list[str]]], decimal_comma: bool
) -> dict[str, np.ndarray]:
    """`rows` have their line numbers. An empty cell is NaN."""
    names = [name if name.startswith("region_") else name.strip() for name in header]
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
