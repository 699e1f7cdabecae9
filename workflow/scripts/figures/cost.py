"""Time and memory against ε: on whole grids in each dimension, and on a slice by each route."""

import numpy as np
import pandas as pd

from diracbeam.study import drawing
from workflow.scripts.figures.axes import NAMES, STYLES, against_epsilon, legend_below
from workflow.scripts.job import Job

_PARTS = {"tracing": ("--", "of which tracing rays"), "summing": (":", "of which summing beams")}
_ROUTES = {
    "lattice": "every beam traced",
    "guided": "a few rays interpolated",
    "moving_mesh": "on a moving mesh",
}
_PLACES = {0: "at a point", 1: "on a line", 2: "on a plane"}


def main(job: Job) -> None:
    runs = pd.read_csv(job.input("runs"))
    dimensions = runs.query("grid_axes == dimension").groupby("dimension")
    sliced = runs.query("grid_axes < dimension and route.notna()")
    sliced = sliced[sliced.duplicated("study", keep=False)]
    count = max(len(dimensions) + (len(sliced) > 0), 1)
    size = (min(9.6 / count, 4), 2.6)
    figure, panels = drawing.panels(2, count, size, sharex="col", sharey="row")
    for column, (dimension, whole) in zip(panels.T, dimensions, strict=False):
        for method, series in whole.groupby("method"):
            _draw(column, series, NAMES[method], STYLES[method])
            for part, (line, _) in _PARTS.items():
                colour, seconds = STYLES[method]["color"], series[f"{part}_seconds"]
                column[0].plot(series["inverse_epsilon"], seconds, line, color=colour, lw=1)
        for line, label in _PARTS.values():
            column[0].plot([], [], "k" + line, lw=1, label=label)
        column[0].set_title(f"all of space, in {dimension}D")
    if len(sliced):
        column, dimension = panels[:, -1], sliced["dimension"].max()
        for n, ((axes, route), series) in enumerate(sliced.groupby(["grid_axes", "route"])):
            label = f"ours {_PLACES[axes]}, {_ROUTES.get(route, 'with restarts')}"
            _draw(column, series, label, {"color": f"C{5 + n}", "marker": "o"})
        grid = runs[(runs["method"] == "spectral") & (runs["dimension"] == dimension)]
        if len(grid):
            _draw(column, grid, NAMES["spectral"], STYLES["spectral"])
        column[0].set_title(f"a slice of {dimension}D")
    for above, below in panels.T:
        against_epsilon(above, "seconds", above.get_title())
        against_epsilon(below, "peak memory in MB", "")
        above.label_outer()
        below.label_outer()
    legend_below(figure)
    drawing.save_figure(figure, *job.outputs["figures"])


def _draw(column: np.ndarray, series: pd.DataFrame, label: str, style: dict) -> None:
    series = series.sort_values("inverse_epsilon")
    for axes, measure in zip(column, ("solve_seconds", "peak_megabytes"), strict=True):
        axes.plot(series["inverse_epsilon"], series[measure], label=label, markersize=4, **style)
