"""`observe` by `auto` on everyday problems: against known values, and a solver of other code."""

import numpy as np
import pytest

import diracbeam
from benchmarks.everyday import CASES, error_of
from helpers import used
from workflow.scripts.measurements.everyday_problems import everyday
from workflow.scripts.measurements.series_error import plain_reference, series_errors, sums_of


@pytest.mark.parametrize("name", CASES)
def test_an_everyday_problem_is_within_its_estimate(name):
    series = diracbeam.observe(diracbeam.build_problem(**CASES[name]["problem"]), "auto")
    estimate = series.attrs["error_estimate"]
    assert error_of(series, name) < estimate + CASES[name]["right"]["within"]
    assert max(estimate, error_of(series, name)) < 1e-3


@pytest.mark.parametrize("seed", [0, 10, 17, 21, 22, 25, 29, 37], ids=lambda s: everyday(s).kind)
def test_every_series_meets_the_tolerance(seed):
    drawn = everyday(seed)
    problem = diracbeam.build_problem(**drawn.keys)
    series = diracbeam.observe(problem, "auto", tolerance=drawn.tolerance)
    errors = series_errors(sums_of(series), plain_reference(drawn).series, np.array(problem.domain))
    assert max(errors.values()) < drawn.tolerance


def test_a_wall_far_above_the_wave_costs_nothing():
    def terms(side):
        keys = {"mass": "1 + x^4", "initial": {"phase": "0.3*x", "amplitude": ["exp(-4*x^2)", 0]}}
        problem = diracbeam.build_problem(epsilon=0.1, domain=[-side, side], times=5, **keys)
        return used(diracbeam.observe(problem, "auto"), "terms")

    assert terms(12) < 2 * terms(3)


def test_a_wave_that_turns_at_a_face_is_warned_of():
    keys = {"electric_potential": "0.118*x", "boundary": "open", "times": [6, 8]}
    initial = {"phase": "0.5*x", "amplitude": ["exp(-20*x^2)", 0], "band": "positive"}
    problem = diracbeam.build_problem(epsilon=1 / 64, domain=[-1, 1], initial=initial, **keys)
    with pytest.warns(diracbeam.TrustWarning) as caught:
        diracbeam.observe(problem, "auto")
    assert any("the absorbing layer changes the series" in str(one.message) for one in caught)


def test_a_smooth_step_is_not_refined_beyond_what_its_absorber_returns():
    def work(potential):
        initial = {"phase": "1.2*x", "amplitude": ["exp(-(x + 20)^2/36)", 0], "band": "positive"}
        keys = {"domain": [-50, 50], "electric_potential": potential, "times": 100}
        problem = diracbeam.build_problem(epsilon=1, initial=initial, **keys)
        solution = diracbeam.solve(problem, "spectral", absorber=20)
        return used(solution, "mesh_points")[0] / used(solution, "time_step")

    assert work("2*(1 + tanh(2*x))") < work("4*(x > 0)")
