"""The beams themselves, as a Dataset."""

from typing import Any

import numpy as np
import xarray as xr

from diracbeam.analysis.continuation import inheritance_of
from diracbeam.beams.estimating.pilot import require_sound
from diracbeam.beams.value import Beams, Wave
from diracbeam.errors import InputError
from diracbeam.planning.methods import DEFAULT_METHOD, METHODS, method_named
from diracbeam.planning.settings import check_settings
from diracbeam.problem.model import Problem, require_problem
from diracbeam.problem.units import Scale
from diracbeam.results.solution import provenance, with_units
from diracbeam.solver import surveyed
from diracbeam.survey.legs import component_signs, in_users_units
from diracbeam.system.workers import open_workers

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
    inheritance_of(problem)  # It refuses a stored wave that is no start.
    with open_workers(threads) as workers:
        groups = []
        for task in surveyed(problem, checked, workers, tracing=True):
            runs, scale = chosen.plan(task).runs(), task.problem.scale
            made = zip(*(map(_as_beams, run.beams) for run in runs), strict=True)
            leg = [Beams.join(now) for now in made]
            for beams, time in zip(leg, task.problem.times, strict=True):
                require_sound(task.by_packet()[0], beams, time)
            groups += [_for_user(beams, scale) for beams in leg[:: int(scale.sign)]]
    variables = {}
    for name, (field, part, dims) in _VARIABLES.items():
        shape = getattr(groups[0], field).shape[1:]
        values = np.full((len(groups), max(map(len, groups)), *shape), np.nan)
        for row, beams in zip(values, groups, strict=True):
            row[: len(beams)] = part(getattr(beams, field))
        variables[name] = (("time", "beam", *dims), values)
    axes = [f"x{n + 1}" for n in range(problem.dimension)]
    coords = {"time": list(problem.times), "axis": axes, "second_axis": axes}
    attributes = provenance(problem, method, in_users_units(runs[0].settings, scale))
    components = {"component": np.arange(problem.components) + 1}
    return with_units(xr.Dataset(variables, coords | components, attributes), problem.units)


def _as_beams(made: Beams | Wave) -> Beams:
    if (beams := made if isinstance(made, Beams) else made.as_beams()) is None:
        raise InputError("epsilon: the beams are too many to list; use a larger epsilon")
    return beams


def _for_user(beams: Beams, scale: Scale) -> Beams:
    return Beams(
        beams.centres * scale.length,
        beams.momenta * scale.energy,
        beams.actions * scale.energy * scale.length,
        beams.hessians * scale.energy / scale.length,
        beams.amplitudes * component_signs(beams.amplitudes.shape[1], scale),
        beams.weights,
        beams.bands * scale.sign,
    )
