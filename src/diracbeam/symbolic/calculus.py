"""Exact derivatives of expression graphs."""

import math
from collections.abc import Callable, Mapping, Sequence

from diracbeam.symbolic.graph import JUMPS, KINKS, Expr, Node, call, ordered, spline
from diracbeam.symbolic.quotients import as_product

# Each rule takes the node and its argument and gives the derivative by that argument.
_SLOPES: dict[str, Callable[[Node, Expr], Expr]] = {
    "neg": lambda node, a: -1.0,
    "inv": lambda node, a: -(node * node),
    "sqrt": lambda node, a: 0.5 / node,
    "exp": lambda node, a: node,
    "sin": lambda node, a: call("cos", a),
    "cos": lambda node, a: -call("sin", a),
    "log": lambda node, a: 1.0 / a,
    "tanh": lambda node, a: 1.0 - node * node,
    "atan": lambda node, a: 1.0 / (1.0 + a * a),
    "erf": lambda node, a: 2 / math.sqrt(math.pi) * call("exp", -(a * a)),
    "sech": lambda node, a: -(node * call("tanh", a)),
    "logistic": lambda node, a: -(node * call("logistic", -a)),
    **dict.fromkeys((*JUMPS, "inside"), lambda node, a: 0.0),
    "outside": lambda node, a: 1.0 - call("inside", a),
    # The exponent is a constant: the parser writes other powers with exp and log.
    "pow": lambda node, a: node.args[1] * call("pow", a, node.args[1] - 1.0),
    # NIST DLMF 9.2.1, 10.6.1 and 10.29.1.
    "airy": lambda node, a: a * _shifted(node, -1) if node.args[1] in (1, 3) else _shifted(node, 1),
    "besselj": lambda node, a: (_shifted(node, -1) - _shifted(node, 1)) * 0.5,
    "bessely": lambda node, a: (_shifted(node, -1) - _shifted(node, 1)) * 0.5,
    "besseli": lambda node, a: (_shifted(node, -1) + _shifted(node, 1)) * 0.5,
    "besselk": lambda node, a: (_shifted(node, -1) + _shifted(node, 1)) * -0.5,
}


def _shifted(node: Node, by: int) -> Expr:
    return call(node.op, node.args[0], node.args[1] + by)


def _chain_rule(node: Node, rates: list[Expr]) -> Expr:
    if node.op in _SLOPES:
        return _SLOPES[node.op](node, node.args[0]) * rates[0]
    if node.table:
        by_axis = (spline(node.table.slope(axis), node.args) for axis in range(len(rates)))
        return sum((slope * rate for slope, rate in zip(by_axis, rates, strict=True)), 0.0)
    (a, b), (da, db) = node.args, rates
    if node.op in KINKS:
        return db + (da - db) * call("step", a - b if node.op == "max" else b - a)
    if node.op == "add":
        return da + db
    if node.op == "sub":
        return da - db
    if node.op == "mul":
        return (2.0 * a) * da if a is b else da * b + a * db
    return (b * da - a * db) / (a * a + b * b)  # atan2


def slopes(node: Node) -> list[Expr]:
    """The derivative of `node`, which is no quotient, by each of its arguments."""
    indices = range(len(node.args))
    return [_chain_rule(node, [float(j == k) for k in indices]) for j in indices]


def derive(roots: Sequence[Expr], direction: Mapping[Node, Expr]) -> list[Expr]:
    """The rates of `roots` when each variable in `direction` changes at the rate given."""
    rate: dict[Expr, Expr] = {}
    nodes = ordered(roots)
    products = {node: as_product(node) for node in nodes if node.op == "quotient"}
    if products:  # Each goes before its quotient, which takes its rate.
        nodes = ordered(part for node in nodes for part in (products.get(node, node), node))
    for node in nodes:
        rates = [rate.get(arg, 0.0) for arg in node.args]
        if node.op == "var":
            rate[node] = direction.get(node, 0.0)
        elif node in products:
            rate[node] = rate.get(products[node], 0.0)
        elif any(value != 0 for value in rates):
            rate[node] = _chain_rule(node, rates)
    return [rate.get(root, 0.0) for root in roots]


def partial(root: Expr, symbol: Node) -> Expr:
    return derive([root], {symbol: 1.0})[0]


def gradient(root: Expr, symbols: Sequence[Node]) -> list[Expr]:
    return [partial(root, symbol) for symbol in symbols]
