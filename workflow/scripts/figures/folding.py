"""The zero set in phase space above the density, at each time."""

import xarray as xr

from diracbeam.study import drawing
from workflow.scripts.figures.axes import NAMES, finish, legend_below
from workflow.scripts.job import Job


def main(job: Job) -> None:
    data = xr.load_dataset(job.input("data"))
    figure, panels = drawing.panels(2, data.sizes["time"], (3.1, 2.3), sharex=True)
    top = float(abs(data["level_set"]).max())
    for index, (above, below) in enumerate(panels.T):
        now = data.isel(time=index)
        field = (now["y"], now["xi"], now["level_set"].T)
        image = above.pcolormesh(*field, cmap="berlin", vmin=-top, vmax=top, rasterized=True)
        above.contour(*field, [0], colors="white", linewidths=0.7)
        above.plot(now["centre"], now["momentum"], ".", color="gold", markersize=2.5)
        above.set(title=f"t = {float(now['time']):g}", xlabel="position y", ylabel="momentum ξ")
        above.tick_params(labelbottom=True)
        below.plot(now["x1"], now["reference"], "k", linewidth=0.9, label=NAMES["spectral"])
        below.plot(
            now["x1"], now["eulerian"], "--", color="tab:green", lw=0.9, label=NAMES["eulerian"]
        )
        below.set(xlabel="x₁", ylabel="density", xlim=data["y"].values[[0, -1]])
        finish(below)
    figure.colorbar(image, ax=panels[0], label="Re φ")
    figure.suptitle(
        f"{drawing.literal(job.spec['title'])}: the zero set (white) and its beams (gold)"
    )
    legend_below(figure)
    drawing.save_figure(figure, *job.outputs["figures"])
