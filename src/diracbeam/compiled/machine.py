"""A vector machine that runs a tape of instructions on a block of points at a time.

A problem is compiled to a tape, not to machine code: that takes milliseconds, needs no cache and
never runs a user's text. Each instruction is spread over a block, so dispatch costs little.
"""

import math
from typing import Any

import numpy as np

from diracbeam.compiled import simd, vector_math
from diracbeam.compiled.kernel import inlined, kernel
from diracbeam.compiled.simd import LANES, load, store

BLOCK = 4 * LANES
# An instruction is (code, target, a, b, c), the last four being register offsets. Codes below
# FIRST_FUNCTION are ±a·b ± c: bit 0 negates the product and bit 1 negates c.
FIRST_FUNCTION = 4
FUNCTION_NAMES = (
    *("quotient", "sqrt", "exp", "sech", "logistic", "sin", "cos"),  # on whole vectors
    *("log", "tanh", "atan", "erf", "sign", "inside", "outside", "pow", "atan2"),
    *("step", "floor", "min", "max", "lookup"),
)
_QUOTIENT, _SQRT, _EXP, _SECH, _LOGISTIC, _SIN, _COS = range(4, 11)
_LOG, _TANH, _ATAN, _ERF, _SIGN, _INSIDE, _OUTSIDE, _POW, _ATAN2 = range(11, 20)
_STEP, _FLOOR, _MIN, _MAX, _LOOKUP = range(20, 25)
_SIGNS = np.array([1.0, -1.0])

# Butcher's seven-stage Runge-Kutta method of order six (J. Austral. Math. Soc. 4, 1964).
# Row n builds stage n + 1; the last row completes the step.
RUNGE_KUTTA_ORDER = 6
TABLEAU = np.array(
    [
        [1 / 3, 0, 0, 0, 0, 0, 0],
        [0, 2 / 3, 0, 0, 0, 0, 0],
        [1 / 12, 1 / 3, -1 / 12, 0, 0, 0, 0],
        [-1 / 16, 9 / 8, -3 / 16, -3 / 8, 0, 0, 0],
        [0, 9 / 8, -3 / 8, -3 / 4, 1 / 2, 0, 0],
        [9 / 44, -9 / 11, 63 / 44, 18 / 11, 0, -16 / 11, 0],
        [11 / 120, 0, 27 / 40, 27 / 40, -4 / 15, -4 / 15, 11 / 120],
    ]
)
STAGE_TIMES = np.concatenate([[0.0], TABLEAU[:-1].sum(axis=1)])
_STAGES = len(TABLEAU)


@inlined
def _scalar_function(code: int, a: float, b: float) -> float:
    if code == _LOG:
        return math.log(a)
    if code == _TANH:
        return math.tanh(a)
    if code == _ATAN:
        return math.atan(a)
    if code == _ERF:
        return math.erf(a)
    if code == _SIGN:
        return np.sign(a)
    if code == _INSIDE:
        return 1.0 if abs(a) < 1 else 0.0
    if code == _OUTSIDE:
        return math.copysign(max(abs(a), 1.0), a)
    if code == _STEP:
        return 1.0 if a > 0 else 0.0
    if code == _FLOOR:
        return np.floor(a)
    if code == _MIN:
        return b if b < a else a
    if code == _MAX:
        return b if b > a else a
    return a**b if code == _POW else math.atan2(a, b)


@inlined
def _vector_function(code: int, a: Any, b: Any) -> Any:
    if code == _QUOTIENT:
        return a / b
    if code == _SQRT:
        return simd.sqrt(a)
    if code == _EXP:
        return vector_math.exp(a)
    if code == _SECH:
        return 2.0 / (vector_math.exp(a) + vector_math.exp(0.0 - a))
    if code == _LOGISTIC:
        return 1.0 / (1.0 + vector_math.exp(a))
    cos, sin = vector_math.cos_sin(a)
    return sin if code == _SIN else cos


