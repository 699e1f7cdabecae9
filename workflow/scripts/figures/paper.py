"""The paper's four figures, with its panels."""

import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import diracbeam
from diracbeam.study import drawing, pointwise_error
from workflow.scripts.cropping import visible_window
from workflow.scripts.job import Job
from workflow.scripts.notation import inverse_of
from workflow.scripts.stored import attributes_of, comparable

_ROWS, _PLANE = 3, ["x1", "x2"]
_AMPLITUDE, _ABSOLUTE, _RELATIVE = "beams, |Φ|", "error, |Ψ − Φ|", "error, |Ψ − Φ| / max |Ψ|"


def main(job: Job) -> None:
    number = job.spec["number"]
    if number == 4:
        figure = _over_time(diracbeam.open_solution(job.input("solutions")), job.spec["title"])
    else:
        printed = pd.read_csv(job.input("published")).query("table == @number")
        figure = _beside_errors(job, printed, relative=number > 1)
    drawing.save_figure(figure, *job.outputs["figures"])


def _beside_errors(job: Job, printed: pd.DataFrame, relative: bool) -> Figure:
    """A row for each of a few ε, among which the paper's own come first."""
    pairs = list(zip(job.inputs["solutions"], job.inputs["references"], strict=True))
    inverses = [inverse_of(attributes_of(path)["epsilon"]) for path, _ in pairs]
    published, time = set(printed["inverse_epsilon"]), printed["time"].iloc[0]
    shown = sorted(sorted(range(len(pairs)), key=lambda n: inverses[n] not in published)[:_ROWS])
    figure, panels = drawing.panels(len(shown), 2, (3.4, 2.3), sharex=True, sharey=True)
    window = None
    for row, index in zip(panels, shown, strict=True):
        solution, reference = (
            diracbeam.open_solution(path).sel(time=time) for path in pairs[index]
        )
        solution = comparable(solution, reference)
        window = window or visible_window(solution["density"], 3e-4)
        scale = reference["density"].max() ** 0.5 if relative else 1
        maps = {
            _AMPLITUDE: solution["density"] ** 0.5,
            _RELATIVE if relative else _ABSOLUTE: pointwise_error(solution, reference) / scale,
        }
        for axes, (label, values) in zip(row, maps.items(), strict=True):
            image = drawing.draw_image(axes, values.isel(window).squeeze(), vmin=0)
            figure.colorbar(image, ax=axes, label=label)
            _label(axes, drawing.epsilon_label(solution.attrs["epsilon"]))
    figure.suptitle(f"Example {printed['example'].iloc[0]} at t = {time:g}, x₃ = 0")
    return figure


def _label(axes: Axes, title: str) -> None:
    axes.set(xlabel="x₁", ylabel="x₂")
    axes.set_title(title, fontsize="medium")
    axes.locator_params(nbins=4)
    axes.label_outer()


def _over_time(solution: xr.Dataset, title: str) -> Figure:
    """One colour scale for all times, cut off as in the paper so that a focus does not swamp it."""
    density = solution["density"].squeeze("x3")
    path = [(density * density[x]).sum(_PLANE) / density.sum(_PLANE) for x in _PLANE]
    amplitude = density.isel(visible_window(density, 3e-2)) ** 0.5
    top = float(amplitude.max(_PLANE).quantile(0.6))
    figure, panels = drawing.wrapped_panels(len(amplitude), (2.4, 2.1), sharex=True, sharey=True)
    for axes, frame in zip(panels, amplitude, strict=True):
        image = drawing.draw_image(axes, frame, vmin=0, vmax=top)
        axes.plot(*path, ".-", color="tomato", linewidth=0.7, markersize=3)
        _label(axes, f"t = {float(frame['time']):g}, peak {float(frame.max()):.3g}")
    figure.colorbar(image, ax=panels, label=_AMPLITUDE, extend="max", aspect=40)
    epsilon = drawing.epsilon_label(solution.attrs["epsilon"])
    figure.suptitle(f"{drawing.literal(title)}, at {epsilon}, x₃ = 0")
    return figure
