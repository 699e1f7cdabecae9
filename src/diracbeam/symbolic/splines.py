"""Quintic splines, which have the four derivatives that beams need; fitting.py makes them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from diracbeam.symbolic.graph import TINY, Expr, Interval, Node, Numbers, call, ordered, substituted
from diracbeam.symbolic.intervals import largest

DEGREE = 5
_PIECES = range(DEGREE + 1)


@dataclass(frozen=True, eq=False)
class Knots:
    """Those of one axis. Coefficient j belongs to the B-spline on `places[j : j + 7]`."""

    places: np.ndarray

    @property
    def count(self) -> int:
        return len(self.places) - DEGREE - 1

    @property
    def ends(self) -> tuple[float, float]:
        """The second is inside the last cell, so that a cell starts at or before every place."""
        return float(self.places[DEGREE]), float(self.places[self.count - 1 :][:2].mean())

    @cached_property
    def even(self) -> bool:
        """Whether they are the whole numbers, so that all cells have the same polynomials."""
        return np.array_equal(self.places, np.arange(-DEGREE, self.count + 1))

    def derived(self, coefficients: np.ndarray, order: int) -> np.ndarray:
        """The B-spline coefficients of a derivative along their first axis."""
        for done in range(1, order + 1):
            spans = self.places[DEGREE + 1 : -done] - self.places[done : self.count]
            coefficients = (np.diff(coefficients, axis=0).T * ((DEGREE + 1 - done) / spans)).T
        return coefficients

    @cached_property
    def cells(self) -> np.ndarray:
        """A row for each: its start, then the Taylor coefficients there of its six B-splines."""
        from scipy.interpolate import BSpline

        starts = self.places[DEGREE : self.count]
        # Six neighbours differ modulo six, so six sums of B-splines hold them all.
        sums = BSpline(
            self.places, np.eye(DEGREE + 1)[np.arange(self.count) % len(_PIECES)], DEGREE
        )
        taylor = np.stack([sums(starts, power) / math.factorial(power) for power in _PIECES], -1)
        cell = np.arange(len(starts))[:, None]
        own = taylor[cell, (cell + _PIECES) % len(_PIECES)]
        return np.column_stack([starts, own.reshape(len(starts), -1)])


class Spline:
    """A tensor product of B-splines, or one of its derivatives.

    The outermost six coefficients are equal, so the spline levels off smoothly, and beyond them
    it is constant.
    """

    def __init__(
        self, coefficients: np.ndarray, knots: Sequence[Knots], orders: tuple[int, ...] = ()
    ) -> None:
        self.coefficients, self.knots = coefficients, knots
        self.orders = orders or (0,) * coefficients.ndim
        self._family = {self.orders: self}

    def slope(self, axis: int) -> Spline:
        orders = tuple(order + (n == axis) for n, order in enumerate(self.orders))
        if orders not in self._family:
            self._family[orders] = Spline(self.coefficients, self.knots, orders)
            self._family[orders]._family = self._family
        return self._family[orders]

    def __call__(self, *places: Numbers) -> np.ndarray:
        from scipy.interpolate import NdBSpline

        inside = (np.clip(x, *knots.ends) for x, knots in zip(places, self.knots, strict=True))
        points = np.stack(np.broadcast_arrays(*inside), axis=-1)
        knots = tuple(knots.places for knots in self.knots)
        return NdBSpline(knots, self.coefficients, DEGREE)(points, nu=self.orders)

    def _derived(self, values: np.ndarray, axis: int, order: int) -> np.ndarray:
        return self.knots[axis].derived(values.swapaxes(0, axis), order).swapaxes(0, axis)

    @cached_property
    def _range(self) -> Interval:
        values = self.coefficients
        for axis, order in enumerate(self.orders):
            values = self._derived(values, axis, order)
        return values.min(), values.max()

    def bounds(self, *places: Interval) -> Interval:
        middle = self(*((low + high) / 2 for low, high in places))
        spread = sum(
            largest(self.slope(axis)._range) * (high - low) / 2
            for axis, (low, high) in enumerate(places)
        )
        return np.fmax(middle - spread, self._range[0]), np.fmin(middle + spread, self._range[1])

    @cached_property
    def rate(self) -> float:
        """Its wavenumber, in radians for each unit of its places, from its growing derivatives."""
        inner = (slice(DEGREE, -DEGREE),) * len(self.orders)
        first, third = (
            max(
                np.abs(self._derived(self.coefficients, axis, order)[inner]).max()
                for axis in range(len(inner))
            )
            for order in (1, 3)
        )
        return math.sqrt(third / max(first, TINY))


def as_lookups(roots: Sequence[Expr]) -> tuple[Sequence[Expr], np.ndarray]:
    """`roots` with each spline spelt out as polynomials and lookups in the array returned."""
    splines = {node: node.table for node in ordered(roots) if isinstance(node.table, Spline)}
    if not splines:
        return roots, np.zeros(0)
    arrays = [table.coefficients for table in splines.values()]
    arrays += [knots.cells for table in splines.values() for knots in table.knots if not knots.even]
    tables = {id(array): array.ravel() for array in arrays}
    starts = dict(zip(tables, np.cumsum([0.0, *map(len, tables.values())]).tolist(), strict=False))
    spelt = {node: _spelt_out(node, table, starts) for node, table in splines.items()}
    return substituted(roots, spelt), np.concatenate([*tables.values()])


def _spelt_out(node: Node, table: Spline, starts: dict[int, float]) -> Expr:
    strides = np.array(table.coefficients.strides) / table.coefficients.itemsize
    corner: Expr = 0.0
    weights = []
    for place, knots, stride, order in zip(
        node.args, table.knots, strides, table.orders, strict=True
    ):
        inside = call("min", call("max", place, knots.ends[0]), knots.ends[1])
        cell, offset, pieces = (
            _even_cell(inside) if knots.even else _graded_cell(inside, knots, starts)
        )
        corner = corner + cell * float(stride)
        weights.append([_polynomial(piece, order, offset) for piece in pieces])

    def total(axis: int, offset: float) -> Expr:
        if axis == len(weights):
            return call("lookup", corner, offset)
        parts = (total(axis + 1, offset + k * float(strides[axis])) for k in _PIECES)
        return sum((weight * part for weight, part in zip(weights[axis], parts, strict=True)), 0.0)

    return total(0, starts[id(table.coefficients)])


_Cell = tuple[Expr, Expr, list[list[Expr]]]  # its number, the way into it, and its polynomials


def _even_cell(place: Expr) -> _Cell:
    cell = call("floor", place)
    first = Knots(np.arange(-DEGREE, DEGREE + 2.0)).cells[0]
    return cell, place - cell, first[1:].reshape(len(_PIECES), -1).tolist()


def _graded_cell(place: Expr, knots: Knots, starts: dict[int, float]) -> _Cell:
    """By bisection, without branches."""
    (remaining, width), table = knots.cells.shape, starts[id(knots.cells)]
    half = remaining // 2
    cell = float(half) * call("step", place - float(knots.cells[half, 0]))
    while half := (remaining := remaining - half) // 2:
        cell = cell + half * call(
            "step", place - call("lookup", cell * width, table + half * width)
        )
    start, *taylor = (call("lookup", cell * width, table + column) for column in range(width))
    return cell, place - start, [taylor[k * len(_PIECES) :][: len(_PIECES)] for k in _PIECES]


def _polynomial(coefficients: Sequence[Expr], order: int, x: Expr) -> Expr:
    """Its derivative of that order, by Horner's rule."""
    total: Expr = 0.0
    for power in range(DEGREE, order - 1, -1):
        total = total * x + coefficients[power] * float(math.perm(power, order))
    return total
