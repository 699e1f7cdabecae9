"""Fit a spline to samples on a grid.

Derivatives would magnify the rounding of the data, so it has the fewest knots that fit them.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from diracbeam.symbolic.graph import Expr, Node, spline
from diracbeam.symbolic.splines import DEGREE, Knots, Spline

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_FEWEST_INTERVALS = 8
_NOISE = 1e-5  # of the range: a misfit below this that the number of knots hardly changes is noise
_MIDPOINT_ERROR = 6.6e-5  # of quintic spline interpolation, over the sixth difference
_END = (DEGREE + 1) // 2  # So many points at each end have no knot, even in an interpolant.
_LOUDEST_NOISE = 1e-3  # of the range: what scatters more is taken to be meant, as disorder is
_FEWEST_FOR_NOISE, _WINDOWS = 50, 1000  # points; and how many runs of them show the noise
_ORDER = 10  # of the difference that shows noise; it is compared with that of four orders less
_QUANTILES, _NORMAL = (0.5, 0.75), (0.67, 1.15)  # of |noise|, and their values if it is normal
_LEVEL = 0.6  # A difference that keeps so much of its size over four orders is one of noise.
_ROUNDING = 1e-13  # of the largest value: the least noise, which the fit's own arithmetic makes
_STRIDES = (16, 1.5)  # by which knots are thinned; long ones first, or it takes dozens of fits
_NEARLY_EVEN = 0.99  # With so many even intervals for each gap, graded knots would add nothing.
_WORTH_HALVING = 1 / 16  # of the worst misfit: a smaller one may be only the echo of that
_SWING = 1.5  # times the least distance from the samples' polygon that any fit has
_BLOCK = 2**17  # values at a time, which stay in the cache


class _Fit(NamedTuple):
    breaks: np.ndarray  # the knots from the first point to the last
    conditions: csr_array  # on the coefficients
    coefficients: np.ndarray  # (B-spline, line)
    misfits: np.ndarray  # the largest at each point
    typical: float  # the root mean square of all misfits


def fitted(
    values: np.ndarray, axes: Sequence[np.ndarray], at: Sequence[Expr], noise: float = 0.0
) -> tuple[Node, float]:
    """The spline of `values` on ascending `axes`, as a function of `at`; and its likely error.

    It may miss the values by their known `noise`, or by that which they show.
    """
    noise = max(noise, _ROUNDING * np.abs(values).max())
    coefficients, places, knots, error = values, [], [], 0.0
    for axis, (points, place) in enumerate(zip(axes, at, strict=True)):
        # The samples choose the knots, as an earlier axis's coefficients magnify their noise.
        lines = _lines(values, axis)
        allowed = max(noise, _scatter(points, lines))
        fit = _even_fit(points, lines, allowed)
        unit = float(points[-1] - points[0]) / (len(fit.breaks) - 1)
        breaks = np.arange(float(len(fit.breaks)))
        if fit.misfits.max() > allowed and (graded := _graded_fit(points, lines, allowed, fit)):
            fit, unit = graded, _telling_spacing(graded)
            breaks = (fit.breaks - points[0]) / unit
        error += fit.typical + _error_between_points(fit)
        if axis:
            fit = _least_squares(points, _lines(coefficients, axis), fit.breaks, fit.conditions)
        others = np.delete(coefficients.shape, axis)
        coefficients = np.moveaxis(fit.coefficients.reshape(-1, *others), 0, axis)
        knots.append(Knots(_continued(breaks, 2 * DEGREE) + DEGREE))
        places.append((place - float(points[0])) / unit + DEGREE)
    padded = np.ascontiguousarray(np.pad(coefficients, DEGREE, "edge"))
    return spline(Spline(padded, knots), places), error


def _lines(values: np.ndarray, axis: int) -> np.ndarray:
    """(point, line)."""
    return np.ascontiguousarray(np.moveaxis(values, axis, 0)).reshape(values.shape[axis], -1)


def _scatter(points: np.ndarray, lines: np.ndarray) -> float:
    """The largest miss that slight noise explains; zero if there is no sign of any.

    High differences of smooth values fall with their order, and those of noise do not.
    """
    if len(points) < _FEWEST_FOR_NOISE:
        return 0.0
    random = np.random.default_rng(0)
    rows = random.integers(len(points) - _ORDER, size=(_WINDOWS, 1)) + np.arange(_ORDER + 1)
    windows = lines[rows, random.integers(lines.shape[1], size=(_WINDOWS, 1))]
    varying = np.ptp(windows, axis=1) > 0
    if not varying.any():
        return 0.0
    x, windows = points[rows[varying]], windows[varying]
    lower, higher = (
        np.quantile(np.abs(_difference(x[:, part], windows[:, part])), _QUANTILES) / _NORMAL
        for part in (slice(2, -2), slice(None))
    )
    noisy = (higher > _LEVEL * lower) & (higher < _LOUDEST_NOISE * np.ptp(lines))
    return float(higher[noisy].max(initial=0)) * (1 + math.sqrt(2 * math.log(lines.size)))


def _difference(x: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The divided difference of each row, scaled so that it leaves the size of noise alone."""
    x = (x - x[:, :1]) / np.ptp(x, axis=1, keepdims=True)
    weights = 1 / np.prod(x[:, :, None] - x[:, None] + np.eye(x.shape[1]), axis=2)
    return np.vecdot(weights, values) / np.linalg.norm(weights, axis=1)


