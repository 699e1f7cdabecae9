"""Local polynomial interpolation on a lattice, at single points or at small blocks of points."""

import numpy as np

from diracbeam.compiled import simd
from diracbeam.compiled.kernel import inlined, kernel
from diracbeam.compiled.simd import LANES, load, store

NODES = 8  # along each axis
# The error in the middle of the nodes, over the difference of that order.
ERROR = (0.5 * 1.5 * 2.5 * 3.5) ** 2 / 40320
_SCALES = np.array([1 / np.prod([j - k for k in range(NODES) if k != j]) for j in range(NODES)])


class Table:
    """Rows of numbers (row, node) on the nodes of `mask`. Places count in steps of the lattice."""

    def __init__(self, mask: np.ndarray, rows: np.ndarray) -> None:
        self._count, self._dimension = len(rows), mask.ndim
        values = np.zeros((*mask.shape, -(-len(rows) // LANES) * LANES))
        values[mask, : len(rows)] = np.nan_to_num(rows.T, posinf=0, neginf=0)
        self._values = values.reshape(*mask.shape, *[1] * (3 - mask.ndim), -1)

    def __call__(self, places: np.ndarray, offsets: np.ndarray | None = None) -> np.ndarray:
        """(row, place) for `places` (axis, place).

        With `offsets` (axis, offset), each place is the centre of a block, in C order.
        """
        d, offsets = self._dimension, np.zeros((self._dimension, 1)) if offsets is None else offsets
        centres, shifts = np.zeros((places.shape[1], 3)), np.zeros((3, offsets.shape[1]))
        centres[:, :d], shifts[:d] = np.nan_to_num(places.T), offsets
        result = np.empty((len(centres) * offsets.shape[1] ** d, self._values.shape[-1]))
        _interpolate(self._values, centres, shifts, result)
        return np.ascontiguousarray(result[:, : self._count].T)


@inlined
def _weigh(centre: float, offsets: np.ndarray, size: int, weights: np.ndarray) -> int:
    """Fill `weights` (offset, node) by Lagrange's formula, and return the first node."""
    if size == 1:
        weights[0, 0] = 1.0
        return 0
    first = int(min(max(np.floor(centre) - (NODES // 2 - 1), 0), size - NODES))
    for n in range(len(offsets)):
        x, below, above = centre + offsets[n] - first, 1.0, 1.0
        for j in range(NODES):
            weights[n, j] = below * _SCALES[j]
            below *= x - j
        for j in range(NODES - 1, -1, -1):
            weights[n, j] *= above
            above *= x - j
    return first


@inlined
def _combine(
    source: np.ndarray,
    at: int,
    stride: int,
    weights: np.ndarray,
    nodes: int,
    target: np.ndarray,
    to: int,
    width: int,
) -> None:
    for lane in range(0, width, LANES):
        total = simd.splat(0.0)
        for node in range(nodes):
            total = total + load(source, at + node * stride + lane) * weights[node]
        store(target, to + lane, total)


@kernel
def _interpolate(
    values: np.ndarray, centres: np.ndarray, offsets: np.ndarray, result: np.ndarray
) -> None:
    _, rows, columns, width = values.shape
    m = offsets.shape[1]
    n1, m1 = (NODES, m) if rows > 1 else (1, 1)
    n2, m2 = (NODES, m) if columns > 1 else (1, 1)
    weights, plane, line = np.empty((3, m, NODES)), np.empty(n1 * n2 * width), np.empty(n2 * width)
    for block in range(len(centres)):
        i = _weigh(centres[block, 0], offsets[0], len(values), weights[0])
        j = _weigh(centres[block, 1], offsets[1], rows, weights[1])
        k = _weigh(centres[block, 2], offsets[2], columns, weights[2])
        for a in range(m):
            for row in range(n1):
                at, stride = ((i * rows + j + row) * columns + k) * width, rows * columns * width
                _combine(
                    values, at, stride, weights[0, a], NODES, plane, row * n2 * width, n2 * width
                )
            for b in range(m1):
                _combine(plane, 0, n2 * width, weights[1, b], n1, line, 0, n2 * width)
                for c in range(m2):
                    to = (((block * m + a) * m1 + b) * m2 + c) * width
                    _combine(line, 0, width, weights[2, c], n2, result, to, width)
