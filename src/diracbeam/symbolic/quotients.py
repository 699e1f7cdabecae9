"""A formula's divisions: their values are true quotients, and all else comes from a product.

49 · (1/49) is not 1, and floor or a comparison shows it. Derivatives, scales and limits cannot, so
they take a/b as a times the reciprocals of b's factors, which they share and which do not overflow.
"""

import math
from collections.abc import Collection, Sequence

from diracbeam.symbolic.graph import Expr, Node, call, ordered, quotient

_LARGEST_SPLIT_PRODUCT = 200  # nodes; it bounds the depth of a recursion


def divided(a: Expr, b: Expr) -> Expr:
    """a/b. An exponential has been rounded already, so its reciprocal serves as well."""
    return a * _reciprocal(b) if _has_exponential_factor(b) else quotient(a, b)


def as_product(node: Node) -> Expr:
    """A "quotient" node with the same value but for rounding."""
    return node.args[0] * _reciprocal(node.args[1])


def as_products(roots: Sequence[Expr], opaque: Collection[str] = ()) -> list[Expr]:
    """`roots` with every quotient as a product, except those under `opaque` ops."""
    new: dict[Expr, Expr] = {}
    for node in ordered(roots, opaque):
        if node.op not in opaque:
            same = node.on([new.get(arg, arg) for arg in node.args])
            new[node] = (
                as_product(same) if isinstance(same, Node) and same.op == "quotient" else same
            )
    return [new.get(root, root) for root in roots]


def _splits(node: Node) -> bool:
    return len(ordered([node])) < _LARGEST_SPLIT_PRODUCT


def _has_exponential_factor(value: Expr) -> bool:
    match value:
        case Node(op="mul", args=factors) if _splits(value):
            return any(map(_has_exponential_factor, set(factors)))
        case Node(op="quotient" | "neg", args=(a, *_)) if _splits(value):
            return _has_exponential_factor(a)
    return _exponential_reciprocal(value) is not None


def _reciprocal(value: Expr) -> Expr:
    match value:
        case Node(op="mul", args=(a, b)) if _splits(value):
            inverse = _reciprocal(a)
            return inverse * (inverse if a is b else _reciprocal(b))
        case Node(op="quotient", args=(a, b)) if _splits(value):
            return _reciprocal(a) * b
        case Node(op="neg", args=(a,)):
            return -_reciprocal(a)
        case Node(op="inv", args=(a,)):
            return a
    return _exponential_reciprocal(value) or 1.0 / value


def _exponential_reciprocal(value: Expr) -> Expr | None:
    """Of exp, cosh or c + exp, in a form whose derivatives do not overflow."""
    match value:
        case Node(op="exp", args=(u,)):
            return call("exp", -u)
        case Node(op="add", args=(Node(op="exp", args=(u,)), Node(op="exp", args=(v,)))) if u is -v:
            return 0.5 * call("sech", u)
        case (
            Node(op="add", args=(float(c), Node(op="exp", args=(u,))))
            | Node(op="add", args=(Node(op="exp", args=(u,)), float(c)))
        ) if c > 0:
            return call("logistic", u - math.log(c)) / c
    return None
