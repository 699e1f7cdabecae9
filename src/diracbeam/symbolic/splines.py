"""Samples as a quintic spline, which has the four derivatives that beams need."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from diracbeam.symbolic.graph import Expr, Node, call, ordered, spline, substituted
from diracbeam.symbolic.intervals import Interval

DEGREE = 5
_PIECES = range(DEGREE + 1)
_FEWEST_INTERVALS = 8
_NOISE = 1e-5  # of the range: a misfit below this that coarser knots do not raise is noise
_MIDPOINT_ERROR = 6.6e-5  # of quintic spline interpolation, over the sixth difference


class Spline:
    """A tensor product of B-splines with a knot at each whole number, or one of its derivatives.

    Coefficient j belongs to the B-spline on [j − 5, j + 1]. The outermost six are equal, so the
    spline levels off smoothly, and beyond them it is constant.
    """

    def __init__(self, coefficients: np.ndarray, orders: tuple[int, ...] | None = None) -> None:
        self.coefficients, self.orders = coefficients, orders or (0,) * coefficients.ndim
        self.ends = np.array(coefficients.shape) - DEGREE - 0.5
        self._family = {self.orders: self}

    def slope(self, axis: int) -> Spline:
        orders = tuple(order + (n == axis) for n, order in enumerate(self.orders))
        if orders not in self._family:
            self._family[orders] = Spline(self.coefficients, orders)
            self._family[orders]._family = self._family
        return self._family[orders]

    def __call__(self, *places: Any) -> np.ndarray:
        from scipy.interpolate import NdBSpline

        knots = tuple(np.arange(-DEGREE, n + 1.0) for n in self.coefficients.shape)
        points = np.clip(np.stack(np.broadcast_arrays(*places), axis=-1), 0, self.ends)
        return NdBSpline(knots, self.coefficients, DEGREE)(points, nu=self.orders)

    @cached_property
    def _range(self) -> Interval:
        values = self.coefficients
        for axis, order in enumerate(self.orders):
            values = np.diff(values, order, axis)
        return values.min(), values.max()

    def bounds(self, *places: Interval) -> Interval:
        middle = self(*((low + high) / 2 for low, high in places))
        spread = sum(
            np.abs(self.slope(axis)._range).max() * (high - low) / 2
            for axis, (low, high) in enumerate(places)
        )
        return np.fmax(middle - spread, self._range[0]), np.fmin(middle + spread, self._range[1])

    @cached_property
    def rate(self) -> float:
        """Its wavenumber, in radians a knot, from the growth of its differences."""
        inner = self.coefficients[(slice(DEGREE, -DEGREE),) * len(self.orders)]
        first, third = (
            max(np.abs(np.diff(inner, order, axis)).max() for axis in range(inner.ndim))
            for order in (1, 3)
        )
        return math.sqrt(third / max(first, 1e-300))


def fitted(
    values: np.ndarray, axes: Sequence[np.ndarray], at: Sequence[Expr]
) -> tuple[Node, float]:
    """The spline of `values` on ascending `axes`, as a function of `at`; and its likely error.

    Differences would magnify the rounding of the data, so it has the fewest knots that fit them.
    """
    single = np.array_equal(values, values.astype(np.float32))
    rounding = (2e-7 if single else 1e-13) * np.abs(values).max()
    places, error = [], 0.0
    for axis, (points, place) in enumerate(zip(axes, at, strict=True)):
        lines = np.moveaxis(values, axis, 0)
        fit, misfit = _coarsest_fit(points, lines.reshape(len(points), -1), rounding)
        sixth = np.diff(fit, DEGREE + 1, axis=0)
        error += misfit + (_MIDPOINT_ERROR * math.sqrt(np.mean(sixth**2)) if sixth.size else 0)
        values = np.moveaxis(fit.reshape(-1, *lines.shape[1:]), 0, axis)
        spacing = float(points[-1] - points[0]) / (len(fit) - DEGREE)
        places.append((place - float(points[0])) / spacing + DEGREE)
    return spline(Spline(np.ascontiguousarray(np.pad(values, DEGREE, "edge"))), places), error


def _coarsest_fit(
    points: np.ndarray, lines: np.ndarray, rounding: float
) -> tuple[np.ndarray, float]:
    """Coefficients for `lines` (point, line), and the root mean square of their misfit."""
    intervals = max(round((points[-1] - points[0]) / np.diff(points).max()), 1)
    best, misfits = _least_squares(points, lines, intervals)
    noise = _NOISE * np.ptp(lines)
    while (intervals := intervals * 2 // 3) >= _FEWEST_INTERVALS:
        fit, coarse = _least_squares(points, lines, intervals)
        if coarse.max() > max(rounding, min(2 * misfits.max(), noise)):
            break
        best, misfits = fit, coarse
    return best, math.sqrt(np.mean(misfits**2))


def _least_squares(points: np.ndarray, lines: np.ndarray, intervals: int) -> Any:
    from scipy import sparse
    from scipy.interpolate import BSpline
    from scipy.sparse.linalg import splu

    places = np.minimum((points - points[0]) / (points[-1] - points[0]), 1) * intervals
    basis = BSpline.design_matrix(places, np.arange(-DEGREE, intervals + DEGREE + 1.0), DEGREE)
    # The end conditions: no knot at the two nearest each end, as a vanishing high difference.
    order, count = min(DEGREE + 1, intervals + 1), intervals + DEGREE
    weights = [(-1.0) ** k * math.comb(order, k) / 2**order for k in range(order + 1)]
    differences = sparse.diags(weights, range(order + 1), (count - order, count), "csr")
    ends = differences[sorted({0, 1, count - order - 2, count - order - 1})]
    solver = splu((basis.T @ basis + ends.T @ ends).tocsc())
    fit = solver.solve(basis.T @ lines)
    fit += solver.solve(basis.T @ (lines - basis @ fit) - ends.T @ (ends @ fit))
    return fit, np.abs(basis @ fit - lines)


def as_lookups(roots: Sequence[Expr]) -> tuple[Sequence[Expr], np.ndarray]:
    """`roots` with each spline spelt out as polynomials and lookups in the array returned."""
    nodes = [node for node in ordered(roots) if node.op == "spline"]
    if not nodes:
        return roots, np.zeros(0)
    tables = {id(node.name.coefficients): node.name.coefficients.ravel() for node in nodes}
    starts = dict(zip(tables, np.cumsum([0, *map(len, tables.values())]), strict=False))
    spelt = {node: _spelt_out(node, float(starts[id(node.name.coefficients)])) for node in nodes}
    return substituted(roots, spelt), np.concatenate([*tables.values()])


def _spelt_out(node: Node, start: float) -> Expr:
    table: Spline = node.name
    strides = np.array(table.coefficients.strides) / table.coefficients.itemsize
    corner: Expr = 0.0
    weights = []
    for place, end, stride, order in zip(node.args, table.ends, strides, table.orders, strict=True):
        inside = call("min", call("max", place, 0.0), float(end))
        cell = call("floor", inside)
        corner = corner + cell * float(stride)
        weights.append([_horner(_piece(k).deriv(order).coef, inside - cell) for k in _PIECES])

    def total(axis: int, offset: float) -> Expr:
        if axis == len(weights):
            return call("lookup", corner, offset)
        parts = (total(axis + 1, offset + k * float(strides[axis])) for k in _PIECES)
        return sum((weight * part for weight, part in zip(weights[axis], parts, strict=True)), 0.0)

    return total(0, start)


def _piece(k: int) -> Any:
    """On [0, 1], the B-spline of coefficient k, from its truncated powers."""
    powers = (
        (-1) ** j
        * math.comb(DEGREE + 1, j)
        * np.polynomial.Polynomial([DEGREE - k - j, 1]) ** DEGREE
        for j in range(DEGREE - k + 1)
    )
    return sum(powers, np.polynomial.Polynomial([0])) / math.factorial(DEGREE)


def _horner(coefficients: np.ndarray, x: Expr) -> Expr:
    total: Expr = 0.0
    for coefficient in coefficients[::-1]:
        total = total * x + float(coefficient)
    return total
