"""The compiled inner loops of the summation.

A beam's exponent is quadratic, so from row to row its values obey g ← g·r, r ← r·c and the
inner loop needs no exponential. Eight neighbouring columns share a vector, and a strip of those
columns stays in the first-level cache while every beam that touches it is added.
"""

import math
from typing import Any

import numpy as np

from diracbeam.compiled import simd
from diracbeam.compiled.kernel import inlined, kernel
from diracbeam.compiled.simd import LANES, load, store
from diracbeam.compiled.vector_math import aligned_zeros, complex_exp, exp

# Columns of the table of beams. Lengths are in grid steps along (plane, row, column), and with n
# the offset from CENTRE a beam is SPINOR · exp(−n·DECAY·n + i(PHASE + WAVE·n + n·CHIRP·n)).
# Matrices are stored as 00, 01, 02, 11, 12, 22. A beam is summed where n·DECAY·n < DEPTH.
CENTRE, DECAY, CHIRP, WAVE, PHASE, SPINOR, DEPTH, RATIO = 0, 3, 9, 15, 18, 19, 27, 28
TABLE_WIDTH = 30
_ROW = 8 * LANES  # doubles in one row of the strip: four components, real and imaginary
# The recurrence would leave the range of doubles for a beam narrower than a third of a step.
_STEEPEST = 4.0


@inlined
def _section(beam: np.ndarray, plane: float) -> tuple[float, float, float, float]:
    """The ellipse in which a plane cuts a beam: its centre, its depth and its half width."""
    a00, a01, a02 = beam[DECAY], beam[DECAY + 1], beam[DECAY + 2]
    a11, a12, a22 = beam[DECAY + 3], beam[DECAY + 4], beam[DECAY + 5]
    n = plane - beam[CENTRE]
    reciprocal = 1 / (a11 * a22 - a12 * a12)
    row = n * (a12 * a02 - a22 * a01) * reciprocal
    column = n * (a12 * a01 - a11 * a02) * reciprocal
    depth = beam[DEPTH] - n * (a00 * n + a01 * row + a02 * column)
    half_width = math.sqrt(max(depth, 0.0) * a11 * reciprocal)
    return beam[CENTRE + 1] + row, beam[CENTRE + 2] + column, depth, half_width


@inlined
def _row_range(beam: np.ndarray, section: np.ndarray, first: int, last: int) -> tuple[float, float]:
    """The rows that the ellipse reaches between two columns."""
    a11, a12, a22 = beam[DECAY + 3], beam[DECAY + 4], beam[DECAY + 5]
    reciprocal = 1 / a11
    tilt = a12 * reciprocal
    across = a22 - a12 * tilt
    tip = section[3] * a12 / math.sqrt(a11 * a22)  # the column of the lowest row
    left, right = first - section[1], last - section[1]
    low, high = min(max(tip, left), right), min(max(-tip, left), right)
    below = math.sqrt(max(section[2] - across * low * low, 0.0) * reciprocal)
    above = math.sqrt(max(section[2] - across * high * high, 0.0) * reciprocal)
    return section[0] - tilt * low - below, section[0] - tilt * high + above


@inlined
def _quadratic(beam: np.ndarray, at: int, n0: float, n1: float, n2: Any) -> Any:
    fixed = n0 * (beam[at] * n0 + 2 * beam[at + 1] * n1) + beam[at + 3] * n1 * n1
    return (n2 * beam[at + 5] + 2 * (beam[at + 2] * n0 + beam[at + 4] * n1)) * n2 + fixed


@inlined
def _quadratic_step(beam: np.ndarray, at: int, n0: float, n1: float, n2: Any) -> Any:
    """How `_quadratic` changes from row n1 to the next."""
    return n2 * (2 * beam[at + 4]) + (2 * beam[at + 1] * n0 + beam[at + 3] * (2 * n1 + 1))


@inlined
def _gaussian(beam: np.ndarray, n0: float, n1: float, n2: Any) -> Any:
    plane_wave = n2 * beam[WAVE + 2] + (beam[PHASE] + beam[WAVE] * n0 + beam[WAVE + 1] * n1)
    decay = _quadratic(beam, DECAY, n0, n1, n2)
    return complex_exp(0.0 - decay, plane_wave + _quadratic(beam, CHIRP, n0, n1, n2))


@inlined
def _spinor(beam: np.ndarray) -> Any:
    return (
        (beam[SPINOR], beam[SPINOR + 1]),
        (beam[SPINOR + 2], beam[SPINOR + 3]),
        (beam[SPINOR + 4], beam[SPINOR + 5]),
        (beam[SPINOR + 6], beam[SPINOR + 7]),
    )


@inlined
def _add_component(strip: np.ndarray, at: int, u: Any, real: Any, imag: Any) -> None:
    store(strip, at, load(strip, at) + real * u[0] - imag * u[1])
    store(strip, at + LANES, load(strip, at + LANES) + real * u[1] + imag * u[0])


