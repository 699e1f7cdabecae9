"""Complex expressions as pairs of real ones, so that a part that is zero costs nothing."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np

from diracbeam.symbolic.graph import Expr, Node, add, mul, sub


class Complex:
    """re + i im. NumPy arrays of these (dtype object) serve as vectors and matrices."""

    __slots__ = ("im", "re")

    def __init__(self, re: Expr = 0.0, im: Expr = 0.0) -> None:
        self.re, self.im = re, im

    @staticmethod
    def of(value: Scalar) -> Complex:
        if isinstance(value, Complex):
            return value
        if isinstance(value, Node):
            return Complex(value)
        return Complex(float(value.real), float(value.imag))

    def __add__(self, other: Scalar) -> Complex:
        if not isinstance(other, Scalar):
            return NotImplemented
        b = Complex.of(other)
        return Complex(add(self.re, b.re), add(self.im, b.im))

    def __mul__(self, other: Scalar) -> Complex:
        if not isinstance(other, Scalar):
            return NotImplemented
        b = Complex.of(other)
        return Complex(
            sub(mul(self.re, b.re), mul(self.im, b.im)), add(mul(self.re, b.im), mul(self.im, b.re))
        )

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Complex:
        return Complex(-self.re, -self.im)

    def __sub__(self, other: Scalar) -> Complex:
        return self + -other

    def __rsub__(self, other: Scalar) -> Complex:
        return -self + other

    def __truediv__(self, other: Scalar) -> Complex:
        return self * Complex.of(other).reciprocal()

    def __rtruediv__(self, other: Scalar) -> Complex:
        return self.reciprocal() * other

    def reciprocal(self) -> Complex:
        if self.im == 0:
            return Complex(1.0 / self.re)
        return self.conjugate() * (1.0 / self.modulus_squared())

    def conjugate(self) -> Complex:
        return Complex(self.re, -self.im)

    def modulus_squared(self) -> Expr:
        return self.re * self.re + self.im * self.im


Scalar: TypeAlias = Complex | Node | float | int | complex


def tensor(values: object) -> np.ndarray:
    """Nested lists or arrays of numbers and expressions as an array of `Complex`."""
    return np.frompyfunc(Complex.of, 1, 1)(np.array(values, dtype=object))


def parts(values: Iterable[object]) -> list[Expr]:
    """Real and imaginary parts in turn, of scalars and of whole arrays."""
    flat = (Complex.of(entry) for value in values for entry in np.ravel(np.array(value, object)))
    return [part for entry in flat for part in (entry.re, entry.im)]


def paired(values: Sequence[Expr]) -> np.ndarray:
    """The vector whose `parts` are `values`."""
    return tensor([Complex(*pair) for pair in zip(values[0::2], values[1::2], strict=True)])


def joined(rows: Sequence[np.ndarray] | np.ndarray) -> np.ndarray:
    """The complex numbers whose `parts` are the rows of `rows`."""
    result = np.empty((len(rows) // 2, *np.shape(rows[0])), complex)
    result.real, result.imag = rows[0::2], rows[1::2]
    return result


def _minor(matrix: np.ndarray, row: int, column: int) -> Complex:
    return determinant(np.delete(np.delete(matrix, row, 0), column, 1)) * (-1) ** (row + column)


def determinant(matrix: np.ndarray) -> Complex:
    if len(matrix) == 0:
        return Complex(1.0)
    return np.sum([entry * _minor(matrix, 0, column) for column, entry in enumerate(matrix[0])])


def adjugate(matrix: np.ndarray) -> np.ndarray:
    indices = range(len(matrix))
    return tensor([[_minor(matrix, column, row) for column in indices] for row in indices])


def inverse(matrix: np.ndarray) -> np.ndarray:
    return adjugate(matrix) * determinant(matrix).reciprocal()
