"""Put an array on a grid with ascending axes, from its coordinates, however they are laid out."""

import math
import re
from collections.abc import Hashable

import numpy as np
import pandas as pd
import xarray as xr

from diracbeam.errors import InputError
from diracbeam.problem.labels import TIME_AXIS, axis_name, axis_of, unit_of
from diracbeam.problem.readers.decoding import decoded, last_digit
from diracbeam.problem.readers.limits import require_few_enough
from diracbeam.problem.unit_names import familiar_kind

COMPONENT = -1  # as an axis, which comes first
_Domain = tuple[tuple[float, float], ...]
_SAME = 1e-9  # of an axis's length: coordinates so close differ only by rounding
_SINGLE = 3e-7  # of the largest coordinate: a few roundings in single precision
_MOST_MOVED = 0.05  # of a step: points further from even are meant so, however few their digits


def coordinates_of(array: xr.DataArray) -> dict[int, xr.DataArray]:
    """By axis. An axis may also be a dimension that has none."""
    found: dict[int, list[xr.DataArray]] = {}
    for name, points in array.coords.items():
        along = axis_of(points.dims[0]) if points.ndim == 1 else None
        marked = axis_of(points.attrs.get("axis", points.attrs.get("standard_name", "")))
        lengths = array.ndim == 1 == points.ndim and familiar_kind(unit_of(points)) == "length"
        axes = [axis for axis in (along, axis_of(name), marked) if axis is not None] + [0] * lengths
        if axes and (points.dtype.kind in "iufcm" or axis_of(name) is not None):
            require_few_enough(points.size)
            found.setdefault(axes[0], []).append(points)
    return {axis: _likeliest(axis, candidates) for axis, candidates in found.items()}


def _likeliest(axis: int, candidates: list[xr.DataArray]) -> xr.DataArray:
    def merit(points: xr.DataArray) -> tuple[bool, ...]:
        """Its own name decides, unless it only counts and another has a fitting unit."""
        kind = familiar_kind(unit_of(points))
        fitting = kind == ("time" if axis == TIME_AXIS else "length")
        named = axis_of(points.name) == axis
        counts = np.array_equal(points, np.arange(points.size)) and not fitting
        return points.ndim > 0, named and not counts, fitting, named, points.name in points.dims

    best, *others = sorted(candidates, key=merit, reverse=True)
    if others and merit(others[0]) == merit(best):
        raise InputError(
            f"both {best.name} and {others[0].name} may be its coordinates along "
            f"{axis_name(axis)}; drop one"
        )
    return best


def numbers_of(points: xr.DataArray) -> tuple[np.ndarray, str]:
    """The values of a coordinate, and their unit."""
    if points.dtype.kind == "m":
        return points.values / np.timedelta64(1, "s"), "s"
    if points.dtype.kind not in "iufc":
        raise InputError(f"the coordinates of {points.name} must be numbers, not {points.dtype}")
    values = decoded(points)
    if (bad := np.flatnonzero(np.isnan(values) | (values.imag != 0))).size:
        raise InputError(
            f"the coordinates of {points.name} must be real numbers, but number {bad[0] + 1} of "
            f"{values.size} is NaN, missing or complex"
        )
    return values.real, unit_of(points)


def on_grid(
    array: xr.DataArray, domain: _Domain, vector: bool
) -> tuple[np.ndarray, dict[int, np.ndarray], dict[int, str]]:
    """Its values (component, then along each axis); the axes; and the units that those state.

    An axis with one point is left out. One without coordinates spans the domain.
    """
    require_few_enough(array.size)
    if not array.size:
        raise InputError("it is empty")
    array = _with_named_dimensions(array, len(domain), vector).squeeze()
    places = {axis: x for axis, x in coordinates_of(array).items() if x.ndim}
    used = {dim for x in places.values() for dim in x.dims}
    axes, units, indices = {}, {}, {}
    for axis, place in places.items():
        points, units[axis] = numbers_of(place)
        axes[axis], index = _distinct(points, place)
        indices[axis] = xr.Variable(place.dims, index)
    for name in ("component", "direction"):
        if vector and name in array.coords and array[name].ndim and {*array[name].dims} <= used:
            index, axes[COMPONENT] = pd.factorize(array[name].values.ravel(), sort=True)
            indices[COMPONENT] = array[name].variable.copy(data=index.reshape(array[name].shape))
    for dim in (dim for dim in array.dims if dim not in used):
        axis = _free_axis(array, dim, len(domain), vector, taken=axes)
        count = np.arange(array.sizes[dim])
        axes[axis] = count if axis == COMPONENT else np.linspace(*domain[axis], len(count), False)
        indices[axis] = xr.Variable(dim, count)
    order = [axis for axis in sorted(axes) if len(axes[axis]) > 1]
    for axis in order:
        if len(domain) <= axis < TIME_AXIS:
            raise InputError(
                f"its shape has the axis {places[axis].name}, but `domain` gives {len(domain)}"
            )
    if (COMPONENT in order) != vector or max(order, default=COMPONENT) == COMPONENT:
        raise _wrong_axes(array, vector)
    axes = {axis: axes[axis] for axis in order}
    where = tuple(indices[axis].set_dims(array.dims).values for axis in order)
    values = _scattered(decoded(array), where, axes)
    axes.pop(COMPONENT, None)
    return values if vector else values[None], axes, {a: units[a] for a in axes if units.get(a)}


