"""Transmission against energy, beside transfer matrices and the closed form of a barrier."""

import numpy as np
import pytest

import diracbeam
from helpers import axis
from workflow.scripts.measurements.exact import plane_transmission

TWO_HILLS = "0.8*(exp(-(x - 5)^2/4) + exp(-(x + 5)^2/4))"


def on_a_line(potential, **changes):
    keys = {
        "epsilon": 1,
        "domain": [-100, 20],
        "boundary": "open",
        "electric_potential": potential,
        "initial": {"phase": "x", "amplitude": ["exp(-(x + 60)^2/50)", 0], "band": "positive"},
        "regions": {"through": "x > 0", "back": "x < 0"},
        "energies": axis(1.2, 1.7, 101),
    }
    return diracbeam.build_problem(**keys | changes)


def by_transfer_matrices(potential, energies, edges):
    """For unit mass and ε, with the potential constant between two `edges`."""
    matrix = np.eye(2)
    for height, width in zip(potential((edges[1:] + edges[:-1]) / 2), np.diff(edges), strict=True):
        left = energies - height
        turn = width * np.sqrt(left**2 - 1 + 0j)
        cos, sin = np.cos(turn), 1j * width * np.sinc(turn / np.pi)
        matrix = np.moveaxis([[cos, sin * (left + 1)], [sin * (left - 1), cos]], 2, 0) @ matrix
    ratios = np.sqrt((energies - 1) / (energies + 1))
    before = np.linalg.solve(matrix, np.transpose([[ratios**0, ratios]]))[..., 0]
    return np.abs((before[:, 0] + before[:, 1] / ratios) / 2) ** -2


def test_through_the_resonances_of_a_double_barrier():
    spectrum = diracbeam.spectrum(on_a_line(TWO_HILLS))
    energies = spectrum["energy"].values
    right = by_transfer_matrices(
        lambda x: 0.8 * (np.exp(-((x - 5) ** 2) / 4) + np.exp(-((x + 5) ** 2) / 4)),
        energies,
        np.linspace(-16, 16, 6000),
    )
    errors = np.abs(spectrum["transmission"].sel(region="through") - right)
    assert right.min() < 1e-3 < 0.5 < right[energies < 1.6].max()
    assert errors.max() < 2 * spectrum.attrs["error_estimate"] + 2e-5 < 1e-3
    np.testing.assert_allclose(spectrum["transmission"].sum("region"), 1, atol=1e-9)
    assert spectrum.sizes["level"] == 0  # A packet that comes from afar holds no resonance.


def test_the_density_of_a_free_packet_is_that_of_its_momenta():
    initial = {"phase": "x", "amplitude": ["exp(-(x + 60)^2/50)"] * 2}
    spectrum = diracbeam.spectrum(
        on_a_line(0, mass=0, initial=initial, energies=axis(0.6, 1.4, 41))
    )
    right = np.sqrt(25 / np.pi) * np.exp(-25 * (spectrum["energy"] - 1) ** 2)
    np.testing.assert_allclose(spectrum["spectral_density"], right, atol=1e-3)
    assert spectrum.attrs["broadening"] == 0


def test_what_the_layer_returns_along_a_channel_is_seen():
    """The values are Kwant's, extrapolated in its spacing, by benchmarks/kwant_channel.py."""
    problem = diracbeam.build_problem(
        epsilon=1,
        domain=[[-70, 12], [-8, 8]],
        boundary="open",
        mass="1.5*tanh(y/2)^2",
        electric_potential="0.8*exp(-(x^2 + (y - 0.7)^2)/3)",
        initial={"phase": "0.55*x", "amplitude": ["exp(-(x + 38)^2/144 - y^2/4)"] * 2},
        regions={"through": "x > 0"},
        energies=[0.64, 0.67, 0.82],
    )
    passed = diracbeam.spectrum(problem)["transmission"].values[:, 0]
    assert passed == pytest.approx([0.12911, 0.16834, 0.44932], abs=1e-3)


