"""What can be said of any beams before a pilot is traced, for the routes' first forecasts."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from diracbeam.beams.estimating.diagnostics import has_large_error
from diracbeam.beams.estimating.pilot import unseen_errors
from diracbeam.beams.estimating.samples import look_work, looks_among
from diracbeam.beams.estimating.time_step import LARGEST_STEP
from diracbeam.beams.estimating.work import fewest_terms, stepping_work, storing_work, tracing_work
from diracbeam.beams.launching.deconvolution import smoothing_error
from diracbeam.beams.launching.lattice import TOLERANCE, beam_count
from diracbeam.beams.leaving.fields import smooth_beyond
from diracbeam.beams.leaving.rays import boundary_errors
from diracbeam.beams.measuring import MOST_POINTS, mesh_work
from diracbeam.beams.value import Errors
from diracbeam.errors import InputError
from diracbeam.survey.task import Task
from diracbeam.system.cost import Work
from diracbeam.system.forecast import Forecast

SHORTEN = "use a smaller `grid`, fewer `times` or a larger `tolerance`"
_PILOT_RAYS = 1000  # with their companions, in both bands
_PLAIN_PLANNING = 2.0  # passes of a pilot
_BEAM_REACH = 10  # times √ε: how far beams stand out from the wave, in space and in momentum
_SURE_SHARE = 0.5  # of the amplitude that the survey's few particles take round a torus


def obstacle(task: Task) -> str:
    """The objection of every route that follows rays."""
    for survey in task.surveys:
        if survey.journey.obstacle:
            return (
                f"{survey.journey.obstacle}; beams need smooth fields, so use the spectral method"
            )
    return ""


def lattice_settings(task: Task) -> str:
    """That of every route but those of one lattice."""
    given = task.settings.spacing or task.settings.cutoff
    return "`spacing` and `cutoff` describe one lattice of beams" if given else ""


def judged(work: Work, errors: Errors, cause: str, remedy: str, memory: float) -> Forecast:
    """The forecast of a run with those `errors`."""
    worst = {name: float(np.max(values)) for name, values in errors.items()}
    error = float(np.linalg.norm(np.broadcast_arrays(0.0, *errors.values()), axis=0).max())
    return Forecast(work, error, cause, remedy, memory, has_large_error(worst))


def of_all_packets(task: Task, forecast_of: Callable[[Task], Forecast]) -> Forecast:
    return Forecast.of_all([forecast_of(one) for one in smooth_beyond(task).by_packet()])


def hopeful(task: Task, work: Work, planning: Work, **errors: float) -> Forecast:
    """For one packet, with the route's own `errors` beside those that no beams escape."""
    shared = {"details": task.once(_details), "cut_off": task.initial.cut_off}
    shared["wrapping"] = _SURE_SHARE * math.sqrt(task.journey.wraps)
    every = {name: np.array([size]) for name, size in (shared | errors).items()}
    return replace(judged(work + storing_work(task), every, "", "", 0.0), planning=planning)


def _details(task: Task) -> float:
    return float(unseen_errors(task, math.inf).max())


def at_the_boundary(task: Task) -> Errors:
    return task.once(boundary_errors)


def fewest_steps(task: Task) -> int:
    return task.journey.limits.capped(LARGEST_STEP).count(task.problem.times)


def pilot_work(task: Task, passes: float) -> Work:
    """Of planning by so many `passes` of a pilot."""
    looking = look_work(_PILOT_RAYS / 2) * (2 * len(looks_among(task.problem.times)))
    return (stepping_work(task, _PILOT_RAYS, fewest_steps(task), corrected=True) + looking) * passes


def least_lattice_work(task: Task, corrected: bool) -> Work:
    """Of one band's beams at about the widest spacing. Refuses means that no mesh could give."""
    spacing = task.settings.spacing or math.sqrt(task.problem.epsilon)
    beams = beam_count(task, spacing, task.settings.tolerance or TOLERANCE)
    work = tracing_work(task, beams, fewest_steps(task), corrected) + Work(terms=fewest_terms(task))
    if not task.observing:
        return work
    if (points := _mesh_points(task)) > MOST_POINTS:
        raise InputError(f"epsilon: measuring the sum of beams takes a mesh of {points:.2g} points")
    return work + mesh_work(task, points) * len(task.problem.times)


def first_order_at_best(task: Task) -> Forecast:
    """Of the paper's beams, for one packet."""
    smoothing = smoothing_error(task.initial, task.problem.epsilon)
    work = least_lattice_work(task, corrected=False)
    return hopeful(task, work, pilot_work(task, _PLAIN_PLANNING), smoothing=smoothing)


def _mesh_points(task: Task) -> float:
    """About how many hold one packet."""
    epsilon = task.problem.epsilon
    margin = _BEAM_REACH * math.sqrt(epsilon)
    sizes = np.diff(task.initial.support(TOLERANCE))[:, 0] + margin
    momenta = np.diff(task.journey.momenta.at_outputs)[:, 0]
    return float(np.prod(sizes * (np.minimum(momenta, sizes) + margin) / (math.tau * epsilon)))