def _with_named_dimensions(array: xr.DataArray, dimension: int, vector: bool) -> xr.DataArray:
    """A bare array has its components first, and then every axis of space in order."""
    unnamed = all(re.match(r"dim_\d", str(dim)) for dim in array.dims)
    if not unnamed or any(x.ndim for x in coordinates_of(array).values()):
        return array
    names = ["component"] * vector + [*map(axis_name, range(dimension))]
    if array.ndim != len(names) or min(array.shape) < 2:
        raise InputError(f"its shape is {array.shape}, but must be ({', '.join(names)})")
    return array.rename(dict(zip(array.dims, names, strict=True)))


def _free_axis(
    array: xr.DataArray, dim: Hashable, dimension: int, vector: bool, taken: dict[int, np.ndarray]
) -> int:
    """Of a dimension that has no coordinates."""
    axis = COMPONENT if (named := axis_of(dim)) is None else named
    if axis in taken or (axis == COMPONENT and not vector):
        raise _wrong_axes(array, vector)
    if axis == TIME_AXIS:
        raise InputError(f"its axis {dim} has no coordinates")
    if axis >= dimension:
        raise InputError(f"its shape has the axis {dim}, but `domain` gives {dimension}")
    for name, points in array.coords.items():
        if axis != COMPONENT and dim in points.dims and points.dtype.kind in "iuf":
            raise InputError(f"{name} may hold its coordinates; name it x, y or z, or drop it")
    return axis


def _wrong_axes(array: xr.DataArray, vector: bool) -> InputError:
    others = ", and one for the components" * vector
    return InputError(
        f"its shape has the axes {dict(array.sizes)}, but needs x1, x2, x3 (or x, y, z) or t with "
        f"several points{others}"
    )


def _distinct(points: np.ndarray, stored: xr.DataArray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct `points` in order, and for each point its number among them."""
    index, line = pd.factorize(points.ravel(), sort=True)
    new = np.diff(line, prepend=-math.inf) > _SAME * (line[-1] - line[0])
    return _tidied(line[new], stored), (np.cumsum(new) - 1)[index].reshape(points.shape)


def _tidied(line: np.ndarray, stored: xr.DataArray) -> np.ndarray:
    """Exactly even, if only their rounding says otherwise."""
    ends = line[[0, -1]]
    if stored.dtype == np.float32:
        ends = np.array([float(str(np.float32(end))) for end in ends])  # the decimals meant
    even = np.linspace(ends[0], ends[1], len(line))
    packing = abs(stored.encoding.get("scale_factor", 0))
    rounding = min(max(last_digit(line), packing), _MOST_MOVED * np.ptp(line) / len(line))
    return (
        even if np.abs(even - line).max() <= max(_SINGLE * np.abs(even).max(), rounding) else line
    )


def _scattered(
    values: np.ndarray, index: tuple[np.ndarray, ...], axes: dict[int, np.ndarray]
) -> np.ndarray:
    shape = tuple(len(points) for points in axes.values())
    sizes = " × ".join(map(str, shape))
    advice = "interpolate it on a grid first, or export it on a regular one"
    if math.prod(shape) > 2 * values.size:
        raise InputError(
            f"it is no grid: its {values.size} points have {sizes} coordinates; {advice}"
        )
    grid, filled = np.empty(shape, values.dtype), np.zeros(shape, bool)
    grid[index], filled[index] = values, True
    if not filled.all():
        place = place_of(np.unravel_index(np.argmin(filled), shape), axes)
        raise InputError(
            f"it is no grid: of {sizes} points, {place} is missing; add it, or {advice}"
        )
    if values.size > grid.size:  # Exports repeat the nodes that two elements share.
        kept = grid[index]
        slack = _SAME * np.abs(np.nan_to_num(values)).max()
        if not (same := np.isclose(kept, values, 0, slack, equal_nan=True)).all():
            first = np.unravel_index(np.argmin(same), values.shape)
            place = place_of(tuple(np.broadcast_to(k, values.shape)[first] for k in index), axes)
            raise InputError(
                f"it is no grid: {place} comes twice, with the values {values[first]:g} and "
                f"{kept[first]:g}; keep one, or give the coordinates more digits"
            )
    return grid


def place_of(index: tuple, axes: dict[int, np.ndarray]) -> str:
    pairs = zip(index, axes.items(), strict=True)
    return ", ".join(f"{axis_name(a)} = {x[k]:.8g}" for k, (a, x) in pairs if a != COMPONENT)
