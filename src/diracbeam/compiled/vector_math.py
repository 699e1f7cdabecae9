"""Elementary functions of vectors, good to a few units in the last place, and aligned memory."""

import math
from typing import Any

import numpy as np

from diracbeam.compiled import simd
from diracbeam.compiled.kernel import inlined, kernel

# Taylor coefficients, highest first, long enough for the reduced arguments below.
_EXP = tuple(1 / math.factorial(n) for n in range(12, -1, -1))
_SIN = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(7, -1, -1))
_COS = tuple((-1) ** n / math.factorial(2 * n) for n in range(8, -1, -1))
_LOG_2 = math.log(2)


@inlined
def _horner(coefficients: Any, x: Any) -> Any:
    total = simd.splat(coefficients[0])
    for index in range(1, len(coefficients)):
        total = total * x + coefficients[index]
    return total


@inlined
def exp(x: Any) -> Any:
    """eˣ; zero below about −709 and infinite above about 709."""
    bounded = simd.at_most(simd.at_least(x, -709.0), 710.0)
    twos = simd.nearest_integer(bounded * (1 / _LOG_2))
    return _horner(_EXP, bounded - twos * _LOG_2) * simd.power_of_two(twos)


@inlined
def cos_sin(angle: Any) -> Any:
    """Both, from the series of a quarter of the reduced angle, doubled twice."""
    turns = angle * (0.5 / math.pi)
    quarter = (turns - simd.nearest_integer(turns)) * (0.5 * math.pi)
    square = quarter * quarter
    cos, sin = _horner(_COS, square), _horner(_SIN, square) * quarter
    for _ in range(2):
        cos, sin = 1.0 - 2.0 * sin * sin, 2.0 * sin * cos
    return cos, sin


@inlined
def complex_exp(real: Any, imag: Any) -> Any:
    size = exp(real)
    cos, sin = cos_sin(imag)
    return size * cos, size * sin


@kernel
def aligned_zeros(count: int) -> np.ndarray:
    """Doubles that start on a cache line, so that no vector straddles two."""
    memory = np.zeros(count + simd.LANES)
    skip = (simd.LANES - np.int64(memory.ctypes.data) // 8 % simd.LANES) % simd.LANES
    return memory[skip : skip + count]


def aligned_empty(count: int) -> np.ndarray:
    """The same for Python callers, without the zeros."""
    memory = np.empty(count + simd.LANES)
    skip = -memory.ctypes.data // 8 % simd.LANES
    return memory[skip : skip + count]
