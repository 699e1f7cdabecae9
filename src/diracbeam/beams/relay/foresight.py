"""Signs, from a few rays, that beams launched once will not last."""

import math
from dataclasses import replace

import numpy as np

from diracbeam.beams.estimating.diagnostics import HOPELESS_ERROR
from diracbeam.beams.estimating.pilot import Pilot
from diracbeam.beams.estimating.samples import trace_samples
from diracbeam.beams.estimating.second_order import second_order_errors
from diracbeam.beams.estimating.transitions import SOFTENED
from diracbeam.beams.relay.scouts import Scouts
from diracbeam.beams.relay.workload import rough_step
from diracbeam.errors import InputError
from diracbeam.survey.task import Task

WIDTHS = (1.0, 4.0, 0.25)  # that are tried, in the order of preference
_SCOUTS, _SAMPLES = 48, 32  # in each band
_LONG_TIME = 8.0  # Beyond it, beams are first tried roughly.
_LOOKS = 8  # in that trial
_ROUGHNESS = 4.0  # the most by which it overrates their error
_FINE_AMPLITUDE = 32.0  # εk², beyond which they need no trial
_RUINOUS_CROSSING = 0.04  # of the amplitude changes band: four times what is warned of
_AT_THE_POINT = 0.25  # of the probability: if so much starts where the bands touch, it has no band


def first_scouts(task: Task) -> Scouts:
    return task.once(_launched)


def _launched(task: Task) -> Scouts:
    problem = task.problem
    points, bands, shares = Pilot(task, _SCOUTS).both_bands()
    momenta = problem.momenta_at(points) + problem.epsilon * task.initial.draw(len(bands))
    state = np.ascontiguousarray(np.vstack([points, momenta, bands]))
    return Scouts(task, 0.0, state, shares / shares.sum())


def starts_clear(task: Task) -> bool:
    """Whether the wave starts with bands of its own, and not on the point where they touch."""
    fields, scouts = task.problem.fields, first_scouts(task)
    positions, momenta = np.split(scouts.state[:-1], 2)
    energies = np.linalg.norm(fields.kinetic_vector_at(positions, momenta), axis=0)
    return bool(scouts.shares @ (energies < SOFTENED * fields.softening) < _AT_THE_POINT)


def foreseen_errors(task: Task) -> dict[str, float]:
    """Of beams launched once, where they may be too far off even to plan; otherwise none."""
    return task.once(_foreseen_errors)


def _foreseen_errors(task: Task) -> dict[str, float]:
    problem = task.problem
    if problem.epsilon * task.initial.typical_wavenumber**2 > _FINE_AMPLITUDE:
        return {"smoothing": 1.0}
    if not problem.fields.heavy and (
        not starts_clear(task) or first_scouts(task).crossing(_RUINOUS_CROSSING).force
    ):
        return {"transitions": HOPELESS_ERROR}
    if problem.times[-1] > _LONG_TIME:
        reach, error = direct_reach(task, HOPELESS_ERROR)
        return {"spreading": 1.0 if reach < problem.times[-1] else error / _ROUGHNESS}
    return {}


def direct_reach(task: Task, allowed: float) -> tuple[float, float]:
    """The time up to which such beams stay within the `allowed` error; and their error then."""
    last, step, (survey,) = task.problem.times[-1], rough_step(task), task.surveys
    for stop in last / 2.0 ** np.arange(max(math.ceil(math.log2(last / _LONG_TIME)), 0), -1, -1):
        times = tuple(np.linspace(0, stop, _LOOKS + 1)[1:].tolist())
        problem = replace(survey.problem, times=times)
        short = replace(task, problem=problem, surveys=(survey._replace(problem=problem),))
        try:
            by_width = trace_samples(Pilot(short, _SAMPLES), list(WIDTHS), step)
        except InputError:  # Some beams became singular.
            return stop / 2 * (stop > _LONG_TIME), allowed
        pairs = zip(by_width, WIDTHS, strict=True)
        errors = np.min([second_order_errors(short, *pair) for pair in pairs], axis=0)
        if errors.max() > allowed:
            return (0.0, *times)[int(np.argmax(errors > allowed))], allowed
    return last, float(errors.max())
