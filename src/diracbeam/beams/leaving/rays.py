"""Rays know nothing of the boundary. Take out those that come back, and count what that misses."""

import math

import numpy as np

from diracbeam.beams.leaving.particles import Excursions, particles_of
from diracbeam.beams.value import Beams, Errors
from diracbeam.survey.task import Task

_PARTICLES, _WIDENING = 2048, 2.0


def returning(task: Task) -> bool:
    """Whether part of any packet leaves an open domain and then turns back."""
    return task.problem.open and any(survey.journey.returns for survey in task.surveys)


def without_returned(task: Task, beams: Beams, time: float) -> Beams:
    """A beam that has left and is still on its way out stays, as its tail is yet inside."""
    if not (returning(task) and len(beams)):
        return beams
    state = np.vstack([beams.centres.T, beams.momenta.T, beams.bands])
    past = Excursions(task, state, time).advance(0.0)
    return beams[~np.any(past.turned > 0, axis=0)]


def boundary_errors(task: Task) -> Errors:
    """For one packet: from what should go round a torus, and what turns on an open face."""
    problem, wraps = task.problem, task.journey.wraps > 0
    if not (wraps or returning(task)):
        return {}
    state, shares = particles_of(task, _PARTICLES, _WIDENING)
    excursions, affected = Excursions(task, state), []
    seams = [face.axis in problem.periodic_axes for face in problem.faces]
    for time in problem.times:
        excursions.advance(time)
        if wraps:
            met = excursions.deepest[seams] > 0
        else:  # A beam is kept or dropped whole.
            met = np.abs(excursions.turned) < math.sqrt(problem.epsilon)
        affected.append(shares @ met.any(axis=0))
    return {"wrapping" if wraps else "turning": np.sqrt(affected)}
