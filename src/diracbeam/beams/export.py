"""The beams themselves, as a Dataset."""

from typing import Any

import numpy as np
import xarray as xr

from diracbeam.beams.estimating.pilot import require_sound
from diracbeam.errors import InputError
from diracbeam.methods import DEFAULT_METHOD, METHODS, method_named
from diracbeam.problem.model import Problem, require_problem
from diracbeam.resources import open_workers
from diracbeam.settings import check_settings
from diracbeam.solution import provenance
from diracbeam.survey.task import prepare

# Each variable: the field of `Beams` it comes from, the part taken, and its further dimensions.
_VARIABLES = {
    "centre": ("centres", np.real, ("axis",)),
    "momentum": ("momenta", np.real, ("axis",)),
    "action": ("actions", np.real, ()),
    "hessian_real": ("hessians", np.real, ("axis", "second_axis")),
    "hessian_imag": ("hessians", np.imag, ("axis", "second_axis")),
    "amplitude_real": ("amplitudes", np.real, ("component",)),
    "amplitude_imag": ("amplitudes", np.imag, ("component",)),
    "weight": ("weights", np.real, ()),
    "band": ("bands", np.real, ()),
}


def trace_beams(
    problem: Problem, method: str = DEFAULT_METHOD, *, threads: int | None = None, **settings: Any
) -> xr.Dataset:
    """The beams that `solve` would sum with these arguments, by time and beam.

    `centre` over time gives the rays. Eulerian beams are found afresh at each time: they follow no
    rays, and NaN pads their number.

    >>> trace_beams(problem)["centre"].dims
    ('time', 'beam', 'axis')
    """
    require_problem(problem)
    chosen = method_named(method)
    checked = check_settings(chosen, settings)
    if not chosen.has_beams:
        others = ", ".join(name for name, other in METHODS.items() if other.has_beams)
        raise InputError(f"method: {method} has no beams; use {others}")
    with open_workers(threads) as workers:
        task = prepare(problem, checked, workers)
        run = chosen.code.make_beams(task, chosen.code.plan(task))
        groups = list(run.beams)
    for beams, time in zip(groups, problem.times, strict=True):
        require_sound(task, beams, time)
    variables = {}
    for name, (field, part, dims) in _VARIABLES.items():
        shape = getattr(groups[0], field).shape[1:]
        values = np.full((len(groups), max(map(len, groups)), *shape), np.nan)
        for row, beams in zip(values, groups, strict=True):
            row[: len(beams)] = part(getattr(beams, field))
        variables[name] = (("time", "beam", *dims), values)
    axes = [f"x{n + 1}" for n in range(problem.dimension)]
    coords = {"time": list(problem.times), "axis": axes, "second_axis": axes}
    attributes = provenance(problem.text, problem.epsilon, method, run.settings)
    return xr.Dataset(variables, coords | {"component": [1, 2, 3, 4]}, attributes)
