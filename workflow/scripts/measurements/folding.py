"""The level set function of a 1D problem, the beams on its zero set, and the density."""

import numpy as np
import xarray as xr

import diracbeam
from diracbeam.study import level_set
from workflow.scripts.job import Job

_POINTS = 240
_STEP = 0.02  # of time, which is fine enough for a picture


def main(job: Job) -> None:
    problem = job.problem(epsilon=job.spec["epsilons"][-1])
    beams = diracbeam.trace_beams(problem, "eulerian", threads=job.threads).isel(axis=0, drop=True)
    sizes = (beams["amplitude_real"] ** 2 + beams["amplitude_imag"] ** 2).sum("component")
    band = float(np.sign((sizes * beams["band"]).sum())) or 1.0
    shown = beams[["centre", "momentum"]].where(beams["band"] == band)
    y, xi = (_window(shown[name]) for name in ("centre", "momentum"))
    points = np.stack(np.meshgrid(y, xi, indexing="ij"), axis=-1).reshape(-1, 2)
    levels = [level_set(problem, band, time, _STEP, points) for time in problem.times]
    shown["level_set"] = ("time", "y", "xi"), np.reshape(levels, (-1, _POINTS, _POINTS))
    for name in ("reference", "eulerian"):
        shown[name] = diracbeam.open_solution(job.input(name))["density"]
    diracbeam.save(shown.assign_coords(y=y, xi=xi), job.output("measurement"))


def _window(values: xr.DataArray) -> np.ndarray:
    low, high = float(values.min()), float(values.max())
    margin = 0.15 * (high - low) + 1e-3
    return np.linspace(low - margin, high + margin, _POINTS)
