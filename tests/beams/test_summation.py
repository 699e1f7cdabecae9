"""The compiled summation against a plain NumPy sum of every beam at every point."""

import numpy as np
import pytest

from diracbeam.beams.summation.tiles import add_beams, window_depths
from diracbeam.beams.value import Beams
from diracbeam.fourier.mesh import Axis, grid_shape, open_mesh
from diracbeam.system.workers import open_workers
from helpers import distance

EPSILON = 0.01
LINE, SLICE = Axis(-1, 1, 37), Axis(0.1, 0.1, 1)
GRIDS = {
    "1D": (Axis(-1, 1, 1001),),
    "2D": (Axis(-1, 1, 301), Axis(-0.5, 1, 70)),
    "3D": (Axis(-1, 1, 19), LINE, Axis(0, 1, 21)),
    "plane": (LINE, SLICE, LINE),
    "line": (SLICE, SLICE, LINE),
    "point": (SLICE, SLICE),
    "coarser than a beam": (Axis(-1, 1, 5), Axis(-1, 1, 6)),
}


def random_beams(dimension, count=60):
    random = np.random.default_rng(dimension)
    a, b = random.normal(size=(2, count, dimension, dimension))
    return Beams(
        centres=random.uniform(-1.2, 1.2, (count, dimension)),
        momenta=random.normal(size=(count, dimension)),
        actions=random.normal(size=count),
        hessians=a + a.mT + 1j * (b @ b.mT + 0.1 * np.eye(dimension)),
        amplitudes=random.normal(size=(count, 8)).view(complex),
        weights=random.uniform(0.1, 1, count),
        bands=np.ones(count),
    )


def plain_sum(beams, grid, cutoff=None):
    points = np.stack(np.broadcast_arrays(*open_mesh(grid)), axis=-1)
    total = 0
    for n in range(len(beams)):
        z = points - beams.centres[n]
        phase = beams.actions[n] + z @ beams.momenta[n] + np.sum(z @ beams.hessians[n] * z, -1) / 2
        values = np.exp(1j * phase / EPSILON)
        if cutoff:
            r = np.clip(np.linalg.norm(z, axis=-1) / cutoff, 1.001, 1.999)
            values *= np.exp(-1 / (2 - r)) / (np.exp(-1 / (2 - r)) + np.exp(-1 / (r - 1)))
        total = total + np.multiply.outer(beams.weights[n] * beams.amplitudes[n], values)
    return total


def compiled_sum(beams, grid, tolerance=1e-13, threads=1, cutoff=None):
    wave = np.zeros((2, 4, *grid_shape(grid)))
    with open_workers(threads) as workers:
        depths = window_depths(beams, tolerance)
        terms = add_beams(beams, grid, EPSILON, depths, wave, workers, cutoff)
    return wave[0] + 1j * wave[1], terms


@pytest.mark.parametrize("cutoff", [None, 0.2])
@pytest.mark.parametrize("grid", GRIDS.values(), ids=GRIDS)
def test_agrees_with_the_plain_sum(grid, cutoff):
    beams = random_beams(len(grid))
    wave, _ = compiled_sum(beams, grid, cutoff=cutoff)
    assert distance(wave, plain_sum(beams, grid, cutoff)) < 1e-10


def test_windows_skip_most_points_and_stay_within_the_tolerance():
    beams, grid = random_beams(2), GRIDS["2D"]
    wave, terms = compiled_sum(beams, grid, tolerance=1e-4)
    assert distance(wave, plain_sum(beams, grid)) < 1e-5
    assert terms < 0.4 * len(beams) * wave[0].size


def test_threads_change_nothing():
    beams, grid = random_beams(3, 5000), GRIDS["3D"]
    one, three = (compiled_sum(beams, grid, threads=n)[0] for n in (1, 3))
    assert np.array_equal(one, three)
