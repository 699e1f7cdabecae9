"""Errors, and the power laws fitted to them."""

import math

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike


def distance(wave: np.ndarray | xr.DataArray, target: np.ndarray | xr.DataArray) -> float:
    """Relative, in L²."""
    return float(np.linalg.norm(wave - target) / np.linalg.norm(target))


def fitted_order(steps: ArrayLike, errors: ArrayLike) -> float:
    """The least-squares slope of log error against log step; NaN without two usable points."""
    x, y = np.asarray(steps, float), np.asarray(errors, float)
    usable = np.isfinite(y) & (y > 0)
    if len(np.unique(x[usable])) < 2:
        return math.nan
    return float(np.polyfit(np.log(x[usable]), np.log(y[usable]), 1)[0])
