"""The survey of `auto`: claimed against true errors, and its time against the best method's."""

import pandas as pd

from diracbeam.study import drawing
from workflow.scripts.figures.axes import NAMES, STYLES, finish
from workflow.scripts.job import Job

_FLOOR = 1e-8


def main(job: Job) -> None:
    runs = pd.read_csv(job.input("runs"))
    figure, ((errors, costs),) = drawing.panels(1, 2, (4.2, 3.4))
    for method, own in runs.groupby("chosen"):
        style = STYLES[method] | {
            "linestyle": "",
            "markersize": 4,
            "alpha": 0.6,
            "label": NAMES[method],
        }
        errors.loglog(own["error"].clip(_FLOOR), own["estimate"].clip(_FLOOR), **style)
        costs.loglog(own["best_seconds"], own["seconds"], **style)
    errors.set(xlabel="true relative L² error", ylabel="claimed error")
    costs.set(xlabel="seconds of the best single method", ylabel="seconds of auto")
    for axes in (errors, costs):
        ends = axes.get_xlim()
        axes.plot(ends, ends, "k:")
        axes.legend(title="auto chose", fontsize="small")
        finish(axes)
    drawing.save_figure(figure, *job.outputs["figures"])
