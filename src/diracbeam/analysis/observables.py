"""Physical quantities of a solution."""

import math
from typing import Any

import numpy as np
import xarray as xr

from diracbeam.analysis.moments import mean_polarity, spin_of
from diracbeam.mesh import Axis, Mesh
from diracbeam.problem.loading import recorded_fields
from diracbeam.problem.units import Units
from diracbeam.solution import require_solution, space_dimensions, wave_function, with_units


def observables(solution: xr.Dataset) -> xr.Dataset:
    """Density and current, and by time: probability, mean position, spin and band populations.

    All are taken over the grid. `spin` is ⟨Σ⟩ and `mean_position` is ⟨x⟩, both over the
    probability. `band_population` is each band's share of it, and NaN on a slice.

    >>> observables(solution)["mean_position"].dims
    ('time', 'axis')
    """
    axes = space_dimensions(require_solution(solution))
    density = solution["density"]
    steps = [float(np.diff(solution[name][:2])[0]) for name in axes if solution.sizes[name] > 1]
    total = density.sum(axes)
    position = [(density * solution[name]).sum(axes) / total for name in axes]
    waves = [solution.isel(time=index) for index in range(solution.sizes["time"])]
    spin = [spin_of(*[wave_function(wave).values] * 2) for wave in waves]
    polarity = _polarities(solution) if len(steps) == len(axes) else [math.nan] * len(waves)
    bands = xr.DataArray([1, -1], coords={"band": ["positive", "negative"]})
    seen = xr.Dataset(
        {
            "density": density,
            "current": solution["current"],
            "probability": total * math.prod(steps),
            "mean_position": xr.concat(position, "axis").assign_coords(axis=axes).T,
            "spin": xr.DataArray(spin, dims=("time", "direction")) / total,
            "band_population": (1 + xr.DataArray(polarity, dims="time") * bands) / 2,
        }
    )
    return with_units(seen, Units.recorded_in(solution.attrs), len(steps))


def fields_on_grid(solution: xr.Dataset, key: str) -> Any:
    """A function from a time to the components of the solution's field `key` on its grid."""
    axes = space_dimensions(solution)
    if key in solution:  # It was sampled, so the problem's text does not give it.
        stored = solution[key].broadcast_like(solution["density"]).transpose("time", ..., *axes)
        return lambda time: stored.sel(time=time).values.reshape(-1, *stored.shape[-len(axes) :])
    times, components = solution["time"].values, solution.sizes["component"]
    field = getattr(recorded_fields(solution.attrs["problem"], components, times), key)
    return lambda time: field(np.ix_(*(solution[name].values for name in axes)), time)


def _polarities(solution: xr.Dataset) -> list[float]:
    lines = (solution[name].values for name in space_dimensions(solution))
    grid = tuple(Axis(x[0], x[0] + len(x) * (x[1] - x[0]), len(x)) for x in lines)
    momenta = Mesh(grid, (0,) * len(grid)).momenta(solution.attrs["epsilon"])
    potential, mass = (fields_on_grid(solution, key) for key in ("vector_potential", "mass"))
    return [
        mean_polarity(
            wave_function(solution.isel(time=n)).values, momenta, potential(t), mass(t)[0]
        )
        for n, t in enumerate(solution["time"].values)
    ]
