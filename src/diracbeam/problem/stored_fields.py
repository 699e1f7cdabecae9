"""The sampled fields as a solution stores them, since the problem's text does not give them."""

import math

import numpy as np
import xarray as xr

from diracbeam.fourier.mesh import Grid, open_mesh
from diracbeam.physics.field import POSITION, TIME, Field, values_at
from diracbeam.problem.labels import TIME_AXIS, axis_name
from diracbeam.problem.model import Problem
from diracbeam.problem.samples import (
    FULL_COPY,
    HOLDS_UNIFORM_FIELD,
    ONE_STEP,
    ROUNDING,
    VARIES,
    Samples,
)
from diracbeam.problem.text import parse_yaml
from diracbeam.symbolic.graph import depends_on

_MOST_EVALUATED = 2**22
_FORMULA_POINTS = 257  # along an axis on which only a formula among the components depends


def stored_fields(problem: Problem, grid: Grid) -> dict[str, xr.DataArray]:
    """Each on the grid at the output times, for plots and observables.

    Where that would not give the field back, `<key>_samples` has it at its own points as well.
    """
    space, stored = [axis_name(axis) for axis in range(len(grid))], {}
    for field in problem.fields.each:
        parts = [samples for key, samples in problem.data.items() if key.startswith(field.key)]
        if not parts:
            continue
        times = problem.times[: 1 if field.static else None]
        values = xr.DataArray(
            [field(open_mesh(grid), t) for t in times],
            dims=("time", "direction", *space),
            attrs=_attributes(problem, field),
        )
        stored[field.key] = values.squeeze([n for n in values.dims[:2] if values.sizes[n] == 1])
        if not field.static:
            stored[field.key].attrs[VARIES] = 1
        whole = None if _holds(problem, grid, field, parts) else _full_copy(problem, field, parts)
        if whole is not None:
            stored[field.key].attrs[FULL_COPY] = name = f"{field.key}_samples"
            stored[name] = whole
    return stored


def _attributes(problem: Problem, field: Field) -> dict[str, str | int]:
    attributes: dict[str, str | int] = {"units": problem.units.energy} if problem.units else {}
    if field.key == "vector_potential" and parse_yaml(problem.text).get("magnetic_field"):
        attributes[HOLDS_UNIFORM_FIELD] = 1
    return attributes


def _holds(problem: Problem, grid: Grid, field: Field, parts: list[Samples]) -> bool:
    """Whether the field is static, and the grid covers the domain and is as fine as the samples."""
    for n, (axis, (low, high)) in enumerate(zip(grid, problem.domain, strict=True)):
        finest = min((np.diff(p.axes[n]).min() for p in parts if n in p.axes), default=np.inf)
        covers = axis.start <= low and high <= axis.stop and axis.step <= ONE_STEP * finest
        if not covers and depends_on(field.components, POSITION[n]):
            return False
    return field.static


def _full_copy(problem: Problem, field: Field, parts: list[Samples]) -> xr.DataArray | None:
    """At its own points; None for a vector potential that would take long to evaluate there."""
    span = min(problem.start, problem.times[0]), max(problem.start, problem.times[-1])
    extents = dict(enumerate(problem.domain)) | {TIME_AXIS: span}
    axes = {}
    for axis, ends in extents.items():
        if depends_on(field.components, (*POSITION, TIME)[axis]):
            given = (part.axes[axis] for part in parts if axis in part.axes)
            axes[axis] = max(given, key=len, default=np.linspace(*ends, _FORMULA_POINTS))
    if len(parts) == len(field.components) == 1 and [*axes] == [*parts[0].axes]:
        values = parts[0].values
    elif math.prod(map(len, axes.values())) > _MOST_EVALUATED:
        return None
    else:
        mesh = dict(zip(axes, np.ix_(*axes.values()), strict=True))
        *points, time = (mesh.get(axis, 0.0) for axis in extents)
        values = np.array(values_at(field.components, points, time))
    coords = {}
    for axis, line in axes.items():
        marks = {"axis": "XYZT"[axis]}
        if problem.units:
            marks["units"] = problem.units.time if axis == TIME_AXIS else problem.units.length
        name = f"{field.key}_{axis_name(axis)}"
        coords[name] = (name, line, marks)
    whole = xr.DataArray(values, coords, ["direction", *coords], attrs=_attributes(problem, field))
    whole.attrs[ROUNDING] = max(part.noise for part in parts) if len(values) == 1 else 0.0
    return whole if len(values) > 1 else whole.squeeze("direction")
