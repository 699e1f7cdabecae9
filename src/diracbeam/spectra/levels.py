"""Tell levels from poles that are only a way of writing a continuum, or noise.

A level comes out the same from different stretches of the signal, and on different meshes.
"""

from dataclasses import dataclass, replace

import numpy as np

NOTABLE = 1e-4  # of the probability: a fainter level is reported only if it happens to be sure
_FAINTEST = 1e-6
_SAME_WEIGHT, _SAME_WIDTH = 0.02, 0.05  # relative


@dataclass(frozen=True)
class Levels:
    energies: np.ndarray  # complex: E − iΓ/2
    weights: np.ndarray  # complex too, for a resonance
    errors: np.ndarray  # of the energies

    def __getitem__(self, which: np.ndarray) -> "Levels":
        return Levels(self.energies[which], self.weights[which], self.errors[which])

    def __len__(self) -> int:
        return len(self.energies)

    @property
    def widths(self) -> np.ndarray:
        return -2 * self.energies.imag

    @property
    def sizes(self) -> np.ndarray:
        return np.abs(self.weights)

    def within(self, low: float, high: float) -> "Levels":
        held = self[(low <= self.energies.real) & (self.energies.real <= high)]
        held = held[held.sizes > _FAINTEST]
        return held[np.argsort(held.energies.real)]

    def nearest_in(self, other: "Levels") -> "Levels":
        """For each, the one of `other` that is most like it. Far ones stand in if there is none."""
        if not len(other):
            return Levels(self.energies + np.inf, 0 * self.weights, self.errors)
        distances = np.abs(np.subtract.outer(self.energies, other.energies))
        return other[
            np.argmin(distances * np.maximum(self.sizes[:, None] / other.sizes, 1), axis=1)
        ]

    def checked_by(self, other: "Levels") -> "Levels":
        """With their distances from the `other`s as errors; infinite if they are not alike."""
        twins = self.nearest_in(other)
        alike = np.abs(twins.weights - self.weights) < _SAME_WEIGHT * self.sizes
        return replace(self, errors=np.where(alike, np.abs(twins.energies - self.energies), np.inf))

    def keep_their_widths_in(self, other: "Levels", accuracy: float) -> np.ndarray:
        """A wave that only a layer holds back does not."""
        changes = np.abs(self.nearest_in(other).widths - self.widths)
        return changes < np.maximum(_SAME_WIDTH * self.widths, accuracy / 30)

    def clusters(self, accuracy: float) -> list[np.ndarray]:
        """The indices of those that lie within `accuracy` of the next."""
        starts = np.flatnonzero(np.abs(np.diff(self.energies)) > accuracy) + 1
        return np.split(np.arange(len(self)), starts) if len(self) else []

    def merged(self, accuracy: float) -> "Levels":
        """With one for each cluster."""
        groups = [self[indices] for indices in self.clusters(accuracy)]
        return Levels(
            np.array([np.average(one.energies, weights=one.sizes) for one in groups], complex),
            np.array([one.weights.sum() for one in groups], complex),
            np.array([np.average(one.errors, weights=one.sizes) for one in groups], float),
        )
