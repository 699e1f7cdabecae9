"""Choose the spacing of the launch lattice."""

import math

import numpy as np

from diracbeam.beams.estimating.samples import Samples
from diracbeam.beams.launching.lattice import beam_count
from diracbeam.survey.task import Task

_LEVEL = 1e-4  # of the amplitude's spectrum, at which its width is read
# To meet the tolerance, the beams may grow to this number or by this factor, whichever is more.
_AFFORDABLE_BEAMS = {1: 30_000, 2: 200_000, 3: 400_000}
_AFFORDABLE_FACTOR = 4


class Quadrature:
    """The error of summing over a lattice in place of integrating over launch points.

    At ζ widths from its centre a beam has the size exp(−ζ²/2) and varies with its launch point
    at the wavenumber ζ√(w/ε) + ζ²|∂M/∂q|/2. The lattice aliases it where that is 2π/spacing.
    """

    def __init__(self, task: Task, samples: Samples, shares: np.ndarray, width: float) -> None:
        self.task, self._slopes, self._shares = task, samples.hessian_slopes, shares
        amplitude = task.initial.bandwidth(_LEVEL).max() / math.sqrt(-2 * math.log(_LEVEL))
        self.wavenumber = math.sqrt(width / task.problem.epsilon + 1.5 * amplitude**2)

    def errors(self, spacing: float) -> np.ndarray:
        alias, k = 2 * math.pi / spacing, self.wavenumber
        zeta = 2 * alias / (k + np.sqrt(k**2 + 2 * alias * self._slopes))
        aliases = 2 * self.task.problem.dimension
        return np.sqrt(aliases * np.sum(self._shares * np.exp(-(zeta**2)), axis=1))

    def spacing(self, tolerance: float) -> float:
        d = self.task.problem.dimension
        spacing = 2 * math.pi / (self.wavenumber * math.sqrt(2 * math.log(5 * 2 * d / tolerance)))
        growth = _AFFORDABLE_BEAMS[d] / beam_count(self.task, spacing, tolerance)
        finest = spacing / max(growth, _AFFORDABLE_FACTOR) ** (1 / d)
        while spacing > finest and self.errors(spacing).max() > tolerance / 3:
            spacing *= 0.95
        return spacing
