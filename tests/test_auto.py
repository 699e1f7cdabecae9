"""`auto` meets its tolerance, says what it chose, and refuses what nothing can do."""

import dataclasses
import json

import pytest

import diracbeam
from diracbeam.beams.running import BeamPlan
from diracbeam.routes.grid import route as spectral
from diracbeam.survey.settings import Settings
from diracbeam.survey.task import prepare
from diracbeam.system.workers import Workers
from helpers import axis, distance, packet
from workflow.scripts.measurements import random_problems, survey

SEEDS = [2, 4, 7, 9, 10, 11, 13, 14, 16, 17]  # quick ones, each of another kind


@pytest.mark.filterwarnings("ignore::diracbeam.TrustWarning")
@pytest.mark.parametrize("seed", SEEDS)
def test_a_few_problems_of_the_survey(seed):
    case = random_problems.case(seed)
    solution = diracbeam.solve(case.problem, "auto", tolerance=case.tolerance)
    assert survey.true_error(solution, survey.reference_of(case)) < case.tolerance


@pytest.mark.parametrize(("epsilon", "method"), [("1/32", "spectral"), ("1e-6", "corrected")])
def test_it_says_what_it_chose_and_why(epsilon, method, command):
    words = "solve packet.yaml -o out.nc --method auto --tolerance 1e-4 --epsilon"
    status, account, _ = command(*words.split(), epsilon)
    assert status == 0
    assert f"chosen by auto: the cheapest forecast to meet 0.0001 was {method}" in account
    assert diracbeam.open_solution("out.nc").attrs["method"] == method


def test_it_falls_back_when_a_forecast_was_wrong(monkeypatch):
    def doubtful(plan):
        return dataclasses.replace(honest(plan), error=1.0)

    honest, problem = BeamPlan.run, packet(epsilon="1/8192")
    monkeypatch.setattr(BeamPlan, "run", doubtful)
    solution = diracbeam.solve(problem, "auto", tolerance=1e-3)
    assert solution.attrs["method"] == "spectral"
    assert "corrected was tried" in solution.attrs["choice"]
    monkeypatch.undo()
    assert distance(solution, diracbeam.solve(problem)) < 1e-3


def test_it_refuses_with_the_best_that_can_be_had():
    problem = packet(epsilon=1e-9, grid={"x": axis(0, 0.2, 16)})
    with pytest.raises(diracbeam.InputError, match=r"tolerance: .* best that can be had is about"):
        diracbeam.solve(problem, "auto", tolerance=1e-11)


def test_the_grids_forecast_counts_the_field_that_the_wave_will_meet():
    """A vanishes where the packet starts, yet it decides the step."""
    problem = packet(epsilon="1/256", vector_potential=[0, "x", 0], times=2)
    forecast = spectral.plan(prepare(problem, Settings(tolerance=1e-4), Workers())).forecast
    used = json.loads(diracbeam.solve(problem, "spectral", tolerance=1e-4).attrs["settings"])
    steps = int(forecast.cause.split()[0].replace(",", ""))
    assert steps == pytest.approx(2 / used["time_step"], rel=0.5)
