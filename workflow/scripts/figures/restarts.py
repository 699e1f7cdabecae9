"""The error against time, with restarts and without."""

import xarray as xr

from diracbeam.study import drawing
from workflow.scripts.figures.axes import finish
from workflow.scripts.job import Job


def main(job: Job) -> None:
    data = xr.load_dataset(job.input("data"))
    figure, ((axes,),) = drawing.panels(1, 1, (5.5, 3.2))
    for n, name in enumerate(data["beams"].values):
        own = data.sel(beams=name)
        axes.semilogy(own["time"], own["relative_l2"], f"C{n}o-", label=name)
        axes.semilogy(own["time"], own["estimate"], f"C{n}x:")
    axes.plot([], [], "kx:", label="each solve's own estimate")
    epsilon = drawing.epsilon_label(1 / float(data["inverse_epsilon"]))
    title = f"{drawing.literal(job.spec['title'])}, {epsilon}"
    axes.set(title=title, xlabel="t", ylabel="relative L² error")
    axes.legend(fontsize="small")
    finish(axes)
    drawing.save_figure(figure, *job.outputs["figures"])