def test_a_sharp_barrier_in_a_plane():
    """On a ring along x₂ that holds one mode, it is the closed form; here it is a packet."""
    sigma, energies = 12, np.linspace(0.75, 1.25, 21)
    problem = diracbeam.build_problem(
        epsilon=1,
        mass=0,
        domain=[[-40, 8], [-70, 90]],
        boundary="open",
        electric_potential="2*(abs(x) < 2)",
        initial={
            "phase": "x + 0.2*y",
            "amplitude": [f"exp(-(x + 20)^2/25 - y^2/{4 * sigma**2})"] * 2,
        },
        regions={"through": "x > 0"},
        energies=energies,
    )
    k2 = np.linspace(-0.05, 0.45, 201)[:, None]
    k1 = np.sqrt(energies**2 - k2**2)
    weights = np.exp(-12.5 * (k1 - 1) ** 2 - 2 * sigma**2 * (k2 - 0.2) ** 2) * (1 + energies / k1)
    right = np.average(plane_transmission(2, 4, energies, k2), 0, weights)
    spectrum = diracbeam.spectrum(problem)
    np.testing.assert_allclose(spectrum["transmission"][:, 0], right, atol=1e-3)


def test_a_slow_electron_does_not_follow_its_rest_mass():
    """Eckart's barrier, in Schrödinger's limit."""
    rest, kinetic = 510998.95, np.linspace(0.8, 1.2, 9)
    problem = diracbeam.build_problem(
        units={"length": "nm", "time": "fs", "energy": "eV"},
        mass=rest,
        domain=[-30, 8],
        boundary="open",
        electric_potential="sech(x)^2",
        initial={"phase": "5.12*x", "amplitude": ["exp(-(x + 18)^2/8)", 0], "band": "positive"},
        regions={"through": "x > 0"},
        energies=rest + kinetic,
    )
    unit = 2 * rest / 197.3269804**2
    passing = np.sinh(np.pi * np.sqrt(unit * kinetic)) ** 2
    right = passing / (passing + np.cosh(np.pi * np.sqrt(unit - 0.25)) ** 2)
    spectrum = diracbeam.spectrum(problem)
    np.testing.assert_allclose(spectrum["transmission"][:, 0], right, atol=1e-3)
    assert spectrum["spectral_density"].attrs["units"] == "1/eV"


def test_energies_that_the_packet_lacks_are_nan_with_a_warning():
    with pytest.warns(diracbeam.TrustWarning, match="too little at 3 of the 4 energies"):
        spectrum = diracbeam.spectrum(on_a_line("0.2*exp(-x^2)", energies=[0.5, 1.4, 3, 1e4]))
    assert spectrum["transmission"][:, 0].isnull().values.tolist() == [True, False, True, True]
    with pytest.warns(diracbeam.TrustWarning, match="holds next to nothing"):
        diracbeam.spectrum(on_a_line(0, regions={}, energies=[3, 4]))


def test_a_transmission_that_does_not_settle_is_warned_of():
    """At the threshold the wave never leaves."""
    initial = {"phase": "0.1*x", "amplitude": ["exp(-(x + 60)^2/50)", 0], "band": "positive"}
    with pytest.warns(diracbeam.TrustWarning) as caught:
        spectrum = diracbeam.spectrum(on_a_line(0, initial=initial, energies=[1.00001, 1.05]))
    assert any("`transmission` did not settle" in str(one.message) for one in caught)
    assert spectrum["transmission_error"][0] > 1e-3 > spectrum["transmission_error"][1]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"mass": "1 + 0.1*sin(t)"}, "mass: it changes in time"),
        ({"regions": {"early": "x > t"}}, "regions.early: it changes in time"),
        ({"energies": None, "times": 1}, "energies: a spectrum needs this key"),
        ({"epsilon": 1e-7}, "epsilon: a (spectrum needs a )?mesh"),
    ],
)
def test_what_has_no_spectrum_is_refused(changes, message):
    with pytest.raises(diracbeam.InputError, match=message):
        diracbeam.spectrum(on_a_line(TWO_HILLS, **changes))


def test_only_a_spectrum_does_without_times():
    with pytest.raises(diracbeam.InputError, match="times: this key is required, except"):
        diracbeam.observe(on_a_line(0))
