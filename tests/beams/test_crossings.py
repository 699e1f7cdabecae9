"""Through the point where the bands meet: against the spectral method and closed forms."""

import numpy as np
import pytest

import diracbeam
from helpers import assert_claim_holds, example, solve_anyway, used
from workflow.scripts.measurements import exact

EPSILON = 1 / 256


def beyond(result):
    return float(result["region_probability"][-1, 0])


def line(potential, time, **keys):
    initial = {"phase": "0.45*x", "amplitude": ["exp(-100*(x + 0.55)^2)", 0], "band": "positive"}
    usual = {"epsilon": EPSILON, "mass": "0.5*sqrt(epsilon)", "domain": [-3, 2], "initial": initial}
    return diracbeam.build_problem(electric_potential=potential, times=time, **usual | keys)


@pytest.mark.parametrize(
    "problem",
    [
        example("junction", epsilon=EPSILON),
        example("junction", epsilon=EPSILON, parameters={"sideways": 0}),
        example("junction", epsilon=EPSILON, electric_potential="tanh(x + 0.7*y^2 + 0.1*y)"),
        line(
            "0.4 - 1.2*x^2",
            1.9,
            initial={
                "phase": "0.5*x",
                "amplitude": ["exp(-100*(x + 0.9)^2)", 0],
                "band": "positive",
            },
            domain=[-3, 2],
        ),
    ],
    ids=["oblique", "head-on", "curved", "two in a row"],
)
def test_the_wave_keeps_its_phases(problem):
    solution = diracbeam.solve(problem)
    reference = solve_anyway(problem, "spectral", tolerance=2e-4)
    assert used(solution, "meshes") > 0
    assert_claim_holds(solution, reference, 1e-2)
    if problem.regions:
        assert beyond(solution) == pytest.approx(beyond(reference), abs=1e-3)


@pytest.mark.parametrize("mass", [0.25, 1.0])
def test_landau_and_zener(mass):
    problem = line("x", 1.3, epsilon=1 / 8192, mass=f"{mass}*sqrt(epsilon)")
    changed = diracbeam.observe(problem)["band_population"].sel(band="negative")
    assert float(changed[-1]) == pytest.approx(np.exp(-np.pi * mass**2), abs=1e-3)


def test_sauter():
    epsilon = 1 / 512
    right = exact.junction_transmission(epsilon, (0.45, epsilon**0.5 / 2), -0.55, 0.05)
    assert beyond(diracbeam.observe(example("junction", epsilon=epsilon))) == pytest.approx(
        right, abs=1e-3
    )


def test_a_crossing_in_3d():
    envelope = "exp(-30*((x + 0.4)^2 + y^2 + z^2))"
    initial = {"phase": "0.5*x", "amplitude": [envelope, 0, 0, 0], "band": "positive"}
    keys = {"domain": [[-1.8, 1.2], [-1.2, 1.2], [-1.2, 1.2]], "grid": {"y": 0, "z": 0}}
    problem = line("tanh(1.5*x)", 0.6, epsilon=1 / 48, initial=initial, **keys)
    solution = diracbeam.solve(problem)
    assert_claim_holds(solution, solve_anyway(problem, "spectral", tolerance=2e-3), 1e-2)
