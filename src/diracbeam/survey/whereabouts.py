"""A coarse map of where the probability is, in space and time."""

import itertools
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from diracbeam.symbolic.details import Boxes

CELLS = {1: 64, 2: 24, 3: 12}  # on each axis, by dimension: about one for each surveying particle


@dataclass(frozen=True)
class Whereabouts:
    """For each of some slabs of time: a box of space, in cells with their shares of probability."""

    slabs: Boxes  # along the axes of space, then time
    shares: np.ndarray  # (slab, cell along x1, …)

    @staticmethod
    def of_particles(
        clouds: list[np.ndarray], weights: list[np.ndarray], times: np.ndarray, margin: float
    ) -> "Whereabouts":
        """From the points (axis, point) visited between each two `times`, and their shares."""
        low, high, shares = [], [], []
        for points, weight in zip(clouds, weights, strict=True):
            cells = CELLS[len(points)]
            pad = margin + np.ptp(points, axis=1) / cells
            low.append(points.min(axis=1) - pad)
            high.append(points.max(axis=1) + pad)
            ranges = list(zip(low[-1], high[-1], strict=True))
            counts = np.histogramdd(points.T, cells, ranges, weights=weight)[0]
            reaches = np.ceil(margin * cells / (high[-1] - low[-1])).astype(int)
            shares.append(_spread(counts, reaches))
        corners = (
            np.vstack([np.transpose(low), times[:-1]]),
            np.vstack([np.transpose(high), times[1:]]),
        )
        return Whereabouts(Boxes(*corners, np.arange(len(clouds))), np.array(shares))

    def cells(self) -> tuple[np.ndarray, np.ndarray]:
        """The centres (axis, cell) of all cells, time last, and weights that average over them."""
        slab, *indices = np.nonzero(self.shares)
        middles = [
            (index + 0.5) / n for index, n in zip(indices, self.shares.shape[1:], strict=True)
        ]
        slabs = self.slabs[slab]
        centres = slabs.low + slabs.sizes * np.array([*middles, np.full(len(slab), 0.5)])
        weights = self.shares[slab, *indices] / np.bincount(slab, self.shares[slab, *indices])[slab]
        return centres, weights / weights.sum()

    @cached_property
    def _running_sums(self) -> np.ndarray:
        sums = np.pad(self.shares, [(0, 0), *[(1, 0)] * (self.shares.ndim - 1)])
        for axis in range(1, sums.ndim):
            sums = np.cumsum(sums, axis)
        return sums

    def around(self, boxes: Boxes) -> tuple[np.ndarray, np.ndarray]:
        """The probability in the cells that each box meets, and the part of them that it fills."""
        slabs, cells = self.slabs[boxes.origin], np.array(self.shares.shape[1:])[:, None]
        low, high = (
            (corner - slabs.low)[:-1] / slabs.sizes[:-1] * cells
            for corner in (boxes.low, boxes.high)
        )
        first = np.clip(np.floor(low), 0, cells - 1).astype(int)
        stop = np.clip(np.ceil(high), first + 1, cells).astype(int)
        share = np.zeros(len(boxes))
        for upper in itertools.product((False, True), repeat=len(cells)):
            corner = np.where(np.array(upper)[:, None], stop, first)
            share += (-1) ** upper.count(False) * self._running_sums[boxes.origin, *corner]
        return np.clip(share, 0, 1), np.prod((high - low) / (stop - first), axis=0)


def _spread(counts: np.ndarray, reaches: np.ndarray) -> np.ndarray:
    """Each cell takes the most of those within reach, which fills the gaps between particles."""
    for axis, reach in enumerate(reaches):
        lines = np.moveaxis(counts, axis, 0)
        for _ in range(reach):
            np.maximum(lines[1:], lines[:-1], out=lines[1:])
            np.maximum(lines[:-1], lines[1:], out=lines[:-1])
    return counts
