"""The true errors of some studies against ε and against the time they took."""

import xarray as xr
from matplotlib.axes import Axes

from diracbeam.plots import drawing
from workflow.scripts.figures.axes import STYLES, against_epsilon, finish, rate_note
from workflow.scripts.job import Job


def main(job: Job) -> None:
    studies = [xr.load_dataset(path).isel(time=-1) for path in job.inputs["rates"]]
    series = [study for study in studies if study.sizes["epsilon"] > 1] or studies
    for draw, shown, paths in (
        (_convergence, series, job.outputs["convergence"]),
        (_against_cost, studies, job.outputs["against_cost"]),
    ):
        figure, panels = drawing.wrapped_panels(len(shown))
        for axes, study in zip(panels, shown, strict=True):
            title = f"{drawing.literal(study.attrs['title'])}, $t$ = {float(study['time']):g}"
            if (_error(study)[0] > 0).any():
                draw(axes, study, title)
            else:
                axes.text(0.5, 0.5, "no error to show: give a `reference`", ha="center")
                axes.set(title=title, xticks=[], yticks=[])
        drawing.save_figure(figure, *paths)


def _error(study: xr.Dataset) -> tuple[xr.DataArray, str]:
    if "relative" in study:
        return study["relative"].sel(norm="l2"), "relative $L^2$ error"
    return study["estimate"], "estimated relative $L^2$ error"


def _convergence(axes: Axes, study: xr.Dataset, title: str) -> None:
    inverse = 1 / study["epsilon"]
    for method in study["method"].values:
        own, label = study.sel({"method": method}), method
        if "relative" in own:
            label += rate_note(own["relative_rate"].sel(norm="l2"))
            axes.plot(inverse, own["estimate"], "x:", color=STYLES[method]["color"])
        axes.plot(inverse, _error(own)[0], label=label, fillstyle="none", **STYLES[method])
    if "relative" in study:
        axes.plot([], [], "kx:", label="their own estimates")
    against_epsilon(axes, _error(study)[1], title)


def _against_cost(axes: Axes, study: xr.Dataset, title: str) -> None:
    for method in study["method"].values:
        own = study.sel({"method": method})
        axes.plot(own["solve_seconds"], _error(own)[0], label=method, **STYLES[method])
    axes.set(yscale="log", xlabel="seconds; a point for each ε", ylabel=_error(study)[1])
    axes.set(title=title, xlim=(0, 1.1 * float(study["solve_seconds"].max())))
    low, high = axes.get_ylim()
    axes.set_ylim(low / 2, high * 2)  # Errors that nearly agree must not look far apart.
    finish(axes)
