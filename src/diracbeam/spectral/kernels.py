"""The two exact flows of the splitting, as pointwise kernels.

Both are exp(−iτ(α·v + mβ)) = cos(τλ) − i sin(τλ)(α·v + mβ)/λ, with λ² = |v|² + m². The sines
are computed in place: tables for every stage would take more memory traffic than they save.
`psi` is a spinor (component, row, column) seen as doubles, with a multiple of eight columns.
"""

from typing import Any

import numpy as np

from diracbeam.compiled import simd
from diracbeam.compiled.kernel import inlined, kernel
from diracbeam.compiled.simd import LANES, load, store
from diracbeam.compiled.vector_math import cos_sin, exp


@inlined
def _read(psi: np.ndarray, at: int) -> Any:
    low, high = load(psi, at), load(psi, at + LANES)
    return simd.even_lanes(low, high), simd.odd_lanes(low, high)


@inlined
def _write(psi: np.ndarray, at: int, value: Any, factor: Any) -> None:
    real = value[0] * factor[0] - value[1] * factor[1]
    imag = value[0] * factor[1] + value[1] * factor[0]
    store(psi, at, simd.zip_low(real, imag))
    store(psi, at + LANES, simd.zip_high(real, imag))


@inlined
def _mixed(own: Any, near: Any, far: Any, cos: Any, mass: Any, x: Any, y: Any, z: Any) -> Any:
    """cos·own − i(mass·own + z·near + (x − iy)·far)."""
    real = mass * own[0] + z * near[0] + x * far[0] + y * far[1]
    imag = mass * own[1] + z * near[1] + x * far[1] - y * far[0]
    return cos * own[0] + imag, cos * own[1] - real


@inlined
def _rotate(
    psi: np.ndarray, at: int, tau: float, mass: Any, v1: Any, v2: Any, v3: Any, factor: Any
) -> None:
    size = simd.sqrt(simd.at_least(v1 * v1 + v2 * v2 + v3 * v3 + mass * mass, 1e-200))
    cos, sin = cos_sin(size * tau)
    ratio = sin / size
    m, x, y, z = ratio * mass, ratio * v1, ratio * v2, ratio * v3
    stride = psi.shape[1] * psi.shape[2]
    a, b = _read(psi, at), _read(psi, at + stride)
    if len(psi) == 2:  # These are the first and the last of four, and z is zero.
        _write(psi, at, _mixed(a, b, b, cos, m, x, y, z), factor)
        _write(psi, at + stride, _mixed(b, a, a, cos, 0.0 - m, x, 0.0 - y, z), factor)
        return
    c, d = _read(psi, at + 2 * stride), _read(psi, at + 3 * stride)
    _write(psi, at, _mixed(a, c, d, cos, m, x, y, z), factor)
    _write(psi, at + stride, _mixed(b, d, c, cos, m, x, 0.0 - y, 0.0 - z), factor)
    _write(psi, at + 2 * stride, _mixed(c, a, b, cos, 0.0 - m, x, y, z), factor)
    _write(psi, at + 3 * stride, _mixed(d, b, a, cos, 0.0 - m, x, 0.0 - y, 0.0 - z), factor)


@kernel
def free_flow(
    psi: np.ndarray,
    first: int,
    stop: int,
    tau: float,
    by_row: np.ndarray,
    by_column: np.ndarray,
    mass: float,
    drift: np.ndarray,
    scale: float,
) -> None:
    """scale · exp(−iτ(α·ξ + mβ + drift·ξ)); ξ is `by_row` (3, row) + `by_column` (3, column)."""
    columns, tilted = by_column.shape[1], drift.any()
    for row in range(first, stop):
        for column in range(0, columns, LANES):
            v1 = load(by_column, column) + by_row[0, row]
            v2 = load(by_column, columns + column) + by_row[1, row]
            v3 = load(by_column, 2 * columns + column) + by_row[2, row]
            factor = simd.splat(scale), simd.splat(0.0)
            if tilted:
                cos, sin = cos_sin((v1 * drift[0] + v2 * drift[1] + v3 * drift[2]) * -tau)
                factor = cos * scale, sin * scale
            _rotate(psi, row * psi.shape[2] + 2 * column, tau, simd.splat(mass), v1, v2, v3, factor)


@kernel
def field_flow(psi: np.ndarray, first: int, stop: int, tau: float, potentials: np.ndarray) -> None:
    """exp(−iτ(V − α·A + mβ)); `potentials` (1, 4 or 5, row, column) holds V, then A, then m."""
    columns, stride = potentials.shape[2], psi.shape[1] * psi.shape[2]
    size = potentials.shape[1] * columns
    for row in range(first, stop):
        for column in range(0, columns, LANES):
            point, at = row * columns + column, row * psi.shape[2] + 2 * column
            factor = cos_sin(load(potentials, point) * -tau)
            if len(potentials) == 1:
                for component in range(at, at + len(psi) * stride, stride):
                    _write(psi, component, _read(psi, component), factor)
            else:
                a1, a2 = load(potentials, size + point), load(potentials, 2 * size + point)
                mass = (
                    load(potentials, 4 * size + point) if len(potentials) == 5 else simd.splat(0.0)
                )
                _rotate(
                    psi, at, -tau, 0.0 - mass, a1, a2, load(potentials, 3 * size + point), factor
                )


@kernel
def absorb(
    psi: np.ndarray, first: int, stop: int, duration: float, rates: np.ndarray, taken: np.ndarray
) -> None:
    """Damp at `rates` (row, column), and add the density that is lost to `taken`."""
    columns, stride = rates.shape[1], psi.shape[1] * psi.shape[2]
    for row in range(first, stop):
        for column in range(0, columns, LANES):
            if rates[row, column] + rates[row, column + LANES - 1] == 0:
                continue
            point, at = row * columns + column, row * psi.shape[2] + 2 * column
            kept, density = exp(load(rates, point) * -duration), simd.splat(0.0)
            for component in range(at, at + len(psi) * stride, stride):
                real, imag = _read(psi, component)
                density = density + real * real + imag * imag
                _write(psi, component, (real, imag), (kept, 0.0))
            store(taken, point, load(taken, point) + density * (1.0 - kept * kept))
