"""Seeded problems over decades of scale: a result is within three times its claim, or it warns."""

import numpy as np
import pytest

import diracbeam
from helpers import axis, distance, psi, solve_anyway
from plain_solver import plain_solve

EPSILON, END, DOMAIN = 1 / 128, 0.5, (-1.25, 1.25)
STEP = EPSILON / 8
AMPLITUDE = "exp(-25*x^2)"


def spread(random, low, high):
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


# Each gives the keys, the finest wavenumber and the steps of the plain solver.
def pulse(random):
    length, when = spread(random, 1e-6, 2e-2), random.uniform(0.15, 0.35)
    kick = spread(random, 1e-3, 0.1)
    keys = {"electric_potential": f"{kick / length}*sin(x)*exp(-((t - {when})/{length})^2)"}
    during = (when + 6 * length, min(length / 8, STEP))
    return keys, 0, [(when - 6 * length, STEP), during, (END, STEP)]


def drive(random):
    frequency, force = spread(random, 10, 3000), spread(random, 0.03, 3)
    keys = {"electric_potential": f"{force}*x*sin({frequency}*t)"}
    return keys, 0, min(0.3 / frequency, STEP)


def lattice(random):
    wavenumber, height = spread(random, 3, 1000), spread(random, 1e-5, 0.03)
    keys = {"electric_potential": f"{height}*cos({wavenumber}*x)"}
    return keys, 3 * wavenumber, min(0.3 / wavenumber, STEP)


def needle(random):
    width, height = spread(random, 2e-3, 0.3), spread(random, 1e-4, 0.1)
    shape = random.choice(["exp(-({})^2)", "sech(2*{})", "1/(1 + ({})^2)^3"])
    offset = f"(x - {random.uniform(0, 0.2)})/{width}"
    return (
        {"electric_potential": f"{height}*{shape.format(offset)}"},
        8 / width,
        min(width / 24, STEP),
    )


def ripple(random):
    wavenumber, depth = spread(random, 3, 1000), spread(random, 1e-3, 1)
    return {"amplitude": f"{AMPLITUDE}*(1 + {depth}*cos({wavenumber}*x))"}, wavenumber, END


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kind", [pulse, drive, lattice, needle, ripple])
def test_a_result_is_within_its_claim_or_warns(kind, seed):
    keys, wavenumber, step = kind(np.random.default_rng([seed, len(kind.__name__)]))
    points = 256 * int(np.ceil((150 + wavenumber) * np.ptp(DOMAIN) / np.pi / 256))
    problem = diracbeam.build_problem(
        epsilon=EPSILON,
        domain=[DOMAIN],
        initial={"phase": "0.3*x", "amplitude": [keys.pop("amplitude", AMPLITUDE), 0, 0, 0]},
        times=END,
        grid={"x": axis(*DOMAIN, points)},
        **keys,
    )
    reference, uncertainty = plain_solve(problem, points, step)
    assert uncertainty < 1e-3

    solution = diracbeam.solve(problem, "spectral", tolerance=1e-4)
    assert distance(psi(solution)[-1], reference) < 1e-4 + uncertainty
    for method in ("corrected", "lagrangian", "eulerian"):
        solution = solve_anyway(problem, method)
        error = distance(psi(solution)[-1], reference)
        assert error < 3 * solution.attrs["error_estimate"] or solution.attrs["warnings"], method
