"""The pilot: a few launch points that stand for all, on which a solve is tried beforehand."""

import math

import numpy as np

from diracbeam.beams.value import Beams
from diracbeam.errors import InputError
from diracbeam.fourier.mesh import cell_volume
from diracbeam.physics.dirac import BANDS
from diracbeam.survey.task import Task

_SAMPLES = (192, 768, 3072)  # The first gives a mean square to a tenth; fine detail takes more.
_UNSEEN_ERROR = 1e-5  # the finest automatic tolerance, below which more samples are wasted
_RUINOUS_ERROR = 0.1


class Pilot:
    """`points` (axis, sample), and `volumes` (sample) that turn |u|² into shares of the whole."""

    def __init__(self, task: Task, count: int | None = None) -> None:
        self.task, self.problem = task, task.problem
        initial, count = task.initial, count or _enough_samples(task)
        # Errors sit on the flanks and at the zeros of the amplitude as well as on its peak.
        steps = [axis.step for axis in initial.probe]
        slope = np.reshape(np.gradient(initial.magnitude, *steps), (-1, *initial.magnitude.shape))
        steepness = np.linalg.norm(slope, axis=0) / max(initial.typical_wavenumber, 1e-30)
        self.points, volumes = initial.sample(initial.magnitude + steepness, count)
        densities = np.sum(np.abs(self.problem.amplitude_at(self.points)) ** 2, axis=0)
        self.volumes = volumes / np.sum(volumes * densities)

    def both_bands(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The samples once for each band: their points, bands and shares of the probability."""
        own = np.hstack([self.problem.band_amplitude(self.points, band) for band in BANDS])
        shares = np.sum(np.abs(own) ** 2, axis=0) * np.tile(self.volumes, 2)
        admixture = self.task.initial.band_admixture(self.problem.epsilon)
        shares += min(admixture**2, 1) * np.roll(shares, len(shares) // 2)
        return np.tile(self.points, 2), np.repeat(BANDS, self.points.shape[1]), shares


def unseen_errors(task: Task, samples: float) -> np.ndarray:
    """At each time, from details finer than a beam or than the gaps between so many samples."""
    problem, initial, journey = task.problem, task.initial, task.journey
    # The samples lie where the amplitude is over about a tenth of its peak.
    volume = np.count_nonzero(initial.magnitude > initial.peak / 10) * cell_volume(initial.probe)
    lengths = math.sqrt(problem.epsilon), (volume / samples) ** (1 / problem.dimension)
    errors = journey.fields.unseen_error(problem.times, *lengths)
    return np.minimum(errors + journey.phase.unseen_error([1.0], *lengths), 1.0)


def _enough_samples(task: Task) -> int:
    """The fewest that meet the details which beams can follow."""
    least = unseen_errors(task, math.inf).max()
    enough = (n for n in _SAMPLES if unseen_errors(task, n).max() <= 2 * least + _UNSEEN_ERROR)
    return next(enough, _SAMPLES[-1])


def require_sound(task: Task, beams: Beams, time: float) -> None:
    if beams.definite.all():
        return
    cause = (
        "a formula has detail that is too fine for beams; use the spectral method"
        if unseen_errors(task, math.inf).max() > _RUINOUS_ERROR
        else "a formula is not smooth where they go, the time step is too large, or rays diverge "
        "too fast for so long a time"
    )
    raise InputError(
        f"{task.problem.fields.potentials.key} or initial.phase: some beams became singular "
        f"by t = {task.problem.scale.time(time):g}; {cause}"
    )
