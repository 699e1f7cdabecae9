"""Find the rays of a sheet that arrive at given points, and the points that are near a caustic.

Cells of the launch lattice are halved until Newton's method is safe in them, or until they are
known to lie where ray optics fails. Lengths count in steps of the lattice.
"""

import itertools
from typing import NamedTuple

import numpy as np

from diracbeam.beams.guided.sheet import Bounds, Sheet, children, largest_stretch

_SAFE = 0.4  # the change of ∂y/∂q across a cell, over its least singular value
_NEWTON_STEPS, _SETTLED = 12, 1e-8
_FAINT = 0.03  # of the peak: below it the error allowed grows as the amplitude falls
_MOST_ERROR = 0.2
_SHADOW = 6.0  # the depth to which a wave enters a shadow, in the scales of Airy and Pearcey
_LEAST_STRETCH = 1e-7
_SHIFT = 1.2345e-6  # of the faces by which roots are shared out, as a root may well be a node


class Arrivals(NamedTuple):
    points: np.ndarray  # (ray,): the index of the point
    places: np.ndarray  # (axis, ray): on the launch lattice
    caustic: np.ndarray  # (point,): ray optics fails there, and no ray is listed for it


def adjugates(matrices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of `matrices` (row, column, n), with their determinants."""
    if len(matrices) == 1:
        return np.ones_like(matrices), matrices[0, 0]
    if len(matrices) == 2:
        (a, b), (c, d) = matrices
        return np.array([[d, -b], [-c, a]]), a * d - b * c
    m = matrices
    rows = np.array(
        [
            [
                m[j - 2, k - 2] * m[j - 1, k - 1] - m[j - 1, k - 2] * m[j - 2, k - 1]
                for j in range(3)
            ]
            for k in range(3)
        ]
    )
    return rows, np.sum(rows[0] * m[:, 0], axis=0)


def solved(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    rows, determinants = adjugates(matrices)
    with np.errstate(all="ignore"):
        return np.sum(rows * vectors, axis=1) / determinants


def _least_valid_stretch(sheet: Sheet, bounds: Bounds, error: float) -> np.ndarray:
    """The least singular value of ∂y/∂q at which stationary phase is off by `error`."""
    allowed = np.minimum(
        error * np.maximum(_FAINT / np.maximum(bounds.height, 1e-300), 1), _MOST_ERROR
    )
    size = bounds.diffraction / allowed
    squares = [np.sum(k**2 * share) for k, share in sheet.task.initial.spectra]
    # This term is everywhere, and not in a thin layer, so it gets a tenth of the error.
    amplitude = 6 * size * (squares @ sheet.steps[:, 0] ** 2)
    fold, cusp = np.cbrt(size * bounds.curvature**2 * 5 / 24), np.sqrt(size * bounds.third / 8)
    return np.maximum(np.max([amplitude, fold, cusp], axis=0), _LEAST_STRETCH)


def shadow(bounds: Bounds) -> np.ndarray:
    size = bounds.diffraction
    airy, pearcey = np.cbrt(size**2 * bounds.curvature / 2), (size**3 * bounds.third / 6) ** 0.25
    return _SHADOW * (airy + pearcey + size / 2)


def find_arrivals(sheet: Sheet, targets: np.ndarray, error: float) -> Arrivals:
    """At `targets` (axis, point), where ray optics is within `error`."""
    d, targets = len(targets), targets / sheet.steps
    centres, half = sheet.cells, 0.5
    cells, points, caustic = _first_pairs(sheet, targets, error)
    found = [(points[:0], centres[:, :0])]
    while len(cells):
        used, cells = np.unique(cells, return_inverse=True)
        centres = centres[:, used]
        (y, slopes, _), bounds = sheet.geometry(centres), sheet.bounds_at(centres)
        normals, determinants = adjugates(slopes)
        lengths = np.maximum(np.linalg.norm(normals, axis=1), 1e-300)
        stretch = _stretches(normals, determinants)
        least, change = _least_valid_stretch(sheet, bounds, error), bounds.curvature * half * d**0.5
        slack = bounds.curvature * d * half**2 / 2 + shadow(bounds) * (stretch - change < least)
        slack += 2 * _SHIFT * np.abs(slopes).sum(axis=(0, 1))
        gaps = targets[:, points] - y[:, cells]
        # The image of a cell lies between each pair of its faces, and in its box.
        across = np.abs(np.sum((normals / lengths[:, None])[..., cells] * gaps, axis=1))
        near = np.all(
            across <= (half * np.abs(determinants) / lengths + slack)[:, cells] * 1.001, axis=0
        )
        near &= np.all(
            np.abs(gaps) <= (half * np.abs(slopes).sum(axis=1) + slack)[:, cells] * 1.001, axis=0
        )
        final = (change < _SAFE * np.maximum(stretch, least))[cells]
        caustic[points[near & final & (stretch < least)[cells]]] = True
        near &= ~caustic[points]
        here = near & final
        guesses = centres[:, cells[here]] + solved(slopes[..., cells[here]], gaps[:, here])
        found.append(
            _roots(sheet, targets, points[here], guesses, centres[:, cells[here]] + _SHIFT, half)
        )
        cells, points, half = cells[near & ~final], points[near & ~final], half / 2
        centres = children(centres, np.full((d, 1), half))
        cells, points = (2**d * cells[:, None] + np.arange(2**d)).ravel(), np.repeat(points, 2**d)
    points, places = (np.concatenate(part, axis=-1) for part in zip(*found, strict=True))
    return Arrivals(points[~caustic[points]], places[:, ~caustic[points]], caustic)


def _first_pairs(sheet: Sheet, targets: np.ndarray, error: float) -> tuple[np.ndarray, ...]:
    """The indices of cells and of the points that each may reach; and points known to need beams.

    Where whole cells fail, as at a larger ε, they would pair with very many points.
    """
    from scipy.spatial import KDTree

    (y, slopes), bounds = sheet.cell_geometry, sheet.bounds_at(sheet.cells)
    reach = np.abs(slopes).sum(axis=1) / 2 + bounds.curvature * len(y) / 8 + shadow(bounds)
    low, high = targets.min(axis=1, keepdims=True), targets.max(axis=1, keepdims=True)
    near = np.all((y + reach >= low) & (y - reach <= high), axis=0)
    radii = 1.001 * reach.max(axis=0)
    least, caustic = _least_valid_stretch(sheet, bounds, error), np.zeros(targets.shape[1], bool)
    failed = near & (_stretches(*adjugates(slopes)) + bounds.curvature * len(y) ** 0.5 / 2 < least)
    if failed.any():
        gaps, nearest = KDTree(y[:, failed].T).query(targets.T, p=np.inf)
        caustic = gaps < radii[failed][nearest]
    cells, open_points = np.flatnonzero(near), np.flatnonzero(~caustic)
    lists = KDTree(targets[:, open_points].T).query_ball_point(y[:, cells].T, radii[cells], np.inf)
    points = open_points[np.fromiter(itertools.chain(*lists), int)]
    return np.repeat(cells, list(map(len, lists))), points, caustic


def _stretches(normals: np.ndarray, determinants: np.ndarray) -> np.ndarray:
    """The least singular values, from `adjugates`."""
    return np.abs(determinants) / np.maximum(largest_stretch(normals), 1e-300)


def _roots(
    sheet: Sheet,
    targets: np.ndarray,
    points: np.ndarray,
    places: np.ndarray,
    centres: np.ndarray,
    half: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Newton's method from `places`. A root counts only for the cell that holds it."""
    active, step = np.arange(len(points)), np.full(places.shape, half / 2)
    for _ in range(_NEWTON_STEPS):
        size = np.abs(step).max(axis=0)
        possible = np.abs(places - centres)[:, active].max(axis=0) < half + size
        active = active[possible & (size > _SETTLED * half)]
        y, slopes, _ = sheet.geometry(places[:, active])
        step = solved(slopes, targets[:, points[active]] - y)
        places[:, active] += step
    inside = np.all((places >= centres - half) & (places < centres + half), axis=0)
    return points[inside], places[:, inside]
