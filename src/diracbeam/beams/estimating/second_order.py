"""The error of corrected beams (docs/corrections.md, The estimate)."""

import numpy as np

from diracbeam.beams.estimating.pilot import Pilot
from diracbeam.beams.estimating.quadrature import Quadrature
from diracbeam.beams.estimating.samples import Samples, trace_samples
from diracbeam.survey.stepping import Stepping
from diracbeam.survey.task import Task

# By dimension, as restarts cost more in each: how many times the figures below are accepted.
_LENIENCE = {1: 1.0, 2: 5.0, 3: 30.0}
# Beams serve while their error is below 1000ε², within these ends: at second order, then, one
# problem takes one route at every ε.
_USUAL_CONSTANT, _ACCEPTED = 1000.0, (1e-3, 0.03)


def of_second_order(task: Task, constant: float, ends: tuple[float, float]) -> float:
    problem = task.problem
    return _LENIENCE[problem.dimension] * float(np.clip(constant * problem.epsilon**2, *ends))


def accepted_error(task: Task) -> float:
    """What may be expected of corrected beams at this ε."""
    return of_second_order(task, _USUAL_CONSTANT, _ACCEPTED)


def least_error(task: Task) -> float:
    """From how the bands turn across the amplitude's own momenta."""
    return (task.problem.epsilon * task.initial.typical_wavenumber / 2) ** 2


def choose_refinement(
    pilot: Pilot, width: float, step: Stepping
) -> tuple[int, Samples, np.ndarray]:
    """Integrate the correction until that error is the lesser; also gives it, at each time."""
    (coarse,) = trace_samples(pilot, [width], step)
    for refinement in (1, 2, 4, 8):
        (fine,) = trace_samples(pilot, [width], step, 2 * refinement)
        change = np.linalg.norm(fine.corrections - coarse.corrections, axis=(1, 2))
        if change.max() <= max(second_order_errors(pilot.task, fine, width).max() / 2, 1e-6):
            break
        coarse = fine
    return refinement, fine, change


def second_order_errors(task: Task, samples: Samples, width: float) -> np.ndarray:
    """At each time. The next term is about the last one times the expansion's small parameters."""
    epsilon = task.problem.epsilon
    next_term = samples.sizes * (samples.sizes + epsilon / width * samples.hessian_slopes**2)
    initial_phase = (epsilon / width * samples.initial_hessian_slopes**2) ** 2 / 2
    squares = next_term**2 + least_error(task) ** 2 + samples.dispersion**2 + initial_phase**2
    return np.sqrt(np.sum(samples.shares * np.fmin(squares, 1), axis=1))


def quadrature_of(task: Task, samples: Samples, width: float) -> Quadrature:
    """Beams whose correction has failed already count as wrong; more of them would not help."""
    return Quadrature(task, samples, samples.shares * (samples.sizes < 1), width)
