"""The level set method against the Lagrangian one and the reference."""

import numpy as np
import pytest

import diracbeam
from helpers import axis, distance, example, solve_anyway
from workflow.scripts.measurements.refinement import refinement
from workflow.scripts.orders import fitted_order

CUBE = dict.fromkeys("xyz", axis(-0.6, 0.6, 24))
CASES = {
    "check case": example("check-case"),
    "past a caustic": example("caustic"),
    "fields that change": example("driven"),
    "three foci": example("trap1d", times=[np.pi / 2, 8]),
    "Example 2": example("example2", times=0.56),
    "magnetic, 2D": example("cyclotron", epsilon="1/128"),
    "3D": example("example3", epsilon="1/128", times=1, grid=CUBE),
}


@pytest.mark.parametrize("problem", CASES.values(), ids=CASES)
def test_defaults_agree_with_the_lagrangian_method(problem):
    eulerian, lagrangian = (solve_anyway(problem, method) for method in ("eulerian", "lagrangian"))
    assert diracbeam.compare(eulerian, lagrangian)["relative"].sel(norm="l2").max() < 1e-2


@pytest.mark.filterwarnings("ignore::diracbeam.errors.TrustWarning")
def test_refinement_converges_and_so_does_m():
    """Cubic interpolants have slopes of order three."""
    result = refinement(example("check-case"), [0.5, 0.25, 0.125], [2]).isel(band_width=0)
    assert result["hessian_error_order"] == pytest.approx(3, abs=0.25)
    assert result["distance_from_lagrangian_order"] > 3


def test_first_order_in_epsilon():
    epsilons, errors = [1 / 2048, 1 / 4096], []
    for epsilon in epsilons:
        problem = example("trap1d", epsilon=epsilon, times=2, domain=[-1, 1])
        reference = diracbeam.solve(problem, "spectral", tolerance=3e-3)
        errors.append(distance(diracbeam.solve(problem, "eulerian"), reference))
    assert fitted_order(epsilons, errors) == pytest.approx(1, abs=0.1)


def test_a_zero_set_is_followed_far_beyond_the_domain():
    initial = {"phase": "x", "amplitude": ["exp(-50*x^2)", 0, 0, 0], "band": "positive"}
    problem = example(
        "trap1d", initial=initial, electric_potential="-x", times=5, grid={"x": axis(3, 6, 4096)}
    )
    assert distance(*(diracbeam.solve(problem, m) for m in ("eulerian", "lagrangian"))) < 1e-2


def test_a_coarse_mesh_is_reported():
    with pytest.warns(diracbeam.TrustWarning, match="mesh is too coarse"):
        diracbeam.solve(example("caustic"), "eulerian", mesh_spacing=0.12)
