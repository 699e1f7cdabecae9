"""Keep of a long sequence of terms only what turns at the wanted angles.

A term's part at the scaled energy sin φ goes as exp(−inφ). A filter leaves such a part as it is
but for a factor, so poles and Fourier sums can be taken from a few filtered samples.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

# Kaiser's window. With these, what would alias into the band is damped to 1e-10.
TAPS, _BETA, _OVERSAMPLING = 20, 20.9, 3
# Sample m is centred on the term (m − LEAD) × stride; from 2 × LEAD on, it lacks no earlier term.
LEAD = TAPS // 2


@dataclass(frozen=True)
class Band:
    """The angles within about `reach` of `centre`."""

    centre: float
    reach: float

    @cached_property
    def stride(self) -> int:
        return max(int(math.pi / (_OVERSAMPLING * self.reach)), 1)

    @cached_property
    def offsets(self) -> np.ndarray:
        """Of the terms in a sample, from its centre."""
        return np.arange(TAPS * self.stride) - LEAD * self.stride

    @cached_property
    def weights(self) -> np.ndarray:
        """Of those terms."""
        window = np.kaiser(len(self.offsets) + 1, _BETA)[:-1] * np.sinc(self.offsets / self.stride)
        return window / window.sum() * np.exp(1j * self.centre * self.offsets)

    def ratios(self, angles: np.ndarray) -> np.ndarray:
        """Of one sample to the one before, at those angles."""
        return np.exp(-1j * self.stride * angles)

    def angles(self, ratios: np.ndarray) -> np.ndarray:
        """The inverse; they are complex where a part fades."""
        return self.centre + 1j * np.log(ratios / self.ratios(np.array(self.centre))) / self.stride

    def gains(self, angles: np.ndarray) -> np.ndarray:
        return np.exp(-1j * np.outer(angles, self.offsets)) @ self.weights

    def terms_for(self, samples: int) -> int:
        return samples * self.stride


class Samples:
    """Give it the terms in turn, each as a row of channels."""

    def __init__(self, band: Band) -> None:
        self._band, self._block = band, list[np.ndarray]()
        self._whole, self._open = list[np.ndarray](), np.zeros((TAPS, 1))

    def add(self, row: np.ndarray) -> None:
        self._block.append(row)
        if len(self._block) == self._band.stride:
            weights = self._band.weights.reshape(TAPS, -1)[::-1].astype(row.dtype)
            sums = self._open + weights @ np.array(self._block)
            self._whole.append(sums[0].copy())
            self._open, self._block = np.vstack([sums[1:], 0 * sums[:1]]), []

    @property
    def values(self) -> np.ndarray:
        """(sample, channel). The first is zero: it ends before the first term."""
        return np.array([0 * self._whole[0], *self._whole], complex)
