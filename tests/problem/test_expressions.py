"""The parser and the exact derivatives, against SymPy and on arbitrary text."""

import contextlib
import re

import numpy as np
import pytest
import sympy
from hypothesis import given, strategies as st

from diracbeam import InputError
from diracbeam.compiled.tape import tape_of
from diracbeam.physics.field import POSITION, TIME, Field, values_at
from diracbeam.problem.expressions import CONSTANTS, MAX_DEPTH, MAX_LENGTH, parse, parse_number
from diracbeam.problem.functions import ARGUMENTS, FUNCTIONS
from diracbeam.symbolic.calculus import partial
from diracbeam.symbolic.complexes import Complex
from diracbeam.symbolic.removable import with_limits

X = sympy.Symbol("x", positive=True)
NAMES = CONSTANTS | {"x": Complex(POSITION[0])}
POINTS = np.array([0.13, 0.41, 0.77])


def grown(parts):
    """Pairs of our text and SymPy's tree, built side by side; all stay finite."""
    pairs = st.tuples(parts, parts)
    return st.one_of(
        pairs.map(lambda p: (f"({p[0][0]} + {p[1][0]})", p[0][1] + p[1][1])),
        pairs.map(lambda p: (f"({p[0][0]} − {p[1][0]})", p[0][1] - p[1][1])),
        pairs.map(lambda p: (f"{p[0][0]}*{p[1][0]}", p[0][1] * p[1][1])),
        parts.map(lambda p: (f"({p[0]})^2/(3 + x**2)", p[1] ** 2 / (3 + X**2))),
        parts.map(lambda p: (f"sin({p[0]}/9)", sympy.sin(p[1] / 9))),
        parts.map(lambda p: (f"exp(-{p[0]}/9)", sympy.exp(-p[1] / 9))),
    )


LEAVES = [("x", X), ("i", sympy.I), ("0.5j", sympy.I / 2), ("pi", sympy.pi), ("2e0", sympy.S(2))]


def assert_agrees(text, tree):
    """The value and two derivatives, both by NumPy and by the compiled machine."""
    formula = parse(text, "key", NAMES)
    pair = [formula.re, formula.im]
    for order in range(3):
        expected = [complex(tree.diff(X, order).evalf(subs={X: x})) for x in POINTS]
        compiled = tape_of([POSITION[0]], TIME, pair)(POINTS[None].copy(), 0.0)
        for real, imag in (values_at(pair, [POINTS]), compiled):
            np.testing.assert_allclose(real + 1j * imag, expected, rtol=1e-9, atol=1e-10)
        pair = [partial(part, POSITION[0]) for part in pair]


@given(st.recursive(st.sampled_from(LEAVES), grown, max_leaves=5))
def test_random_formulas_agree_with_sympy(formula):
    assert_agrees(*formula)


@pytest.mark.parametrize(
    "name",
    [name for name in FUNCTIONS if hasattr(sympy, name) and name not in (*ARGUMENTS, "floor")],
)
def test_each_function_agrees_with_sympy(name):
    assert_agrees(f"{name}(x^1.5 + 0.1)", getattr(sympy, name)(X**1.5 + 0.1))


@pytest.mark.parametrize("name", ["besselj", "bessely", "besseli", "besselk"])
def test_bessel_functions_agree_with_sympy(name):
    assert_agrees(f"{name}(1, 3*x)", getattr(sympy, name)(1, 3 * X))


def conditions(parts):
    """Pairs of our text and Python's, which is also the oracle."""
    return st.one_of(
        st.tuples(parts, st.sampled_from(["and", "or"]), parts).map(lambda p: f"({' '.join(p)})"),
        parts.map(lambda p: f"(not {p})"),
    )


SIDES = st.sampled_from(
    ["x", "0.41", "max(x, 0.2, -x)", "min(2*x, 1)", "floor(4*x)", "mod(-x, 0.3)"]
)
SIGNS = st.sampled_from(["<", "<=", ">", ">="])
COMPARISONS = st.tuples(SIDES, SIGNS, SIDES) | st.tuples(SIDES, SIGNS, SIDES, SIGNS, SIDES)


@given(st.recursive(COMPARISONS.map(lambda p: f"({' '.join(p)})"), conditions, max_leaves=4))
def test_conditions_agree_with_python(text):
    formula = parse(f"x*{text}", "key", NAMES).re
    scope = {"floor": np.floor, "mod": lambda a, b: a - b * np.floor(a / b)}
    expected = [x * eval(text, scope | {"x": x}) for x in POINTS]
    assert list(values_at([formula], [POINTS])[0]) == expected
    assert list(tape_of([POSITION[0]], TIME, [formula])(POINTS[None].copy(), 0.0)[0]) == expected


