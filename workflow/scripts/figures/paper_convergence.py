"""The entries of the paper's tables against ε, computed and published."""

import pandas as pd

from diracbeam.plots import drawing
from workflow.scripts.figures.axes import against_epsilon, rate_note
from workflow.scripts.job import Job

_NORMS = {"l1": "$l^1$", "l2": "$l^2$", "linf": r"$l^\infty$"}
_LINES = {"computed": "o-", "published": "x--"}


def main(job: Job) -> None:
    errors, rates = pd.read_csv(job.input("errors")), pd.read_csv(job.input("rates"))
    rates, tables = rates.set_index(["table", "norm"]), errors.groupby("table")
    figure, panels = drawing.panels(1, len(tables), (4.3, 4.4))
    for axes, (table, entries) in zip(panels[0], tables, strict=True):
        for colour, (norm, rows) in enumerate(entries.groupby("norm")):
            for source, line in _LINES.items():
                label = f"{_NORMS[norm]} {source}{rate_note(rates[source][table, norm])}"
                known = rows.dropna(subset=source)
                axes.plot(
                    known["inverse_epsilon"],
                    known[source],
                    f"C{colour}{line}",
                    label=label,
                    mfc="none",
                )
        against_epsilon(axes, "error", f"Table {table}")
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), fontsize="small")
    drawing.save_figure(figure, *job.outputs["figures"])
