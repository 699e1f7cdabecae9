"""Units, ranges of times, times before the start, and the uniform magnetic field."""

import numpy as np
import pytest
from scipy import constants, special

import diracbeam
from helpers import axis, distance, packet, psi


@pytest.mark.parametrize("method", ["corrected", "spectral"])
def test_units_are_a_change_of_scale(method):
    length, energy, speed = 400.0, 0.25, 1e6  # nm, eV and m/s
    duration = length * 1e-9 / speed / 1e-15
    epsilon = constants.hbar * speed / (energy * constants.e * length * 1e-9)
    tesla = energy / (speed * length * 1e-9)
    plain = diracbeam.build_problem(
        epsilon=epsilon,
        domain=[-2, 2],
        electric_potential="0.1*x^2",
        vector_potential=[0, "-0.3*x", 0],
        initial={"phase": "0.4*x", "amplitude": ["exp(-10*x^2)", 0]},
        times=0.5,
        grid={"x": axis(-2, 2, 512)},
    )
    physical = diracbeam.build_problem(
        units={"length": "nm", "time": "fs", "energy": "eV", "speed": speed, "charge": -1},
        mass=energy,
        domain=[-800, 800],
        electric_potential=f"{energy}*0.1*(x/400)^2",
        magnetic_field=[0, 0, 0.3 * tesla],
        initial={"phase": f"0.4*x/400/{epsilon}", "amplitude": ["exp(-10*(x/400)^2)", 0]},
        times=0.5 * duration,
        grid={"x": axis(-800, 800, 512)},
    )
    reference, solution = diracbeam.solve(plain, "spectral"), diracbeam.solve(physical, method)
    assert distance(solution, reference) < 3 * solution.attrs.get("error_estimate", 1e-6) < 0.01
    assert (solution["x1"].attrs["units"], solution["time"].attrs["units"]) == ("nm", "fs")
    np.testing.assert_allclose(solution["current"], reference["current"], atol=0.01)  # 1 nm/fs
    ours, theirs = diracbeam.observe(physical, method), diracbeam.observe(plain, "spectral")
    scales = {
        "probability": length,
        "mean_position": length,
        "mean_momentum": energy,
        "energy": energy,
    }
    for name in theirs:
        np.testing.assert_allclose(ours[name] / scales.get(name, 1), theirs[name], atol=1e-3)
    assert diracbeam.plot(solution).axes[0].get_xlabel().endswith("(nm)")


@pytest.mark.parametrize("method", ["corrected", "spectral"])
def test_a_negative_time_leads_forward_to_the_start(method):
    keys = {"epsilon": "1/256", "domain": [-2, 2], "grid": {"x": axis(-2, 2, 1024)}}
    keys |= {"vector_potential": [0, "0.3*x*cos(t + 1)", "0.1*x"]}
    both = diracbeam.solve(packet(**keys, times=[-0.4, 0, 0.2]), method)
    onward = packet(**keys, initial={"file": both, "time": -0.4}, times=[-0.4, 0, 0.2])
    assert distance(diracbeam.solve(onward, "spectral", tolerance=1e-4), both) < 1e-3


def test_shards_with_negative_times_and_regions():
    problem = packet(times=[-0.3, 0.1, 0.2], regions={"right": "x > 0"})
    whole = diracbeam.solve(problem)
    merged = diracbeam.merge_shards(diracbeam.solve(problem, shard=(k, 2)) for k in (1, 0))
    assert distance(merged, whole) < 1e-12
    np.testing.assert_allclose(merged.attrs["error_estimates"], whole.attrs["error_estimates"])
    np.testing.assert_allclose(merged["region_probability"], whole["region_probability"], atol=1e-5)


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        ({"start": 0, "stop": 0.4, "points": 5}, (0, 0.1, 0.2, 0.3, 0.4)),
        ({"start": -0.2, "stop": 0.1, "step": 0.1}, (-0.2, -0.1, 0, 0.1)),
        ({"stop": 1.1, "step": 0.5}, (0, 0.5, 1)),
    ],
)
def test_ranges_of_times(times, expected):
    assert packet(times=times).times == expected


@pytest.mark.parametrize(("dimension", "field"), [(1, [0, 2, 3]), (2, [1, 2, 3]), (3, [1, 2, 3])])
def test_a_magnetic_field_is_the_curl_in_any_dimension(dimension, field):
    problem = packet(domain=[[-1, 1]] * dimension, magnetic_field=field)
    slopes = np.zeros((3, 3))
    slopes[:, :dimension] = np.reshape(
        problem.fields.vector_potential.gradient([0.3] * dimension), (3, -1)
    )
    assert [slopes[k - 1, k - 2] - slopes[k - 2, k - 1] for k in range(3)] == field


def test_a_users_name_wins():
    problem = packet(parameters={"mass": 2, "min": 3, "units": 4}, times="min(mass, min) + units")
    assert problem.times == (6,)


def test_special_functions_in_an_amplitude_and_a_field():
    initial = {"amplitude": ["airyai(5*x)*sinc(3*x)*exp(-9*x^2)", 0]}
    problem = packet(
        initial=initial,
        electric_potential="0.1*j0(2*x)",
        domain=[-2, 2],
        epsilon="1/256",
        times=[0, 0.1],
    )
    solution = diracbeam.solve(problem, "spectral")
    x = solution["x1"].values
    exact = special.airy(5 * x)[0] * np.sinc(3 * x / np.pi) * np.exp(-9 * x**2)
    assert distance(psi(solution)[0, 0], exact) < 1e-6
    assert distance(diracbeam.solve(problem), solution) < 2e-3


@pytest.mark.parametrize("unit", [1e-15, 1, 1e15])
def test_plot_refuses_a_time_that_is_not_there_in_any_unit(unit):
    problem = packet(epsilon="1/128", times=[0, 0.1, 0.100001])
    for run in (diracbeam.solve, diracbeam.observe):
        result = run(problem, "spectral", tolerance=1e-3)
        result = result.assign_coords(time=result["time"] * unit)
        for absent in (0.05, 0.1000005, 7, np.inf):
            with pytest.raises(diracbeam.InputError, match="has no t = "):
                diracbeam.plot(result, time=absent * unit)
    assert diracbeam.plot(result, time=0.1 * unit).axes
