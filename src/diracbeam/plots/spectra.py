"""Draw the result of `spectrum`."""

from collections.abc import Mapping

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from diracbeam.errors import InputError
from diracbeam.plots import drawing
from diracbeam.plots.sweeps import curves_or_maps, selected
from diracbeam.system.checking import choice

_MOST_STATES = 12


def spectrum_figure(
    spectrum: xr.Dataset, quantity: str | None, at: Mapping[str, float], heading: str
) -> Figure:
    """A panel for `quantity`, or for each that it has; `states` are drawn only on request."""
    has_levels = spectrum.sizes.get("level", 0) > 0
    names = [name for name in ("transmission", "spectral_density") if name in spectrum]
    names += ["level_weight"] * (has_levels and "level_weight" in spectrum)
    if quantity is not None:
        names = [
            choice(
                quantity, "quantity", names + ["states"] * (has_levels and "psi_real" in spectrum)
            )
        ]
    if names == ["states"]:
        density = (spectrum["psi_real"] ** 2 + spectrum["psi_imag"] ** 2).sum("component")
        density = selected(density, at).isel(level=slice(_MOST_STATES), missing_dims="ignore")
        return curves_or_maps(density.rename("density"), heading, whole=("level",))
    if not names or any(spectrum[name].ndim == 0 for name in names):
        raise InputError("plot: that part of a spectrum has nothing to draw against energy")
    figure, panels = drawing.panels(len(names), 1, (6.4, 2.4), sharex=True)
    for axes, name in zip(panels[:, 0], names, strict=True):
        (_draw_levels if name == "level_weight" else _draw_curves)(axes, spectrum, name)
        axes.set_ylabel(drawing.axis_label(spectrum[name]))
    energy = spectrum["energy" if "energy" in spectrum.coords else "level_energy"]
    axes.set_xlabel(drawing.with_unit("energy", energy))
    figure.suptitle(drawing.literal(heading))
    return figure


def _draw_curves(axes: Axes, spectrum: xr.Dataset, name: str) -> None:
    values = spectrum[name].transpose("energy", ...)
    lines = axes.plot(spectrum["energy"], values, drawing.line_style(len(values)))
    if "region" in values.dims:
        axes.legend(lines, map(drawing.literal, values["region"].values), fontsize="small")


def _draw_levels(axes: Axes, spectrum: xr.Dataset, name: str) -> None:
    """A resonance has a bar as long as its width."""
    energies, weights = spectrum["level_energy"], spectrum[name]
    axes.errorbar(energies, weights, xerr=spectrum.get("level_width", 0) / 2, fmt="o", markersize=4)
    axes.set_yscale("log")
    axes.vlines(energies, axes.get_ylim()[0], weights, linewidth=0.6)