WORDS = st.lists(st.sampled_from([*FUNCTIONS, *"x1i<>=(),&", "and", "not"]), max_size=8).map(
    " ".join
)


@given(st.text(max_size=30) | st.text("x1e.+-*/^(),[]j_ sinp'\"", max_size=30) | WORDS)
def test_any_text_is_read_or_refused_clearly(text):
    try:
        assert isinstance(parse(text, "key", NAMES), Complex)
    except InputError as error:
        assert str(error).startswith("key: ")


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_numbers_keep_every_digit(number):
    assert parse_number(repr(number), "key") == number


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2^-10", 1 / 1024),
        ("1/2*4", 2),
        ("3²", 9),
        ("2×π", 2 * np.pi),
    ],
)
def test_precedence_is_that_of_mathematics(text, value):
    assert parse_number(text, "key") == value


@pytest.mark.parametrize(
    "text",
    ["3/10", "floor(49/49)", "(3+49j)/49", "49j/49j", "(49+49j)/(7+7j)", "1e200/(1e200+1e200j)"],
)
def test_constants_divide_as_in_python(text):
    value = parse(text, "key")
    assert complex(value.re, value.im) == eval(text, {"floor": np.floor})


def both_ways(formula, x):
    """By NumPy and by the compiled machine."""
    return values_at([formula], [x])[0], tape_of([POSITION[0]], TIME, [formula])(x[None], 0.0)[0]


@pytest.mark.parametrize(
    "text",
    [
        *(
            "x/49",
            "-x/49",
            "x/-10",
            "49/x",
            "x/x",
            "1/(3*x)",
            "147/(3*x)",
            "x/(x/49)",
            "x/49/3",
            "49/(49/x)",
        ),
        *("floor(x/49)", "mod(x, 49)", "mod(98, x)", "x/10 <= 0.3", "0.1*x <= 0.5"),
        *("sign(49/x - 1)", "(1j*x/49).imag", "(49j/(1j*x)).real", "((x + 1j)/(x + 1j)).real"),
    ],
)
def test_variables_divide_as_in_python(text):
    ours = re.sub(r"(.*)\.(re|im)a[lg]", r"\2\1", text)
    x = np.arange(1.0, 200.0)
    scope = {"floor": np.floor, "mod": np.mod, "sign": np.sign}
    expected = [eval(text, scope | {"x": float(value)}) for value in x]
    for values in both_ways(parse(ours, "key", NAMES).re, x):
        assert list(values) == expected


def test_a_jump_keeps_its_place_beside_a_limit():
    formula = parse("floor(x/49) + sin(x/49)/x", "key", NAMES).re
    for values in both_ways(with_limits(formula, {POSITION[0]: (-60, 60)}), np.array([0.0, 49.0])):
        assert values == pytest.approx([1 / 49, 1 + np.sin(1) / 49])


@pytest.mark.parametrize(
    "text", ["3/cosh(x/0.3)^2", "x/(3 + exp(x/0.3))", "x/(exp(x/0.3)/7)", "3/(sinh(x)*sinh(x))"]
)
def test_derivatives_of_quotients_do_not_overflow(text):
    formula = parse(text, "key", NAMES).re
    for _ in range(5):
        assert np.abs(both_ways(formula, np.array([400.0]))).max() < 1e-300
        formula = partial(formula, POSITION[0])


@pytest.mark.parametrize(
    ("text", "zeros"),
    [("x/49", 0), ("3/(2/x)", 0), ("x/(3/x)^2", 0), ("1/tan(x)", 1), ("3/x^9", 1)],
)
def test_only_true_poles_are_guarded(text, zeros):
    guards = Field("key", (parse(text, "key", NAMES).re,), 1).guards
    assert len(guards) == zeros
    for guard in guards:  # A simple zero, which Newton's method finds at once.
        assert guard.newton_step(np.array([[1e-3], [0.0]]))[0] == pytest.approx(1e-3, rel=1e-5)


def test_code_is_never_run(tmp_path):
    witness = tmp_path / "witness"
    with contextlib.suppress(InputError):
        parse(f"open({str(witness)!r}, 'w')", "key")
    assert not witness.exists()


def test_limits_are_stated_and_a_long_sum_is_within_them():
    assert parse_number("+".join(["1"] * 900), "key") == 900
    with pytest.raises(InputError, match=f"{MAX_LENGTH:,} characters"):
        parse("1+" * MAX_LENGTH + "1", "key")
    with pytest.raises(InputError, match=f"{MAX_DEPTH} levels"):
        parse("sin(" * 150 + "1" + ")" * 150, "key")
