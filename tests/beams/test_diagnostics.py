"""A hopeless solve warns, naming cause and remedy; a good one stays quiet."""

import math
import re

import pytest

import diracbeam
from helpers import axis, example, packet


def amplitude(formula):
    return {"initial": {"amplitude": [formula, 0, 0, 0]}}


HOPELESS = {
    "spread too wide.*earlier time": (example("defocusing", epsilon="1/256", times=4), {}),
    "spread too thin.*smaller `spacing`": (packet(), {"spacing": 0.15}),
    "cuts off the initial data.*enlarge `domain`": (packet(domain=[-0.2, 1]), {}),
    "left the grid.*move `grid`": (packet(grid={"x": axis(0.1, 1, 512)}), {}),
    "too coarse for the phase.*more points": (packet(grid={"x": axis(-1, 1, 40)}), {}),
    "time step is too large.*`time_step`": (
        packet(electric_potential="4*x^2", times=1.5),
        {"time_step": 0.5},
    ),
    "too wide for the detail.*`initial.phase`": (packet(**amplitude("exp(-30*x^2 + 900j*x)")), {}),
    "kink.*smooth it": (packet(**amplitude("exp(-30*x^2)*sign(x - 0.1)")), {}),
}


@pytest.mark.parametrize("method", ["corrected", "lagrangian"])
@pytest.mark.parametrize("message", HOPELESS)
def test_a_hopeless_case_warns(message, method):
    problem, settings = HOPELESS[message]
    if method == "corrected":  # A given spacing keeps it from restarting, which would cure some.
        settings = {"spacing": problem.epsilon**0.5 / 4} | settings
    with pytest.warns(diracbeam.TrustWarning) as caught:
        solution = diracbeam.solve(problem, method, **settings)
    assert solution.attrs["warnings"] == "\n".join(str(warning.message) for warning in caught)
    assert re.search(message, solution.attrs["warnings"])


@pytest.mark.parametrize("method", ["corrected", "lagrangian", "eulerian"])
def test_a_good_case_stays_quiet_and_gives_its_account(method):
    solution = diracbeam.solve(packet(), method)
    facts, probability = solution.attrs, diracbeam.observables(solution)["probability"]
    initial = 1.36 * (math.pi / 60) ** 0.5
    assert facts["warnings"] == ""
    assert facts["beams"] == diracbeam.trace_beams(packet(), method).sizes["beam"]
    assert abs(facts["probability_drift"]) == pytest.approx(
        float(abs(probability / initial - 1).max()), abs=1e-8
    )
    assert 0 < facts["widest_beam"] < 0.1
