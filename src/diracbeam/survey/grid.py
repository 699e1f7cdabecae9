"""Choose the output grid where the problem leaves it open. It is the same for every method."""

import math

import numpy as np

from diracbeam.fourier.mesh import Axis, Grid, describe_shape, grid_shape, point_count
from diracbeam.problem.model import Problem
from diracbeam.system.memory import require_memory

LEVEL = 1e-4  # of the peak amplitude: the part of the wave that the grid resolves
# By the number of axes that are not slices; the cheaper the grid, the smoother its pictures.
_POINTS_PER_WAVELENGTH = {1: 6.0, 2: 3.0, 3: 2.2}
_FEWEST_POINTS = {1: 512, 2: 128, 3: 48}


def output_grid(problem: Problem, momenta: np.ndarray) -> Grid:
    """For a wave whose `momenta` along each axis are no larger than these."""
    extended = sum(axis is None or axis.points > 1 for axis in problem.axes)
    grid = []
    for axis, (low, high), momentum in zip(problem.axes, problem.domain, momenta, strict=True):
        if axis is None:
            wavelengths = (high - low) * momentum / (2 * math.pi * problem.epsilon)
            points = max(wavelengths * _POINTS_PER_WAVELENGTH[extended], _FEWEST_POINTS[extended])
            axis = Axis(low, high, 8 * math.ceil(points / 8))
        grid.append(axis)
    return tuple(grid)


def solution_bytes(grid: Grid, times: int, components: int) -> float:
    """ψ, density and current, and a few doubles a point more to form them."""
    return point_count(grid) * 8 * ((2 * components + 4) * times + components)


def require_room_for(grid: Grid, times: int, components: int) -> None:
    require_memory(
        solution_bytes(grid, times, components),
        f"grid: a solution on {describe_shape(grid_shape(grid))} points at {times} time(s)",
        "set `grid` to a window, a slice or fewer points, or ask for fewer times",
    )
