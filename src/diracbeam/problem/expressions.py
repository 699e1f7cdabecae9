"""Parse formulas into expression graphs. The syntax tree is walked and never executed."""

import ast
import math
import operator
import re
import unicodedata
import warnings
from collections.abc import Callable, Mapping

from diracbeam.errors import InputError, suggestion
from diracbeam.problem.functions import ARGUMENTS, FUNCTIONS, ArgumentError, less, power, quotient
from diracbeam.symbolic.complexes import Complex
from diracbeam.symbolic.graph import Expr, ordered

MAX_LENGTH = 10_000
MAX_DEPTH = 100
_LONGEST_SHOWN = 60  # characters of a formula in a message, which should fit a line

CONSTANTS = {"pi": Complex(math.pi), "e": Complex(math.e), "i": Complex(0.0, 1.0)}
_TRUE = Complex(1.0)
_OPERATORS: dict[type, Callable[[Complex, Complex], Complex]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: quotient,
    ast.Pow: power,
}
_COMPARISONS: dict[type, Callable[[Complex, Complex], Complex]] = {
    ast.Lt: less,
    ast.Gt: lambda a, b: less(b, a),
    ast.LtE: lambda a, b: 1.0 - less(b, a),
    ast.GtE: lambda a, b: 1.0 - less(a, b),
}
_SUPERSCRIPTS = re.compile("[⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_SYMBOLS = str.maketrans(
    {"^": "**", "⁄": "/", "÷": "/", "π": "pi", "ε": "epsilon", "≤": "<=", "≥": ">="}
    | dict.fromkeys("−–—‐", "-")
    | dict.fromkeys("×·⋅∗", "*")
)


def normalised(text: str) -> str:
    """Pasted mathematics in Python's spelling."""
    # Superscripts go first, or normalisation would turn x² into the axis x2.
    text = _SUPERSCRIPTS.sub(lambda match: f"^({match[0]})", text)
    text = unicodedata.normalize("NFKC", text).translate(_SYMBOLS)
    text = re.sub(r"\blambda\b", "λ", text)  # a keyword in Python, a parameter in physics
    text = re.sub(r"(?<![\w.])(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?i\b", r"\1\2j", text)
    return " ".join(text.split())


def parse(value: object, key: str, names: Mapping[str, Complex] = CONSTANTS) -> Complex:
    """The formula `value` in terms of `names`; `key` says where it stands, for messages."""
    if value is None or isinstance(value, list | dict):
        found = "nothing" if value is None else "a list" if isinstance(value, list) else "a mapping"
        raise InputError(f"{key}: expected a number or a formula, found {found}")
    text = str(value)
    if len(text) > MAX_LENGTH:
        raise InputError(
            f"{key}: the formula is longer than the limit of {MAX_LENGTH:,} characters"
        )
    shown = repr(text if len(text) <= _LONGEST_SHOWN else text[: _LONGEST_SHOWN - 3] + "...")
    try:
        result = _build(_syntax_tree(normalised(text)), names, 0)
        numbers = [result.re, result.im]
        numbers += [arg for node in ordered(numbers) for arg in node.args]
        if not all(math.isfinite(number) for number in numbers if isinstance(number, float)):
            raise OverflowError
    except _FormulaError as error:
        raise InputError(f"{key}: in {shown}, {error}") from None
    except OverflowError:
        raise InputError(f"{key}: {shown} holds a constant too large to evaluate") from None
    except (ZeroDivisionError, ValueError):
        raise InputError(
            f"{key}: {shown} is undefined: it divides by zero or leaves a function's domain"
        ) from None
    return result


def parse_number(value: object, key: str, names: Mapping[str, Complex] = CONSTANTS) -> float:
    """A formula that must come to a real constant, such as 1/512."""
    result = parse(value, key, names)
    if not isinstance(result.re, float) or result.im != 0:
        raise InputError(f"{key}: must be a real constant, not '{value}'")
    return result.re


def parse_positive(value: object, key: str, names: Mapping[str, Complex] = CONSTANTS) -> float:
    number = parse_number(value, key, names)
    if number <= 0:
        raise InputError(f"{key}: must be positive, not {value}")
    return number


def parse_count(value: object, key: str, names: Mapping[str, Complex] = CONSTANTS) -> int:
    number = parse_positive(value, key, names)
    if not number.is_integer():
        raise InputError(f"{key}: must be a whole number, not {value}")
    return int(number)


class _FormulaError(Exception):
    """What is wrong with a formula, before the key is attached."""


_TOO_DEEP = f"the nesting is deeper than the limit of {MAX_DEPTH} levels"


def _syntax_tree(text: str) -> ast.expr:
    if "#" in text:
        raise _FormulaError("a comment needs a space before its #")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return ast.parse(text, mode="eval").body
    except (RecursionError, MemoryError):
        raise _FormulaError(_TOO_DEEP) from None
    except (SyntaxError, ValueError) as error:
        if "too many nested" in str(error):
            raise _FormulaError(_TOO_DEEP) from None
        if "digits" in str(error):
            raise OverflowError from None
        raise _FormulaError(
            "the syntax is wrong; check the parentheses and write products with *, as in 2*x1"
        ) from None


