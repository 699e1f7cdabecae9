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
# Doubles in one row of the strip: four components, real and imaginary, and a spare vector. Without
# that, rows lie 4096 bytes apart, and the processor makes their loads wait for each other's stores.
_ROW = 9 * LANES
# The recurrence would leave the range of doubles for a beam narrower than a third of a step.
_STEEPEST = 4.0


# Columns of a section: the ellipse in which a plane cuts a beam. With m the offset of a column
# from _MIDDLE, its rows are those within √(_HEIGHT − _NARROWING·m²) of _LEVEL − _TILT·m.
_LEVEL, _MIDDLE, _HALF_WIDTH, _HEIGHT, _NARROWING, _TILT, _LOWEST, _BEAM = range(8)


@inlined
def _cut(beam: np.ndarray, plane: float, section: np.ndarray) -> None:
    a00, a01, a02 = beam[DECAY], beam[DECAY + 1], beam[DECAY + 2]
    a11, a12, a22 = beam[DECAY + 3], beam[DECAY + 4], beam[DECAY + 5]
    n, determinant = plane - beam[CENTRE], a11 * a22 - a12 * a12
    row = n * (a12 * a02 - a22 * a01) / determinant
    column = n * (a12 * a01 - a11 * a02) / determinant
    depth = beam[DEPTH] - n * (a00 * n + a01 * row + a02 * column)
    section[_LEVEL], section[_MIDDLE] = beam[CENTRE + 1] + row, beam[CENTRE + 2] + column
    section[_HALF_WIDTH] = math.sqrt(max(depth, 0.0) * a11 / determinant)
    section[_HEIGHT], section[_NARROWING] = depth / a11, determinant / (a11 * a11)
    section[_TILT], section[_LOWEST] = a12 / a11, section[_HALF_WIDTH] * a12 / math.sqrt(a11 * a22)


@inlined
def _row_range(section: np.ndarray, first: int, last: int) -> tuple[float, float]:
    """The rows that the ellipse reaches between two columns."""
    left, right = first - section[_MIDDLE], last - section[_MIDDLE]
    low, high = min(max(section[_LOWEST], left), right), min(max(-section[_LOWEST], left), right)
    below = math.sqrt(max(section[_HEIGHT] - section[_NARROWING] * low * low, 0.0))
    above = math.sqrt(max(section[_HEIGHT] - section[_NARROWING] * high * high, 0.0))
    level, tilt = section[_LEVEL], section[_TILT]
    return level - tilt * low - below, level - tilt * high + above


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
def _spinor(beam: np.ndarray, components: int) -> Any:
    return (
        (beam[SPINOR], beam[SPINOR + 1]),
        (beam[SPINOR + 2], beam[SPINOR + 3]),
        (beam[SPINOR + 4], beam[SPINOR + 5]),
        (beam[SPINOR + 6], beam[SPINOR + 7]),
        components,
    )


@inlined
def _add_component(strip: np.ndarray, at: int, u: Any, real: Any, imag: Any) -> None:
    store(strip, at, load(strip, at) + real * u[0] - imag * u[1])
    store(strip, at + LANES, load(strip, at + LANES) + real * u[1] + imag * u[0])


@inlined
def _add_row(strip: np.ndarray, row: int, spinor: Any, real: Any, imag: Any) -> None:
    _add_component(strip, row * _ROW, spinor[0], real, imag)
    _add_component(strip, row * _ROW + 2 * LANES, spinor[1], real, imag)
    if spinor[4] == 4:
        _add_component(strip, row * _ROW + 4 * LANES, spinor[2], real, imag)
        _add_component(strip, row * _ROW + 6 * LANES, spinor[3], real, imag)


