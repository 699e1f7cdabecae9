"""Read what earlier jobs wrote."""

from pathlib import Path
from typing import Any

import netCDF4
import pandas as pd
import xarray as xr


def attributes_of(path: Path) -> dict[str, Any]:
    with netCDF4.Dataset(path) as stored:  # xarray would first index every coordinate.
        return {name: stored.getncattr(name) for name in stored.ncattrs()}


def comparable(solution: xr.Dataset, reference: xr.Dataset) -> xr.Dataset:
    """`solution` without the slices that a reference of lower dimension lacks."""
    lacking = [name for name in solution.dims if name not in reference.dims]
    return solution.squeeze([name for name in lacking if solution.sizes[name] == 1], drop=True)


def inverse(epsilon: Any) -> Any:
    """1/ε, free of the rounding that would turn 49 into 48.999…"""
    return pd.to_numeric((1 / epsilon).round(7), downcast="integer")
