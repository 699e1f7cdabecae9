"""What the plots share: the methods' names and styles, and logarithmic axes.

Labels are plain text wherever they can be: parsing mathematics takes most of a figure's time.
"""

import math
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from diracbeam.study import METHODS
from workflow.scripts.notation import power_of_ten

STYLES: dict[str, dict[str, Any]] = {
    method: {"color": f"C{n}", "marker": "os^DvP*X"[n % 8]} for n, method in enumerate(METHODS)
}
NAMES = {method: method for method in METHODS} | {
    "corrected": "our corrected beams",
    "lagrangian": "the paper's Lagrangian beams",
    "eulerian": "the paper's Eulerian beams",
    "spectral": "spectral solver on a grid",
    "auto": "the method that auto chose",
}
NORMS = {"l1": "l¹", "l2": "l²", "linf": r"l$^\infty$"}


def against_epsilon(axes: Axes, label: str, title: str) -> None:
    """Finish a log-log panel whose abscissa is 1/ε."""
    axes.set(xscale="log", yscale="log", xlabel="1/ε", ylabel=label)
    axes.set_title(title, fontsize="medium")
    finish(axes)
    low, high = axes.get_xlim()
    if 2 < high / low < 100:
        axes.xaxis.set_major_locator(LogLocator(2 if high / low < 20 else 4))


def finish(axes: Axes) -> None:
    axes.grid(alpha=0.25)
    for axis, (low, high) in ((axes.xaxis, axes.get_xlim()), (axes.yaxis, axes.get_ylim())):
        if axis.get_scale() == "log":
            _mark_logarithmic(axis, high / low)


def _mark_logarithmic(axis: Axis, ratio: float) -> None:
    axis.set_minor_locator(NullLocator())
    if ratio < 100:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)) if ratio > 5 else MaxNLocator(4))
        axis.set_major_formatter("{x:g}")
    else:
        axis.set_major_locator(LogLocator(numticks=6))
        axis.set_major_formatter(FuncFormatter(lambda value, _: _tick_label(value)))


def _tick_label(value: float) -> str:
    exponent = round(math.log10(value))
    return f"{value:.0f}" if exponent in (0, 1) else power_of_ten(exponent)


def legend_below(figure: Figure, columns: int = 3) -> None:
    """One legend for the labelled lines of all panels."""
    lines: dict[str, Artist] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        lines |= dict(zip(labels, handles, strict=True))
    if lines:
        most = 1 + int(figure.get_figwidth() > 6) * (columns - 1)
        figure.legend(lines.values(), lines, loc="outside lower center", ncols=most, frameon=False)
        figure.set_figheight(figure.get_figheight() + 0.22 * math.ceil(len(lines) / most))


def rate_note(rate: float | xr.DataArray) -> str:
    return f" (order {float(rate):.2f})" if np.isfinite(rate) else ""
