"""Lay moments out as a time series; see docs/files.md."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from diracbeam.errors import InputError
from diracbeam.results.names import OF_SERIES
from diracbeam.symbolic.graph import Numbers


def is_series(data: object) -> bool:
    return isinstance(data, xr.Dataset) and "probability" in data and "psi_real" not in data


def is_part_of_series(data: xr.Dataset) -> bool:
    return "psi_real" not in data and any(name in data for name in OF_SERIES)


def unsliced(series: xr.Dataset) -> xr.Dataset:
    """With a dimension of length one wherever a single time, axis or the like was selected."""
    whole = series.copy()
    for name in map(str, series.data_vars):
        for dimension in filter(None, ("time", OF_SERIES.get(name))):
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
