"""A barrier in gapped graphene, for the tests that give it as samples in one form or another."""

import numpy as np

import diracbeam

UNITS = {"length": "nm", "time": "fs", "energy": "eV", "speed": 1e6}
X, Y = np.linspace(-600, 600, 601), np.linspace(-200, 200, 41)


def bump(x, y=0):
    """In eV. It is lopsided along y, so that a mirror image or a transpose shows."""
    return 0.06 * np.exp(-((x / 30) ** 2)) * (1 + y / 400)


def barrier(dimension=1, **changes):
    keys = {
        "units": UNITS,
        "mass": 0.05,
        "domain": [[-600, 600], [-200, 200]][:dimension],
        "boundary": "open",
        "initial": {
            "phase": "0.1*x/(hbar*c)",
            "amplitude": ["exp(-(x + 250)^2/6400)", 0],
            "band": "positive",
        },
        "regions": {"T": "x > 0"},
        "times": 600,
    }
    return diracbeam.build_problem(**keys | changes)


def scattered(problem):
    random = np.random.default_rng(0)
    return [random.uniform(0.9 * low, 0.9 * high, 2000) for low, high in problem.domain]


def assert_is_the_bump(source, dimension=1, within=1e-7):
    problem = barrier(dimension, electric_potential=source)
    points = scattered(problem)
    np.testing.assert_allclose(
        problem.fields.electric_potential(points)[0], bump(*points), rtol=0, atol=within
    )
    assert not problem.data["electric_potential"].doubts
