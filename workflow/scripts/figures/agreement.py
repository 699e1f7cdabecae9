"""Every entry of the paper's tables, as ours over the printed one."""

import pandas as pd

from diracbeam.study import drawing
from workflow.scripts.figures.axes import NORMS, finish, legend_below
from workflow.scripts.job import Job

# For each input: its legend, its marker, and its offset from the row.
_READINGS = {
    "errors": ("the literal reading, on which we judge", "C0o", -0.15),
    "inferred": ("an inferred reading, with one fitted number", "C1D", 0.2),
}


def main(job: Job) -> None:
    rows = list(pd.read_csv(job.input("errors")).groupby(["table", "norm"]).groups)
    figure, ((axes,),) = drawing.panels(1, 1, (4.4, 0.8 + 0.26 * len(rows)))
    for name, (label, marker, offset) in _READINGS.items():
        for path in job.inputs.get(name, []):
            entries = pd.read_csv(path)
            heights = [
                rows.index(key) + offset
                for key in zip(entries["table"], entries["norm"], strict=True)
            ]
            ratios = entries["computed"] / entries["published"]
            axes.plot(ratios, heights, marker, markersize=4.5, alpha=0.75, label=label)
    axes.axvline(1, color="k", linewidth=1, zorder=0)
    axes.set_yticks(range(len(rows)), [f"Table {table}, {NORMS[norm]}" for table, norm in rows])
    axes.set(xscale="log", xlabel="our error over the printed one", ylim=(len(rows) - 0.4, -0.6))
    low, high = axes.get_xlim()
    axes.set_xlim(min(low, 0.8), max(high, 1.25))
    finish(axes)
    legend_below(figure)
    drawing.save_figure(figure, *job.outputs["figures"])
