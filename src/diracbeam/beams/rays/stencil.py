"""Derivatives by the launch point, as differences between neighbouring rays."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from diracbeam.compiled.kernel import kernel

RADIUS = 2
_OFFSETS = (-2, -1, 1, 2)
# Best first. The lower orders serve only at the rim of the data, where the amplitude is tiny.
_RULES = np.array([[1, -8, 8, -1], [0, -6, 6, 0], [0, 0, 24, -6], [6, -24, 0, 0]]) / 12


@kernel
def _differences(
    rows: np.ndarray, neighbours: np.ndarray, weights: np.ndarray, start: int, slopes: np.ndarray
) -> None:
    for axis in range(slopes.shape[0]):
        near, weight = neighbours[axis, start:], weights[axis, start:]
        for row in range(len(rows)):
            values, slope = rows[row], slopes[axis, row]
            for n in range(slopes.shape[2]):
                own = values[start + n]
                slope[n] = (
                    weight[n, 0] * (values[near[n, 0]] - own)
                    + weight[n, 1] * (values[near[n, 1]] - own)
                    + weight[n, 2] * (values[near[n, 2]] - own)
                    + weight[n, 3] * (values[near[n, 3]] - own)
                )


def _rules(neighbours: np.ndarray, spacing: float | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The fields of a `Stencil`, from the rays at `_OFFSETS`, which are −1 where there is none."""
    weights = np.zeros(neighbours.shape)
    for rule in _RULES[::-1]:
        weights[np.all(neighbours[..., rule != 0] >= 0, axis=-1)] = rule
    own = np.arange(neighbours.shape[1])[:, None]
    return np.where(neighbours < 0, own, neighbours).astype(np.uint32), weights / spacing


@dataclass(frozen=True)
class Stencil:
    """For each axis and ray, four other rays and the weights of their differences from it."""

    neighbours: np.ndarray  # (axis, ray, 4)
    weights: np.ndarray

    @staticmethod
    def on_lattice(mask: np.ndarray, spacing: float | np.ndarray) -> Stencil:
        """For the points of `mask`, which must stay `RADIUS` away from its faces."""
        cells = np.flatnonzero(mask)
        number = np.full(mask.size, -1)
        number[cells] = np.arange(len(cells))
        strides = np.array(
            [np.prod(mask.shape[axis + 1 :], dtype=int) for axis in range(mask.ndim)]
        )
        neighbours = number[cells[:, None] + strides[:, None, None] * _OFFSETS]
        return Stencil(*_rules(neighbours, spacing))

    @staticmethod
    def on_clusters(shape: tuple[int, ...], offset: float) -> Stencil:
        """For rays of `shape` (…, d + 1): one ray, then one `offset` away along each axis."""
        d, first = shape[-1] - 1, np.arange(np.prod(shape)) // shape[-1] * shape[-1]
        neighbours = np.broadcast_to(first[:, None], (d, len(first), 4)).astype(np.uint32, "C")
        neighbours[:, :, 1] += np.arange(1, d + 1, dtype=np.uint32)[:, None]
        return Stencil(neighbours, np.zeros(neighbours.shape) + np.array([-1, 1, 0, 0]) / offset)

    def write_slopes(self, rows: np.ndarray, start: int, slopes: np.ndarray) -> None:
        """Fill `slopes` (axis, row, ray) for the rays from `start` on."""
        _differences(rows, self.neighbours, self.weights, start, slopes)

    def gradient(self, values: np.ndarray) -> np.ndarray:
        """(axis, …, ray) from complex `values` (…, ray)."""
        slopes = np.empty((len(self.neighbours), *values.shape), complex)
        shape = (int(np.prod(values.shape[:-1])), values.shape[-1])
        rows = np.ascontiguousarray(values, complex).reshape(shape)
        self.write_slopes(rows, 0, slopes.reshape(len(slopes), *shape))
        return slopes

    def divergence(self, values: np.ndarray) -> np.ndarray:
        """(…, ray) from complex `values` (axis, …, ray)."""
        along = (
            Stencil(self.neighbours[n : n + 1], self.weights[n : n + 1]) for n in range(len(values))
        )
        return np.sum(
            [one.gradient(part)[0] for one, part in zip(along, values, strict=True)], axis=0
        )


@dataclass(frozen=True)
class PhaseSpaceStencil(Stencil):
    """Along the axes of q, then those of p. Its derivative is (∂_q − iw∂_p)/2."""

    width: float

    @staticmethod
    def on_nodes(index: np.ndarray, spacings: np.ndarray, width: float) -> PhaseSpaceStencil:
        """For the nodes `index` (axis, ray) of a lattice."""
        shifted = index - index.min(axis=1, keepdims=True) + RADIUS
        strides = np.cumprod([1, *(shifted.max(axis=1)[:0:-1] + RADIUS + 1)])[::-1]
        keys = strides @ shifted
        order, wanted = np.argsort(keys), keys[:, None] + strides[:, None, None] * _OFFSETS
        nearest = order[np.minimum(np.searchsorted(keys[order], wanted), len(keys) - 1)]
        neighbours = np.where(keys[nearest] == wanted, nearest, -1)
        return PhaseSpaceStencil(*_rules(neighbours, spacings[:, None, None]), width)

    def gradient(self, values: np.ndarray) -> np.ndarray:
        by_position, by_momentum = np.split(super().gradient(values), 2)
        return (by_position - 1j * self.width * by_momentum) / 2

    def divergence(self, values: np.ndarray) -> np.ndarray:
        return super().divergence(np.concatenate([values, -1j * self.width * values])) / 2
