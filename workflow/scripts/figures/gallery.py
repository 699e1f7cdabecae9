"""An example of the gallery: its scene, and its curve beside the exact one."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap

from diracbeam.study import drawing
from workflow.scripts.job import Job

_DARK = (0.1, 0.05, 0.3)
_INK = LinearSegmentedColormap.from_list("ink", [(*_DARK, 0), (*_DARK, 1)])
_TINT = LinearSegmentedColormap.from_list("tint", ["#8ec6ea", "white", "#f6b26b"])
_NOTE: dict[str, Any] = {
    "textcoords": "offset points",
    "ha": "center",
    "arrowprops": {"arrowstyle": "-"},
    "bbox": {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1.5},
}


def main(job: Job) -> None:
    result = xr.load_dataset(job.input("measurement"), decode_timedelta=False)
    figure, ((left, right),) = drawing.panels(1, 2, (4.4, 3.1), width_ratios=(3, 2))
    _draw_scene(left, result)
    _draw_curve(right, result)
    figure.suptitle(result.attrs["title"].partition(":")[0], fontweight="bold")
    drawing.save_figure(figure, *job.outputs["figures"])


def _draw_scene(axes: Axes, scene: xr.Dataset) -> None:
    """measurements/scenes.py says what the variables are."""
    if "field" in scene:
        field = scene["field"]
        top = float(abs(field).max())
        tint = drawing.draw_image(axes, field, cmap=_TINT, vmin=-top, vmax=top)
        bar = axes.figure.colorbar(tint, cax=axes.inset_axes((1.03, 0, 0.035, 1)))
        bar.ax.set(ylim=(min(float(field.min()), 0), float(field.max())), ylabel=field.label)
    if "wave" in scene:
        drawing.draw_image(axes, scene["wave"], cmap=_INK, vmin=0, interpolation="bilinear")
    if "rays" in scene:
        lines = axes.plot(scene["across"], scene["rays"], color=_DARK, linewidth=0.7)
        lines[0].set_label(scene["rays"].label)
    for line in scene.get("profiles", []):
        axes.fill_between(line["across"], line, alpha=0.6, label=line["profile"].item())
    if "points" in scene:
        points = scene["points"]
        axes.plot(*points.values.T, "o", color="C0", markersize=4, label=points.label)
        if "arrows" in scene:
            arrows = scene["arrows"]
            axes.quiver(*points.values.T, *arrows.values.T, color="C3", scale=8, width=6e-3)
            axes.plot([], [], "C3", marker=r"$\rightarrow$", ls="", ms=12, label=arrows.label)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(fontsize="small")
    for note in scene.get("notes", []):
        offset = (0, 22) if "wave" in scene else (0, -18)
        axes.annotate(note["note"].item(), note.values, offset, **_NOTE)
    axes.set(xlabel=scene.attrs["across_label"], ylabel=scene.attrs["up_label"])
    axes.margins(0 if "field" in scene else 0.15 if "points" in scene else 0.02)
    axes.set_aspect(
        "equal" if scene.attrs["to_scale"] else "auto", "box" if "wave" in scene else "datalim"
    )
    axes.set_title(scene.attrs["scene"], fontsize="medium")


def _draw_curve(axes: Axes, result: xr.Dataset) -> None:
    curve = result["computed"]
    along = curve[curve.dims[0]]
    axes.plot(along, curve, linewidth=2.5, alpha=0.6, label="computed")
    if np.isfinite(result["exact"]).all():
        axes.plot(along, result["exact"].broadcast_like(curve), "k--", linewidth=0.8, label="exact")
        axes.set_title(f"The two differ by {result.attrs['deviation']:.1e}", fontsize="medium")
        axes.legend(fontsize="small")
    axes.set(xlabel=drawing.axis_label(along), ylabel=result.attrs["label"])
