"""From the gaps between rungs: the error of the last, and how much finer the next must be."""

import math

from diracbeam.spectral.ladder.wavenumbers import LEAST_RATIO

_ORDER = 3  # of the error in the width of a cell, at a jump; elsewhere it falls faster
_CAUTION = 1.5  # for that law, round which the error swings as a jump moves through a cell
_EARLIER = 0.5  # of what the gap before foretells: coarse rungs are short of the law, and overrate
_AIM = 0.7  # of the error that is allowed: what the next rung is made for
_MOST_RATIO = 2.0  # The law says little of a longer step.
_MOST_GAPS = 8
_STALLED = 3  # rungs that do not halve the gap


class Settling:
    """If the wave meets a jump it is `rough`: two rungs may then agree by chance, but not three."""

    def __init__(self, rough: bool) -> None:
        self._rough, self._latest, self._gaps = rough, math.inf, list[float]()
        self.error, self.ratio, self.done = 1.0, LEAST_RATIO, False

    def see(self, gap: float, ratio: float, allowed: float, least: float = 0.0) -> None:
        """The `gap` of two rungs with modes in that `ratio`; the error is at `least` so much."""
        gaps, gain = self._gaps, max(ratio, LEAST_RATIO) ** _ORDER
        gaps.append(gap)
        foretold = _EARLIER * self._latest / gain if self._rough else 0.0
        self._latest = _CAUTION * gap / (gain - 1)
        error = max(self._latest, foretold, least)
        stalled = len(gaps) > _STALLED and min(gaps[-_STALLED:]) >= min(gaps[:-_STALLED]) / 2
        self.done = error <= allowed or stalled or len(gaps) >= _MOST_GAPS
        self.error = min(max(gaps[-_STALLED:]) if stalled and error > allowed else error, 1.0)
        wanted = (error if math.isfinite(error) else self._latest) / (_AIM * allowed)
        self.ratio = self._next_ratio(wanted ** (1 / _ORDER))

    def _next_ratio(self, wanted: float) -> float:
        """One that is `wanted` and too large is split, so that the last is not a small step."""
        if not self._rough:  # The error falls much faster than its law, once the wave is resolved.
            return min(max(wanted, LEAST_RATIO), math.sqrt(LEAST_RATIO * _MOST_RATIO))
        steps = max(math.ceil(math.log(max(wanted, 1)) / math.log(_MOST_RATIO)), 1)
        return max(wanted ** (1 / steps), LEAST_RATIO)