@kernel
def _execute(tape: np.ndarray, tables: np.ndarray, memory: np.ndarray) -> None:
    for row in range(len(tape)):
        code, target, a, b, c = tape[row, 0], tape[row, 1], tape[row, 2], tape[row, 3], tape[row, 4]
        if code < FIRST_FUNCTION:
            product_sign, addend_sign = _SIGNS[code & 1], _SIGNS[code >> 1]
            for vector in range(BLOCK // LANES):
                n = vector * LANES
                product = load(memory, a + n) * product_sign * load(memory, b + n)
                store(memory, target + n, product + load(memory, c + n) * addend_sign)
        elif code <= _COS:
            for n in range(0, BLOCK, LANES):
                store(
                    memory,
                    target + n,
                    _vector_function(code, load(memory, a + n), load(memory, b + n)),
                )
        elif code == _LOOKUP:
            for n in range(BLOCK):
                index = memory[a + n] + memory[b + n]
                memory[target + n] = tables[int(index)] if 0 <= index < len(tables) else np.nan
        else:
            for n in range(BLOCK):
                memory[target + n] = _scalar_function(code, memory[a + n], memory[b + n])


@kernel
def _new_memory(registers: np.ndarray) -> np.ndarray:
    memory = vector_math.aligned_zeros(len(registers) * BLOCK)
    for register in range(len(registers)):
        for n in range(0, BLOCK, LANES):
            store(memory, register * BLOCK + n, simd.splat(registers[register]))
    return memory


@inlined
def _read_block(rows: np.ndarray, first: int, count: int, memory: np.ndarray) -> None:
    for row in range(len(rows)):
        if count == BLOCK:
            for n in range(0, BLOCK, LANES):
                store(memory, row * BLOCK + n, load(rows, row * rows.shape[1] + first + n))
        else:
            for n in range(BLOCK):
                memory[row * BLOCK + n] = rows[row, first + min(n, count - 1)]


@inlined
def _write_row(
    memory: np.ndarray, offset: int, rows: np.ndarray, row: int, first: int, count: int
) -> None:
    if count == BLOCK:
        for n in range(0, BLOCK, LANES):
            store(rows, row * rows.shape[1] + first + n, load(memory, offset + n))
    else:
        for n in range(count):
            rows[row, first + n] = memory[offset + n]


@kernel
def run(
    tape: np.ndarray,
    tables: np.ndarray,
    registers: np.ndarray,
    outputs: np.ndarray,
    inputs: np.ndarray,
    start: int,
    results: np.ndarray,
) -> None:
    """Fill the columns of `results` from as many columns of `inputs`, from `start` on."""
    memory = _new_memory(registers)
    for first in range(0, results.shape[1], BLOCK):
        count = min(BLOCK, results.shape[1] - first)
        _read_block(inputs, start + first, count, memory)
        _execute(tape, tables, memory)
        for row in range(len(outputs)):
            _write_row(memory, outputs[row], results, row, first, count)


@kernel
def integrate(
    tape: np.ndarray,
    tables: np.ndarray,
    registers: np.ndarray,
    outputs: np.ndarray,
    state: np.ndarray,
    start: int,
    stop: int,
    step: float,
    steps: int,
    inset: float,
) -> None:
    """Advance columns `start` to `stop` of `state`, whose leading rows have the rates `outputs`.

    The register after the state's is the time, and starts at its value in `registers`.
    The rates see no time within `inset` steps of either end, where a field may switch.
    """
    memory = _new_memory(registers)
    clock, size = len(state), len(outputs) * BLOCK
    stages = vector_math.aligned_zeros((_STAGES + 1) * size)
    origin = _STAGES * size
    for first in range(start, stop, BLOCK):
        count = min(BLOCK, stop - first)
        _read_block(state, first, count, memory)
        for done in range(steps):
            for n in range(0, size, LANES):
                store(stages, origin + n, load(memory, n))
            for stage in range(_STAGES):
                elapsed = min(max(done + STAGE_TIMES[stage], inset), steps - inset)
                now = simd.splat(registers[clock] + elapsed * step)
                for n in range(0, BLOCK, LANES):
                    store(memory, clock * BLOCK + n, now)
                _execute(tape, tables, memory)
                for row in range(len(outputs)):
                    for n in range(0, BLOCK, LANES):
                        rate = load(memory, outputs[row] + n)
                        store(stages, stage * size + row * BLOCK + n, rate * step)
                for n in range(0, size, 2 * LANES):
                    low, high = load(stages, origin + n), load(stages, origin + n + LANES)
                    for earlier in range(stage + 1):
                        weight = TABLEAU[stage, earlier]
                        low = low + load(stages, earlier * size + n) * weight
                        high = high + load(stages, earlier * size + n + LANES) * weight
                    store(memory, n, low)
                    store(memory, n + LANES, high)
        for row in range(len(outputs)):
            _write_row(memory, row * BLOCK, state, row, first, count)
