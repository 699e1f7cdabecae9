"""Bounds of expression graphs over boxes, by interval arithmetic.

A bound may be too wide, but unlike a sample it misses nothing. Rounding is not directed: the
bounds steer steps and meshes, and prove no theorem.
"""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from diracbeam.symbolic.evaluate import OPERATIONS
from diracbeam.symbolic.graph import KINKS, SPECIAL, Expr, Interval, Node, Numbers, ordered


def largest(a: Interval) -> Numbers:
    """The upper bound of |a|."""
    return np.maximum(-a[0], a[1])


def smallest(a: Interval) -> Numbers:
    """The lower bound of |a|."""
    return np.maximum(np.maximum(a[0], -a[1]), 0.0)


def times(a: Numbers, b: Numbers) -> np.ndarray:
    """A product of bounds, in which zero times infinity is zero."""
    product = a * b
    return np.where(np.isnan(product), 0.0, product)


def _hull(a: Numbers, b: Numbers) -> Interval:
    return np.minimum(a, b), np.maximum(a, b)


def _product(a: Interval, b: Interval) -> Interval:
    if a is b:
        return smallest(a) ** 2, largest(a) ** 2
    if a[0] is a[1]:
        return _hull(times(a[0], b[0]), times(a[0], b[1]))
    first, second = (_hull(times(end, b[0]), times(end, b[1])) for end in a)
    return np.minimum(first[0], second[0]), np.maximum(first[1], second[1])


def _reciprocal(a: Interval) -> Interval:
    pole = smallest(a) == 0
    return np.where(pole, -np.inf, 1 / a[1]), np.where(pole, np.inf, 1 / a[0])


def _cosine(a: Interval, shift: float = 0.0) -> Interval:
    start, stop = (a[0] - shift) / math.tau, (a[1] - shift) / math.tau
    low, high = _hull(np.cos(math.tau * start), np.cos(math.tau * stop))
    trough, crest = (np.floor(stop - turn) >= start - turn for turn in (0.5, 0.0))
    return np.where(trough, -1.0, low), np.where(crest, 1.0, high)


def _power(a: Interval, exponent: Interval) -> Interval:
    n = exponent[0]
    if n % 2 == 1 and n > 0:
        return a[0] ** n, a[1] ** n
    low, high = _hull(smallest(a) ** n, largest(a) ** n)
    return (np.where(a[0] < 0, -high, low), high) if n % 2 == 1 else (low, high)


def _angle(y: Interval, x: Interval) -> Interval:
    corners = np.array([np.atan2(*np.broadcast_arrays(b, a, y[0], x[0])[:2]) for b in y for a in x])
    cut = (smallest(y) == 0) & (x[0] <= 0)
    return np.where(cut, -math.pi, corners.min(0)), np.where(cut, math.pi, corners.max(0))


def _monotone(name: str, lowest: float = -math.inf) -> Callable[[Interval], Interval]:
    return lambda a: _hull(*(OPERATIONS[name](np.maximum(end, lowest)) for end in a))


def _peaked(name: str) -> Callable[[Interval], Interval]:
    """For an even function that falls away from zero."""
    return lambda a: (OPERATIONS[name](largest(a)), OPERATIONS[name](smallest(a)))


def _extreme(name: str) -> Callable[[Interval, Interval], Interval]:
    return lambda a, b: (OPERATIONS[name](a[0], b[0]), OPERATIONS[name](a[1], b[1]))


def _special(name: str) -> Callable[[Interval, Interval], Interval]:
    """The values at the ends, widened by as much as an oscillation between them could add."""

    def rule(a: Interval, order: Interval) -> Interval:
        low, high = _hull(*(OPERATIONS[name](end, order[0]) for end in a))
        if name in ("besseli", "besselk"):  # These are monotone on each side of zero.
            middle = OPERATIONS[name](np.clip(0.0, *a), order[0])
            return np.minimum(low, middle), np.maximum(high, middle)
        rate = np.sqrt(1 - np.minimum(a[0], 0)) * (a[0] < 0) if name == "airy" else 1.0
        swing = np.sqrt(rate) * np.minimum((rate * (a[1] - a[0])) ** 2 / 8, 2)
        return low - swing, high + swing

    return rule


_RULES: dict[str, Callable[..., Interval]] = {
    "add": lambda a, b: (a[0] + b[0], a[1] + b[1]),
    "sub": lambda a, b: (a[0] - b[1], a[1] - b[0]),
    "neg": lambda a: (-a[1], -a[0]),
    "mul": _product,
    "inv": _reciprocal,
    "quotient": lambda a, b: _product(a, _reciprocal(b)),
    "cos": _cosine,
    "sin": lambda a: _cosine(a, math.pi / 2),
    "pow": _power,
    "atan2": _angle,
    **{name: _monotone(name, 0.0) for name in ("sqrt", "log")},
    **{
        name: _monotone(name)
        for name in ("exp", "tanh", "atan", "erf", "sign", "step", "floor", "logistic", "outside")
    },
    **{name: _extreme(name) for name in KINKS},
    **{name: _special(name) for name in SPECIAL},
    **{name: _peaked(name) for name in ("sech", "inside")},
}


def bounds(roots: Sequence[Expr], boxes: Mapping[Node, Interval]) -> Callable[[Expr], Interval]:
    """A lookup of the bounds of `roots` and of every node under them, over `boxes`."""
    known = dict(boxes)

    def of(expression: Expr) -> Interval:
        return known[expression] if isinstance(expression, Node) else (expression, expression)

    with np.errstate(all="ignore"):
        for node in ordered(roots):
            if node not in known:
                rule = node.table.bounds if node.table else _RULES[node.op]
                low, high = rule(*map(of, node.args))
                known[node] = np.fmax(low, -np.inf), np.fmin(high, np.inf)  # NaN: anything
    return of
