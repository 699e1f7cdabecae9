"""Compile expression graphs to tapes for `machine`, and run them on columns of numbers."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from diracbeam.compiled import machine
from diracbeam.physics.field import INSTANT
from diracbeam.symbolic.evaluate import evaluate
from diracbeam.symbolic.graph import JUMPS, SPECIAL, Expr, Node, ordered
from diracbeam.symbolic.splines import as_lookups
from diracbeam.system.cost import Work, spend

_NUMPY_SLOWER = 20  # than the machine, for one operation
_Instruction = tuple[int, Node, Expr, Expr, Expr]


class Tape:
    """`outputs` as functions of `inputs`, which differ from point to point, and of a `clock`."""

    def __init__(self, inputs: Sequence[Node], clock: Node, outputs: Sequence[Expr]) -> None:
        self._input_count = len(inputs)
        outputs, self._tables = as_lookups(outputs)
        self._program, self._registers, self._outputs = _allocate(
            _instructions(outputs), [*inputs, clock], outputs
        )

    def __len__(self) -> int:
        return len(self._program)

    def work(self, points: float, steps: float = 0) -> Work:
        """Of one call at so many `points`; or of one that integrates over so many `steps`."""
        return Work(calls=1, operations=len(self) * points * (len(machine.TABLEAU) * steps or 1))

    def _registers_at(self, time: float, rows: np.ndarray) -> np.ndarray:
        # The machine checks no bounds.
        if len(rows) != self._input_count or not rows.flags.c_contiguous or rows.dtype != float:
            raise ValueError(f"a tape needs {self._input_count} contiguous rows of doubles")
        registers = self._registers.copy()
        registers[self._input_count] = time
        return registers

    def __call__(self, rows: np.ndarray, time: float, columns: slice = slice(None)) -> np.ndarray:
        """The outputs (output, point) at some columns of `rows` (input, point)."""
        start, stop, _ = columns.indices(rows.shape[1])
        spend(self.work(stop - start))
        results = np.empty((len(self._outputs), stop - start))
        registers = self._registers_at(time, rows)
        machine.run(self._program, self._tables, registers, self._outputs, rows, start, results)
        return results

    def integrate(
        self, state: np.ndarray, time: float, step: float, steps: int, columns: slice = slice(None)
    ) -> None:
        """Advance `state` in place, taking the outputs as the rates of its leading rows."""
        start, stop, _ = columns.indices(state.shape[1])
        spend(self.work(stop - start, steps))
        registers = self._registers_at(time, state)
        tape = self._program, self._tables, registers, self._outputs
        machine.integrate(*tape, state, start, stop, float(step), int(steps), _inset(time, step))


class _NumpyTape(Tape):
    """The same, far more slowly, with functions that the machine lacks."""

    def __init__(self, inputs: Sequence[Node], clock: Node, outputs: Sequence[Expr]) -> None:
        self._symbols, self._formulas = [*inputs, clock], outputs
        self._length = _NUMPY_SLOWER * len(ordered(outputs))

    def __len__(self) -> int:
        return self._length

    def __call__(self, rows: np.ndarray, time: float, columns: slice = slice(None)) -> np.ndarray:
        spend(self.work(rows[:, columns].shape[1]))
        given = dict(zip(self._symbols, [*rows[:, columns], time], strict=True))
        return np.array(evaluate(self._formulas, given))

    def integrate(
        self, state: np.ndarray, time: float, step: float, steps: int, columns: slice = slice(None)
    ) -> None:
        moving, inset = state[: len(self._formulas), columns], _inset(time, step)
        for done in range(steps):
            origin, rates = moving.copy(), []
            for weights, elapsed in zip(machine.TABLEAU, done + machine.STAGE_TIMES, strict=True):
                now = time + step * min(max(elapsed, inset), steps - inset)
                rates.append(self(state, now, columns))
                moving[:] = origin + step * np.tensordot(weights[: len(rates)], rates, 1)


def tape_of(inputs: Sequence[Node], clock: Node, outputs: Sequence[Expr]) -> Tape:
    special = any(node.op in SPECIAL for node in ordered(outputs))
    return (_NumpyTape if special else Tape)(inputs, clock, outputs)


def _inset(time: float, step: float) -> float:
    return min(INSTANT * max(1.0, abs(time)) / max(abs(step), 1e-300), 0.25)


def _instructions(outputs: Sequence[Expr]) -> list[_Instruction]:
    """One instruction for each node, except that a product used once joins the sum that uses it."""
    nodes = ordered(outputs)
    uses = Counter([*outputs, *(arg for node in nodes for arg in node.args)])
    fused: set[Node] = set()
    # A fused product is not rounded, so a jump could fall on another side than it does in NumPy.
    under_jumps = set(ordered(node for node in nodes if node.op in JUMPS))

    def factors(term: Expr) -> tuple[Expr, ...] | None:
        if (
            isinstance(term, Node)
            and term.op == "mul"
            and uses[term] == 1
            and term not in under_jumps
        ):
            fused.add(term)
            return term.args
        return None

    program: list[_Instruction] = []
    for node in nodes:
        if node.op == "var":
            continue
        a, b = node.args[0], node.args[-1]
        if node.op in ("add", "sub"):
            minus = int(node.op == "sub")
            if product := factors(b):
                program.append((minus, node, product[0], product[1], a))
            else:
                product = factors(a) or (a, 1.0)
                program.append((2 * minus, node, product[0], product[1], b))
        elif node.op == "mul":
            program.append((0, node, a, b, 0.0))
        elif node.op == "neg":
            program.append((1, node, a, 1.0, 0.0))
        elif node.op == "inv":
            program.append((_code_of("quotient"), node, 1.0, a, 0.0))
        else:
            program.append((_code_of(node.op), node, a, b, 0.0))
    return [instruction for instruction in program if instruction[1] not in fused]


def _code_of(function: str) -> int:
    return machine.FIRST_FUNCTION + machine.FUNCTION_NAMES.index(function)


def _allocate(
    program: list[_Instruction], inputs: list[Node], outputs: Sequence[Expr]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The tape, the registers' first values and the outputs' offsets.

    A register is reused once its value is dead, which keeps the working set in cache.
    """
    last_read = {arg: row for row, instruction in enumerate(program) for arg in instruction[2:]}
    constants = [arg for arg in dict.fromkeys([*last_read, *outputs]) if isinstance(arg, float)]
    preset: list[Expr] = [*inputs, *constants]
    register = {value: n for n, value in enumerate(preset)}
    pinned = {*register, *outputs}
    values = [0.0] * len(inputs) + constants
    free: list[int] = []
    rows = []
    for row, (code, target, *args) in enumerate(program):
        for arg in dict.fromkeys(args):
            if last_read[arg] == row and arg not in pinned:
                free.append(register[arg])
        if not free:
            free.append(len(values))
            values.append(0.0)
        register[target] = free.pop()
        rows.append([code, *(register[value] * machine.BLOCK for value in (target, *args))])
    offsets = [register[output] * machine.BLOCK for output in outputs]
    return np.array(rows, np.int32).reshape(-1, 5), np.array(values), np.array(offsets, np.int64)
