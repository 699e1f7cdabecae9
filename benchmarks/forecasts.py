"""The rates of `system/cost.py`: forecasts against runs, on everyday problems and the gallery."""

import json
import warnings
from collections.abc import Callable, Iterator
from functools import partial

import xarray as xr

import diracbeam
from benchmarks.everyday import CASES, observed
from benchmarks.timing import Row
from diracbeam import gallery

_NOTICED = 0.2  # seconds: of a run or its forecast
_LONG_PLANNING = 0.5


def _of_the_gallery(run: Callable[..., xr.Dataset], name: str) -> xr.Dataset:
    return run(diracbeam.load_problem(gallery.path(name), sweep={}), "auto", threads=1)


def rows() -> Iterator[Row]:
    warnings.simplefilter("ignore", diracbeam.TrustWarning)
    suites = {
        "everyday problems": {name: partial(observed, name) for name in CASES},
        "the gallery": {
            name: partial(_of_the_gallery, diracbeam.observe, name) for name in gallery.NAMES
        },
    }
    for name in ("laser", "charge", "box"):  # Kernels are loaded on first use.
        observed(name)
    for suite, runs in suites.items():
        ratios, planning = {}, {}
        for name, run in runs.items():
            facts = run().attrs
            planned, forecast = facts["planning_seconds"], facts["forecast_seconds"]
            ran, route = facts["solve_seconds"] - planned, json.loads(facts["settings"])["route"]
            if max(ran, forecast) > _NOTICED:
                ratios[f"{name} ({route})"] = ran / forecast
            planning[name] = planned, planned / ran
        low, high = (pick(ratios, key=ratios.__getitem__) for pick in (min, max))
        detail = (
            f"{len(ratios)} runs, from {ratios[low]:.2f} for {low} to {ratios[high]:.2f} for {high}"
        )
        worst = max(ratios[high], 1 / ratios[low])
        yield Row(f"{suite}: the factor between a run and its forecast", worst, "at most 3", detail)
        long = [share for seconds, share in planning.values() if seconds > _LONG_PLANNING]
        slowest = max(planning, key=planning.__getitem__)
        what = f"{suite}: planning over the run, where it takes over {_LONG_PLANNING} s"
        yield Row(
            what,
            max(long, default=0),
            "at most 0.2",
            f"{planning[slowest][0]:.2f} s at most, for {slowest}",
        )
