"""Draw the time series of `observe`."""

import xarray as xr
from matplotlib.figure import Figure

from diracbeam.plots import drawing
from diracbeam.results.names import OF_SERIES
from diracbeam.results.series import unsliced
from diracbeam.system.checking import choice

_FLAT = 0.01  # of its size: the least range of an axis


def series_figure(series: xr.Dataset, quantity: str, heading: str) -> Figure:
    """A panel for `quantity`; or, for the default of a solution, one for each variable."""
    names = [name for name in OF_SERIES if name in series]
    if quantity != "density":
        names = [choice(quantity, "quantity", names)]
    series = unsliced(series[names])
    figure, panels = drawing.wrapped_panels(len(names))
    for axes, name in zip(panels, names, strict=True):
        values, style = series[name], drawing.line_style(series.sizes["time"])
        if values.ndim == 1:
            axes.plot(series["time"], values, style)
        else:
            lines = axes.plot(series["time"], values.transpose("time", ...), style)
            labels = [drawing.literal(str(label)) for label in values[OF_SERIES[name]].values]
            # Left to find the labels itself, a legend skips those that start with _.
            axes.legend(lines, labels, fontsize="small")
        # A conserved quantity should look constant, and not show its rounding.
        low, high, size = *axes.get_ylim(), float(abs(values).max())
        if high - low < _FLAT * size:
            axes.set_ylim(low - _FLAT * size, high + _FLAT * size)
        label = drawing.with_unit(name.replace("_", " "), values)
        axes.set(xlabel=drawing.axis_label(series["time"]), ylabel=label)
    figure.suptitle(drawing.literal(heading))
    return figure
