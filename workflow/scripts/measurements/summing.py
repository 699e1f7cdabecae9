"""Sum beams that a measurement made itself.

A sweep plans once and varies the plan, as planning costs more than solving a small problem does.
"""

import numpy as np

from diracbeam.beams.summation.tiles import add_beams, window_depths
from diracbeam.beams.value import BeamRun, Beams
from diracbeam.fourier.mesh import grid_shape
from diracbeam.survey.task import Task


def last_beams(run: BeamRun) -> Beams:
    *_, beams = run.beams
    assert isinstance(beams, Beams)
    return beams


def summed(task: Task, run: BeamRun, beams: Beams) -> np.ndarray:
    """The wave (real and imaginary part, component, x1, …) of some `beams` of a `run`."""
    wave = np.zeros((2, task.problem.components, *grid_shape(task.grid)))
    depths = window_depths(beams, run.tolerance, run.peak_strength)
    add_beams(beams, task.grid, task.problem.epsilon, depths, wave, task.workers)
    return wave


def distance(wave: np.ndarray, target: np.ndarray) -> float:
    """Relative, in L²."""
    return float(np.linalg.norm(wave - target) / np.linalg.norm(target))
