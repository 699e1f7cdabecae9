"""The integral against δ(Re φ), shared out among charts so that it stays regular at folds.

The zero set is a Lagrangian manifold, so it is everywhere a graph over one of the 2^d sets of
coordinates that take either y or ξ from each axis. In such a chart the integral is a sum over
mesh lines of the integrand over |det ∂Re φ/∂(other coordinates)|. Smooth weights, which vanish
well before that determinant does, blend the charts.
"""

import itertools
from functools import cache

import numpy as np

# In units of the mean of the shares, which the best chart always reaches.
_USED_ABOVE = 0.4
_SEARCHED_ABOVE = 0.25


@cache
def charts(dimension: int) -> np.ndarray:
    """The axes of phase space (chart, fixed or free, axis)."""
    choices = np.array(list(itertools.product((0, 1), repeat=dimension)))
    return np.arange(dimension) + dimension * np.stack([choices, 1 - choices], axis=1)


def determinants(tangents: np.ndarray) -> np.ndarray:
    """|det ∂(fixed coordinates)/∂y₀| (point, chart), from `tangents` (point, y and ξ, axis)."""
    return np.abs(np.linalg.det(tangents[:, charts(tangents.shape[2])[:, 0]]))


def _shares(sizes: np.ndarray) -> np.ndarray:
    return sizes**2 / np.mean(sizes**2, axis=1, keepdims=True)


def worth_searching(sizes: np.ndarray) -> np.ndarray:
    return _shares(sizes) > _SEARCHED_ABOVE


def blend(sizes: np.ndarray) -> np.ndarray:
    """A partition of unity (point, chart)."""
    weights = np.maximum(_shares(sizes) - _USED_ABOVE, 0) ** 4
    return weights / weights.sum(axis=1, keepdims=True)
