"""Along the axis: what the spacing costs each method, beside the error of the beam integral."""

import xarray as xr

from diracbeam.study import drawing
from workflow.scripts.figures.axes import NAMES, STYLES, finish, legend_below
from workflow.scripts.job import Job


def main(job: Job) -> None:
    data = xr.load_dataset(job.input("data"))
    figure, panels = drawing.wrapped_panels(data.sizes["time"])
    for index, axes in enumerate(panels):
        now = data.isel(time=index)
        peak = float(now["amplitude"].max())
        now = now.where(now["amplitude"] > 1e-4 * peak, drop=True)
        axes.semilogy(now["x1"], now["amplitude"], "k", label="the wave, |ψ|")
        axes.semilogy(now["x1"], now["integral_error"], "grey", label="error of the beam integral")
        for method in now["method"].values:
            distance, colour = now["pointwise_distance"].loc[method], STYLES[method]["color"]
            axes.semilogy(
                now["x1"], distance, colour, lw=0.8, label=f"{NAMES[method]}, less that integral"
            )
        axes.set(title=f"t = {float(now['time']):g}", xlabel="x₁", ylabel="length of the spinor")
        axes.set_ylim(1e-10 * peak, 3 * peak)
        finish(axes)
    figure.suptitle(f"{drawing.literal(job.spec['title'])}: both methods at a spacing of √ε")
    legend_below(figure, columns=2)
    drawing.save_figure(figure, *job.outputs["figures"])
