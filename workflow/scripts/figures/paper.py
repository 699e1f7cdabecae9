"""The paper's four figures, with its panels."""

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

import diracbeam
from diracbeam.analysis.norms import pointwise_error
from diracbeam.plots import drawing
from workflow.scripts.job import Job
from workflow.scripts.stored import attributes_of, comparable

_ROWS = 3
_AMPLITUDE = r"$|\Phi_{GB}|$"
_ABSOLUTE = r"$|\Psi - \Phi_{GB}|$"
_RELATIVE = r"$|\Psi - \Phi_{GB}| \,/\, \Vert\Psi\Vert_\infty$"
_VISIBLE = 2e-3  # of the peak: the maps are cropped to where the wave is higher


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
    inverses = [round(1 / attributes_of(path)["epsilon"], 7) for path, _ in pairs]
    published, time = set(printed["inverse_epsilon"]), printed["time"].iloc[0]
    shown = sorted(sorted(range(len(pairs)), key=lambda n: inverses[n] not in published)[:_ROWS])
    figure, panels = drawing.panels(len(shown), 2, (4.3, 3.2))
    window = None
    for (left, right), index in zip(panels, shown, strict=True):
        solution, reference = (
            diracbeam.open_solution(path).sel(time=time) for path in pairs[index]
        )
        solution = comparable(solution, reference)
        amplitude, error = solution["density"] ** 0.5, pointwise_error(solution, reference)
        if relative:
            error = error / reference["density"].max() ** 0.5
        window = window or _window(amplitude.squeeze())
        drawing.draw_map(left, amplitude.squeeze().sel(window), _AMPLITUDE)
        drawing.draw_map(right, error.squeeze().sel(window), _RELATIVE if relative else _ABSOLUTE)
        for axes in (left, right):
            axes.set_title(drawing.epsilon_label(solution.attrs["epsilon"]))
    figure.suptitle(f"Example {printed['example'].iloc[0]} at $t$ = {time:g}, $x_3$ = 0")
    return figure


def _window(amplitude: xr.DataArray) -> dict[str, slice]:
    held = amplitude.where(amplitude > _VISIBLE * amplitude.max(), drop=True)
    return {str(name): slice(held[name].min(), held[name].max()) for name in held.dims}


def _over_time(solution: xr.Dataset, title: str) -> Figure:
    """One colour scale for all times, cut off as in the paper so that a focus does not swamp it."""
    amplitude = solution["density"].squeeze("x3") ** 0.5
    top = float(amplitude.max(["x1", "x2"]).quantile(0.6))
    figure, panels = drawing.wrapped_panels(amplitude.sizes["time"])
    for axes, frame in zip(panels, amplitude, strict=True):
        drawing.draw_map(axes, frame, _AMPLITUDE, top)
        axes.set_title(f"$t$ = {float(frame['time']):g}, peak {float(frame.max()):.3g}")
    epsilon = drawing.epsilon_label(solution.attrs["epsilon"])
    figure.suptitle(f"{drawing.literal(title)}, at {epsilon}, $x_3$ = 0")
    return figure
