"""Draw one variable of a sweep, as curves or as maps."""

import itertools
from collections.abc import Collection, Mapping

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from diracbeam.errors import InputError, suggestion
from diracbeam.plots import drawing
from diracbeam.problem.labels import AXES
from diracbeam.problem.samples import index_of_time
from diracbeam.results.sweep import parameters_of
from diracbeam.system.checking import choice

_USUAL = (
    "transmission",
    "level_energy",
    "spectral_density",
    "density",
    "region_probability",
    "mean_position",
)
_MOST_CURVES, _MOST_PANELS = 8, 12
_LABELS = ("region", "axis", "direction", "band", "component")  # Each has a panel of its own.


def sweep_figure(
    sweep: xr.Dataset,
    quantity: str | None,
    time: float | None,
    at: Mapping[str, float],
    heading: str,
) -> Figure:
    """At the last time, unless another is given."""
    names = [
        str(name) for name, values in sweep.items() if values.dtype.kind == "f" and values.size
    ]
    usual = next((name for name in _USUAL if name in names), "".join(names[:1]))
    name = choice(quantity or usual, "quantity", names)
    if "time" in sweep[name].dims:
        if time is not None and "time" not in sweep.coords:
            raise InputError("time: the points of this sweep have different times")
        sweep = sweep.isel(time=-1 if time is None else index_of_time(sweep["time"].values, time))
    values = selected(sweep[name], at)
    if "level" in values.dims:
        weights = selected(sweep.get("level_weight", sweep[name] * 0 + 1), at)
        return _levels(values, weights, heading)
    return curves_or_maps(
        values, heading, whole=parameters_of(sweep) if "x2" in values.dims else ()
    )


def selected(values: xr.DataArray, at: Mapping[str, float]) -> xr.DataArray:
    """At the nearest of its coordinates."""
    for typed, position in at.items():
        name = f"x{AXES[typed] + 1}" if typed in AXES and typed not in values.dims else typed
        known = [
            str(one)
            for one in values.dims
            if one in values.coords and values[one].dtype.kind in "fi"
        ]
        if name not in known:
            raise InputError(f"slice: '{typed}' is unknown; {suggestion(typed, known)}")
        values = values.isel({name: int(np.abs(values[name].values - position).argmin())})
    return values


def curves_or_maps(values: xr.DataArray, heading: str, whole: Collection[str] = ()) -> Figure:
    """Over its two longest dimensions; the others, and those kept `whole`, make the panels."""
    values = values.squeeze(
        [name for name in values.dims if values.sizes[name] == 1 and name not in _LABELS]
    )
    free = [str(name) for name in values.dims if name not in (*_LABELS, *whole)]
    longest = sorted(free, key=lambda name: -values.sizes[name])[:2]
    drawn = [name for name in free if name in longest]
    figure, views = _panels(values, drawn, heading)
    for axes, view in views:
        if len(drawn) == 2 and min(view.shape) > _MOST_CURVES:
            _draw_map(axes, view if drawn[0] == "x1" else view.T)
        else:
            _draw_curves(axes, view.transpose(*longest))
    return figure


def _panels(
    values: xr.DataArray, drawn: list[str], heading: str
) -> tuple[Figure, list[tuple[Axes, xr.DataArray]]]:
    others = [str(name) for name in values.dims if name not in drawn]
    indices = list(itertools.product(*(range(values.sizes[name]) for name in others)))
    if len(indices) > _MOST_PANELS:
        heading += f" ({_MOST_PANELS} of {len(indices)})"
        indices = [
            indices[n] for n in np.linspace(0, len(indices) - 1, _MOST_PANELS).round().astype(int)
        ]
    figure, panels = drawing.wrapped_panels(len(indices), (6.4, 3.8) if len(indices) == 1 else None)
    views = [values.isel(dict(zip(others, index, strict=True))) for index in indices]
    for axes, view in zip(panels, views, strict=True):
        axes.set_title(
            _position(view, [name for name in view.coords if view[name].ndim == 0]),
            fontsize="medium",
        )
    figure.suptitle(drawing.literal(heading))
    return figure, list(zip(panels, views, strict=True))


def _position(view: xr.DataArray, names: Collection[object]) -> str:
    def shown(coordinate: xr.DataArray) -> str:
        value, unit = coordinate.item(), coordinate.attrs.get("units", "")
        return (
            value if isinstance(value, str) else f"{coordinate.name} = {value:.4g} {unit}".strip()
        )

    return drawing.literal(", ".join(shown(view[name]) for name in names))


def _along(view: xr.DataArray, name: object) -> xr.DataArray:
    """Its coordinate, which may differ from point to point."""
    return (
        view.coords.get(f"{name}_values", view[name])
        .broadcast_like(view)
        .transpose(*view.dims)
        .rename(name)
    )


def _draw_curves(axes: Axes, view: xr.DataArray) -> None:
    if view.ndim == 0:
        raise InputError("plot: nothing is left to draw against; fix fewer parameters")
    across = _along(view, view.dims[0])
    lines = axes.plot(across, view, drawing.line_style(len(view)))
    if view.ndim == 2:
        labels = [_position(line, [view.dims[1]]) for line in view.T]
        axes.legend(lines, labels, fontsize="small")
    axes.set(xlabel=drawing.axis_label(across), ylabel=drawing.axis_label(view))


def _draw_map(axes: Axes, view: xr.DataArray) -> None:
    view = view.sortby([name for name in view.dims if name in view.coords])
    across, up = (_along(view, name) for name in view.dims)
    places = (one.fillna(one.max()) for one in (across, up))
    image = axes.pcolormesh(*places, view, shading="nearest", rasterized=True)
    axes.set(xlabel=drawing.axis_label(across), ylabel=drawing.axis_label(up))
    axes.figure.colorbar(image, ax=axes, label=drawing.axis_label(view))


def _levels(values: xr.DataArray, weights: xr.DataArray, heading: str) -> Figure:
    """Dots against the longest parameter, the larger for a greater weight."""
    others = [str(name) for name in values.dims if name != "level"]
    across = max(others, key=values.sizes.__getitem__, default="level")
    sizes = (4 + 40 * weights ** (1 / 2)).fillna(0).transpose(*values.dims).variable
    figure, views = _panels(values.assign_coords(size=sizes), [across, "level"], heading)
    for axes, view in views:
        axes.scatter(_along(view, across), view, view["size"], linewidths=0)
        axes.set(xlabel=drawing.axis_label(view[across]), ylabel=drawing.axis_label(view))
    return figure
