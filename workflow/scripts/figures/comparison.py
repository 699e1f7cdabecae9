"""The true errors of some studies against ε, or else time; and against the seconds they took."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from diracbeam.study import drawing
from workflow.scripts.figures.axes import NAMES, STYLES, against_epsilon, finish, legend_below
from workflow.scripts.job import Job


def main(job: Job) -> None:
    studies = [xr.load_dataset(path) for path in job.inputs["rates"]]
    series = [study for study in studies if study.sizes["epsilon"] > 1] or studies
    for draw, shown, paths in (
        (_convergence, series, job.outputs["convergence"]),
        (_against_cost, studies, job.outputs["against_cost"]),
    ):
        figure, panels = drawing.wrapped_panels(len(shown))
        for axes, study in zip(panels, shown, strict=True):
            if (_error(study)[0] > 0).any():
                draw(axes, study)
            else:
                axes.text(0.5, 0.5, "no error to show: give a `reference`", ha="center")
                axes.set(title=drawing.literal(study.attrs["title"]), xticks=[], yticks=[])
        legend_below(figure)
        drawing.save_figure(figure, *paths)


def _error(study: xr.Dataset) -> tuple[xr.DataArray, str]:
    if "relative" in study:
        return study["relative"].sel(norm="l2"), "relative L² error"
    return study["estimate"], "estimated relative L² error"


def _title(last: xr.Dataset) -> str:
    moment = f"t = {float(last['time']):g} {last.attrs['time_unit']}".strip()
    return drawing.literal(f"{last.attrs['title']}, {moment}")


def _draw_errors(axes: Axes, study: xr.Dataset, along: xr.DataArray) -> None:
    for method in study["method"].values:
        own = study.sel({"method": method})
        axes.plot(along, _error(own)[0], label=NAMES[method], fillstyle="none", **STYLES[method])
        if "relative" in own:
            axes.plot(along, own["estimate"], "x:", color=STYLES[method]["color"])
    if "relative" in study:
        axes.plot([], [], "kx:", label="each solve's own estimate")


def _convergence(axes: Axes, study: xr.Dataset) -> None:
    if study.sizes["epsilon"] == 1:
        return _against_time(axes, study.squeeze("epsilon"))
    last = study.isel(time=-1)
    _draw_errors(axes, last, 1 / last["epsilon"])
    against_epsilon(axes, _error(last)[1], _title(last))
    rates = last["relative_rate"].sel(norm="l2").values if "relative" in last else np.empty(0)
    lines = zip(axes.get_legend_handles_labels()[0], rates, strict=False)
    if fitted := [(line, f"order {rate:.2f}") for line, rate in lines if np.isfinite(rate)]:
        axes.legend(*zip(*fitted, strict=True), fontsize="small")


def _against_time(axes: Axes, study: xr.Dataset) -> None:
    _draw_errors(axes, study, study["time"])
    unit = study.attrs["time_unit"]
    axes.set(yscale="log", xlabel=f"t ({unit})" if unit else "t", ylabel=_error(study)[1])
    axes.set_title(drawing.literal(study.attrs["title"]), fontsize="medium")
    finish(axes)


def _against_cost(axes: Axes, study: xr.Dataset) -> None:
    last = study.isel(time=-1)
    for method in last["method"].values:
        own = last.sel({"method": method})
        axes.plot(
            own["solve_seconds"], _error(own)[0], ls="", label=NAMES[method], **STYLES[method]
        )
    axes.set(yscale="log", xlabel="seconds", ylabel=_error(last)[1])
    axes.set_xlim(0, 1.1 * float(last["solve_seconds"].max()))
    axes.set_title(_title(last), fontsize="medium")
    low, high = axes.get_ylim()
    axes.set_ylim(low / 2, high * 2)  # Errors that nearly agree must not look far apart.
    finish(axes)
