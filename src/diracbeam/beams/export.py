"""The beams themselves, as a Dataset."""

import numpy as np
import xarray as xr

from diracbeam.beams.estimating.pilot import require_sound
from diracbeam.beams.running import BeamPlan
from diracbeam.beams.value import Beams, Wave
from diracbeam.errors import InputError
from diracbeam.problem.model import Problem
from diracbeam.problem.units import Scale
from diracbeam.survey.legs import component_signs, in_users_units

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


def listed_beams(plan: BeamPlan) -> tuple[list[Beams], dict[str, object]]:
    """A leg's beams at each time, and the settings used; in the user's units and order of time."""
    runs, task, scale = plan.runs(), plan.task, plan.task.problem.scale
    made = zip(*(map(_as_beams, run.beams) for run in runs), strict=True)
    leg = [Beams.join(now) for now in made]
    for beams, time in zip(leg, task.problem.times, strict=True):
        require_sound(task.by_packet()[0], beams, time)
    in_order = [_for_user(beams, scale) for beams in leg[:: int(scale.sign)]]
    return in_order, in_users_units(dict(runs[0].settings), scale)


def beams_dataset(groups: list[Beams], problem: Problem) -> xr.Dataset:
    variables = {}
    for name, (field, part, dims) in _VARIABLES.items():
        shape = getattr(groups[0], field).shape[1:]
        values = np.full((len(groups), max(map(len, groups)), *shape), np.nan)
        for row, beams in zip(values, groups, strict=True):
            row[: len(beams)] = part(getattr(beams, field))
        variables[name] = (("time", "beam", *dims), values)
    axes = [f"x{n + 1}" for n in range(problem.dimension)]
    coords = {"time": list(problem.times), "axis": axes, "second_axis": axes}
    components = {"component": np.arange(problem.components) + 1}
    return xr.Dataset(variables, coords | components)


def _as_beams(made: Beams | Wave) -> Beams:
    if (beams := made if isinstance(made, Beams) else made.as_beams()) is None:
        raise InputError("epsilon: the beams are too many to list; use a larger epsilon")
    return beams


def _for_user(beams: Beams, scale: Scale) -> Beams:
    lengths, action = scale.lengths(beams.centres.shape[1]), scale.energy * scale.length
    return Beams(
        beams.centres * lengths,
        beams.momenta * action / lengths,
        beams.actions * action,
        beams.hessians * action / np.outer(lengths, lengths),
        beams.amplitudes * component_signs(beams.amplitudes.shape[1], scale),
        beams.weights,
        beams.bands * scale.sign,
    )
