"""The scan of the window: how far Tables 2 and 3 are from print, and the rate of Table 3's l¹."""

import pandas as pd

from diracbeam.study import drawing
from workflow.scripts.figures.axes import finish, legend_below
from workflow.scripts.job import Job

_TICKS = (24, 16, 12, 8, 6, 4)
_RATIOS = (0.2, 0.5, 1, 2, 5, 10)


def main(job: Job) -> None:
    scan, errors, rates = (pd.read_csv(job.input(name)) for name in ("scan", "errors", "rates"))
    figure, ((ratios, slopes),) = drawing.panels(1, 2, (4.4, 3.0), sharex=True)
    for n, (kind, rows) in enumerate(scan.groupby("pointwise_error")):
        widths, label = 1 / rows["inverse_half_width"], f"the difference of the {kind}, in a window"
        low, high = (1 + rows[f"{end}_percent_off"] / 100 for end in ("lowest", "highest"))
        ratios.fill_between(widths, low, high, color=f"C{n}", alpha=0.6 / (n + 1), zorder=2 - n)
        slopes.plot(widths, rows["l1_rate"], f"C{n}o-", markersize=4, label=label)
    ratios.axhline(1, color="k", linewidth=1, label="printed")
    slopes.axhline(scan["printed_rate"].max(), color="k", linewidth=1)
    literal = 1 + errors.query("table > 1 and norm != 'linf'")["percent_off"] / 100
    steepest = rates.query("table == 3 and norm == 'l1'")["computed"]
    for axes, values in ((ratios, [literal.min(), literal.max()]), (slopes, steepest)):
        for value in values:
            axes.axhline(
                value, color="0.4", linestyle="--", label="the literal reading, with no window"
            )
    ratios.set(yscale="log", ylabel="ours over printed", title="Range of the l¹ and l² entries")
    slopes.set(ylabel="rate", title="Rate of Table 3's l¹ row")
    for axes in (ratios, slopes):
        axes.set(xscale="log", xlabel="half-width of the window", xlim=(1 / 26, 1 / 3.7))
        finish(axes)
        axes.set_xticks([1 / n for n in _TICKS], [f"1/{n}" for n in _TICKS])
    ratios.set_yticks(_RATIOS, [f"{ratio:g}" for ratio in _RATIOS])
    legend_below(figure, columns=2)
    drawing.save_figure(figure, *job.outputs["figures"])
