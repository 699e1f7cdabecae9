import math

import numpy as np
import pytest

import diracbeam
from helpers import axis, packet


@pytest.mark.parametrize("potential", [0, [0, "0.75", 0]])
def test_band_populations_are_those_of_the_projectors(potential):
    """The spinor (1, 0, 0, 0) at kinetic momentum p has the share (1 + 1/λ)/2 in the upper band."""
    initial = {"phase": "0.5*x", "amplitude": ["exp(-30*x^2)", 0, 0, 0]}
    problem = packet(initial=initial, electric_potential=0, vector_potential=potential)
    upper = (1 + 1 / math.hypot(1, 0.5, 0.75 if potential else 0)) / 2
    populations = diracbeam.observables(diracbeam.solve(problem))["band_population"]
    np.testing.assert_allclose(populations, [[upper, 1 - upper]] * 2, atol=1e-4)


@pytest.mark.parametrize(("band", "direction"), [("positive", 1), ("negative", -1)])
def test_a_free_packet_moves_at_the_group_velocity(band, direction):
    initial = {"phase": "0.75*x", "amplitude": ["exp(-50*x^2)", 0, 0, 0], "band": band}
    seen = diracbeam.observables(diracbeam.solve(packet(initial=initial, electric_potential=0)))
    np.testing.assert_allclose(seen["mean_position"][:, 0], [0, direction * 0.3], atol=1e-4)
    velocity = seen["current"].sel(direction=1).sum("x1") / seen["density"].sum("x1")
    np.testing.assert_allclose(velocity, direction * 0.6, atol=2e-4)


def test_spin_and_probability_of_the_initial_spinor():
    seen = diracbeam.observables(diracbeam.solve(packet())).sel(time=0)
    np.testing.assert_allclose(seen["spin"], np.array([0, 1.2, 0.64]) / 1.36, atol=1e-4)
    assert seen["probability"] == pytest.approx(1.36 * math.sqrt(math.pi / 60), rel=1e-4)


def test_a_grid_that_cannot_give_them_is_warned_of():
    coarse = diracbeam.solve(packet(grid={"x": axis(-1, 1, 64)}), "spectral")
    with pytest.warns(diracbeam.TrustWarning, match="`band_population` is wrong"):
        diracbeam.observables(coarse)
    beside = diracbeam.solve(packet(grid={"x": axis(2, 3, 1024)}), "spectral")
    with pytest.warns(diracbeam.TrustWarning, match="holds none of the wave"):
        diracbeam.observables(beside)
