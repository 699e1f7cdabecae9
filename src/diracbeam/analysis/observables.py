"""Physical quantities of a solution."""

import json
import math
from collections.abc import Callable

import numpy as np
import xarray as xr

from diracbeam.analysis.polarity import FINEST, KineticOperator
from diracbeam.analysis.spinors import spin_of
from diracbeam.fourier.mesh import Mesh
from diracbeam.problem.loading import recorded_fields
from diracbeam.problem.material import Material
from diracbeam.problem.sampled_wave import grid_through
from diracbeam.problem.units import Units
from diracbeam.results.solution import (
    MOST_ALIASED,
    require_solution,
    space_dimensions,
    wave_function,
    with_units,
    with_warnings,
)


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
    signs = _polarities(solution) if len(steps) == len(axes) else [math.nan] * len(waves)
    bands = xr.DataArray([1, -1], coords={"band": ["positive", "negative"]})
    seen = xr.Dataset(
        {
            "density": density,
            "current": solution["current"],
            "probability": total * math.prod(steps),
            "mean_position": xr.concat(position, "axis").assign_coords(axis=axes).T,
            "spin": xr.DataArray(spin, dims=("time", "direction")) / total,
            "band_population": (1 + xr.DataArray(signs, dims="time") / total * bands) / 2,
        }
    )
    doubts, sliced = [], len(steps) < len(axes)
    if not total.all():
        doubts.append("the grid holds none of the wave at some times, so the means are NaN there")
    if (
        not sliced
        and max(json.loads(solution.attrs.get("aliased", "{}")).get("norms", [0])) > MOST_ALIASED
    ):
        doubts.append(
            "the grid is too coarse for the phase, so `band_population` is wrong; use `observe`, "
            "or solve without `grid`"
        )
    with_warnings(seen, doubts)
    if sliced:  # It is recorded and not issued, as the other variables are what a slice is for.
        seen.attrs["warnings"] = "\n".join([*doubts, "`band_population` is NaN on a slice"])
    return with_units(seen, Units.recorded_in(solution.attrs), len(steps))


def fields_on_grid(
    solution: xr.Dataset, key: str
) -> Callable[[float], np.ndarray | list[np.ndarray]]:
    """A function from a time to the components of the solution's field `key` on its grid."""
    axes = space_dimensions(solution)
    if key in solution:  # It was sampled, so the problem's text does not give it.
        stored = solution[key].broadcast_like(solution["density"]).transpose("time", ..., *axes)
        return lambda time: stored.sel(time=time).values.reshape(-1, *stored.shape[-len(axes) :])
    times, components = solution["time"].values, solution.sizes["component"]
    field = getattr(recorded_fields(solution.attrs["problem"], components, times), key)
    return lambda time: field(np.ix_(*(solution[name].values for name in axes)), time)


def _polarities(solution: xr.Dataset) -> list[float]:
    grid = grid_through(solution[name].values for name in space_dimensions(solution))
    momenta = Mesh(grid, (0,) * len(grid)).momenta(solution.attrs["epsilon"])
    velocity = Material.recorded_in(solution.attrs).velocity
    momenta = tuple(v * p for v, p in zip(velocity, momenta, strict=False))
    potential, mass = (fields_on_grid(solution, key) for key in ("vector_potential", "mass"))
    signs = []
    for index, time in enumerate(solution["time"].values):
        psi = np.ascontiguousarray(wave_function(solution.isel(time=index)).values, complex)
        local = [-v * a for v, a in zip(velocity, potential(time), strict=True)]
        operator = KineticOperator(momenta, [*local, *mass(time)], float)
        signs.append(operator.sign(psi, psi, FINEST)[0])
    return signs
