"""The error against launch spacing and time step. Curves that coincide confirm a √ε law."""

import xarray as xr

from diracbeam.study import drawing
from workflow.scripts.figures.axes import finish
from workflow.scripts.job import Job


def main(job: Job) -> None:
    distances = xr.load_dataset(job.input("data"))["distance_from_integral"]
    figure, panels = drawing.panels(1, 2, (4.2, 3.0), sharey=True)
    for axes, setting in zip(panels[0], distances["setting"].values, strict=True):
        for series in distances.sel(setting=setting):
            label = drawing.epsilon_label(1 / float(series["inverse_epsilon"]))
            axes.loglog(series["over_root_epsilon"], series, "o-", label=label)
        axes.legend(fontsize="small")
        axes.set_xlabel(f"{setting.replace('_', ' ')} / √ε")
        axes.set_ylabel("distance from the beam integral")
        finish(axes)
        axes.label_outer()
    figure.suptitle(drawing.literal(job.spec["title"]))
    drawing.save_figure(figure, *job.outputs["figures"])