def _build(node: ast.expr, names: Mapping[str, Complex], depth: int) -> Complex:
    if depth > MAX_DEPTH:
        raise _FormulaError(_TOO_DEEP)
    # A long sum leans left; walking down it keeps length from counting as depth.
    pending = []
    while isinstance(node, ast.BinOp) and type(node.op) in _OPERATORS:
        pending.append(node)
        node = node.left
    result = _operand(node, names, depth + 1)
    for step in reversed(pending):
        result = _OPERATORS[type(step.op)](result, _build(step.right, names, depth + 1))
    return result


def _operand(node: ast.expr, names: Mapping[str, Complex], depth: int) -> Complex:
    match node:
        case ast.Constant(value=int() | float() | complex() as n) if not isinstance(n, bool):
            return Complex.of(n)
        case ast.UnaryOp(op=ast.USub()):
            return -_build(node.operand, names, depth)
        case ast.UnaryOp(op=ast.UAdd()):
            return _build(node.operand, names, depth)
        case ast.Compare():
            return _comparison(node, names, depth)
        case ast.UnaryOp(op=ast.Not()):
            return 1.0 - _condition(node.operand, names, depth)
        case ast.BoolOp(op=ast.And(), values=terms):
            return math.prod((_condition(term, names, depth) for term in terms), start=_TRUE)
        case ast.BoolOp(values=terms):
            fails = (1.0 - _condition(term, names, depth) for term in terms)
            return 1.0 - math.prod(fails, start=_TRUE)
        case ast.BinOp(op=ast.BitAnd() | ast.BitOr()):
            raise _FormulaError("join conditions with `and` and `or`, not with & and |")
        case ast.Name(id=name):
            return _lookup(name, names)
        case ast.Call(func=ast.Name(id=name), keywords=[]):
            return _call(name, node.args, names, depth)
        case ast.Tuple():
            raise _FormulaError("a comma is out of place; decimals take a point, lists [brackets]")
    raise _FormulaError(
        "Python code is not allowed: use numbers, names, + - * / ^ and functions such as exp(...)"
    )


def _comparison(node: ast.Compare, names: Mapping[str, Complex], depth: int) -> Complex:
    """1 or 0; a < b < c holds where both parts do."""
    if not all(type(op) in _COMPARISONS for op in node.ops):
        raise _FormulaError("compare with <, <=, > or >=")
    sides = [_build(side, names, depth) for side in (node.left, *node.comparators)]
    try:
        parts = zip(node.ops, sides, sides[1:], strict=False)
        return math.prod((_COMPARISONS[type(op)](a, b) for op, a, b in parts), start=_TRUE)
    except ArgumentError as error:
        raise _FormulaError(f"a comparison {error}") from None


def _condition(node: ast.expr, names: Mapping[str, Complex], depth: int) -> Complex:
    value = _build(node, names, depth)
    if value.im != 0 or not is_condition(value.re):
        raise _FormulaError("`and`, `or` and `not` take conditions, such as x1 > 0")
    return value


def is_condition(formula: Expr) -> bool:
    """Whether it is made of comparisons alone."""
    nodes = ordered([formula], ("step",))
    steps = [node for node in nodes if node.op == "step"]
    if any(node.op not in ("step", "add", "sub", "mul", "neg") for node in nodes):
        return False
    return formula in (0, 1) or bool(steps)


def _lookup(name: str, names: Mapping[str, Complex]) -> Complex:
    if name in names:
        return names[name]
    if name == "t":
        raise _FormulaError(
            "t is not available: only the potentials may depend on time, and the mass"
        )
    if re.fullmatch(r"x\d+|[xyz]", name):
        raise _FormulaError(f"'{name}' is an axis that is not available here; see `domain`")
    if name in FUNCTIONS:
        raise _FormulaError(f"'{name}' is a function and needs an argument in parentheses")
    raise _FormulaError(f"the name '{name}' is unknown; {suggestion(name, names)}")


def _call(name: str, args: list[ast.expr], names: Mapping[str, Complex], depth: int) -> Complex:
    if name not in FUNCTIONS:
        hint = f"write {name}*(...)" if name in names else suggestion(name, FUNCTIONS)
        raise _FormulaError(f"the function '{name}' is unknown; {hint}")
    expected = ARGUMENTS.get(name, 1)
    if len(args) != expected and not (name in ("min", "max") and len(args) > expected):
        raise _FormulaError(f"{name} takes {expected} argument(s), not {len(args)}")
    try:
        return FUNCTIONS[name](*(_build(arg, names, depth) for arg in args))
    except ArgumentError as error:
        raise _FormulaError(f"{name} {error}") from None
