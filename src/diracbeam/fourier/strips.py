"""Fourier transforms of many lines at once, one in each lane of a vector.

The wheels of ducc0 and SciPy use a quarter of a modern processor's vector, and the series of
`spectral/` spends nearly all its time in them. This is Cooley and Tukey's, for the radices 2 to 5.
A strip holds, for each point of its lines, a vector of real parts and one of imaginary parts.
"""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from diracbeam.compiled import simd
from diracbeam.compiled.kernel import inlined, kernel
from diracbeam.compiled.simd import load, store

_LANES = 2 * simd.LANES
_POINT = 2 * _LANES  # numbers for one point of a strip
_SQUARE = _LANES // 2  # points of a strip that are transposed at once
_LONGEST = 4096  # The strips of a longer line would not stay in the cache.
_SIN_60, _ROOT_5 = math.sin(math.pi / 3), math.sqrt(5) / 4
_SIN_72, _SIN_144 = math.sin(2 * math.pi / 5), math.sin(4 * math.pi / 5)


class _Lines(NamedTuple):
    """Those along one axis of an array."""

    after: int  # values between two points of a line
    radices: np.ndarray
    roots: np.ndarray  # of unity
    places: np.ndarray  # of each mode in a strip, after the passes


@lru_cache(maxsize=64)
def lines_of(shape: tuple[int, ...], axes: tuple[int, ...]) -> list[_Lines]:
    """For each of the `axes`; or nothing, if the lines of one are unfit for strips."""
    found = []
    for axis in axes:
        points, after = shape[axis], math.prod(shape[axis + 1 :])
        radices, rest = [], points
        for radix in (4, 2, 3, 5):
            while rest % radix == 0:
                radices.append(radix)
                rest //= radix
        count = after if after > 1 else math.prod(shape[:axis])
        if rest > 1 or count < _LANES or not _SQUARE <= points <= _LONGEST:
            return []
        roots = np.exp(-2j * math.pi * np.arange(points) / points).astype(np.complex64)
        places = np.arange(points).reshape(radices).T.ravel()
        found.append(_Lines(after, np.array(radices), roots, places))
    return found


def transform(values: np.ndarray, axes: list[_Lines], forward: bool, out: np.ndarray) -> None:
    """Unscaled. Both arrays are of complex64 and contiguous, and may be the same."""
    source, target = values.reshape(-1), out.reshape(-1)
    for lines in axes:
        _transform(source, target, *lines, 0 if forward else _LANES)
        source = target


@inlined
def _sum_and_difference(a: Any, b: Any) -> Any:
    return (a[0] + b[0], a[1] + b[1]), (a[0] - b[0], a[1] - b[1])


@inlined
def _less_and_plus_i_times(a: Any, b: Any) -> Any:
    return (a[0] + b[1], a[1] - b[0]), (a[0] - b[1], a[1] + b[0])


@inlined
def _mix(x: float, a: Any, y: float, b: Any) -> Any:
    return x * a[0] + y * b[0], x * a[1] + y * b[1]


@inlined
def _of_three(a: Any, b: Any, c: Any) -> Any:
    even, odd = _sum_and_difference(b, c)
    turned = (_SIN_60 * odd[0], _SIN_60 * odd[1])
    first, second = _less_and_plus_i_times(_mix(1.0, a, -0.5, even), turned)
    return _mix(1.0, a, 1.0, even), first, second


@inlined
def _of_four(a: Any, b: Any, c: Any, d: Any) -> Any:
    (outer, across), (inner, turned) = _sum_and_difference(a, c), _sum_and_difference(b, d)
    zeroth, second = _sum_and_difference(outer, inner)
    first, third = _less_and_plus_i_times(across, turned)
    return zeroth, first, second, third


@inlined
def _of_five(a: Any, b: Any, c: Any, d: Any, e: Any) -> Any:
    (outer, wide), (inner, narrow) = _sum_and_difference(b, e), _sum_and_difference(c, d)
    even, odd = _sum_and_difference(outer, inner)
    mean = _mix(1.0, a, -0.25, even)
    first, fourth = _less_and_plus_i_times(
        _mix(1.0, mean, _ROOT_5, odd), _mix(_SIN_72, wide, _SIN_144, narrow)
    )
    second, third = _less_and_plus_i_times(
        _mix(1.0, mean, -_ROOT_5, odd), _mix(_SIN_144, wide, -_SIN_72, narrow)
    )
    return _mix(1.0, a, 1.0, even), first, second, third, fourth