@inlined
def _add_by_recurrence(
    strip: np.ndarray,
    beam: np.ndarray,
    spinor: Any,
    first: int,
    stop: int,
    n0: float,
    n1: float,
    n2: Any,
) -> None:
    real, imag = _gaussian(beam, n0, n1, n2)
    ratio_real, ratio_imag = complex_exp(
        0.0 - _quadratic_step(beam, DECAY, n0, n1, n2),
        _quadratic_step(beam, CHIRP, n0, n1, n2) + beam[WAVE + 1],
    )
    c_real, c_imag = beam[RATIO], beam[RATIO + 1]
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
    spinor: Any,
    first: int,
    stop: int,
    n0: float,
    n1: float,
    n2: Any,
    scales: np.ndarray,
) -> None:
    fixed = n2 * n2 * scales[2] ** 2 + (n0 * scales[0]) ** 2
    for row in range(first, stop):
        n = n1 + (row - first)
        real, imag = _gaussian(beam, n0, n, n2)
        kept = _truncation(simd.sqrt(fixed + (n * scales[1]) ** 2))
        _add_row(strip, row, spinor, real * kept, imag * kept)


@inlined
def _move(strip: np.ndarray, at: int, line: np.ndarray, left: int, right: int) -> None:
    """Add one vector of the strip to some columns of `line`, and clear it."""
    if right - left + 1 == LANES:
        store(line, left, load(line, left) + load(strip, at))
    else:
        for lane in range(right - left + 1):
            line[left + lane] += strip[at + lane]
    store(strip, at, simd.splat(0.0))


@inlined
def _cut_all(table: np.ndarray, boxes: np.ndarray, tile: np.ndarray, sections: np.ndarray) -> int:
    """Fill `sections` for the beams that meet the tile; returns how many do."""
    count = 0
    for n in range(len(table)):
        meets = True
        for axis in range(0, 6, 2):
            meets &= (boxes[n, axis] <= tile[axis + 1]) & (boxes[n, axis + 1] >= tile[axis])
        if meets:
            _cut(table[n], tile[0], sections[count])
            sections[count, _BEAM] = n
            count += sections[count, _HEIGHT] > 0
    return count


@inlined
def _add_strip(
    table: np.ndarray,
    sections: np.ndarray,
    tile: np.ndarray,
    left: int,
    scales: np.ndarray,
    strip: np.ndarray,
    real: np.ndarray,
    imag: np.ndarray,
) -> int:
    plane, top, rows = tile[0], tile[2], tile[3] - tile[2] + 1
    right, truncated = min(left + LANES - 1, tile[5]), max(scales[0], scales[1], scales[2]) > 0
    lowest, highest, evaluated = rows, 0, 0
    for member in range(len(sections)):
        section = sections[member]
        middle, reach = section[_MIDDLE], section[_HALF_WIDTH]
        if middle + reach < left or middle - reach > right:
            continue
        low, high = _row_range(section, left, right)
        first = int(np.ceil(min(max(low - top, 0.0), rows)))
        stop = int(max(min(high - top + 1, rows), 0.0))
        if first >= stop:
            continue
        lowest, highest = min(lowest, first), max(highest, stop)
        evaluated += (stop - first) * (right - left + 1)
        beam = table[int(section[_BEAM])]
        spinor = _spinor(beam, len(real))
        n0, n1 = plane - beam[CENTRE], top + first - beam[CENTRE + 1]
        n2 = simd.lane_numbers() + (left - beam[CENTRE + 2])
        if truncated or max(beam[DECAY + 3], beam[DECAY + 5]) > _STEEPEST:
            _add_directly(strip, beam, spinor, first, stop, n0, n1, n2, scales)
        else:
            _add_by_recurrence(strip, beam, spinor, first, stop, n0, n1, n2)
    for component in range(len(real)):
        for row in range(lowest, highest):
            at = row * _ROW + 2 * LANES * component
            _move(strip, at, real[component, plane, top + row], left, right)
            _move(strip, at + LANES, imag[component, plane, top + row], left, right)
    return evaluated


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
    sections = np.empty((len(table), _BEAM + 1))
    sections = sections[: _cut_all(table, boxes, tile, sections)]
    if len(sections) == 0:
        return 0
    strip, evaluated = aligned_zeros((tile[3] - tile[2] + 1) * _ROW), 0
    for left in range(tile[4], tile[5] + 1, LANES):
        evaluated += _add_strip(table, sections, tile, left, scales, strip, real, imag)
    return evaluated