def _continued(breaks: np.ndarray, count: int) -> np.ndarray:
    """With so many more at each end, spaced as they are there."""
    steps = np.arange(1, count + 1)
    before, after = (breaks[1] - breaks[0]) * steps[::-1], (breaks[-1] - breaks[-2]) * steps
    return np.concatenate([breaks[0] - before, breaks, breaks[-1] + after])


def _most_even_intervals(points: np.ndarray) -> int:
    return max(round((points[-1] - points[0]) / np.diff(points).max()), 1)


def _even_fit(points: np.ndarray, lines: np.ndarray, noise: float) -> _Fit:
    """From knots as far apart as the farthest points, to fewer for as long as they serve."""

    def fit(intervals: int) -> _Fit:
        breaks = np.linspace(points[0], points[-1], intervals + 1)
        return _least_squares(points, lines, breaks, _end_conditions(intervals))

    best = fit(intervals := _most_even_intervals(points))
    slight = _NOISE * np.ptp(lines)
    for ratio in _STRIDES:
        while intervals / ratio >= _FEWEST_INTERVALS:
            coarse = fit(int(intervals / ratio))
            if coarse.misfits.max() > max(noise, min(2 * best.misfits.max(), slight)):
                break
            best, intervals = coarse, int(intervals / ratio)
    return best


def _end_conditions(intervals: int) -> csr_array:
    """No knot at the two nearest each end, as a vanishing high difference."""
    from scipy import sparse

    order, count = min(DEGREE + 1, intervals + 1), intervals + DEGREE
    weights = [(-1.0) ** k * math.comb(order, k) / 2**order for k in range(order + 1)]
    firsts = np.array(sorted({0, 1, count - order - 2, count - order - 1}))
    rows, steps = np.indices((len(firsts), order + 1)).reshape(2, -1)
    entries = np.take(weights, steps), (rows, firsts[rows] + steps)
    return sparse.csr_array(entries, (len(firsts), count))


def _graded_fit(points: np.ndarray, lines: np.ndarray, noise: float, even: _Fit) -> _Fit | None:
    """The finest that does not swing, if the points have finer parts than `even` can follow.

    A spline that follows noise through close points swings wildly in the wide gaps beside them.
    """
    if len(points) <= 2 * _END or _most_even_intervals(points) > _NEARLY_EVEN * (len(points) - 1):
        return None
    best, least = None, _distance_from_polygon(even, points, lines)
    with suppress(np.linalg.LinAlgError):  # Points that all but coincide end the refinement.
        for fit in _refinements(points, lines, noise):
            if (distance := _distance_from_polygon(fit, points, lines)) <= _SWING * least:
                best, least = fit, min(least, distance)
    return best


def _distance_from_polygon(fit: _Fit, points: np.ndarray, lines: np.ndarray) -> float:
    """The L² distance, by the midpoint rule, from straight lines between the samples."""
    middles = _basis((points[1:] + points[:-1]) / 2, fit.breaks) @ fit.coefficients
    middles -= (lines[1:] + lines[:-1]) / 2
    return math.sqrt(np.diff(points) @ np.einsum("pl,pl->p", middles, middles))


