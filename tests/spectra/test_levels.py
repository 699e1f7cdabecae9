"""Levels against closed forms, a dense matrix and the poles of a transfer matrix."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from scipy import optimize

import diracbeam
from diracbeam.spectra.poles import fourier_sums, poles_of
from helpers import axis, distance

KINK = """\
epsilon: 0.15
mass: tanh(x)
domain: [-12, 12]
initial: {amplitude: [exp(-3*(x - 0.5)^2), 0.5*i*exp(-3*(x - 0.5)^2)]}
energies: {start: -0.1, stop: 0.98, points: 109}
grid: {x: {start: -6, stop: 6, points: 240}}
"""


def at_rest(amplitude, energies, **keys):
    return diracbeam.build_problem(initial={"amplitude": [amplitude, 0]}, energies=energies, **keys)


def test_poles_are_found_far_more_sharply_than_the_length_allows():
    ratios = np.exp([0.3j, 0.3001j - 1e-5, -1j - 0.02])
    signal = (ratios ** np.arange(200)[:, None] @ [1, 0.5, 2j])[:, None]
    found = poles_of(signal, 1e-12)
    np.testing.assert_allclose(np.sort(found.ratios), np.sort(ratios), atol=1e-9)
    at = np.exp([0.31j])
    assert fourier_sums(signal, at, 1e-12).item() == pytest.approx(
        np.sum([1, 0.5, 2j] / (1 - ratios / at))
    )


def test_a_kink_of_mass_binds_its_levels_and_its_zero_mode(command):
    Path("kink.yaml").write_text(KINK)
    status, account, _ = command(
        "spectrum", "kink.yaml", "-o", "a.nc", "--tolerance", "1e-6", "--states"
    )
    spectrum = diracbeam.open_solution("a.nc")
    right = np.sqrt(1 - (1 - 0.15 * np.arange(6)) ** 2)
    assert (status, account.count("level at")) == (0, 6)
    np.testing.assert_allclose(spectrum["level_energy"], right, atol=1e-6)
    assert not spectrum["level_width"].any()
    x, states = spectrum["x1"].values, diracbeam.wave_function(spectrum).values
    zero_mode = np.outer([1, 1j], np.cosh(x) ** (-1 / 0.15))
    zero_mode /= np.linalg.norm(zero_mode) * np.sqrt(0.05)
    start = np.outer([1, 0.5j], np.exp(-3 * (x - 0.5) ** 2))
    overlap = np.vdot(zero_mode, start) * np.sqrt(0.05) / np.linalg.norm(start)
    assert distance(states[0], zero_mode * overlap / abs(overlap)) < 1e-4
    assert spectrum["level_weight"][0] == pytest.approx(abs(overlap) ** 2, abs=1e-6)
    np.testing.assert_allclose(
        np.einsum("acx,bcx->ab", states.conj(), states) * 0.05, np.eye(6), atol=2e-3
    )
    held = spectrum["spectral_density"].sel(energy=slice(None, 0.2)).integrate("energy")
    assert held == pytest.approx(abs(overlap) ** 2, rel=1e-3)
    for quantity in ("density", "states"):
        assert command("plot", "a.nc", "-o", "a.png", "--quantity", quantity)[0] == 0


def test_a_spectrum_comes_back_from_csv(command):
    Path("kink.yaml").write_text(KINK.replace("points: 109", "points: 3"))
    assert [command("spectrum", "kink.yaml", "-o", name)[0] for name in ("a.csv", "a.nc")] == [0, 0]
    xr.testing.assert_equal(diracbeam.open_solution("a.csv"), diracbeam.open_solution("a.nc"))
    assert command("plot", "a.csv", "-o", "a.png")[0] == 0
    assert (
        "the states need a .nc file"
        in command("spectrum", "kink.yaml", "-o", "b.csv", "--states")[2]
    )


def test_landau_levels_in_a_plane_are_each_given_once():
    bump = "exp(-(x^2 + y^2)/128)"
    problem = diracbeam.build_problem(
        units={"length": "nm", "time": "fs", "energy": "eV", "speed": 1e6},
        mass=0.03,
        magnetic_field=10,
        domain=[[-100, 100]] * 2,
        initial={"phase": "0.2*x", "amplitude": [bump, bump]},
        energies=axis(0, 0.3, 31),
    )
    right = np.sqrt(0.03**2 + 2 * np.arange(1, 7) * 0.6582119569e-2)
    spectrum = diracbeam.spectrum(problem)
    np.testing.assert_allclose(spectrum["level_energy"], right, atol=1e-6)


def test_on_a_ring_the_weights_add_up_to_one():
    spectrum = diracbeam.spectrum(
        at_rest("exp(-40*x^2)", [-4, 4], epsilon=0.1, domain=[-1, 1], boundary="periodic")
    )
    modes = np.sqrt(spectrum["level_energy"] ** 2 - 1 + 1e-6) / (0.1 * np.pi)
    np.testing.assert_allclose(modes, modes.round(), atol=0.01)
    assert spectrum["level_weight"].sum() == pytest.approx(1, abs=1e-4)


def test_a_resonance_is_a_pole_of_the_transfer_matrix():
    def incoming(energy):
        """For an even state between barriers of 0.8 from 4 to 6."""
        psi = np.array([1, 0])
        for left, width in ((energy, 4), (energy - 0.8, 2)):
            turn = width * np.sqrt(left**2 - 1 + 0j)
            cos, sin = np.cos(turn), 1j * width * np.sin(turn) / turn
            psi = np.array([[cos, sin * (left + 1)], [sin * (left - 1), cos]]) @ psi
        return psi[1] - psi[0] * np.sqrt((energy - 1) / (energy + 1))

    keys = {"epsilon": 1, "domain": [-20, 20], "electric_potential": "0.8*(abs(abs(x) - 5) < 1)"}
    spectrum = diracbeam.spectrum(at_rest("exp(-x^2/2)", [1.03, 1.6], **keys), tolerance=1e-4)
    assert spectrum.sizes["level"] == 2
    for found in (spectrum["level_energy"] - 0.5j * spectrum["level_width"]).values:
        pole = optimize.newton(incoming, found)
        assert abs(found - pole) < 1.6e-4
        assert found.imag == pytest.approx(pole.imag, rel=0.01)


def test_close_levels_are_parted_or_warned_of():
    """The pairs of a double well, beside those of its Hamiltonian as a matrix."""
    x = np.linspace(-2.6, 2.6, 200, endpoint=False)
    modes, mass = np.fft.fft(np.eye(200), norm="ortho"), np.diag(1 + 0.6 * (x**2 - 1) ** 2)
    momentum = modes.conj().T * (0.2 * np.pi * np.fft.fftfreq(200, 5.2 / 200)) @ modes
    right = np.linalg.eigvalsh(np.block([[mass, momentum], [momentum, -mass]]))[204:206]
    keys = {"epsilon": 0.1, "domain": [-3, 3], "mass": "1 + 0.6*(x^2 - 1)^2"}
    problem = at_rest("exp(-6*(x - 1)^2)", [1.4, 1.5], **keys)
    np.testing.assert_allclose(
        diracbeam.spectrum(problem, 1e-6)["level_energy"], right, atol=1.5e-6
    )
    with pytest.warns(diracbeam.TrustWarning, match="too close to part"):
        merged = diracbeam.spectrum(problem)
    assert merged["level_energy"].values == pytest.approx([right.mean()], abs=1e-4)


@pytest.mark.filterwarnings("ignore:.*edge of a continuum")
@pytest.mark.parametrize("energies", [[1.1, 2], [0.5, 2]])
def test_a_continuum_has_no_levels(energies):
    spectrum = diracbeam.spectrum(at_rest("exp(-x^2/8)", energies, epsilon=1, domain=[-40, 40]))
    assert spectrum.sizes["level"] == 0


def test_a_state_that_reaches_beyond_the_domain_is_right_or_warned_of():
    """The well binds one level, 0.002 below the continuum, whose tail is 16 long."""
    keys = {"epsilon": 1, "domain": [-12, 12], "electric_potential": "-0.035*exp(-x^2)"}
    with pytest.warns(diracbeam.TrustWarning, match="reach beyond `domain`"):
        diracbeam.spectrum(at_rest("exp(-x^2/8)", [0.99, 0.9999], **keys), tolerance=1e-5)
