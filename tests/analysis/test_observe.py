"""Time series, from Python and from the command."""

import numpy as np
import pytest

import diracbeam
from diracbeam import gallery
from helpers import packet, solve_anyway
from workflow.scripts.measurements.gallery import EXAMPLES, deviation


def test_zitterbewegung():
    problem = diracbeam.load_problem(gallery.path("zitterbewegung"), times=[1, 10, 50])
    positions = diracbeam.observe(problem, "spectral")["mean_position"].values[:, 0]
    assert positions == pytest.approx([0.4613973, 0.9184048, 2.7019253], abs=1e-6)


def test_a_series_agrees_with_the_wave_and_between_methods():
    keys = {"epsilon": "1/512", "vector_potential": ["0.1*x", "0.3*x", 0], "domain": [-1.5, 1.5]}
    problem = packet(**keys, regions={"right": "x > 0.1"}, times=[0, 0.01, 0.5])
    series, beams = (diracbeam.observe(problem, method) for method in ("spectral", "corrected"))
    stored = diracbeam.observables(solve_anyway(problem, "spectral"))
    for name in series:
        np.testing.assert_allclose(
            beams[name], series[name], atol=2 * beams.attrs["error_estimate"]
        )
        if name in stored:
            np.testing.assert_allclose(stored[name], series[name], atol=1e-6)
    assert np.ptp(series["energy"].values) < 1e-6
    # At the start ⟨p⟩ = ∇S − ⟨A⟩, and the share in the region is an error function.
    assert series["mean_momentum"][0].item() == pytest.approx(0.2, abs=1e-7)
    assert series["region_probability"][0].item() == pytest.approx(0.1366608, abs=1e-6)


@pytest.mark.parametrize("name", ["series.nc", "series.csv"])
def test_the_command_writes_and_draws_a_series(command, name):
    assert command("observe", "packet.yaml", "-o", name)[0] == 0
    stored, series = diracbeam.open_solution(name), diracbeam.observe(packet())
    for variable in series:
        np.testing.assert_array_equal(stored[variable], series[variable])
    assert command("plot", name, "-o", "series.png")[0] == 0
    assert command("compare", name, name)[0] == 2


def test_the_gallery_is_listed_and_loads(command):
    names = [line.split()[0] for line in command("example", "--list")[1].splitlines()]
    assert sorted(names) == sorted(EXAMPLES)
    for name in names:
        assert command("example", name, "-o", f"{name}.yaml")[0] == 0
        assert diracbeam.load_problem(f"{name}.yaml").times
    assert "did you mean 'klein'" in command("example", "klien")[2]


@pytest.mark.filterwarnings("ignore:the grid is too coarse for the phase")
@pytest.mark.parametrize("name", sorted(EXAMPLES.keys() - {"disorder"}))
def test_an_example_meets_its_exact_value(name):
    result = EXAMPLES[name]()
    assert deviation(result) < 2e-4 * max(float(abs(result["exact"]).max()), 1)
