"""Estimate the error of the paper's beams, and that of any beams beyond their expansion in ε."""

import numpy as np

from diracbeam.beams.estimating.pilot import Pilot, unseen_errors
from diracbeam.beams.estimating.samples import Samples
from diracbeam.beams.estimating.time_step import rounding_errors
from diracbeam.beams.estimating.transitions import transition_errors
from diracbeam.beams.launching.deconvolution import smoothing_error
from diracbeam.beams.value import Errors
from diracbeam.survey.stepping import Stepping
from diracbeam.survey.task import Task


def first_order_errors(task: Task, samples: Samples) -> Errors:
    """The error of the paper's beams is their distance from the corrected ones."""
    failed = samples.shares * np.minimum(samples.sizes**4, 1)
    misses = np.sum(np.abs(samples.corrections) ** 2, axis=2)
    misses += samples.shares * np.fmin(samples.dispersion**2, 1)
    spreading = np.sqrt(np.sum(np.fmax(np.fmin(misses, 1), failed), axis=1))
    smoothing = smoothing_error(task.initial, task.problem.epsilon)
    return {"smoothing": np.full_like(spreading, smoothing), "spreading": spreading}


def errors_beyond_beams(pilot: Pilot, stepping: Stepping) -> Errors:
    """From what no order of the expansion holds (docs/limits.md)."""
    return {
        "details": unseen_errors(pilot.task, pilot.points.shape[1]),
        **transition_errors(pilot, stepping),
        "rounding": rounding_errors(pilot, stepping),
    }
