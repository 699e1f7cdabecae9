"""One chooser over the table of routes: what it picks and says, whatever the scale."""

import json
import logging
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import diracbeam
from diracbeam.planning import table
from diracbeam.planning.methods import AUTO, SPECTRAL
from diracbeam.survey.task import Outcome, Task
from diracbeam.system.cost import Work, spend
from diracbeam.system.forecast import Forecast
from helpers import axis, distance, packet, used

GRAPHENE = {"length": "nm", "time": "fs", "energy": "eV", "speed": 1e6}


def scaled(length, energy):
    return diracbeam.build_problem(
        parameters={"L": length, "E": energy},
        epsilon="L*E/1024",
        mass="E",
        domain=["-2*L", "2*L"],
        electric_potential="E*(0.2*(x/L)^2 + 0.05*sin(2*x/L))",
        vector_potential=[0, "0.3*E*x/L", 0],
        initial={
            "phase": "E*(0.3*x - 0.1*x^2/L)",
            "amplitude": ["exp(-30*(x/L)^2)", 0],
            "band": "positive",
        },
        times="1.5*L",
        grid={"x": axis("-L", "1.5*L", 1024)},
    )


def test_error_and_cost_do_not_depend_on_the_scale():
    reference, usual = diracbeam.solve(scaled(1, 1), "spectral"), diracbeam.solve(scaled(1, 1))
    for length, energy in ((1000, 1), (1e-3, 1), (1, 1000), (1000, 1e-3)):
        solution = diracbeam.solve(scaled(length, energy))
        assert distance(solution, reference) == pytest.approx(distance(usual, reference), rel=0.3)
        assert solution.attrs["beams"] == pytest.approx(usual.attrs["beams"], rel=0.5)


def test_a_plane_wave_on_a_ring_is_not_given_to_beams():
    problem = diracbeam.build_problem(
        epsilon=1 / 64,
        domain=[0, "2*pi"],
        boundary="periodic",
        electric_potential="0.1*cos(x)",
        initial={"phase": "0.5*x", "amplitude": [1, 0], "band": "positive"},
        times=1,
    )
    assert distance(diracbeam.solve(problem, "auto"), diracbeam.solve(problem, "spectral")) < 1e-3


def test_a_small_packet_in_both_bands_needs_no_method():
    bump = "exp(-(x^2 + y^2)/1296)"
    initial = {"phase": "0.2*x/(hbar*c)", "amplitude": [bump, bump]}
    keys = {"mass": 0, "magnetic_field": 2, "domain": [[-400, 400]] * 2, "times": 200}
    series = diracbeam.observe(diracbeam.build_problem(units=GRAPHENE, initial=initial, **keys))
    np.testing.assert_allclose(series["mean_position"][0], [88.02, 138.50], atol=0.05)


@pytest.mark.parametrize("run", [diracbeam.solve, diracbeam.observe])
def test_the_mesh_grows_beyond_a_domain_that_is_too_tight(run):
    bump = "exp(-(x + 250)^2/6400)"
    problem = diracbeam.build_problem(
        units=GRAPHENE,
        mass=0.05,
        magnetic_field=0.05,
        electric_potential="0.06*exp(-(x/30)^2)",
        domain=[-900, 900],
        initial={"phase": "0.1*x/(hbar*c)", "amplitude": [f"0.723607*{bump}", f"0.447214*{bump}"]},
        regions={"T": "x > 0"},
        times=600,
    )
    result = run(problem, "auto")
    assert result["region_probability"].item() == pytest.approx(0.657325, abs=1e-4)
    assert used(result, "box")[0][0] < -900


@pytest.mark.parametrize(
    "keys",
    [
        {"electric_potential": "0.1*abs(x)"},
        {"mass": "1 + 3*(x > 0.3)"},
        {"mass": 0, "initial": {"amplitude": ["exp(-30*x^2)", 0]}},
    ],
    ids=["a kink", "a wall", "the Dirac point"],
)
def test_with_no_method_named_it_solves_what_beams_cannot(keys):
    problem = packet(epsilon=1 / 64, domain=[-2, 2], **keys)
    series = diracbeam.observe(problem)
    right = diracbeam.observe(problem, "spectral", tolerance=2e-3)
    assert "no method was named, and corrected would" in series.attrs["choice"]
    np.testing.assert_allclose(series["mean_position"], right["mean_position"], atol=2e-3)


