"""A junction's transmission against the angle of incidence."""

import xarray as xr

from diracbeam.study import drawing
from workflow.scripts.figures.axes import NAMES, finish
from workflow.scripts.job import Job


def main(job: Job) -> None:
    data = xr.load_dataset(job.input("data"))
    figure, ((axes,),) = drawing.panels(1, 1, (5.5, 3.2))
    axes.plot(data["degrees"], data["exact"], "k.-", label="Sauter's formula, over the packet")
    axes.plot(
        data["degrees"],
        data["landau_zener"],
        ":",
        color="grey",
        label="the formula for one plane wave",
    )
    axes.plot(
        data["degrees"], data["computed"], "o", fillstyle="none", ms=9, label=NAMES["corrected"]
    )
    epsilon = drawing.epsilon_label(1 / float(data["inverse_epsilon"]))
    title = f"{drawing.literal(job.spec['title'])}, {epsilon}"
    axes.set(title=title, xlabel="angle of incidence in degrees", ylabel="transmission")
    axes.legend(fontsize="small")
    finish(axes)
    drawing.save_figure(figure, *job.outputs["figures"])
