"""Tell levels from poles that are only a way of writing a continuum, or noise.

A level comes out the same from different stretches of the signal, and on different meshes.
"""

from dataclasses import dataclass, replace

import numpy as np

NOTABLE = 1e-4  # of the probability: a fainter level is reported only if it happens to be sure
_FAINTEST = 1e-6
# Relative: a weight in two stretches of one signal; a width, and a bound weight, on two meshes.
_SAME_WEIGHT, _SAME_WIDTH, _BOUND_WEIGHT = 0.02, 0.03, 2e-3
_SILENT = 1e-4  # of the accuracy: no wave so long-lived is held by a layer alone


@dataclass(frozen=True)
class Levels:
    energies: np.ndarray  # complex: E − iΓ/2
    weights: np.ndarray  # complex too, for a resonance
    errors: np.ndarray  # of the energies
    spans: np.ndarray  # of the notable poles that each stands for

    @staticmethod
    def of_poles(energies: np.ndarray, weights: np.ndarray, accuracy: float) -> "Levels":
        """Those within `accuracy` of the next are one: their sum is surer than they are."""
        order = np.argsort(energies.real)
        energies, weights = energies[order], weights[order]
        near = np.abs(np.subtract.outer(energies, energies)) <= accuracy
        labels = np.arange(len(energies))
        for n in labels.copy():
            labels[near[n]] = labels[n]
        rows = []
        for own in labels == np.unique(labels)[:, None]:
            notable, total = energies[own & (np.abs(weights) > NOTABLE)].real, weights[own].sum()
            span = np.ptp(notable) if len(notable) else 0
            rows.append((energies[own] @ weights[own] / (total or 1), total, 0, span))
        energies, weights, errors, spans = np.reshape(rows, (-1, 4)).T.astype(complex)
        return Levels(energies, weights, errors.real, spans.real)

    def __getitem__(self, which: np.ndarray | slice) -> "Levels":
        return Levels(*(values[which] for values in vars(self).values()))

    def __len__(self) -> int:
        return len(self.energies)

    @property
    def widths(self) -> np.ndarray:
        return -2 * self.energies.imag

    @property
    def sizes(self) -> np.ndarray:
        return np.abs(self.weights)

    def joined(self, other: "Levels") -> "Levels":
        return Levels(*map(np.append, vars(self).values(), vars(other).values()))

    def within(self, low: float, high: float, margin: np.ndarray | float = 0.0) -> "Levels":
        """In rising order; also those that are no further from that range than the `margin`."""
        outside = np.abs(self.energies.real - np.clip(self.energies.real, low, high))
        held = self[outside <= margin]
        held = held[held.sizes > _FAINTEST]
        return held[np.argsort(held.energies.real)]

    def nearest_in(self, other: "Levels") -> "Levels":
        """For each, the one of `other` that is most like it. Far ones stand in if there is none."""
        if not len(other):
            return replace(self, energies=self.energies + np.inf, weights=0 * self.weights)
        distances = np.abs(np.subtract.outer(self.energies, other.energies))
        fainter = np.maximum(self.sizes[:, None] / (other.sizes + 1e-300), 1)
        return other[np.argmin(distances * fainter, axis=1)]

    def checked_by(self, other: "Levels", tolerance: float) -> "Levels":
        """With their distances from the `other`s as errors; infinite if they are not alike."""
        twins = self.nearest_in(other)
        alike = np.abs(twins.weights - self.weights) < np.minimum(
            _SAME_WEIGHT * self.sizes, tolerance
        )
        return replace(self, errors=np.where(alike, np.abs(twins.energies - self.energies), np.inf))

    def stay_in(self, other: "Levels", accuracy: float) -> np.ndarray:
        """With another layer, a resonance keeps its width and a bound state its weight.

        A slow wave that only the layer holds back keeps neither, and has a width that shows.
        """
        twins = self.nearest_in(other)
        fading = np.abs(twins.widths - self.widths) < _SAME_WIDTH * self.widths
        bound = np.abs(twins.weights - self.weights) < _BOUND_WEIGHT * self.sizes
        silent = np.abs(self.widths) < _SILENT * accuracy + 4 * self.errors
        return fading | silent | (bound & (np.abs(self.widths) < accuracy))
