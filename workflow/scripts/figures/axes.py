"""What the plots against ε share."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullLocator

from diracbeam.methods import METHODS

STYLES: dict[str, dict[str, Any]] = {
    method: {"color": f"C{n}", "marker": "os^DvP*X"[n % 8]} for n, method in enumerate(METHODS)
}


def against_epsilon(axes: Axes, label: str, title: str) -> None:
    """Finish a log-log panel whose abscissa is 1/ε."""
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_locator(LogLocator(2, numticks=7))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set(yscale="log", xlabel="1/ε", ylabel=label, title=title)
    finish(axes)


def finish(axes: Axes) -> None:
    axes.grid(alpha=0.25)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(fontsize="small")


def rate_note(rate: Any) -> str:
    return f" (rate {float(rate):.2f})" if np.isfinite(rate) else ""
