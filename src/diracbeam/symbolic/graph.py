"""Real expressions as a graph in which equal subexpressions are one node.

The corrected beams need fourth derivatives of the fields inside some ten thousand operations.
A shared graph builds those in a fraction of a second, where a computer algebra system, which
expands and simplifies trees, takes minutes. Constants are plain floats and fold at once.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Protocol, TypeAlias
from weakref import WeakValueDictionary

import numpy as np

Numbers: TypeAlias = float | np.ndarray  # the value of an expression, at one point or at many
Interval: TypeAlias = tuple[Numbers, Numbers]  # its lower and upper bounds, in one box or in many

TINY = 1e-300  # stands for a denominator of zero, whose numerator is then zero too
SPECIAL = ("airy", "besselj", "bessely", "besseli", "besselk")
JUMPS, KINKS = ("sign", "step", "floor"), ("min", "max")


def special(name: str) -> Callable[[Numbers, float], Numbers]:
    """A Bessel function of x and its order; or for "airy", that entry of (Ai, Ai′, Bi, Bi′)."""

    def function(x: Numbers, n: float) -> Numbers:
        from scipy import special

        return special.airy(x)[int(n)] if name == "airy" else getattr(special, name[-1] + "v")(n, x)

    return function


FUNCTIONS: dict[str, Callable[..., Numbers]] = {
    **{name: special(name) for name in SPECIAL},
    "step": lambda value: float(value > 0),
    "floor": math.floor,
    "min": min,
    "max": max,
    "sqrt": math.sqrt,
    "exp": math.exp,
    "sin": math.sin,
    "cos": math.cos,
    "log": math.log,
    "tanh": math.tanh,
    "atan": math.atan,
    "erf": math.erf,
    "sign": lambda value: float((value > 0) - (value < 0)),
    "pow": math.pow,
    "atan2": math.atan2,
    # 1/cosh and 1/(1 + exp), whose derivatives would overflow if they were written so.
    "sech": lambda value: 2 * math.exp(-abs(value)) / (1 + math.exp(-2 * abs(value))),
    "logistic": lambda value: math.exp(-max(value, 0)) / (1 + math.exp(-abs(value))),
    # Whether a value is within (−1, 1), and the nearest value that is not.
    "inside": lambda value: float(abs(value) < 1),
    "outside": lambda value: math.copysign(max(abs(value), 1), value),
}


def _operator(name: str, swap: bool = False) -> Callable[[Node, Expr], Expr]:
    def method(self: Node, other: Expr) -> Expr:
        if not isinstance(other, Node | float | int):
            return NotImplemented
        operand = other if isinstance(other, Node) else float(other)
        return ARITHMETIC[name](operand, self) if swap else ARITHMETIC[name](self, operand)

    return method


class Table(Protocol):
    """What a graph needs of a function that samples give; `splines.Spline` is one."""

    def __call__(self, *places: Numbers) -> np.ndarray: ...

    def slope(self, axis: int) -> Table: ...

    def bounds(self, *places: Interval) -> Interval: ...

    @property
    def rate(self) -> float: ...


class Node:
    """An operation on `args`. A "var" has a `name`, and a "spline" a `table`."""

    __slots__ = ("__weakref__", "args", "name", "op", "table")

    def __init__(self, op: str, args: tuple[Expr, ...], name: str, table: Table | None) -> None:
        self.op, self.args, self.name, self.table = op, args, name, table

    __add__, __radd__ = _operator("add"), _operator("add", swap=True)
    __sub__, __rsub__ = _operator("sub"), _operator("sub", swap=True)
    __mul__, __rmul__ = _operator("mul"), _operator("mul", swap=True)
    __truediv__, __rtruediv__ = _operator("div"), _operator("div", swap=True)

    def __neg__(self) -> Expr:
        return self.args[0] if self.op == "neg" else _node("neg", self)

    def on(self, args: Sequence[Expr]) -> Expr:
        """The same operation on other arguments."""
        if self.op in ("var", "neg", "inv"):
            return self if self.op == "var" else -args[0] if self.op == "neg" else 1.0 / args[0]
        if self.table:
            return spline(self.table, args)
        return ARITHMETIC[self.op](*args) if self.op in ARITHMETIC else call(self.op, *args)


Expr: TypeAlias = Node | float

_nodes: WeakValueDictionary[tuple[object, ...], Node] = WeakValueDictionary()


def _node(op: str, *args: Expr, name: str = "", table: Table | None = None) -> Node:
    key = (op, table or name, *args)
    node = _nodes.get(key)
    if node is None:
        node = _nodes[key] = Node(op, args, name, table)
    return node


def variable(name: str) -> Node:
    return _node("var", name=name)


def spline(table: Table, places: Sequence[Expr]) -> Node:
    """The `table` at `places`, which count its knots along each axis."""
    return _node("spline", *places, table=table)


def _negated(a: Expr) -> bool:
    return isinstance(a, Node) and a.op == "neg"


def add(a: Expr, b: Expr) -> Expr:
    if isinstance(a, float) and isinstance(b, float):
        return a + b
    if a == 0 or b == 0:
        return b if a == 0 else a
    if _negated(b):
        return sub(a, -b)
    return sub(b, -a) if _negated(a) else _node("add", a, b)


def sub(a: Expr, b: Expr) -> Expr:
    if isinstance(b, float) or _negated(b) or a == 0:
        return add(a, -b)
    if a is b:
        return 0.0
    return -add(-a, b) if _negated(a) else _node("sub", a, b)


def mul(a: Expr, b: Expr) -> Expr:
    if isinstance(b, float):
        if isinstance(a, float):
            return a * b
        a, b = b, a
    if a == 0:
        return 0.0
    if a == 1 or a == -1:
        return b if a == 1 else -b
    if _negated(a):
        return -mul(-a, b)
    return -mul(a, -b) if _negated(b) else _node("mul", a, b)


def div(a: Expr, b: Expr) -> Expr:
    if isinstance(a, float) and isinstance(b, float):
        return a / b
    # Derivatives divide by one denominator many times; this way they share one division.
    return mul(a, 1.0 / b if isinstance(b, float) else _node("inv", b))


def quotient(a: Expr, b: Expr) -> Expr:
    """a/b rounded once, which `div` is only in the simplest cases."""
    if a == 0 or (isinstance(b, float) and (isinstance(a, float) or _has_exact_reciprocal(b))):
        return div(a, b)
    if _negated(a):
        return -quotient(-a, b)
    return -quotient(a, -b) if _negated(b) else _node("quotient", a, b)


def _has_exact_reciprocal(b: float) -> bool:
    return abs(math.frexp(1.0 / b)[0]) == abs(math.frexp(b)[0]) == 0.5


ARITHMETIC = {"add": add, "sub": sub, "mul": mul, "div": div, "quotient": quotient}


def call(function: str, *args: Expr) -> Expr:
    if all(isinstance(arg, float) for arg in args):
        return float(FUNCTIONS[function](*args))
    return _node(function, *args)


def sqrt(a: Expr) -> Expr:
    return call("sqrt", a)


def ordered(roots: Iterable[Expr], opaque: Collection[str] = ()) -> list[Node]:
    """Every node under `roots`, each after its arguments; but none only under `opaque` ops."""
    order: list[Node] = []
    seen: set[Node] = set()
    path: list[Node] = []
    pending = [iter(roots)]  # the arguments yet to visit, of the roots and of each node on the path
    while pending:
        for node in pending[-1]:
            if isinstance(node, Node) and node not in seen:
                seen.add(node)
                path.append(node)
                pending.append(iter(() if node.op in opaque else node.args))
                break
        else:
            pending.pop()
            if path:
                order.append(path.pop())
    return order


def substituted(roots: Sequence[Expr], replacements: Mapping[Node, Expr]) -> list[Expr]:
    new: dict[Expr, Expr] = {}
    for node in ordered(roots):
        args = [new.get(arg, arg) for arg in node.args]
        new[node] = replacements[node] if node in replacements else node.on(args)
    return [new.get(root, root) for root in roots]


def depends_on(roots: Iterable[Expr], symbol: Node) -> bool:
    return symbol in ordered(roots)
