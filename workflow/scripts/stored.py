"""Read what earlier jobs wrote."""

from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr


def attributes_of(path: Path) -> dict[str, Any]:
    with xr.open_dataset(path) as stored:
        return {str(name): value for name, value in stored.attrs.items()}


def comparable(solution: xr.Dataset, reference: xr.Dataset) -> xr.Dataset:
    """`solution` without the slices that a reference of lower dimension lacks."""
    lacking = [name for name in solution.dims if name not in reference.dims]
    return solution.squeeze([name for name in lacking if solution.sizes[name] == 1], drop=True)


def inverse(epsilon: Any) -> Any:
    """1/ε, free of the rounding that would turn 49 into 48.999…"""
    return pd.to_numeric((1 / epsilon).round(7), downcast="integer")
