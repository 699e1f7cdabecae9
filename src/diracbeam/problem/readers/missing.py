"""Refuse values that are missing where the wave may be, and cut off those beyond."""

import numpy as np

from diracbeam.errors import InputError
from diracbeam.problem.readers.gridding import place_of
from diracbeam.problem.samples import Reading

_NEAR = 4  # points, which every side gets before any side gets more
_ON_END = 1e-9  # of a range: a point so near its end lies on it, but for rounding


def without_missing(
    values: np.ndarray, axes: dict[int, np.ndarray], reading: Reading
) -> tuple[np.ndarray, dict[int, np.ndarray]]:
    """A box round the domain and the times that holds no NaN, and is as large as may be."""
    missing = np.isnan(values).any(axis=0)
    if not missing.any():
        return values, axes
    box = [_needed(points, *reading.ends(axis)) for axis, points in axes.items()]
    if (holes := missing[*box]).any():
        first = np.unravel_index(np.argmax(holes), holes.shape)
        place = place_of(tuple(k + side.start for k, side in zip(first, box, strict=True)), axes)
        raise InputError(
            f"{np.count_nonzero(holes)} of its values are NaN, infinite or missing (masked, a fill "
            f"value or outside valid_range) where they are needed, the first at {place}; fill them "
            "in, or leave them out of `domain`"
        )
    for reach in (_NEAR, missing.size):
        for n, side in enumerate(box):
            others = tuple(k for k in range(len(box)) if k != n)
            bad = np.flatnonzero(missing[*box[:n], :, *box[n + 1 :]].any(axis=others))
            start = max(side.start - reach, bad[bad < side.start].max(initial=-1) + 1)
            stop = min(side.stop + reach, bad[bad >= side.stop].min(initial=missing.shape[n]))
            box[n] = slice(start, stop)
    return values[:, *box], {
        axis: x[side] for (axis, x), side in zip(axes.items(), box, strict=True)
    }


def _needed(points: np.ndarray, low: float, high: float) -> slice:
    """The points from `low` to `high`, and at least two."""
    rounding = _ON_END * (high - low)
    start, stop = np.searchsorted(points, [low - rounding, high + rounding])
    if stop - start < 2:
        start = np.clip(start - 1, 0, len(points) - 2)
        stop = max(min(stop + 1, len(points)), start + 2)
    return slice(int(start), int(stop))
