"""Lay a spectrum out as a Dataset; see docs/files.md."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from diracbeam.fourier.mesh import Grid
from diracbeam.problem.model import Problem
from diracbeam.results.names import OF_SPECTRA


def is_spectrum(data: object) -> bool:
    return isinstance(data, xr.Dataset) and any(name in data for name in OF_SPECTRA)


def spectrum_dataset(values: Mapping[str, np.ndarray], problem: Problem, grid: Grid) -> xr.Dataset:
    """`values` are by variable, and may have the states as `psi`, on that `grid`."""
    spectrum = xr.Dataset(
        {name: (dims, values[name]) for name, dims in OF_SPECTRA.items() if name in values},
        {"energy": np.array(problem.energies), "level": np.arange(len(values["level_energy"]))},
    )
    if "transmission" in values:
        spectrum["region"] = list(problem.regions)
    if "psi" in values:
        coords = {"component": np.arange(problem.components) + 1}
        coords |= {f"x{n}": axis.coordinates for n, axis in enumerate(grid, 1)}
        for name, part in (("psi_real", values["psi"].real), ("psi_imag", values["psi"].imag)):
            spectrum[name] = xr.DataArray(part, coords, ("level", *coords))
    return spectrum
