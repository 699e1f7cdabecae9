"""Make a solution from a formula, and take a field from one."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from diracbeam.analysis.observables import fields_on_grid
from diracbeam.fourier.mesh import open_mesh
from diracbeam.problem.model import Problem
from diracbeam.problem.units import Units
from diracbeam.results.solution import assemble, provenance
from diracbeam.survey.settings import Settings
from diracbeam.survey.task import prepare
from diracbeam.system.workers import Workers


def closed_form(
    problem: Problem, name: str, evolve: Callable[[np.ndarray], np.ndarray]
) -> xr.Dataset:
    """`evolve` takes ψ(0) on the problem's grid (component, x1, …) to ψ (time, component, …)."""
    grid = prepare(problem, Settings(), Workers()).grid
    wave = evolve(problem.wave_at(open_mesh(grid)))
    attributes = provenance(problem, name, {}) | {"solve_seconds": 0.0, "warnings": ""}
    axes = [axis.coordinates for axis in grid]
    return assemble(np.array([wave.real, wave.imag]), problem.times, axes, attributes)


def first_field(solution: xr.Dataset, key: str) -> tuple[np.ndarray, str]:
    """The potential or the mass on the grid at the first time; and its unit, if it has one."""
    units = Units.recorded_in(solution.attrs)
    values = fields_on_grid(solution, key)(float(solution["time"][0]))[0]
    return values, units.energy if units else ""
