"""The pictures show where the wave goes."""

import numpy as np
import pytest
import xarray as xr
from PIL import Image

import diracbeam
from diracbeam import gallery
from workflow.scripts.cropping import visible_window
from workflow.scripts.figures import gallery as figure
from workflow.scripts.job import Job
from workflow.scripts.measurements import exact, gallery as measurement


def test_a_window_holds_the_faint_times_too():
    x = np.linspace(-10, 10, 201)
    frames = [np.exp(-((x + 4) ** 2)), 1e-6 * np.exp(-((x - 2) ** 2)), 0 * x]
    density = xr.DataArray(frames, {"x1": x}, ("time", "x1"))
    kept = density.isel(visible_window(density, np.exp(-4)))["x1"].values
    assert -7 < kept[0] <= -6
    assert 4 <= kept[-1] < 5
    assert visible_window(density[-1], 0.1) == {}


def test_the_edge_state_is_drawn_on_its_wall(tmp_path):
    data, picture = [tmp_path / "wall.nc"], [tmp_path / "wall.png"]
    measurement.main(Job({}, {"measurement": data}, {"name": "mass-wall"}, 1))
    scene = xr.load_dataset(data[0])
    np.testing.assert_allclose(scene["notes"], [[1.5, 0], [0, 0], [-1.5, 0]], atol=0.1)
    np.testing.assert_allclose(scene["field"][0], np.tanh(scene["up"]), atol=1e-12)
    assert float(abs(scene["up"]).max()) < 2  # The domain reaches to 3.
    figure.main(Job({"measurement": data}, {"figures": picture}, {}, 1))
    with Image.open(picture[0]) as image:
        assert np.mean(image.convert("L")) > 200


@pytest.mark.filterwarnings("ignore:the grid is too coarse for the phase")
def test_the_wave_in_the_lens_is_as_wide_as_its_rays():
    problem = diracbeam.load_problem(gallery.path("magnetic-lens"))
    density = diracbeam.solve(problem, tolerance=1e-2)["density"].squeeze()
    line = density.isel(x3=int(density.argmax(...)["x3"]))
    width = float((line["x1"] ** 2).weighted(line).mean()) ** 0.5
    momentum = np.sqrt(1000**2 + 2 * 1000 * measurement.ELECTRON)
    strength = 4 * 299792458 * 5e-5 / (2 * momentum)
    shrinking = exact.glaser_magnification(float(line["x3"]) / 5e4, -3.0, strength)
    assert width == pytest.approx(500 * shrinking, rel=0.02)
