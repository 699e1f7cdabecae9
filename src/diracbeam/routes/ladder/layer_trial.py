"""Try the layer on a low rung, where runs are cheap, and make it as thick as it must be.

Particles foresee what it returns only roughly: a jump or a lattice may make the wave slow, and a
force may turn it round. Runs on the same points with other layers show it.
"""

import numpy as np

from diracbeam.routes.ladder.distance import distance
from diracbeam.routes.ladder.running import Run
from diracbeam.spectral.ladder.rungs import Ladder

_ALLOWED = 1 / 3  # of the tolerance, for each axis
# Times the tolerance: the probability in the rim of the spectrum on a rung that can try a layer.
# About a tenth of that comes back from any layer.
_RESOLVED = 2.0
_MOST_DOUBLINGS = 3  # The layer is then as thick as the domain is long.


def can_try_the_layer(ladder: Ladder, run: Run) -> bool:
    return bool(run.signs.crowded.sum() < _RESOLVED * ladder.tolerance)


def try_the_layer(ladder: Ladder, run: Run) -> Run:
    """Gives the `ladder` the layer that serves, and its error; returns the run that has it."""
    axes = [axis for axis in ladder.leaving_axes(run.signs) if axis not in ladder.tried_axes]
    if not axes:
        return run
    errors = [ladder.tried_error]
    for axis in axes:
        run, error = _thickened(ladder, run, axis)
        errors.append(error)
    if other := ladder.with_other_reaches(run.rung, axes):
        errors.append(distance(ladder, run.signs, run.probed(), Run(ladder, other).probed()))
    ladder.keep_layer(run.rung, axes, float(np.linalg.norm(errors)))
    return run


def _thickened(ladder: Ladder, run: Run, axis: int) -> tuple[Run, float]:
    """The first that a thicker one bears out; or else the last that was much the better."""
    best = run, np.inf
    for _ in range(_MOST_DOUBLINGS + 1):
        thicker = Run(ladder, ladder.with_a_thicker_layer(run.rung, axis))
        gap = distance(ladder, run.signs, run.probed(), thicker.probed())
        if gap < _ALLOWED * ladder.tolerance:
            return run, gap
        best, run = (run, gap) if gap < best[1] / 2 else best, thicker
    return best
