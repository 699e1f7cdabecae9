"""The Eulerian method's errors against the spacing of its mesh."""

import xarray as xr

from diracbeam.study import drawing
from workflow.scripts.figures.axes import finish, rate_note
from workflow.scripts.job import Job

_LABELS = {
    "distance_from_lagrangian": "distance from the Lagrangian solution",
    "hessian_error": "distance of M from RP⁻¹",
}


def main(job: Job) -> None:
    data = xr.load_dataset(job.input("data"))
    figure, panels = drawing.panels(1, 2, (4.2, 3.0))
    for axes, (name, label) in zip(panels[0], _LABELS.items(), strict=True):
        for width in data["band_width"].values:
            series = data.sel(band_width=width)
            legend = f"{width} nodes on each side{rate_note(series[name + '_order'])}"
            axes.loglog(series["spacing_over_root_epsilon"], series[name], "o-", label=legend)
        axes.legend(fontsize="small")
        axes.set(xlabel="mesh spacing / √ε", ylabel=label)
        finish(axes)
    title = drawing.literal(job.spec["title"])
    figure.suptitle(f"{title}, {drawing.epsilon_label(data.attrs['epsilon'])}")
    drawing.save_figure(figure, *job.outputs["figures"])
