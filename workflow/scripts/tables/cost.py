"""Time and memory against ε: the runs, their exponents, and where beams overtake the grid."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from diracbeam.study import METHODS
from workflow.scripts.job import Job
from workflow.scripts.orders import fitted_order
from workflow.scripts.stored import inverse
from workflow.scripts.tables.writing import write_table

_FITTED_RUNS = 3
_SERIES = ["dimension", "grid_axes", "method", "study"]
_MEASURES = [
    "solve_seconds",
    "tracing_seconds",
    "summing_seconds",
    "added_megabytes",
    "point_steps",
    "beam_points",
]
_RUNS = (
    "Each solve ran alone on every core. Tracing includes planning. Added megabytes are the peak "
    "beyond an idle process. Point steps are beams, or mesh points, times time steps. Beam points "
    "are the terms of the summation, on a grid that resolves the phase; it is a slice where it has "
    "fewer axes than the problem."
)
_EXPONENTS = (
    f"The power of 1/ε, fitted to the {_FITTED_RUNS} smallest ε. The paper counts point "
    "steps; it states 2 and 4 in 3D, and the same count gives the other dimensions."
)
_CROSSOVER = (
    "The 1/ε beyond which beams take less time than the paper's spectral scheme, interpolated "
    "between runs. The two are not equally accurate."
)


def main(job: Job) -> None:
    runs = pd.concat([_runs(xr.load_dataset(path)) for path in job.inputs["rates"]])
    whole = runs[runs["grid_axes"] == runs["dimension"]]
    exponents = pd.DataFrame(_exponents(runs)).dropna(subset="solve_seconds")
    crossovers = pd.DataFrame(_crossovers(whole), columns=["dimension", "method", "beams_win"])
    write_table(job.outputs["runs"], runs, _RUNS)
    write_table(job.outputs["exponents"], exponents, _EXPONENTS)
    write_table(job.outputs["crossover"], crossovers, _CROSSOVER)


def _runs(study: xr.Dataset) -> pd.DataFrame:
    frame = study.drop_dims(["time", "norm"], errors="ignore").to_dataframe(["method", "epsilon"])
    frame = frame.reset_index().assign(
        study=study.attrs["name"],
        inverse_epsilon=lambda runs: inverse(runs["epsilon"]),
        added_megabytes=lambda runs: runs["peak_megabytes"] - runs["idle_megabytes"],
        point_steps=lambda runs: runs["beams"].fillna(runs["mesh_points"]) * runs["steps"],
    )
    return frame[[*_SERIES, "inverse_epsilon", *_MEASURES, "peak_megabytes", "route"]]


def _exponents(runs: pd.DataFrame) -> Iterator[dict]:
    for (dimension, axes, method, study), series in runs.groupby(_SERIES):
        last = series.nlargest(_FITTED_RUNS, "inverse_epsilon")
        paper = (dimension + 1) / (2 if METHODS[str(method)].has_beams else 1)
        fitted = {name: fitted_order(last["inverse_epsilon"], last[name]) for name in _MEASURES}
        fitted["from_inverse_epsilon"] = last["inverse_epsilon"].min()
        fitted["to_inverse_epsilon"] = last["inverse_epsilon"].max()
        yield dict(
            zip(_SERIES, (dimension, axes, method, study), strict=True), paper=paper, **fitted
        )


def _crossovers(runs: pd.DataFrame) -> Iterator[tuple]:
    has_beams = runs["method"].map(lambda name: METHODS[name].has_beams)
    grids = runs[~has_beams]
    for (dimension, method), beams in runs[has_beams].groupby(["dimension", "method"]):
        grid = grids[grids["dimension"] == dimension]
        if len(grid):
            yield dimension, method, _crossover(beams, grid)


def _crossover(beams: pd.DataFrame, grid: pd.DataFrame) -> str:
    own, other = (
        np.log(runs.sort_values("inverse_epsilon")[["inverse_epsilon", "solve_seconds"]].values.T)
        for runs in (beams, grid)
    )
    shared = np.linspace(max(own[0, 0], other[0, 0]), min(own[0, -1], other[0, -1]), 200)
    slower = shared[np.interp(shared, *own) > np.interp(shared, *other)]
    if len(slower) == 0:
        return f"already at {math.exp(shared[0]):.0f}"
    return f"{'not yet at' if slower[-1] == shared[-1] else 'beyond'} {math.exp(slower[-1]):.0f}"
