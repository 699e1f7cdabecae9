"""What all figures share: panels, labels that stay text, and files written whole."""

import io
import textwrap
from collections.abc import Callable
from typing import Any

import matplotlib
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.layout_engine import ConstrainedLayoutEngine
from PIL import Image

from diracbeam.errors import InputError
from diracbeam.results.storage import replacing, require_writable
from diracbeam.system.paths import PathLike, expanded

STILL_FORMATS = (".png", ".pdf", ".svg", ".jpg", ".jpeg")
ANIMATION_FORMAT = ".gif"
_FRAME_MILLISECONDS, _FILM_MILLISECONDS = 150, 2400  # at least, so that the eye can follow
_FEW_POINTS = 12  # Fewer are marked, as the lines between them are no data.
_WHOLE = 1e-9  # relative: an inverse so near to a whole number misses it only by rounding
_NO_LAYOUT: Any = {"figure.autolayout": False, "figure.constrained_layout.use": False}


class _ShownFigure(Figure):
    """A notebook shows a plain Figure only once pyplot has started its inline backend."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def panels(
    rows: int, columns: int, size: tuple[float, float] = (3.9, 3.1), **options: Any
) -> tuple[Figure, np.ndarray]:
    """A figure with axes (row, column), each of `size` inches."""
    figure = _ShownFigure(figsize=(size[0] * columns, size[1] * rows + 0.3), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def wrapped_panels(
    count: int, size: tuple[float, float] | None = None, **options: Any
) -> tuple[Figure, list[Axes]]:
    """In rows of three, which fit the width of a page."""
    columns = min(count, 3)
    usual = (3.9, 3.1) if columns < 3 else (3.2, 2.4)
    figure, axes = panels(-(-count // columns), columns, size or usual, **options)
    for spare in axes.flat[count:]:
        spare.remove()
    return figure, list(axes.flat[:count])


def literal(text: str) -> str:
    """`text` in lines that fit one panel, and such that matplotlib sees no mathematics in it."""
    return textwrap.fill(text, 40).replace("$", r"\$")


def epsilon_label(epsilon: float) -> str:
    inverse = 1 / epsilon
    whole = inverse > 1 and abs(inverse - round(inverse)) < _WHOLE * inverse
    return f"ε = 1/{inverse:.0f}" if whole else f"ε = {epsilon:.4g}"


def symbol(name: object) -> str:
    """Of a coordinate, in plain text: mathematics is slow to typeset."""
    return {"time": "t", "x1": "x₁", "x2": "x₂", "x3": "x₃"}[str(name)]


def line_style(points: int) -> str:
    return "o-" if points < _FEW_POINTS else "-"


def with_unit(label: str, values: xr.DataArray) -> str:
    unit = values.attrs.get("units", "1")
    return label if unit == "1" else f"{label} ({unit})"


def axis_label(coordinate: xr.DataArray) -> str:
    name = str(coordinate.name)
    symbols = {"time": "$t$", "x1": "$x_1$", "x2": "$x_2$", "x3": "$x_3$"}
    return with_unit(symbols.get(name) or literal(name.replace("_", " ")), coordinate)


def draw_image(axes: Axes, values: xr.DataArray, **style: Any) -> AxesImage:
    """A field of two dimensions, to scale unless it is long and thin."""
    across, up = (values[name].values for name in values.dims)
    edges = [x[n] - (x[1] - x[0]) * (n + 0.5) for x in (across, up) for n in (0, -1)]
    shape = np.ptp(across) / np.ptp(up)
    style.setdefault("aspect", 1 if 1 / 3 < shape < 3 else shape)
    extent = (edges[0], edges[1], edges[2], edges[3])
    return axes.imshow(values.values.T, origin="lower", extent=extent, **style)


def draw_map(axes: Axes, values: xr.DataArray, label: str) -> None:
    """The same, with labels and a colour bar."""
    signed, top = bool(values.min() < 0), float(abs(values).max()) or 1.0
    colours = {"cmap": "berlin", "vmin": -top} if signed else {"cmap": "viridis", "vmin": 0}
    image = draw_image(axes, values, vmax=top, **colours)
    axes.set(xlabel=axis_label(values[values.dims[0]]), ylabel=axis_label(values[values.dims[1]]))
    axes.figure.colorbar(image, ax=axes, label=label)


def draw_outline(axes: Axes, field: xr.DataArray, label: str) -> None:
    """Contours over a map, or a grey profile on its own scale behind lines."""
    lines = [field[name].values for name in field.dims]
    low, high = np.nanmin(field), np.nanmax(field)
    if low < high and field.ndim == 2:
        levels = np.linspace(low, high, 6)[1:-1]
        axes.contour(*lines, field.values.T, levels, colors="white", linewidths=0.5, alpha=0.6)
    elif low < high and field.ndim == 1:
        twin = axes.twinx()
        twin.plot(*lines, field.values, color="0.6", linewidth=1)
        twin.set_ylabel(label, color="0.4")


def require_picture_path(path: PathLike) -> None:
    formats = (*STILL_FORMATS, ANIMATION_FORMAT)
    if expanded(path).suffix.lower() not in formats:
        raise InputError(f"cannot write {path}: its name must end in one of {', '.join(formats)}")
    require_writable(path)


def _freeze_layout(figure: Figure) -> None:
    with matplotlib.rc_context(_NO_LAYOUT):  # Or None would bring in the user's own engine.
        figure.set_layout_engine(None)  # With any engine, even "none", savefig draws twice.


def save_figure(figure: Figure, *paths: PathLike) -> None:
    """Laying out costs more than drawing, so all the files share one layout."""
    layout = figure.get_layout_engine()
    if layout is not None:
        layout.execute(figure)
    _freeze_layout(figure)
    try:
        for path in paths:
            with replacing(path) as scratch, matplotlib.rc_context(_NO_LAYOUT):
                figure.savefig(scratch, dpi=130)
    finally:
        figure.set_layout_engine(layout)


def save_animation(frame: Callable[[int], Figure], count: int, path: PathLike) -> None:
    """All frames take the layout of the first, which is quicker and keeps the axes still."""
    images, places, canvas = [], None, FigureCanvasAgg()
    for index in range(count):
        canvas.figure = figure = frame(index)
        figure.set_canvas(canvas)  # One canvas keeps the labels that it has typeset.
        if places is None:  # Later frames may have longer numbers at the sides.
            ConstrainedLayoutEngine(rect=(0.02, 0, 0.92, 1)).execute(figure)
            places = [axes.get_position(original=True) for axes in figure.axes]
        _freeze_layout(figure)
        for axes, place in zip(figure.axes, places, strict=False):
            axes.set_position(place)
        canvas.draw()
        pixels = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        images.append(pixels.quantize())
    duration = max(_FRAME_MILLISECONDS, _FILM_MILLISECONDS // count)
    with replacing(path) as scratch:
        images[0].save(scratch, save_all=True, append_images=images[1:], duration=duration, loop=0)
