"""Time and memory against ε: on whole grids in each dimension, and on a slice by each route."""

import numpy as np
import pandas as pd

from diracbeam.plots import drawing
from workflow.scripts.figures.axes import STYLES, against_epsilon
from workflow.scripts.job import Job

_PARTS = {"tracing": "--", "summing": ":"}


def main(job: Job) -> None:
    runs = pd.read_csv(job.input("runs"))
    dimensions = runs.query("grid_axes == dimension").groupby("dimension")
    sliced = runs.query("grid_axes < dimension and route.notna()")
    sliced = sliced[sliced.duplicated("study", keep=False)]
    figure, panels = drawing.panels(2, max(len(dimensions) + (len(sliced) > 0), 1), (4.0, 3.5))
    for column, (dimension, whole) in zip(panels.T, dimensions, strict=False):
        for method, series in whole.groupby("method"):
            _draw(column, series, method, STYLES[method])
            for part, line in _PARTS.items():
                colour, seconds = STYLES[method]["color"], series[f"{part}_seconds"]
                column[0].plot(series["inverse_epsilon"], seconds, line, color=colour, lw=1)
        for part, line in _PARTS.items():
            column[0].plot([], [], "k" + line, lw=1, label=f"of which {part}")
        _finish(column, f"{dimension}D")
    if len(sliced):
        column, dimension = panels[:, -1], sliced["dimension"].max()
        for n, ((axes, route), series) in enumerate(sliced.groupby(["grid_axes", "route"])):
            _draw(
                column, series, f"{route} route, on {axes}D", {"color": f"C{5 + n}", "marker": "o"}
            )
        grid = runs[(runs["method"] == "spectral") & (runs["dimension"] == dimension)]
        _draw(column, grid, "spectral", STYLES["spectral"])
        _finish(column, f"a slice of {dimension}D")
    drawing.save_figure(figure, *job.outputs["figures"])


def _draw(column: np.ndarray, series: pd.DataFrame, label: str, style: dict) -> None:
    series = series.sort_values("inverse_epsilon")
    for axes, measure in zip(column, ("solve_seconds", "peak_megabytes"), strict=True):
        axes.plot(series["inverse_epsilon"], series[measure], label=label, **style)


def _finish(column: np.ndarray, title: str) -> None:
    against_epsilon(column[0], "seconds", title)
    against_epsilon(column[1], "peak memory in MB", "")
