"""Any mass, and two components, in every method."""

import numpy as np
import pytest

import diracbeam
from helpers import axis, distance, packet, psi, solve_anyway
from workflow.scripts.orders import fitted_order

G = "exp(-20*x^2)"
METHODS = ["corrected", "lagrangian", "eulerian", "spectral"]


def problem(epsilon, amplitude, **keys):
    initial = {"phase": "0.6*x", "amplitude": amplitude}
    keys = {"electric_potential": "0.2*cos(2*x)", "times": 0.5} | keys
    return diracbeam.build_problem(epsilon=epsilon, domain=[-1.6, 1.6], initial=initial, **keys)


@pytest.mark.parametrize(
    ("mass", "amplitude", "a3"),
    [
        ("1 + 0.3*sin(2*x + t)", [G, 0], 0),
        ("1 + 0.3*sin(2*x + t)", [G, f"0.5*{G}", 0, 0], "0.2*x^2"),
        (0, [G, f"0.5*{G}", 0, 0], "0.2*x^2"),
        (-2, [G, f"0.5*{G}", 0, 0], "0.2*x^2"),
    ],
)
def test_each_method_keeps_its_order(mass, amplitude, a3):
    epsilons, errors = [1 / 128, 1 / 256], []
    for epsilon in epsilons:
        case = problem(epsilon, amplitude, mass=mass, vector_potential=[0, "0.5 + 0.3*x", a3])
        reference = diracbeam.solve(case, "spectral", tolerance=1e-5)
        solutions = [solve_anyway(case, method) for method in METHODS[:3]]
        errors.append([distance(solution, reference) for solution in solutions])
        estimates = [solution.attrs["error_estimate"] for solution in solutions]
        assert estimates == pytest.approx(errors[-1], rel=0.5)
    orders = [fitted_order(epsilons, series) for series in np.transpose(errors)]
    assert orders == pytest.approx([2, 1, 1], abs=0.25)


def test_second_order_with_a_varying_mass_in_2d():
    epsilons, errors = [1 / 64, 1 / 128], []
    for epsilon in epsilons:
        case = diracbeam.build_problem(
            epsilon=epsilon,
            domain=[[-1.5, 1.5]] * 2,
            mass="1 + 0.3*sin(x + 2*y)",
            magnetic_field=0.3,
            initial={"phase": "0.3*x", "amplitude": ["exp(-10*(x^2 + y^2))", 0]},
            times=0.3,
        )
        reference = diracbeam.solve(case, "spectral", tolerance=1e-5)
        errors.append(distance(diracbeam.solve(case, width=2), reference))
    assert fitted_order(epsilons, errors) == pytest.approx(2, abs=0.25)


@pytest.mark.parametrize("method", METHODS)
def test_two_components_are_the_first_and_the_fourth(method, tmp_path):
    keys = {"vector_potential": ["0.1*x^2", "0.3*x", 0], "grid": {"x": axis(-1.6, 1.6, 1024)}}
    two, four = (
        diracbeam.solve(problem(1 / 512, amplitude, **keys), method)
        for amplitude in ([G, f"0.5j*{G}"], [G, 0, 0, f"0.5j*{G}"])
    )
    diracbeam.save(two, tmp_path / "two.nc")
    two = diracbeam.open_solution(tmp_path / "two.nc")
    assert (two.attrs["format_version"], four.attrs["format_version"]) == (2, 1)
    assert distance(psi(two), psi(four)[:, [0, 3]]) < 3e-4
    assert diracbeam.compare(two, four)["relative"].max() < 3e-4
    for name, values in diracbeam.observables(four).items():
        np.testing.assert_allclose(diracbeam.observables(two)[name], values, atol=1e-3)


@pytest.mark.parametrize(
    ("method", "phase"),
    [*((method, 0) for method in METHODS[:3]), ("lagrangian", "0.15*x"), ("eulerian", "0.15*x")],
)
def test_beams_warn_where_the_bands_touch(method, phase):
    initial = {"phase": phase, "amplitude": [G, 0]}
    case = packet(epsilon="1/256", mass=0, electric_potential="0.5*x", initial=initial)
    assert "where the bands touch" in solve_anyway(case, method).attrs["warnings"]


def test_a_mass_wall_carries_its_edge_state():
    profile = "exp(-4*(x - 1)^2 - 4*log(cosh(y)))"
    wall = diracbeam.build_problem(
        epsilon=1 / 4,
        mass="tanh(y)",
        domain=[[-3.5, 3.5], [-5, 5]],
        initial={"amplitude": [profile, f"-{profile}"]},
        times=1.5,
    )
    solution = diracbeam.solve(wall, "spectral")
    x, y = np.ix_(solution["x1"].values, solution["x2"].values)
    exact = np.exp(-4 * (x + 0.5) ** 2) / np.cosh(y) ** 4
    assert distance(psi(solution)[0], np.array([exact, -exact])) < 1e-6
