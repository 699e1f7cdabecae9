"""Time and memory against ε in each dimension."""

import pandas as pd

from diracbeam.plots import drawing
from workflow.scripts.figures.axes import STYLES, against_epsilon
from workflow.scripts.job import Job

_PARTS = {"tracing": "--", "summing": ":"}


def main(job: Job) -> None:
    dimensions = pd.read_csv(job.input("runs")).query("grid_axes == dimension").groupby("dimension")
    figure, panels = drawing.panels(2, max(len(dimensions), 1), (4.4, 3.5))
    for (time, memory), (dimension, runs) in zip(panels.T, dimensions, strict=False):
        for method, series in runs.groupby("method"):
            inverse, style = series["inverse_epsilon"], STYLES[method]
            time.plot(inverse, series["solve_seconds"], label=method, **style)
            memory.plot(inverse, series["peak_megabytes"], label=method, **style)
            for part, line in _PARTS.items():
                time.plot(inverse, series[f"{part}_seconds"], line, color=style["color"], lw=1)
        for part, line in _PARTS.items():
            time.plot([], [], "k" + line, lw=1, label=f"of which {part}")
        against_epsilon(time, "seconds", f"{dimension}D")
        against_epsilon(memory, "peak memory in MB", "")
    drawing.save_figure(figure, *job.outputs["figures"])
