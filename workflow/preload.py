"""Do once, before jobs are forked, what each of them would otherwise do on its first call."""

import multiprocessing
import tempfile
from pathlib import Path

import numpy as np
import xarray as xr

import diracbeam
from diracbeam.study import METHODS, compile_summation, drawing
from workflow.scripts.warm_up import warm_up


def preload() -> None:
    # A first run compiles the summation for as long as all else, so another core does that.
    other = multiprocessing.get_context("fork").Process(target=compile_summation)
    other.start()
    with tempfile.TemporaryDirectory() as folder:
        _store_and_draw(Path(folder))
    for name in diracbeam.__all__:  # Each is imported on first use.
        getattr(diracbeam, name)
    warm_up("spectral")
    other.join()
    for method in METHODS:
        warm_up(method)


def _store_and_draw(folder: Path) -> None:
    """This finds xarray's engines and the fonts, and builds the parser of mathematical labels."""
    diracbeam.save(xr.DataArray(np.eye(2), {"x1": [0, 1], "x2": [0, 1]}), folder / "map.nc")
    figure, (axes,) = drawing.wrapped_panels(1)
    drawing.draw_map(axes, xr.load_dataarray(folder / "map.nc"), "")
    drawing.save_figure(figure, folder / "map.png", folder / "map.pdf")
