"""An example of the gallery: its density, if it has one, and its curve beside the exact one."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from diracbeam.plots import drawing
from workflow.scripts.job import Job


def main(job: Job) -> None:
    result = xr.load_dataset(job.input("measurement"), decode_timedelta=False)
    figure, (panels,) = drawing.panels(1, 1 + ("picture" in result), (4.8, 3.3))
    if "picture" in result:
        _picture(panels[0], result)
    curve, axes = result["computed"], panels[-1]
    along = curve[curve.dims[0]]
    axes.plot(along, curve, label="computed")
    if np.isfinite(result["exact"]).all():
        axes.plot(along, result["exact"].broadcast_like(curve), "k:", label="exact")
        axes.set_title(f"they differ by {result.attrs['deviation']:.1e}", fontsize="medium")
        axes.legend(fontsize="small")
    axes.set(xlabel=drawing.axis_label(along), ylabel=result.attrs["label"])
    figure.suptitle(result.attrs["title"].partition(":")[0])
    drawing.save_figure(figure, *job.outputs["figures"])


def _picture(axes: Axes, result: xr.Dataset) -> None:
    picture, moment = result["picture"], result["moment"]
    if picture.ndim == 2:
        drawing.draw_map(axes, picture, "density")
    else:
        axes.plot(picture[picture.dims[0]], picture, linewidth=0.8)
        axes.set(xlabel=drawing.axis_label(picture[picture.dims[0]]), ylabel="density")
    drawing.draw_outline(axes, result["outline"], "$V$")
    axes.set_title(f"$t$ = {float(moment):g} {moment.attrs.get('units', '')}", fontsize="medium")
