"""The entries of the paper's tables against ε, computed and published."""

import pandas as pd

from diracbeam.study import drawing
from workflow.scripts.figures.axes import NORMS, against_epsilon, legend_below
from workflow.scripts.job import Job

_LINES = {"computed": ("o-", "ours"), "published": ("x--", "printed")}


def main(job: Job) -> None:
    tables = pd.read_csv(job.input("errors")).groupby("table")
    figure, panels = drawing.wrapped_panels(len(tables))
    for axes, (table, entries) in zip(panels, tables, strict=True):
        for colour, (norm, rows) in enumerate(entries.groupby("norm")):
            for source, (line, name) in _LINES.items():
                known = rows.dropna(subset=source)
                label, points = f"{NORMS[norm]}, {name}", (known["inverse_epsilon"], known[source])
                axes.plot(*points, f"C{colour}{line}", label=label, fillstyle="none")
        against_epsilon(axes, "error", f"Table {table}")
    legend_below(figure)
    drawing.save_figure(figure, *job.outputs["figures"])
