"""Harmonic inversion: write samples as a sum of powers zᵐ, by the pencil of two Hankel matrices.

This is the method of Hua and Sarkar, IEEE Trans. Acoust. Speech Signal Process. 38, 814 (1990).
Without noise it finds poles far more sharply than the length of the signal would suggest.
"""

from typing import NamedTuple

import numpy as np

_FIRST_SHIFTS, _MOST_SHIFTS = 48, 768  # of the signal; there can be no more poles than shifts
_FULL = 0.8  # of the shifts: a rank so high may hide more poles
_ROWS = 3  # for each shift
_MOST_GROWTH = 1e30  # over the signal. Poles that grow describe a wave that is still arriving.
_MOST_CHANNELS = 8  # The strongest few combinations show every pole.


class Poles(NamedTuple):
    ratios: np.ndarray  # z
    amplitudes: np.ndarray  # (pole, channel), at the first sample
    left_out: float  # the size of the strongest part that they do not describe, at least the noise


def poles_of(signal: np.ndarray, noise: float) -> Poles:
    """Of a `signal` (sample, channel), leaving out what is below the `noise` of one sample."""
    left, sizes, _ = np.linalg.svd(signal, full_matrices=False)
    channels = (left * sizes)[:, :_MOST_CHANNELS]
    span, count, random = len(signal) // 2, _FIRST_SHIFTS, np.random.default_rng(0)

    def spread(stop: int, most: int) -> np.ndarray:
        """Evenly spaced ones would take some poles for others."""
        return np.sort(random.permutation(stop)[:most])

    while True:
        rows = spread(len(signal) - span, _ROWS * count)
        places = np.add.outer(rows, spread(span, count))
        now, then = (channels[places + n].reshape(len(rows), -1) for n in (0, 1))
        left, sizes, right = np.linalg.svd(now, full_matrices=False)
        rank = min(int(np.sum(sizes > noise * places.size**0.5)), int(_FULL * len(rows)))
        if rank < _FULL * count or count >= min(span, _MOST_SHIFTS):
            break
        count *= 2
    step = left[:, :rank].conj().T @ then @ right[:rank].conj().T / sizes[:rank]
    ratios = np.linalg.eigvals(step)
    ratios = ratios[np.abs(ratios) < _MOST_GROWTH ** (1 / len(signal))]
    basis = powers(ratios, len(signal))
    norms = np.linalg.norm(basis, axis=0)
    amplitudes = np.linalg.lstsq(basis / norms, signal, rcond=None)[0] / norms[:, None]
    return Poles(ratios, amplitudes, max(sizes[rank:].max(initial=0) / places.size**0.5, noise))


def powers(ratios: np.ndarray, count: int) -> np.ndarray:
    """(sample, pole)."""
    return np.vander(ratios, count, increasing=True).T


def fourier_sums(signal: np.ndarray, ratios: np.ndarray, noise: float) -> np.ndarray:
    """Σ signalₘ z⁻ᵐ for each z of `ratios`, as (z, channel).

    The sum runs on for ever: beyond its end, the signal goes on as the poles of its last part do.
    A resonance then need not be followed until it has died out.
    """
    late, inverses = signal[-len(signal) // 5 :], 1 / ratios
    poles = poles_of(late, noise)
    ends = poles.amplitudes * poles.ratios[:, None] ** len(late)
    tails = inverses[:, None] ** len(signal) / (1 - np.outer(inverses, poles.ratios) + 1e-300)
    return powers(inverses, len(signal)).T @ signal + tails @ ends
