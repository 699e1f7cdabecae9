"""Lay moments out as a time series, and take that to and from CSV; see docs/files.md."""

import csv
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from diracbeam.errors import InputError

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


def is_series(data: Any) -> bool:
    return isinstance(data, xr.Dataset) and "probability" in data and "psi_real" not in data


def region_probability(moments: list[dict[str, Any]], names: list[str]) -> xr.DataArray:
    shares = np.array([now["regions"] for now in moments])
    return xr.DataArray(shares, {"region": names}, ("time", "region"))


def series_of(moments: list[dict[str, Any]], times: Any, regions: list[str]) -> xr.Dataset:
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
            "axis": [f"x{n + 1}" for n in range(len(moments[0]["position"]))],
            "direction": [1, 2, 3],
            "band": ["positive", "negative"],
        },
    )
    if regions:
        series["region_probability"] = region_probability(moments, regions)
    return series


def columns_of(series: xr.Dataset) -> dict[str, np.ndarray]:
    columns = {"time": series["time"].values}
    for name in (name for name in VARIABLES if name in series):
        if VARIABLES[name] is None:
            columns[name] = series[name].values
        else:
            labels, values = series[VARIABLES[name]].values, series[name].transpose(..., "time")
            columns |= dict(
                zip((f"{name}_{label}" for label in labels), values.values, strict=True)
            )
    return columns


def write_csv(series: xr.Dataset, path: Path) -> None:
    columns = columns_of(series)
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([list(columns), *np.transpose([*columns.values()]).tolist()])


def read_csv(text: str, path: object) -> xr.Dataset:
    try:
        header, *rows = filter(None, csv.reader(text.splitlines()))
        columns = dict(zip(header, np.array(rows, float).T, strict=True))
        series = xr.Dataset(
            {"probability": ("time", columns["probability"])}, {"time": columns["time"]}
        )
    except (csv.Error, KeyError, TypeError, ValueError):
        raise InputError(f"{path} is not a series that `diracbeam observe` wrote") from None
    for name, dimension in VARIABLES.items():
        labels = [key.removeprefix(f"{name}_") for key in columns if key.startswith(f"{name}_")]
        if dimension and labels:
            values = np.transpose([columns[f"{name}_{label}"] for label in labels])
            series[name] = xr.DataArray(values, {dimension: labels}, ("time", dimension))
        elif name in columns:
            series[name] = ("time", columns[name])
    return series
