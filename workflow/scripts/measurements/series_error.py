"""A series against a plain solver's, by the meaning that `tolerance` has for `observe`."""

import re
from typing import NamedTuple

import numpy as np
import xarray as xr

from workflow.scripts.measurements.everyday_problems import Everyday
from workflow.scripts.measurements.plain_problem import PlainProblem
from workflow.scripts.measurements.plain_series import Expansion, Layout, Series

_MEANS = ("mean_position", "mean_momentum", "energy", "spin", "band_population")
_FINER, _WIDER = 1.35, 1.15  # each run's wavenumbers and margin, over the last one's
_FINER_IF_STILL = 1.05  # along an axis on which no field depends
_FIELDS = ("electric_potential", "vector_potential", "mass")
_SUBSTANTIAL = 0.1
_SETTLED = 0.2  # of the tolerance: a reference that changes by less is final
_MOST_WORK = 8e8  # in one run, which is then about half a minute


class Reference(NamedTuple):
    series: Series
    change: float  # from the run before it, on a coarser mesh with a thinner margin
    shape: tuple[int, ...]


def sums_of(observed: xr.Dataset) -> Series:
    """As the plain solver gives them: over the initial probability, not over what is left."""
    left = observed["probability"] / observed.attrs["initial_probability"]
    sums = {name: (left * observed[name].fillna(0)).values for name in _MEANS}
    return sums | {
        "probability": left.values,
        "region_probability": observed["region_probability"].values,
    }


def series_errors(found: Series, right: Series, domain: np.ndarray) -> dict[str, float]:
    """The largest of each variable. A mean's counts less where little of the wave is left."""
    left = np.maximum(right["probability"], 1e-12)

    def means(series: Series, name: str) -> np.ndarray:
        return (series[name].T / np.maximum(series["probability"], 1e-12)).T

    places = means(right, "mean_position")[left > 0.5]
    way = np.linalg.norm(np.diff(places, axis=0), axis=1).sum()
    scales = {
        "mean_position": np.maximum(np.ptp(domain, axis=1) / 2, way),
        "mean_momentum": np.sqrt(right["square_momentum"].max()),
        "energy": np.sqrt(right["square_energy"].max()),
    }
    errors = {name: found[name] - right[name] for name in ("probability", "region_probability")}
    for name in _MEANS:
        if not np.isnan(right[name]).any():
            errors[name] = ((means(found, name) - means(right, name)) / scales.get(name, 1)).T
            errors[name] *= np.minimum(left / _SUBSTANTIAL, 1)
    return {name: float(np.abs(error).max()) for name, error in errors.items()}


def plain_reference(drawn: Everyday) -> Reference:
    """Runs on finer and finer meshes, until the series settles or the next is too dear."""
    problem, layout, times = PlainProblem(drawn.keys), drawn.layout, drawn.keys["times"]
    reference = Reference(Expansion(problem, layout).series(times), np.inf, ())
    formulas = str([drawn.keys.get(key) for key in _FIELDS])
    varying = [re.search(rf"\b{x}\b", formulas) or "magnetic_field" in drawn.keys for x in "xy"]
    finer = np.where(np.array(varying, bool), _FINER, _FINER_IF_STILL)[: len(problem.domain)]
    while reference.change > _SETTLED * drawn.tolerance:
        layout = Layout(tuple(finer * layout.wavenumbers), _WIDER * layout.margin)
        expansion = Expansion(problem, layout)
        if reference.shape and expansion.work(times[-1]) > _MOST_WORK:
            break
        series = expansion.series(times)
        change = max(series_errors(reference.series, series, problem.domain).values())
        reference = Reference(series, change, expansion.box.shape)
    return reference
