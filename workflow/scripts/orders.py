"""Power laws fitted to measurements."""

import math

import numpy as np
from numpy.typing import ArrayLike


def fitted_order(steps: ArrayLike, errors: ArrayLike) -> float:
    """The least-squares slope of log error against log step; NaN without two usable points."""
    x, y = np.asarray(steps, float), np.asarray(errors, float)
    usable = np.isfinite(y) & (y > 0)
    if len(np.unique(x[usable])) < 2:
        return math.nan
    return float(np.polyfit(np.log(x[usable]), np.log(y[usable]), 1)[0])
