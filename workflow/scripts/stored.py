"""Read what earlier jobs wrote."""

from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import pandas as pd
import xarray as xr

from workflow.scripts.notation import INVERSE_DIGITS


def attributes_of(path: Path) -> dict[str, Any]:
    with netCDF4.Dataset(path) as stored:  # xarray would first index every coordinate.
        return {name: stored.getncattr(name) for name in stored.ncattrs()}


def comparable(solution: xr.Dataset, reference: xr.Dataset) -> xr.Dataset:
    """`solution` without the slices that a reference of lower dimension lacks."""
    lacking = [name for name in solution.dims if name not in reference.dims]
    return solution.squeeze([name for name in lacking if solution.sizes[name] == 1], drop=True)


def inverse(epsilon: pd.Series | np.ndarray) -> pd.Series | np.ndarray:
    """A column of 1/ε, in whole numbers if they all are."""
    return pd.to_numeric((1 / epsilon).round(INVERSE_DIGITS), downcast="integer")
