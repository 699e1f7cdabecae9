"""The range (axis, low and high) of the wavenumbers that each rung holds."""

import math

import numpy as np

from diracbeam.fourier.mesh import Mesh
from diracbeam.physics.field import POSITION
from diracbeam.spectral.mesh import rays_momenta
from diracbeam.spectral.motion import Motion
from diracbeam.spectral.room import OUTWARDS, hull, widened
from diracbeam.spectral.scattering import from_rest, scattering_of
from diracbeam.survey.jumps import scattered_momenta
from diracbeam.survey.task import Task
from diracbeam.symbolic.graph import ordered

# Times the tolerance: the probability that `scattering` puts at stake beyond a mesh. That is a
# cautious bound. The first mesh is coarser at a jump, as three rungs are compared there.
_FIRST_STAKE, _FIRST_STAKE_AT_JUMPS = 10.0, 300.0
_LAST_STAKE_AT_JUMPS = 2.0  # for a forecast; measured
# Likewise the probability in the rim of the spectrum: if an axis needs more modes; and if it may.
_CROWDED, _OCCUPIED = 1 / 30, 1 / 300
_SPARE_MODES = 2  # at each end of the first spectrum
LEAST_RATIO = 1.3  # by which the modes of an axis that needs them increase
_CHECKING_RATIO = 1.15  # likewise for the others, whose error falls exponentially


class Wavenumbers:
    """For the wave in `box`, down to `level` of its peak."""

    def __init__(
        self, task: Task, box: np.ndarray, motion: Motion, level: float, tolerance: float
    ) -> None:
        self._task, self._box, self._tolerance, problem = task, box, tolerance, task.problem
        self.of_rays = rays_momenta(task, level, box) / problem.epsilon
        self._scattering = scattering_of(task, box, motion)
        self.jumps = self._scattering.jumps  # along which axes the wave meets one
        used = ordered(problem.fields.potentials.components)
        self.varying = np.array([x in used for x in POSITION[: problem.dimension]])

    def _holding(self, stake: float) -> np.ndarray:
        rays, leaps = self.of_rays, self._scattering.leaps(stake * self._tolerance)
        # The tails of the rays' momenta hold too little for their own leaps to matter.
        inner = np.where(self.jumps[:, None], 0, widened(rays, -1 / 4))
        held = hull(rays, inner + np.outer(leaps, OUTWARDS))
        slowest, rest = from_rest(self._task, self._box, rays)
        reflected = (slowest > 0) & (slowest < self._scattering.leaps(self._tolerance))
        return np.where(reflected[:, None], hull(held, 2 * rest[:, None] - rays[:, ::-1]), held)

    def first(self) -> np.ndarray:
        rough = self._holding(_FIRST_STAKE_AT_JUMPS)
        for packet, initial, journey in self._task.surveys:
            if journey.obstacle:
                rough = hull(rough, scattered_momenta(packet, initial) / packet.epsilon)
        held = np.where(self.jumps[:, None], rough, self._holding(_FIRST_STAKE))
        spare = _SPARE_MODES * self.varying
        return held + spare[:, None] * math.tau / np.diff(self._box) * OUTWARDS

    def wanting(self, crowded: np.ndarray) -> np.ndarray:
        """The axes whose error falls slowly, or has yet to."""
        return self.jumps | (crowded > _CROWDED * self._tolerance)

    def after(
        self, asked: np.ndarray, mesh: Mesh, crowded: np.ndarray, ratio: float, first: bool
    ) -> np.ndarray:
        """Those `asked` gave that `mesh`, which may have been the `first`."""
        wanting = self.wanting(crowded)
        checked = self.varying & (first or not self.jumps.any())
        checked |= crowded > _OCCUPIED * self._tolerance
        ratios = np.where(wanting, ratio, _CHECKING_RATIO)[:, None]
        held = np.where((wanting | checked)[:, None], widened(mesh.bounds, (ratios - 1) / 2), asked)
        # Two meshes that both lacked a smooth field's reflection would agree.
        return np.where(self.jumps[:, None], held, hull(held, self._holding(1)))

    def growth(self, first: Mesh) -> np.ndarray:
        """By axis, the likely ratio of the last mesh to that one."""
        stake = _LAST_STAKE_AT_JUMPS if self.jumps.any() else 1
        wanted = np.diff(self._holding(stake))[:, 0] / np.diff(first.bounds)[:, 0]
        least = np.where(self.jumps, LEAST_RATIO**2, LEAST_RATIO * _CHECKING_RATIO)
        growth = np.maximum(wanted, np.where(self.varying, least, 1))
        return growth * (LEAST_RATIO if self.jumps.sum() > 1 else 1)  # Corners cost one more rung.
