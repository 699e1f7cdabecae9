"""The finest scales of the fields and of the initial phase, as far as the wave meets them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from diracbeam.physics.field import Field
from diracbeam.survey.stepping import Stepping
from diracbeam.survey.whereabouts import Whereabouts
from diracbeam.symbolic.details import RESOLVED, Boxes, Details


@dataclass(frozen=True)
class Scales:
    """Details of potentials, which turn the wave's phase by their height × their duration / ε."""

    details: Details
    whereabouts: Whereabouts
    epsilon: float

    @staticmethod
    def find(
        field: Field, whereabouts: Whereabouts, epsilon: float, level: float, gentle: np.ndarray
    ) -> "Scales":
        """Those finer than `gentle` that could change the wave by `level` of its norm."""
        slabs = whereabouts.slabs
        duration = max(slabs.sizes[-1].sum(), 1e-300)

        def negligible(boxes: Boxes) -> np.ndarray:
            with np.errstate(divide="ignore", over="ignore"):
                return level * epsilon / (duration * np.sqrt(whereabouts.around(boxes)[0]))

        return Scales(field.details(slabs, negligible, gentle), whereabouts, epsilon)

    @property
    def wavenumbers(self) -> np.ndarray:
        """The largest along each axis of space."""
        return self.details.finest()[:-1]

    def stepping(self, speeds: np.ndarray | None = None) -> Stepping:
        """Steps that pass over no detail, at rest or at the `speeds` of each slab."""
        details = self.details[~self.details.singular]
        rates = details.wavenumbers[-1]
        if speeds is not None:
            rates = rates + speeds[details.origin] * np.linalg.norm(
                details.wavenumbers[:-1], axis=0
            )
        met = details[rates > 0]
        limits = Stepping.below(met.low[-1], met.high[-1], RESOLVED / rates[rates > 0])
        return limits.until(self.whereabouts.slabs.high[-1, -1])

    def unseen_error(self, times: Sequence[float], width: float, gap: float) -> np.ndarray:
        """What details do to beams of `width`, if sample rays `gap` apart may pass them by.

        It is ∫‖rψ‖dt/ε, with r the misfit of a beam's quadratic model of the potential: (kσ)⁴/8 of
        a detail's height while that is small, and the size of the model itself, (kσ)², after.
        """
        wavenumbers = np.linalg.norm(self.details.wavenumbers[:-1], axis=0)
        unseen = wavenumbers * max(width, gap) > 2 * RESOLVED
        details, squares = self.details[unseen], np.minimum(wavenumbers[unseen] * width, 1e30) ** 2
        misfits = np.minimum(details.heights, 1e30) * squares**2 / (8 + squares)
        slabs, durations = self.whereabouts.slabs, self.whereabouts.slabs.sizes[-1]
        shares = math.prod(self.whereabouts.around(details)) * details.sizes[-1]
        integrals = np.bincount(details.origin, misfits**2 * shares, len(slabs))
        rates = np.sqrt(integrals / np.maximum(durations, 1e-300)) / self.epsilon
        elapsed = np.clip(np.subtract.outer(times, slabs.low[-1]), 0, durations)
        return np.minimum(elapsed @ rates, 1.0)