def _refinements(points: np.ndarray, lines: np.ndarray, noise: float) -> Iterator[_Fit]:
    """With knots at some of the points: the intervals that fit worst are halved each time."""
    from scipy.ndimage import maximum_filter1d

    allowed = np.r_[0, _END : len(points) - _END, len(points) - 1]
    places = points[allowed]
    chosen = np.unique(
        places.searchsorted(np.linspace(places[0], places[-1], _FEWEST_INTERVALS + 1))
    )
    slight, earlier = _NOISE * np.ptp(lines), [math.inf] * 2
    while True:
        yield (fit := _least_squares(points, lines, places[chosen]))
        # The cause of a misfit may lie next door.
        misfits = maximum_filter1d(np.maximum.reduceat(fit.misfits, allowed[chosen[:-1]]), 3)
        misfits[np.diff(chosen) == 1] = 0
        worst = misfits.max()
        if worst <= noise or earlier[-2] / 2 < worst < slight:
            return
        left, right = chosen[:-1], chosen[1:]
        middles = np.minimum(places.searchsorted((places[left] + places[right]) / 2), right - 1)
        chosen = np.union1d(chosen, middles[misfits > max(noise, worst * _WORTH_HALVING)])
        earlier.append(worst)


def _basis(points: np.ndarray, breaks: np.ndarray) -> csr_array:
    """The sparse matrix (point, B-spline)."""
    from scipy.interpolate import BSpline

    return BSpline.design_matrix(points, _continued(breaks, DEGREE), DEGREE, extrapolate=True)


def _least_squares(
    points: np.ndarray, lines: np.ndarray, breaks: np.ndarray, conditions: csr_array | None = None
) -> _Fit:
    """`lines` is (point, line). The rows of `conditions` should take the coefficients to zero."""
    from scipy import linalg, sparse

    basis = _basis(points, breaks)
    conditions = sparse.csr_array((1, basis.shape[1])) if conditions is None else conditions
    penalty = conditions.T @ conditions
    normal = basis.T @ basis + penalty
    bands = [np.pad(normal.diagonal(k), (0, k)) for k in range(min(DEGREE + 2, normal.shape[0]))]
    factor = linalg.cholesky_banded(bands, lower=True), True
    coefficients = np.zeros((basis.shape[1], lines.shape[1]))
    misfits, squares, width = np.zeros(len(points)), 0.0, max(_BLOCK // len(points), 1)
    for start in range(0, lines.shape[1], width):
        block, fit = lines[:, start : start + width], coefficients[:, start : start + width]
        rest = block
        for _ in range(2):  # The second pass regains the digits that the normal equations lose.
            fit += linalg.cho_solve_banded(factor, basis.T @ rest - penalty @ fit, False, False)
            rest = block - basis @ fit
        misfits = np.maximum(misfits, np.abs(rest).max(axis=1))
        squares += np.vdot(rest, rest)
    return _Fit(breaks, conditions, coefficients, misfits, math.sqrt(squares / lines.size))


def _derivative(fit: _Fit, order: int) -> np.ndarray:
    """By the share of the whole axis, so that no unit can make it overflow."""
    breaks = (fit.breaks - fit.breaks[0]) / np.ptp(fit.breaks)
    return Knots(_continued(breaks, DEGREE)).derived(fit.coefficients, order)


def _telling_spacing(fit: _Fit) -> float:
    """That of the knots where it varies fastest. In this unit all axes have like wavenumbers."""
    fastest = np.abs(_derivative(fit, 3)[1:-1]).max(axis=1).argmax()
    return float(np.diff(fit.breaks)[fastest])


def _error_between_points(fit: _Fit) -> float:
    """The root mean square over the axis, from the jumps of the highest derivative."""
    lengths = np.diff(fit.breaks) / np.ptp(fit.breaks)
    if len(lengths) < 2:
        return 0.0
    spacings = np.minimum(lengths[1:], lengths[:-1])
    sixth = np.diff(_derivative(fit, DEGREE), axis=0) * spacings[:, None] ** DEGREE
    return _MIDPOINT_ERROR * math.sqrt(np.average(np.mean(sixth**2, axis=1), weights=spacings))
