"""Truncated Taylor series in the offset z from a point, with symbolic coefficients."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from diracbeam.symbolic.calculus import derive, partial
from diracbeam.symbolic.complexes import Complex, Scalar, parts
from diracbeam.symbolic.graph import Expr, Node

Monomial = tuple[int, ...]  # sorted axes: (0, 0, 2) is z₁² z₃


class Series:
    """A polynomial in z₁ … z_d, known up to `degree`."""

    def __init__(self, terms: Mapping[Monomial, Scalar], axes: Sequence[Node], degree: int) -> None:
        self.terms = {key: Complex.of(value) for key, value in terms.items() if len(key) <= degree}
        self.axes, self.degree = axes, degree

    @staticmethod
    def expand(function: Expr, axes: Sequence[Node], degree: int) -> Series:
        """The series of `function` of `axes` + z."""
        derivatives: dict[Monomial, Expr] = {(): function}
        for order in range(1, degree + 1):
            for key in itertools.combinations_with_replacement(range(len(axes)), order):
                derivatives[key] = partial(derivatives[key[:-1]], axes[key[-1]])
        terms = {key: value / _repeats(key) for key, value in derivatives.items()}
        return Series(terms, axes, degree)

    def _combined(self, pairs: Iterable[tuple[Monomial, Complex]], degree: int) -> Series:
        terms: dict[Monomial, Complex] = {}
        for key, value in pairs:
            terms[key] = terms[key] + value if key in terms else value
        return Series(terms, self.axes, degree)

    def __add__(self, other: Series) -> Series:
        pairs = itertools.chain(self.terms.items(), other.terms.items())
        return self._combined(pairs, min(self.degree, other.degree))

    def times(self, factor: Scalar) -> Series:
        return self._combined(((key, c * factor) for key, c in self.terms.items()), self.degree)

    def __neg__(self) -> Series:
        return self.times(-1)

    def __sub__(self, other: Series) -> Series:
        return self + -other

    def squared(self) -> Series:
        pairs = (
            (tuple(sorted(left + right)), a * b if left == right else (2 * a) * b)
            for (left, a), (right, b) in itertools.combinations_with_replacement(
                self.terms.items(), 2
            )
            if len(left) + len(right) <= self.degree
        )
        return self._combined(pairs, self.degree)

    def slope(self, axis: int) -> Series:
        """The derivative by z[axis]. Terms past `degree` are taken to be zero."""
        terms = {
            key[: key.index(axis)] + key[key.index(axis) + 1 :]: value * key.count(axis)
            for key, value in self.terms.items()
            if axis in key
        }
        return Series(terms, self.axes, self.degree)

    def rate(self, flow: Mapping[Node, Expr], drift: Sequence[float] = ()) -> Series:
        """∂ₜ + `drift`·∇, while the coefficients and the centre `axes` follow `flow`."""
        rates = derive(parts(self.terms.values()), flow)
        pairs = [(key, Complex(*rates[2 * n : 2 * n + 2])) for n, key in enumerate(self.terms)]
        for axis, symbol in enumerate(self.axes):
            speed = flow[symbol] - drift[axis] if drift else flow[symbol]
            pairs += [(key, -value * speed) for key, value in self.slope(axis).terms.items()]
        return self._combined(pairs, self.degree)

    def part(self, order: int) -> np.ndarray:
        """The symmetric tensor c of the terms c_{j…k} z_j … z_k of one order; for 0, a scalar."""
        result = np.empty((len(self.axes),) * order, object)
        for index in np.ndindex(result.shape):
            key = tuple(sorted(index))
            result[index] = self.terms.get(key, Complex()) * (_repeats(key) / math.factorial(order))
        return result if order else result[()]


def _repeats(key: Monomial) -> float:
    return float(math.prod(math.factorial(count) for count in Counter(key).values()))
