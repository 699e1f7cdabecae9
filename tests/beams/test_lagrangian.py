"""The paper's beams, against closed forms, the reference and what they must conserve."""

import numpy as np
import pytest

import diracbeam
from diracbeam.physics.dirac import ALPHA, BETA
from helpers import axis, distance, example, psi, solve_anyway
from known_errors import CHECK_CASE
from workflow.scripts.orders import fitted_order


@pytest.mark.parametrize("epsilon", [1 / 256, 1 / 2048])
def test_example_1_has_its_closed_form(epsilon):
    side = axis(-0.4, 0.4, 40)
    problem = example("example1", epsilon=epsilon, grid={"x1": side, "x2": side, "x3": 0.03})
    solution = solve_anyway(problem, "lagrangian")
    square = (solution["x1"] ** 2 + solution["x2"] ** 2 + solution["x3"] ** 2).values
    z = 1 + epsilon * (1 + 0.5j) * 128
    exact = np.multiply.outer([1, 0, 0, 0], z**-1.5 * np.exp(-64 * square / z - 0.5j / epsilon))
    assert distance(psi(solution)[0], exact) < 1e-4


def test_the_check_case_has_the_errors_of_an_independent_code():
    errors = []
    for inverse in CHECK_CASE:
        problem = example("check-case", epsilon=1 / inverse)
        reference = diracbeam.solve(problem, "spectral", tolerance=1e-4)
        errors.append(distance(solve_anyway(problem, "lagrangian"), reference))
    assert errors == pytest.approx(list(CHECK_CASE.values()), abs=1e-4)
    epsilons = 1 / np.array(list(CHECK_CASE))
    assert fitted_order(epsilons[2:], errors[2:]) == pytest.approx(1, abs=0.05)


def test_first_order_in_a_magnetic_field_in_2d():
    envelope = "exp(-20*(x^2 + y^2))"
    initial = {"phase": "0.1*x", "amplitude": [envelope, 0, f"0.6*i*{envelope}", envelope]}
    errors = []
    for epsilon in (1 / 128, 1 / 256):
        problem = example("crossed_fields", epsilon=epsilon, initial=initial, times=0.3)
        reference = diracbeam.solve(problem, "spectral", tolerance=1e-3)
        errors.append(distance(solve_anyway(problem, "lagrangian"), reference))
    assert errors[1] < 0.12
    assert fitted_order([2, 1], errors) == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize(
    "problem",
    [
        example("check-case", epsilon="1/4096"),
        example("caustic"),
        example("driven"),
        example("trap1d", times=[2, 8]),
        example("crossed_fields"),
    ],
)
def test_default_settings_converge_the_beam_integral(problem):
    finer = {"spacing": 0.25 * problem.epsilon**0.5, "time_step": 0.01, "tolerance": 1e-8}
    converged = solve_anyway(problem, "lagrangian", **finer)
    assert distance(solve_anyway(problem, "lagrangian"), converged) < 1e-4


def test_amplitudes_stay_in_their_band():
    beams = diracbeam.trace_beams(example("check-case"), "lagrangian").isel(time=0, axis=0)
    y, xi, band = (beams[name].values for name in ("centre", "momentum", "band"))
    p = np.array([xi - 0.2 * np.sin(y), -0.6 * y, -0.3 * y**2])
    u = (beams["amplitude_real"] + 1j * beams["amplitude_imag"]).values
    image = np.einsum("kab,kn,nb->na", ALPHA, p, u) + u @ BETA
    assert set(band) == {1, -1}
    assert distance(image, (band * np.sqrt(1 + np.sum(p**2, axis=0)))[:, None] * u) < 1e-5


@pytest.mark.parametrize("method", ["lagrangian", "corrected"])
def test_im_m_stays_positive_definite_through_caustics(method):
    beams = diracbeam.trace_beams(example("trap2d", times=np.linspace(0, 8, 17)), method)
    assert np.linalg.eigvalsh(beams["hessian_imag"]).min() > 0


def test_the_branch_of_det_p_survives_three_foci():
    problem = example("trap1d", epsilon="1/256", times=[2, 5, 8.5], domain=[-1, 1])
    reference = solve_anyway(problem, "spectral", tolerance=1e-3, absorber=0.2)
    errors = diracbeam.compare(solve_anyway(problem, "lagrangian"), reference)["relative"]
    assert errors.sel(norm="l2").max() < 0.2  # A wrong branch would give two.


def test_a_wide_cut_off_is_invisible_and_a_narrow_one_warns():
    problem = example("check-case")
    whole = diracbeam.solve(problem, "lagrangian")
    assert distance(diracbeam.solve(problem, "lagrangian", cutoff=1), whole) < 1e-8
    with pytest.warns(diracbeam.TrustWarning, match="larger `cutoff`"):
        assert distance(diracbeam.solve(problem, "lagrangian", cutoff=0.1), whole) > 1e-3
