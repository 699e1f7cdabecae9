"""Evaluate expression graphs with NumPy.

Broadcasting makes this the cheap way on a tensor grid; `compiled.tape` is the way for many rays.
"""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from diracbeam.symbolic.graph import SPECIAL, Expr, Node, Numbers, ordered, special


def _erf(value: Numbers) -> Numbers:
    from scipy.special import erf

    return erf(value)


OPERATIONS: dict[str, Callable[..., Numbers]] = {
    "add": np.add,
    "sub": np.subtract,
    "mul": np.multiply,
    "quotient": np.divide,
    "neg": np.negative,
    "inv": lambda value: np.divide(1.0, value),
    "pow": np.power,
    "erf": _erf,
    "step": lambda value: np.heaviside(value, 0.0),
    "floor": np.floor,
    "min": np.minimum,
    "max": np.maximum,
    **{name: special(name) for name in SPECIAL},
    "sech": lambda value: 1 / np.cosh(value),
    "logistic": lambda value: 1 / (1 + np.exp(value)),
    "inside": lambda value: 1.0 * (np.abs(value) < 1),
    "outside": lambda value: np.copysign(np.maximum(np.abs(value), 1), value),
    **{
        name: getattr(np, name)
        for name in ("sqrt", "exp", "sin", "cos", "log", "tanh", "atan", "atan2", "sign")
    },
}


def evaluate(roots: Sequence[Expr], values: Mapping[Node, Numbers]) -> list[np.ndarray]:
    """Each root, given the `values` of the variables or of any nodes. May hold NaN or inf.

    All have the broadcast shape of the values.
    """
    nodes = ordered(roots)
    last_reader = {arg: node for node in nodes for arg in node.args if isinstance(arg, Node)}
    wanted = set(roots)
    known: dict[Node, Numbers] = {}

    def value_of(expression: Expr) -> Numbers:
        return known[expression] if isinstance(expression, Node) else expression

    with np.errstate(all="ignore"):
        for node in nodes:
            if node in values:
                known[node] = values[node]
                continue
            operation = node.table or OPERATIONS[node.op]
            known[node] = operation(*map(value_of, node.args))
            for arg in node.args:
                if isinstance(arg, Node) and last_reader[arg] is node and arg not in wanted:
                    known.pop(arg, None)
    shape = np.broadcast_shapes(*(np.shape(value) for value in values.values()))
    return [np.broadcast_to(np.asarray(value_of(root)), shape) for root in roots]
