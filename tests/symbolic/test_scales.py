"""Bounds over boxes, and formulas that are 0/0."""

import numpy as np
import pytest
import sympy

import diracbeam
from diracbeam.physics.field import POSITION, values_at
from diracbeam.symbolic.calculus import partial
from diracbeam.symbolic.intervals import bounds


def potential(formula, dimension=1):
    problem = diracbeam.build_problem(
        epsilon="1/64",
        domain=[[-1, 1]] * dimension,
        electric_potential=formula,
        initial={"amplitude": ["exp(-20*x^2)", 0, 0, 0]},
        times=0.1,
    )
    return problem, problem.fields.electric_potential.components[0]


@pytest.mark.parametrize(
    "formula",
    [
        "sin(7*x)*cos(3*y) - x^2*y",
        "exp(-((x - 0.3)/0.01)^2) + tanh(40*y)",
        "sech(9*x)/(1 + exp(20*y)) + erf(x*y)",
        "sqrt(x^2 + 0.01)*log(3 + y) + atan2(y, x + 2)",
        "(x + 2)^-2.5 + y^41 + atan(50*x)",
    ],
)
def test_bounds_hold_every_value(formula):
    _, expression = potential(formula, 2)
    random = np.random.default_rng(0)
    low, high = np.sort(random.uniform(-1, 1, (2, 2, 200)) ** 3, axis=0)
    least, most = bounds(
        [expression], dict(zip(POSITION, zip(low, high, strict=True), strict=False))
    )(expression)
    (values,) = values_at(
        [expression], list(random.uniform(low, high, (50, 2, 200)).swapaxes(0, 1))
    )
    assert np.all((least - 1e-12 <= values) & (values <= most + 1e-12))


@pytest.mark.parametrize(
    ("formula", "dimension"),
    [
        ("sin(10*x)/(10*x)", 1),
        ("erf(5*x)/x", 1),
        ("(1 - cos(3*x))/x^2", 1),
        ("x/(exp(x) - 1)", 1),
        ("sin(4*sqrt(x^2 + y^2))/sqrt(x^2 + y^2)", 2),
        ("erf(3*sqrt(x^2 + y^2 + z^2))/sqrt(x^2 + y^2 + z^2)", 3),
    ],
)
def test_a_limit_has_the_right_value_and_derivatives(formula, dimension):
    _, expression = potential(formula, dimension)
    x = sympy.Symbol("x", positive=True)
    exact = sympy.sympify(formula.replace("^", "**"), {"x": x, "y": 0, "z": 0})
    exact = exact.series(x, 0, 24).removeO()
    points = np.array([0, 1e-14, 1e-9, 1e-6, 1e-4, 1e-2, 0.05])
    for _ in range(5):
        (values,) = values_at([expression], [points, 0, 0])
        expected = np.array([float(exact.subs(x, point)) for point in points])
        assert values == pytest.approx(expected, abs=1e-5 * np.abs(expected).max())
        expression, exact = partial(expression, POSITION[0]), exact.diff(x)


@pytest.mark.parametrize("formula", ["cos(x)/x", "sin(x)/x^2", "(sin(x) + 1e-6)/x"])
def test_a_true_pole_is_refused(formula):
    with pytest.raises(diracbeam.InputError, match="singular"):
        diracbeam.solve(potential(formula)[0])