@inlined
def _add_row(strip: np.ndarray, row: int, spinor: Any, real: Any, imag: Any) -> None:
    _add_component(strip, row * _ROW, spinor[0], real, imag)
    _add_component(strip, row * _ROW + 2 * LANES, spinor[1], real, imag)
    _add_component(strip, row * _ROW + 4 * LANES, spinor[2], real, imag)
    _add_component(strip, row * _ROW + 6 * LANES, spinor[3], real, imag)


@inlined
def _add_by_recurrence(
    strip: np.ndarray, beam: np.ndarray, first: int, stop: int, n0: float, n1: float, n2: Any
) -> None:
    real, imag = _gaussian(beam, n0, n1, n2)
    ratio_real, ratio_imag = complex_exp(
        0.0 - _quadratic_step(beam, DECAY, n0, n1, n2),
        _quadratic_step(beam, CHIRP, n0, n1, n2) + beam[WAVE + 1],
    )
    spinor, c_real, c_imag = _spinor(beam), beam[RATIO], beam[RATIO + 1]
    for row in range(first, stop):
        _add_row(strip, row, spinor, real, imag)
        real, imag = real * ratio_real - imag * ratio_imag, real * ratio_imag + imag * ratio_real
        ratio_real, ratio_imag = (
            ratio_real * c_real - ratio_imag * c_imag,
            ratio_real * c_imag + ratio_imag * c_real,
        )


@inlined
def _truncation(radius: Any) -> Any:
    """r_θ: smooth, 1 up to a `radius` of one and 0 from two on."""
    inner = exp(-1.0 / simd.at_least(2.0 - radius, 1e-3))
    return inner / (inner + exp(-1.0 / simd.at_least(radius - 1.0, 1e-3)))


@inlined
def _add_directly(
    strip: np.ndarray,
    beam: np.ndarray,
    first: int,
    stop: int,
    n0: float,
    n1: float,
    n2: Any,
    scales: np.ndarray,
) -> None:
    spinor = _spinor(beam)
    fixed = n2 * n2 * scales[2] ** 2 + (n0 * scales[0]) ** 2
    for row in range(first, stop):
        n = n1 + (row - first)
        real, imag = _gaussian(beam, n0, n, n2)
        kept = _truncation(simd.sqrt(fixed + (n * scales[1]) ** 2))
        _add_row(strip, row, spinor, real * kept, imag * kept)


@kernel
def add_tile(
    table: np.ndarray,
    boxes: np.ndarray,
    tile: np.ndarray,
    scales: np.ndarray,
    real: np.ndarray,
    imag: np.ndarray,
) -> int:
    """Add beams to one tile of `real` and `imag` (component, plane, row, column).

    `boxes` (beam, 6) and `tile` hold the first and last index along each axis; a tile is one
    plane thick. `scales` are the grid steps over θ, or zeros. Returns the points evaluated.
    """
    plane, top, rows = tile[0], tile[2], tile[3] - tile[2] + 1
    sections, members, count = np.empty((len(table), 4)), np.empty(len(table), np.int64), 0
    for n in range(len(table)):
        meets = True
        for axis in range(0, 6, 2):
            meets &= (boxes[n, axis] <= tile[axis + 1]) & (boxes[n, axis + 1] >= tile[axis])
        if meets:
            s = sections[count]
            s[0], s[1], s[2], s[3] = _section(table[n], plane)
            members[count] = n
            count += s[2] > 0
    if count == 0:
        return 0
    strip, evaluated, truncated = aligned_zeros(rows * _ROW), 0, scales.max() > 0
    for left in range(tile[4], tile[5] + 1, LANES):
        right = min(left + LANES - 1, tile[5])
        lowest, highest = rows, 0
        for member in range(count):
            section = sections[member]
            if section[1] + section[3] < left or section[1] - section[3] > right:
                continue
            beam = table[members[member]]
            low, high = _row_range(beam, section, left, right)
            first = int(np.ceil(min(max(low - top, 0.0), rows)))
            stop = int(max(min(high - top + 1, rows), 0.0))
            if first >= stop:
                continue
            lowest, highest = min(lowest, first), max(highest, stop)
            evaluated += (stop - first) * (right - left + 1)
            n0, n1 = plane - beam[CENTRE], top + first - beam[CENTRE + 1]
            n2 = simd.lane_numbers() + (left - beam[CENTRE + 2])
            if truncated or max(beam[DECAY + 3], beam[DECAY + 5]) > _STEEPEST:
                _add_directly(strip, beam, first, stop, n0, n1, n2, scales)
            else:
                _add_by_recurrence(strip, beam, first, stop, n0, n1, n2)
        for row in range(lowest, highest):
            for component in range(4):
                at = row * _ROW + 2 * LANES * component
                for lane in range(right - left + 1):
                    real[component, plane, top + row, left + lane] += strip[at + lane]
                    imag[component, plane, top + row, left + lane] += strip[at + LANES + lane]
                store(strip, at, simd.splat(0.0))
                store(strip, at + LANES, simd.splat(0.0))
    return evaluated
