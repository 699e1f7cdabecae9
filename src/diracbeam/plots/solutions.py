"""Draw one solution: lines in 1D, maps in 2D, slices of a volume, or an animation."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from diracbeam.analysis.observables import fields_on_grid
from diracbeam.errors import InputError, suggestion
from diracbeam.plots import drawing
from diracbeam.plots.series import series_figure
from diracbeam.plots.spectra import spectrum_figure
from diracbeam.plots.sweeps import sweep_figure
from diracbeam.problem.samples import index_of_time
from diracbeam.problem.units import Units
from diracbeam.results.series import is_series
from diracbeam.results.solution import require_solution, space_dimensions, wave_function
from diracbeam.results.spectrum import is_spectrum
from diracbeam.results.sweep import parameters_of
from diracbeam.system.paths import PathLike

_MOST_TIMES = 12
_AXES = {"x": "x1", "y": "x2", "z": "x3"}
QUANTITIES = {
    "density": r"density $|\psi|^2$",
    "point_density": r"density $|\psi|^2$",
    "amplitude": r"$|\psi|$",
    "current": "current $|j|$",
    **{f"current{k}": f"current $j_{k}$" for k in (1, 2, 3)},
    **{f"psi{k}": rf"$|\psi_{k}|$" for k in (1, 2, 3, 4)},
    **{f"real{k}": rf"Re $\psi_{k}$" for k in (1, 2, 3, 4)},
    **{f"imag{k}": rf"Im $\psi_{k}$" for k in (1, 2, 3, 4)},
}
_ROUNDING = 1e-12  # of the largest coordinate: by so much, `at` may miss an axis of one point


def plot(
    solution: xr.Dataset,
    path: PathLike | None = None,
    *,
    quantity: str = "density",
    time: float | None = None,
    at: Mapping[str, float] | None = None,
    title: str | None = None,
    outline: bool = False,
) -> Figure:
    """Draw `quantity` at `time`, or at every time; write it to `path` if one is given.

    `at`, such as {"x3": 0}, takes the nearest slice. A volume is otherwise cut three ways
    through its peak. A path that ends in .gif gets an animation over the times. Returns the
    matplotlib Figure, headed by `title`. With `outline` it also shows the potential, or else the
    mass. Of a series or a spectrum, it draws every variable, or the one that `quantity` names.
    Of a sweep, it draws one as curves or as a map; `at` then also fixes parameters.

    >>> figure = plot(solution, "wave.png", quantity="real1", time=0.5)
    """
    if path is not None:
        drawing.require_picture_path(path)
    if figure := _other_figure(solution, quantity, time, at or {}, title):
        if path is not None:
            drawing.save_figure(figure, path)
        return figure
    averaged = quantity in ("density", "amplitude") and "cell_density" in require_solution(solution)
    values = _quantity(require_solution(solution), quantity, averaged)
    label = drawing.with_unit(QUANTITIES[quantity], values) + ", cell average" * averaged
    if outline:
        values = values.assign_coords(outline=_outline(solution))
    values = _sliced(values, solution, time, at or {})
    count, heading = values.sizes["time"], drawing.literal(title or _heading(solution))
    if path is not None and Path(path).suffix.lower() == drawing.ANIMATION_FORMAT:
        # Lines share their axes; a map's scale follows the wave, which a focus would swamp.
        limits = (float(values.min()), float(values.max()))
        drawing.save_animation(lambda n: _figure(values[[n]], label, heading, limits), count, path)
        return _figure(values[[-1]], label, heading)
    shown = np.unique(np.linspace(0, count - 1, _MOST_TIMES).round().astype(int))
    if len(shown) < count and values.ndim > 1:
        heading += f" ({len(shown)} of {count} times)"
        values = values[shown]
    figure = _figure(values, label, heading)
    if path is not None:
        drawing.save_figure(figure, path)
    return figure


def _other_figure(
    result: xr.Dataset,
    quantity: str,
    time: float | None,
    at: Mapping[str, float],
    title: str | None,
) -> Figure | None:
    """Of all but a single solution."""
    own = None if quantity == "density" else quantity
    if parameters_of(result):
        return sweep_figure(result, own, time, at, title or _heading(result))
    if is_spectrum(result):
        return spectrum_figure(result, own, at, title or _heading(result))
    if not is_series(result):
        return None
    if time is not None:
        index_of_time(result["time"].values, time)
    return series_figure(result, quantity, title or _heading(result))


def _heading(result: xr.Dataset) -> str:
    facts = result.attrs
    scaled = "epsilon" in facts and not Units.recorded_in(facts)
    return facts.get("method", "") + (
        f", {drawing.epsilon_label(facts['epsilon'])}" if scaled else ""
    )


def _outline(solution: xr.Dataset) -> xr.Variable:
    units = Units.recorded_in(solution.attrs)
    for key in ("electric_potential", "mass"):
        field = fields_on_grid(solution, key)
        values = np.array([field(time)[0] for time in solution["time"].values])
        if np.nanmax(values) > np.nanmin(values):
            break
    label = ("$m$" if key == "mass" else "$V$") + (f" ({units.energy})" if units else "")
    return xr.Variable(solution["density"].dims, values, {"label": label})


def _quantity(solution: xr.Dataset, name: str, averaged: bool) -> xr.DataArray:
    if name not in QUANTITIES:
        raise InputError(f"quantity: '{name}' is unknown; {suggestion(name, QUANTITIES)}")
    if name in ("density", "point_density", "amplitude"):
        density = solution["cell_density" if averaged else "density"]
        return density**0.5 if name == "amplitude" else density
    if name == "current":
        current = solution["current"]
        return ((current**2).sum("direction") ** 0.5).assign_attrs(current.attrs)
    kind, index = name[:-1], int(name[-1]) - 1
    if kind == "current":
        return solution["current"].isel(direction=index, drop=True)
    if index >= solution.sizes["component"]:
        raise InputError(f"quantity: there is no {name}, as the solution has two components")
    part = solution.isel(component=index, drop=True)
    return abs(wave_function(part)) if kind == "psi" else part[f"psi_{kind}"]


def _sliced(
    values: xr.DataArray, solution: xr.Dataset, time: float | None, at: Mapping[str, float]
) -> xr.DataArray:
    if time is not None:
        values = values[[index_of_time(values["time"].values, time)]]
    for typed, position in at.items():
        name = _AXES.get(typed, typed)
        if name not in values.dims[1:]:
            axes = ", ".join(space_dimensions(solution))
            raise InputError(f"slice: the solution has no axis {typed}; it has {axes}")
        points = values[name].values
        extent = max(float(abs(solution[axis]).max()) for axis in space_dimensions(solution))
        margin = np.ptp(points) / len(points) * 2 + _ROUNDING * extent
        if not points[0] - margin <= position <= points[-1] + margin:
            raise InputError(
                f"slice: {typed} = {position:g} is off the grid ({points[0]:g} to {points[-1]:g})"
            )
        values = values.sel({name: position}, method="nearest")
    return values.squeeze([name for name in values.dims[1:] if values.sizes[name] == 1])


def _figure(
    values: xr.DataArray, label: str, heading: str, limits: tuple[float, float] | None = None
) -> Figure:
    if values.ndim <= 2:
        figure, grid = drawing.panels(1, 1, (6.4, 3.8))
        _draw_lines(grid[0, 0], values, label, limits)
    else:
        views = [view for frame in values for view in _views(frame)]
        figure, panels = drawing.wrapped_panels(len(views))
        for axes, view in zip(panels, views, strict=True):
            drawing.draw_map(axes, view, label)
            axes.set_title(_position(view))
            _draw_outline(axes, view)
    figure.suptitle(heading)
    return figure


def _draw_outline(axes: Axes, view: xr.DataArray) -> None:
    if "outline" in view.coords:
        drawing.draw_outline(axes, view["outline"], view["outline"].attrs["label"])


def _views(frame: xr.DataArray) -> list[xr.DataArray]:
    if frame.ndim == 2:
        return [frame]
    peak = np.unravel_index(np.argmax(np.abs(frame.values)), frame.shape)
    return [frame.isel({frame.dims[axis]: peak[axis]}) for axis in (2, 1, 0)]


def _position(view: xr.DataArray) -> str:
    fixed = [name for name in ("time", "x1", "x2", "x3") if name in set(view.coords) - {*view.dims}]
    # Rounding clears the residue of a coordinate that should be zero; times are as given.
    values = (
        float(view[n]) if n == "time" or view[n].attrs else round(float(view[n]), 12) for n in fixed
    )
    return ", ".join(
        f"{drawing.symbol(name)} = {value:.4g} {view[name].attrs.get('units', '')}".strip()
        for name, value in zip(fixed, values, strict=True)
    )


def _draw_lines(
    axes: Axes, values: xr.DataArray, label: str, limits: tuple[float, float] | None
) -> None:
    if values.ndim == 1:
        axes.plot(values["time"], values, "o-")
        axes.set_title(_position(values))
    else:
        for line in values:
            axes.plot(line[line.dims[0]], line, label=_position(line))
        axes.legend(loc="upper right", fontsize="small")
        _draw_outline(axes, values[-1])
    axes.set(xlabel=drawing.axis_label(values[values.dims[-1]]), ylabel=label)
    if limits and limits[0] < limits[1]:
        axes.set_ylim(1.05 * min(limits[0], 0), 1.05 * max(limits[1], 0))
