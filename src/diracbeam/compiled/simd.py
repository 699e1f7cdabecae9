"""Vectors of 64 bytes for numba kernels: eight doubles, or sixteen singles.

LLVM will not vectorise a recurrence or a loop over aliased rows on its own, so the kernels
spell vectors out. It splits them into whatever the processor has: AVX-512, AVX2 or NEON.
Loads and stores take a C-contiguous array and an offset in real numbers, and check no bounds.
An array in single precision gives singles.
"""

import operator
from collections.abc import Callable, Iterable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, overload, register_model

# An intrinsic is called without its first parameter, which numba's own types do not say.
intrinsic: Any = extending.intrinsic

LANES = 8  # of doubles
_INTEGERS = ir.VectorType(ir.IntType(64), LANES)


class _VectorType(types.Type):
    def __init__(self, number: types.Float, machine: ir.VectorType) -> None:
        self.number, self.machine = number, machine
        super().__init__(name=f"Vector({number})")


_DOUBLES = _VectorType(types.float64, ir.VectorType(ir.DoubleType(), LANES))
_SINGLES = _VectorType(types.float32, ir.VectorType(ir.FloatType(), 2 * LANES))


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, front_end_type: _VectorType) -> None:
        super().__init__(manager, front_end_type, front_end_type.machine)


def _shuffle(builder: Any, first: Any, second: Any, lanes: Iterable[int]) -> Any:
    mask = ir.Constant(ir.VectorType(ir.IntType(32), first.type.count), list(lanes))
    return builder.shuffle_vector(first, second, mask)


def _as_vector(context: Any, builder: Any, value: Any, kind: Any, vector: _VectorType) -> Any:
    if kind == vector:
        return value
    scalar = context.cast(builder, value, kind, vector.number)
    first = builder.insert_element(ir.Constant(vector.machine, None), scalar, ir.IntType(32)(0))
    return _shuffle(builder, first, first, [0] * vector.machine.count)


def _typed(emit: Callable[..., Any], *kinds: Any) -> Any:
    """An operation's signature and code; a scalar stands for a vector that is full of it."""
    vector = _SINGLES if _SINGLES in kinds else _DOUBLES

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_as_vector(context, builder, *pair, vector) for pair in pairs))

    return vector(*kinds), generate


def _unary(emit: Callable[..., Any]) -> Any:
    return intrinsic(lambda typing, a: _typed(emit, a))


def _binary(emit: Callable[..., Any]) -> Any:
    return intrinsic(lambda typing, a, b: _typed(emit, a, b))


def _llvm(name: str) -> Callable[..., Any]:
    """For doubles."""

    def emit(builder: Any, *args: Any) -> Any:
        kind = ir.FunctionType(_DOUBLES.machine, [_DOUBLES.machine] * len(args))
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f64")
        return builder.call(function, args)

    return emit


def _define_operator(symbol: Any, instruction: str) -> None:
    apply = _binary(lambda builder, a, b: getattr(builder, instruction)(a, b, flags=["contract"]))

    @overload(symbol, jit_options={"forceinline": True})
    def _(a, b):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202
        return (lambda a, b: apply(a, b)) if {a, b} & {_DOUBLES, _SINGLES} else None


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")


def _power_of_two(builder: Any, exponent: Any) -> Any:
    # Adding 2⁵² leaves the biased exponent in the low bits; the shift moves it into place.
    biased = builder.fadd(exponent, ir.Constant(_DOUBLES.machine, [2.0**52 + 1023] * LANES))
    bits = builder.shl(builder.bitcast(biased, _INTEGERS), ir.Constant(_INTEGERS, [52] * LANES))
    return builder.bitcast(bits, _DOUBLES.machine)


def _unzipped(builder: Any, a: Any, b: Any, first: int) -> Any:
    return _shuffle(builder, a, b, range(first, 2 * a.type.count, 2))


def _zipped(builder: Any, a: Any, b: Any, half: int) -> Any:
    count = a.type.count
    return _shuffle(builder, a, b, ((n + half * count) // 2 + n % 2 * count for n in range(count)))


splat = _unary(lambda builder, a: a)
sqrt = _unary(_llvm("sqrt"))
nearest_integer = _unary(_llvm("rint"))
power_of_two = _unary(_power_of_two)
# Both keep a NaN in their first argument.
at_least = _binary(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), b, a))
at_most = _binary(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), b, a))
even_lanes = _binary(lambda builder, a, b: _unzipped(builder, a, b, 0))
odd_lanes = _binary(lambda builder, a, b: _unzipped(builder, a, b, 1))
zip_low = _binary(lambda builder, a, b: _zipped(builder, a, b, 0))
zip_high = _binary(lambda builder, a, b: _zipped(builder, a, b, 1))


@intrinsic
def lane_numbers(typing: Any) -> Any:
    return _DOUBLES(), lambda *_: ir.Constant(_DOUBLES.machine, list(map(float, range(LANES))))


def _vector_of(array: Any) -> _VectorType:
    return _SINGLES if array.dtype in (types.float32, types.complex64) else _DOUBLES


def _address(context: Any, builder: Any, kinds: Any, values: Any, rows: int = 0) -> Any:
    """From an array and an offset; and, for so many `rows` further, their stride."""
    machine = _vector_of(kinds[0]).machine
    data = context.make_array(kinds[0])(context, builder, values[0]).data
    offset = context.cast(builder, values[1], kinds[1], types.intp)
    if rows:
        stride = context.cast(builder, values[2], kinds[2], types.intp)
        offset = builder.add(offset, builder.mul(stride, offset.type(rows)))
    numbers = builder.bitcast(data, machine.element.as_pointer())
    return builder.bitcast(builder.gep(numbers, [offset]), machine.as_pointer())


@intrinsic
def load(typing: Any, array: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature.args, values), align=4)

    return _vector_of(array)(array, offset), generate


@intrinsic
def store(typing: Any, array: Any, offset: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature.args, values), align=4)
        return context.get_dummy_value()

    return types.void(array, offset, value), generate


@intrinsic
def transpose(
    typing: Any, source: Any, at: Any, stride: Any, target: Any, to: Any, gap: Any
) -> Any:
    """Copy a square, whose rows are vectors `stride` apart, to one whose rows are `gap` apart."""
    count = _vector_of(source).machine.count

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kinds, half = signature.args, count // 2
        rows = [
            builder.load(_address(context, builder, kinds, values, n), align=4)
            for n in range(count)
        ]
        for _ in range(half.bit_length()):  # So many perfect shuffles swap row and column.
            rows = [
                _zipped(builder, rows[n // 2], rows[half + n // 2], n % 2) for n in range(count)
            ]
        for n, row in enumerate(rows):
            builder.store(row, _address(context, builder, kinds[3:], values[3:], n), align=4)
        return context.get_dummy_value()

    return types.void(source, at, stride, target, to, gap), generate
