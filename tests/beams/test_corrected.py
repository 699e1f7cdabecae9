"""The corrected beams against the reference, on the study's problems and on random ones."""

import numpy as np
import pytest

import diracbeam
from helpers import axis, distance, example, solve_anyway
from workflow.scripts.orders import fitted_order


def true_errors(problem, tolerance):
    """Of the corrected beams and of the paper's; each estimate must be within a factor of 3."""
    reference, errors = diracbeam.solve(problem, "spectral", tolerance=tolerance), []
    for method in ("corrected", "lagrangian"):
        solution = solve_anyway(problem, method)
        errors.append(distance(solution, reference))
        assert 1 / 3 < solution.attrs["error_estimate"] / errors[-1] < 3
    return errors


@pytest.mark.parametrize("name", ["check-case", "driven"])
def test_second_order(name):
    epsilons, errors = [1 / 256, 1 / 512], []
    for epsilon in epsilons:
        problem = example(name, epsilon=epsilon, times=0.8)
        reference = diracbeam.solve(problem, "spectral", tolerance=1e-5)
        errors.append(distance(diracbeam.solve(problem, width=2, tolerance=1e-6), reference))
    assert fitted_order(epsilons, errors) == pytest.approx(2, abs=0.15)


@pytest.mark.parametrize(
    ("axes", "decay", "half_side", "points", "inverses", "tolerance"),
    [("xy", 8, 1.5, 64, [128, 256, 512], 1e-6), ("xyz", 4, 1.8, 20, [48, 64, 96], 2e-5)],
    ids=["2D", "3D"],
)
def test_second_order_in_a_magnetic_field(axes, decay, half_side, points, inverses, tolerance):
    """Both bands and both spins, in a field B that is not uniform and has all three components."""
    envelope = f"exp(-{decay}*({' + '.join(name + '^2' for name in axes)}))"
    epsilons, errors = 1 / np.array(inverses), []
    for epsilon in epsilons:
        problem = diracbeam.build_problem(
            epsilon=epsilon,
            parameters={"height": "z" if "z" in axes else 0},
            domain=[[-half_side, half_side]] * len(axes),
            electric_potential="0.1*sin(x + height) + 0.05*y^2",
            vector_potential=["0.1*sin(height) - 0.15*y", "0.15*x + x^2/20", "0.15*sin(y) - x/10"],
            initial={
                "phase": "0.1*x",
                "amplitude": [f"{part}*{envelope}" for part in (1, 0.3, 0.6j, -0.4)],
            },
            # The error beats between the bands with the period πε, so it is taken over one period.
            times=0.4 + np.pi * epsilon * np.arange(-1, 2) / 3,
            grid=dict.fromkeys(axes, axis(-half_side, half_side, points)),
        )
        reference = diracbeam.solve(problem, "spectral", tolerance=tolerance)
        errors.append(distance(diracbeam.solve(problem, width=2, tolerance=tolerance), reference))
    assert fitted_order(epsilons, errors) == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("name", ["example1", "example2"])
def test_a_tenth_of_the_papers_error(name):
    corrected, paper = true_errors(example(name, times=0.56), 1e-4)
    assert corrected < paper / 10


@pytest.mark.parametrize("seed", range(6))
def test_a_quarter_of_it_in_random_fields(seed):
    random = np.random.default_rng(seed)

    def wave(size, time=" + t"):
        height, wavenumber, shift = random.uniform([-size, 1, 0], [size, 3, 6])
        return f"{height}*sin({wavenumber}*x + {shift}{time})"

    spinor = random.normal(size=8).view(complex)
    problem = diracbeam.build_problem(
        epsilon="1/256",
        domain=[-2.5, 2.5],
        electric_potential=wave(0.3),
        vector_potential=[wave(0.3) for _ in range(3)],
        initial={
            "phase": wave(0.2, ""),
            "amplitude": [f"{part}*exp(-25*x^2)*(1 + {wave(0.5, '')})" for part in spinor],
        },
        times=1,
    )
    corrected, paper = true_errors(problem, 1e-4)
    assert corrected < paper / 4


def test_a_quarter_of_it_after_bouncing_off_a_steep_wall():
    initial = {"phase": "1.5*x", "amplitude": ["exp(-50*(x + 1)^2)", 0, 0, 0], "band": "positive"}
    problem = diracbeam.build_problem(
        epsilon="1/512",
        domain=[-3, 3],
        electric_potential="1.5*tanh(5*x)",
        initial=initial,
        times=2,
    )
    reference = diracbeam.solve(problem, "spectral", tolerance=1e-4)
    solution = diracbeam.solve(problem)
    error = distance(solution, reference)
    assert error < distance(solve_anyway(problem, "lagrangian"), reference) / 4
    assert 1 / 3 < solution.attrs["error_estimate"] / error < 3


def test_a_quarter_of_it_in_crossed_fields_in_2d():
    corrected, paper = true_errors(example("crossed_fields", epsilon="1/128"), 1e-3)
    assert corrected < paper / 4


@pytest.mark.parametrize("time", [1, 4])
def test_the_estimate_in_a_harmonic_trap(time):
    problem = diracbeam.build_problem(
        epsilon="1/512",
        domain=[-1, 1],
        electric_potential="x^2/2",
        initial={"amplitude": ["exp(-64*(x - 0.1)^2)", 0, 0, 0]},
        times=time,
    )
    reference = diracbeam.solve(problem, "spectral", tolerance=1e-5, absorber=0.15)
    solution = diracbeam.solve(problem)
    assert 1 / 3 < solution.attrs["error_estimate"] / distance(solution, reference) < 3
