"""Pointwise algebra of spinors (component, …), in single or double precision."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from diracbeam.compiled.kernel import kernel
from diracbeam.physics.dirac import SPIN, restricted


def products(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Re first† second, in double precision and with no copy of the whole."""
    result = np.zeros(first.shape[1:])
    for a, b in zip(first, second, strict=True):
        _add_products(np.ravel(a), np.ravel(b), result.reshape(-1))
    return result


def squares(values: np.ndarray) -> np.ndarray:
    """|ψ|², likewise."""
    return products(values, values)


def overlap(first: np.ndarray, second: np.ndarray) -> float:
    """Re Σ first† second."""
    return float(np.vdot(first, second).real)


def spin_of(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Re Σ first† Σₖ second."""
    sums = np.array([[np.vdot(a, b) for b in second] for a in first])
    return np.einsum("kab,ab->k", restricted(SPIN, len(first)), sums).real


def table_of(parts: Sequence[ArrayLike], shape: tuple[int, ...], dtype: DTypeLike) -> np.ndarray:
    """v₁, v₂, v₃ and m at every point, for `kinetic`; those that are not given are zero."""
    table = np.zeros((4, *shape), dtype)
    for row, part in zip(table, parts, strict=False):
        row[...] = part
    return table


def kinetic(table: np.ndarray, spinor: np.ndarray, onto: np.ndarray | None = None) -> np.ndarray:
    """(α·v + mβ) `spinor`, added `onto` a contiguous array if one is given."""
    result, rows = np.zeros(spinor.shape, spinor.dtype) if onto is None else onto, len(spinor)
    _add_kinetic(table.reshape(4, -1), np.ravel(spinor).reshape(rows, -1), result.reshape(rows, -1))
    return result


@kernel
def _add_products(first: np.ndarray, second: np.ndarray, result: np.ndarray) -> None:
    for n in range(len(result)):
        result[n] += first[n].real * second[n].real + first[n].imag * second[n].imag


@kernel
def _add_kinetic(table: np.ndarray, spinor: np.ndarray, result: np.ndarray) -> None:
    """Row by row, mass·own + z·near + (x − iy)·far, with the signs of the Dirac matrices."""
    rows, x, one = len(spinor), table[0], table.dtype.type(1)
    for row in range(rows):
        own, near, far = spinor[row], spinor[(row + 2) % rows], spinor[rows - 1 - row]
        up, upper = -one if row % 2 else one, one if row < rows // 2 else -one
        out, along = result[row], up if rows == 4 else one - one
        for n in range(len(out)):
            y, z, m = up * table[1, n], along * table[2, n], upper * table[3, n]
            out[n] += complex(
                m * own[n].real + z * near[n].real + x[n] * far[n].real + y * far[n].imag,
                m * own[n].imag + z * near[n].imag + x[n] * far[n].imag - y * far[n].real,
            )