@inlined
def _read(strip: np.ndarray, point: int, real: int) -> Any:
    return load(strip, point * _POINT + real), load(strip, point * _POINT + _LANES - real)


@inlined
def _write(strip: np.ndarray, point: int, real: int, value: Any) -> None:
    store(strip, point * _POINT + real, value[0])
    store(strip, point * _POINT + _LANES - real, value[1])


@inlined
def _write_turned(
    strip: np.ndarray, at: int, gap: int, real: int, values: Any, roots: np.ndarray, turn: int
) -> None:
    _write(strip, at, real, values[0])
    for n in range(1, len(values)):
        (x, y), root = values[n], roots[n * turn]
        turned = x * root.real - y * root.imag, x * root.imag + y * root.real
        _write(strip, at + n * gap, real, turned)


@inlined
def _pass(strip: np.ndarray, radix: int, size: int, roots: np.ndarray, real: int) -> None:
    """Turn each transform of that `size` into `radix` shorter ones."""
    gap, count = size // radix, len(roots) // size
    for first in range(gap):
        for at in range(first, len(roots), size):
            a, b, turn = _read(strip, at, real), _read(strip, at + gap, real), first * count
            if radix == 2:
                _write_turned(strip, at, gap, real, _sum_and_difference(a, b), roots, turn)
                continue
            c = _read(strip, at + 2 * gap, real)
            if radix == 3:
                _write_turned(strip, at, gap, real, _of_three(a, b, c), roots, turn)
                continue
            d = _read(strip, at + 3 * gap, real)
            if radix == 4:
                _write_turned(strip, at, gap, real, _of_four(a, b, c, d), roots, turn)
                continue
            e = _read(strip, at + 4 * gap, real)
            _write_turned(strip, at, gap, real, _of_five(a, b, c, d, e), roots, turn)


@inlined
def _gather(source: np.ndarray, start: int, after: int, points: int, strip: np.ndarray) -> None:
    if after > 1:
        for n in range(points):
            at = start + 2 * n * after
            low, high = load(source, at), load(source, at + _LANES)
            _write(strip, n, 0, (simd.even_lanes(low, high), simd.odd_lanes(low, high)))
        return
    for first in range(0, points, _SQUARE):
        n = min(first, points - _SQUARE)
        simd.transpose(source, start + 2 * n, 2 * points, strip, n * _POINT, _LANES)


@inlined
def _scatter(
    strip: np.ndarray,
    places: np.ndarray,
    square: np.ndarray,
    target: np.ndarray,
    start: int,
    after: int,
) -> None:
    points = len(places)
    if after > 1:
        for n in range(points):
            at, (x, y) = start + 2 * n * after, _read(strip, places[n], 0)
            store(target, at, simd.zip_low(x, y))
            store(target, at + _LANES, simd.zip_high(x, y))
        return
    for first in range(0, points, _SQUARE):
        n = min(first, points - _SQUARE)
        for point in range(_SQUARE):
            _write(square, point, 0, _read(strip, places[n + point], 0))
        simd.transpose(square, 0, _LANES, target, start + 2 * n, 2 * points)


@kernel
def _transform(
    source: np.ndarray,
    target: np.ndarray,
    after: int,
    radices: np.ndarray,
    roots: np.ndarray,
    places: np.ndarray,
    real: int,
) -> None:
    """`real` is the offset of the real parts in a point; swapping the parts gives the inverse."""
    points = len(roots)
    lines, gap = (after, 2) if after > 1 else (len(source) // points, 2 * points)
    memory = np.empty((2 * points + _SQUARE + 1) * _POINT, np.float32)
    usual = memory[-np.int64(memory.ctypes.data) // 4 % _LANES :]
    final, square = usual[points * _POINT :], usual[2 * points * _POINT :]
    for block in range(0, 2 * len(source), 2 * points * lines):
        # The last strip overlaps the one before it, so it is read before that is written.
        last = block + (lines - _LANES) * gap
        _gather(source, last, after, points, final)
        for start in range(block, block + lines * gap, _LANES * gap):
            strip, size = usual if start < last else final, points
            if start < last:
                _gather(source, start, after, points, strip)
            for radix in radices:
                _pass(strip, radix, size, roots, real)
                size //= radix
            _scatter(strip, places, square, target, min(start, last), after)
