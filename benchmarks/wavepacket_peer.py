"""Time to a relative error of 1e-4 in 2D, against the dirac-wavepacket package on one thread.

Its two components are our first and fourth, and its mass term is 1/ε. It is given the smallest
mesh and the longest step that reach the error, found by a search that is not timed. Our times
include choosing the mesh and the step.
"""

import warnings
from collections.abc import Iterator

import numpy as np
import xarray as xr
from dirac_wavepacket.grid import Grid
from dirac_wavepacket.propagator import SplitOperatorPropagator

import diracbeam
from benchmarks.timing import PROBLEMS, Row, median_seconds
from diracbeam.problem.model import values_at

_ERROR = 1e-4
_MESHES = (32, 48, 64, 80, 96, 128, 160)
_HALF_SIDE, _TIME = 0.8, 0.5


def _problem(epsilon: str, points: int) -> diracbeam.Problem:
    side = {"start": -_HALF_SIDE, "stop": _HALF_SIDE, "points": points}
    return diracbeam.load_problem(
        PROBLEMS / "trap2d.yaml",
        epsilon=epsilon,
        domain=[[-_HALF_SIDE, _HALF_SIDE]] * 2,
        times=_TIME,
        grid={"x1": side, "x2": side},
    )


def _by_peer(problem: diracbeam.Problem, points: int, steps: int) -> np.ndarray:
    grid = Grid(points, points, 2 * _HALF_SIDE, 2 * _HALF_SIDE)
    (potential,) = values_at([problem.fields.electric_potential], (grid.X, grid.Y))
    mass = np.full(grid.shape, 1 / problem.epsilon)
    propagator = SplitOperatorPropagator(
        grid, potential / problem.epsilon, 1.0, 0.0, 0.0, _TIME / steps, mass, fft_threads=1
    )
    psi = problem.amplitude_at((grid.X, grid.Y))[[0, 3]].astype(np.complex64)
    for _ in range(steps):
        propagator.step(psi)
    return psi.transpose(0, 2, 1)


def _error(pair: np.ndarray, reference: xr.Dataset) -> float:
    exact = diracbeam.wave_function(reference).values[0, [0, 3]]
    return float(np.linalg.norm(pair - exact) / np.linalg.norm(exact))


def _best_settings(epsilon: str) -> tuple[int, int, float, xr.Dataset]:
    """The first mesh and number of steps that reach the error; failing that, the most accurate."""
    tried = []
    for points in _MESHES:
        problem = _problem(epsilon, points)
        reference = diracbeam.solve(problem, "spectral", tolerance=_ERROR / 100)
        steps, previous = 256, np.inf
        while (error := _error(_by_peer(problem, points, steps), reference)) < previous * 0.98:
            tried.append((points, steps, error, reference))
            if error <= _ERROR:
                return tried[-1]
            steps, previous = round(steps * 1.15), error
    return min(tried, key=lambda attempt: attempt[2])


def rows() -> Iterator[Row]:
    warnings.simplefilter("ignore", diracbeam.TrustWarning)
    return map(_row, ("1/128", "1/256"))


def _row(epsilon: str) -> Row:
    points, steps, peer_error, reference = _best_settings(epsilon)
    problem = _problem(epsilon, points)

    def by_us() -> xr.Dataset:
        return diracbeam.solve(problem, "spectral", threads=1, tolerance=_ERROR)

    peer, ours = median_seconds(lambda: _by_peer(problem, points, steps), by_us)
    error = _error(diracbeam.wave_function(by_us()).values[0, [0, 3]], reference)
    return Row(
        f"time to 1e-4 in 2D at ε = {epsilon}, against dirac-wavepacket",
        peer / ours,
        "5",
        f"{ours:.2f} s, error {error:.1e}; the peer {peer:.2f} s, error {peer_error:.1e}, "
        f"{steps} steps on {points}^2",
    )
