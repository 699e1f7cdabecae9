"""Keep a picture to where its wave is."""

import numpy as np
import xarray as xr


def visible_window(density: xr.DataArray, level: float) -> dict[str, slice]:
    """For `isel`: the part of space where, at some time, `density` is over `level` of its peak."""
    space = [str(name) for name in density.dims if name != "time"]
    seen, window = density > level * density.max(space), {}
    for name in space:
        (held,) = np.nonzero(seen.any([other for other in seen.dims if other != name]).values)
        if len(held):
            margin = 2 + np.ptp(held) // 20
            window[name] = slice(max(held[0] - margin, 0), held[-1] + margin + 1)
    return window
