"""Exact derivatives of expression graphs."""

import math
from collections.abc import Callable, Mapping, Sequence

from diracbeam.symbolic.graph import Expr, Node, call, ordered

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
    "sign": lambda node, a: 0.0,
    "inside": lambda node, a: 0.0,
    "outside": lambda node, a: 1.0 - call("inside", a),
    # The exponent is a constant: the parser writes other powers with exp and log.
    "pow": lambda node, a: node.args[1] * call("pow", a, node.args[1] - 1.0),
}


def _chain_rule(node: Node, rates: list[Expr]) -> Expr:
    if node.op in _SLOPES:
        return _SLOPES[node.op](node, node.args[0]) * rates[0]
    (a, b), (da, db) = node.args, rates
    if node.op == "add":
        return da + db
    if node.op == "sub":
        return da - db
    if node.op == "mul":
        return (2.0 * a) * da if a is b else da * b + a * db
    return (b * da - a * db) / (a * a + b * b)  # atan2


def slopes(node: Node) -> list[Expr]:
    """The derivative of `node` by each of its arguments."""
    units = [[1.0]] if len(node.args) == 1 else [[1.0, 0.0], [0.0, 1.0]]
    return [_chain_rule(node, [*unit]) for unit in units]


def derive(roots: Sequence[Expr], direction: Mapping[Node, Expr]) -> list[Expr]:
    """The rates of `roots` when each variable in `direction` changes at the rate given."""
    rate: dict[Expr, Expr] = {}
    for node in ordered(roots):
        if node.op == "var":
            rate[node] = direction.get(node, 0.0)
            continue
        rates = [rate.get(arg, 0.0) for arg in node.args]
        if any(value != 0 for value in rates):
            rate[node] = _chain_rule(node, rates)
    return [rate.get(root, 0.0) for root in roots]


def partial(root: Expr, symbol: Node) -> Expr:
    return derive([root], {symbol: 1.0})[0]


def gradient(root: Expr, symbols: Sequence[Node]) -> list[Expr]:
    return [partial(root, symbol) for symbol in symbols]
