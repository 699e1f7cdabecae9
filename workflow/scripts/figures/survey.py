"""The survey of `auto`: claimed against true errors, and its time against others'."""

import pandas as pd

from diracbeam.study import drawing
from workflow.scripts.figures.axes import NAMES, STYLES, finish
from workflow.scripts.job import Job

_FLOOR = 1e-8


def main(job: Job) -> None:
    runs = pd.read_csv(job.input("runs"))
    figure, ((errors, costs, forecasts),) = drawing.panels(1, 3, (3.3, 3.2))
    for method, own in runs.groupby("chosen"):
        style = STYLES[method] | {
            "linestyle": "",
            "markersize": 4,
            "alpha": 0.6,
            "label": NAMES[method],
        }
        errors.loglog(own["error"].clip(_FLOOR), own["estimate"].clip(_FLOOR), **style)
        costs.loglog(own["best_seconds"], own["seconds"], **style)
        forecasts.loglog(own["forecast_seconds"], own["seconds"] - own["planning_seconds"], **style)
    errors.set(xlabel="true error", ylabel="claimed error")
    costs.set(xlabel="seconds of the best single method", ylabel="seconds of auto")
    forecasts.set(xlabel="seconds forecast", ylabel="seconds of the run")
    for axes in (errors, costs, forecasts):
        ends = axes.get_xlim()
        axes.plot(ends, ends, "k:")
        axes.legend(title="auto chose", fontsize="small")
        finish(axes)
    drawing.save_figure(figure, *job.outputs["figures"])