@pytest.mark.parametrize("method", ["spectral", "lagrangian", "corrected", "auto"])
def test_the_recorded_settings_can_be_given_again(method):
    first = diracbeam.solve(packet(), method)
    again = diracbeam.solve(packet(), first.method, **json.loads(first.settings))
    assert distance(again, first) < 1e-3
    with pytest.raises(diracbeam.InputError, match="route: unknown setting"):
        diracbeam.solve(packet(), method, route="guided")


def test_by_name_beams_still_refuse_a_kink():
    with pytest.raises(diracbeam.InputError, match="beams need smooth fields, so use the spectral"):
        diracbeam.solve(packet(electric_potential="abs(x)"), "corrected")


def test_a_result_on_a_mesh_claims_no_beams(command):
    keys = "mass: 0.03\nelectric_potential: tanh(x)\n"
    keys += "initial: {phase: 0.25*x, amplitude: [exp(-40*x^2), 0]}"
    Path("a.yaml").write_text(f"epsilon: 1/512\ndomain: [-2, 2]\n{keys}\ntimes: 0.5")
    account = command("solve", "a.yaml", "-o", "a.nc", "--method", "corrected")[1]
    assert "route moving_mesh" in account
    assert "beams launched" not in account


def test_the_plan_names_the_route_that_then_runs(command):
    status, printed, _ = command("plan", "packet.yaml", "--observe", "--method", "auto")
    (chosen,) = (line.split()[1] for line in printed.splitlines() if line.startswith("*"))
    assert status == 0
    assert chosen == used(diracbeam.observe(packet(), "auto"), "route")
    assert "guided        does not apply: it gives only the wave" in printed
    overview = diracbeam.plan(packet())
    (lattice,) = (one for one in overview.routes if one.route == overview.chosen)
    assert lattice.error == pytest.approx(
        diracbeam.solve(packet()).attrs["error_estimate"], rel=0.7
    )
    assert [one.route for one in overview.routes] == [entry.name for entry in table.ROUTES]


@dataclass(frozen=True)
class AtOnce:
    """The plan of a route that is made as docs/contributing.md says; it knows only time zero."""

    task: Task
    spent: Work
    forecast = Forecast(Work(calls=1), 0.0)

    def run(self):
        spend(self.spent)
        wave = self.task.zero_wave()
        values = self.task.problem.wave_at([self.task.grid[0].coordinates])
        wave[:, 0] = values.real, values.imag
        return Outcome(wave, {}, {}, error=0.0)


def with_a_route(monkeypatch, plan, first=AtOnce.forecast):
    route = SimpleNamespace(
        objection=lambda task: "it knows only the start" * (task.problem.times != (0.0,)),
        bounds=lambda task: iter([first]),
        plan=plan,
    )
    monkeypatch.setattr(
        table, "ROUTES", [table.Entry("new", route, (SPECTRAL, AUTO)), *table.ROUTES]
    )


def test_a_route_is_three_functions_and_one_entry(monkeypatch):
    reference = diracbeam.solve(packet(times=0), "spectral")
    with_a_route(monkeypatch, lambda task: AtOnce(task, Work()))
    solution = diracbeam.solve(packet(times=0), "auto")
    assert used(solution, "route") == "new"
    assert distance(solution, reference) < 1e-6
    assert used(diracbeam.solve(packet(), "auto"), "route") != "new"


def test_a_route_whose_planning_outgrows_its_budget_is_passed_over(monkeypatch):
    def endless(task):
        while True:
            spend(Work(calls=100))

    with_a_route(monkeypatch, endless, Forecast(Work(), 0.0, planning=Work(calls=1000)))
    assert used(diracbeam.solve(packet(times=0), "auto"), "route") == "grid"


def test_a_run_that_outgrows_its_forecast_says_so(monkeypatch, caplog):
    with_a_route(monkeypatch, lambda task: AtOnce(task, Work(calls=1e6)))
    with caplog.at_level(logging.WARNING, "diracbeam"):
        diracbeam.solve(packet(times=0), "auto")
    assert "this run has outgrown its forecast" in caplog.text
