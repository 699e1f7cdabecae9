"""The density averaged over each cell, where fringes are finer than the grid.

Such fringes average to nothing, which leaves the classical density: the guide's cells are cut
into pieces smaller than the grid's, and each piece gives its probability to where it arrives.
"""

import math
from dataclasses import replace

import numpy as np

from diracbeam.beams.guided.guide import Guide, plan_guide
from diracbeam.beams.guided.optics import BLOCK
from diracbeam.beams.guided.search import adjugates, find_arrivals, shadow
from diracbeam.beams.guided.sheet import Bounds, Sheet
from diracbeam.compiled.kernel import kernel
from diracbeam.fourier.mesh import Grid, grid_shape, open_mesh
from diracbeam.problem.model import Problem
from diracbeam.survey.overlap import interference_factors
from diracbeam.survey.task import Task
from diracbeam.symbolic.complexes import joined
from diracbeam.system.workers import chunks

_TOLERANCE = 1e-3
_PIECES = {1: 8, 2: 4, 3: 2.5}  # across a cell of the grid, by dimension
_MOST_PIECES = 2e7
_SCOUTS = 128
_NOTABLE_CONTRAST = 0.01


def cell_density(task: Task, wave: np.ndarray) -> np.ndarray | None:
    """(time, x1, …), or None if the points serve at every time. At any such time it has them."""
    if all(axis.points == 1 for axis in task.grid):
        return None
    guides = [Guide(packet, plan_guide(packet, _TOLERANCE)) for packet in task.by_packet()]
    densities, averaged = np.einsum("ptc...,ptc...->t...", wave, wave), False
    for density, time in zip(densities, task.problem.times, strict=True):
        sheets = [sheet for guide in guides for sheet in guide.sheets(time)]
        if sheets and _has_fine_fringes(sheets, task.grid):
            sheets = [_interfering(task.problem, sheet) for sheet in sheets]
            density[:], averaged = sum(_deposited(sheet, task.grid) for sheet in sheets), True
        elif task.shard[1] > 1:
            density[:] = np.nan  # for the merged wave to fill
    return densities if averaged else None


def _interfering(whole: Problem, sheet: Sheet) -> Sheet:
    """Packets that start with one momentum stay together, and their fringes do not average out."""
    if len(whole.packets) == 1:
        return sheet
    points = np.array(np.broadcast_arrays(*open_mesh(sheet.lattice)))[:, sheet.mask]
    band, own = sheet.rays.bands[0], sheet.task.problem
    factors = interference_factors(whole, own, points, band, sheet.steps)
    return replace(sheet, weights=factors * (1 if sheet.weights is None else sheet.weights))


def _cell_sizes(grid: Grid) -> np.ndarray:
    """(axis, 1). A slice is as thick as its cells are wide."""
    thickness = min(axis.step for axis in grid if axis.points > 1)
    return np.array([[axis.step if axis.points > 1 else thickness] for axis in grid])


def _has_fine_fringes(sheets: list[Sheet], grid: Grid) -> bool:
    """Whether rays with different momenta meet on the grid, or focus within one cell."""
    d, epsilon = len(grid), sheets[0].rays.epsilon
    positions = np.hstack([sheet.rays.positions[:, sheet.held] for sheet in sheets])
    weights = np.concatenate([sheet.heights[sheet.heights > 0] ** 2 for sheet in sheets])
    random, steps = np.random.default_rng(0), np.array([[axis.step] for axis in grid])
    low, high = np.array([(axis.start, axis.stop - axis.step) for axis in grid]).T[:, :, None]
    scouts = np.clip(
        random.choice(positions, _SCOUTS, p=weights / weights.sum(), axis=1), low, high
    )
    scouts = np.hstack([scouts, random.uniform(low, high, (d, _SCOUTS))])
    found = []
    for sheet in sheets:
        points, places, caustic = find_arrivals(sheet, scouts, 0.2)
        if caustic.mean() > _NOTABLE_CONTRAST and _has_thin_fold(sheet, steps):
            return True
        states = sheet.plain_states(places)
        spinors = joined(states[sheet.rays.equations.frame_rows.stop + 1 :])
        found.append(
            (
                points,
                states[d : 2 * d],
                spinors / np.sqrt(np.abs(adjugates(sheet.frames(states)[0, 0])[1])),
            )
        )
    points, momenta, spinors = (np.concatenate(part, axis=-1) for part in zip(*found, strict=True))
    j, k = np.nonzero(points[:, None] == points)
    fine = np.any(np.abs(momenta[:, j] - momenta[:, k]) * steps > math.pi * epsilon, axis=0)
    products = np.abs(np.sum(spinors[:, j].conj() * spinors[:, k], axis=0))
    return products[fine].sum() > _NOTABLE_CONTRAST * products[j == k].sum() or any(
        _is_focused(sheet, steps) for sheet in sheets
    )


def _has_thin_fold(sheet: Sheet, steps: np.ndarray) -> bool:
    """Whether the sheet has folded over, with a caustic that is thinner than a cell."""
    bounds = sheet.bounds_at(sheet.cells)
    strong = bounds.height**2 > _NOTABLE_CONTRAST
    signs = np.sign(adjugates(sheet.cell_geometry[1][..., strong])[1])
    return (
        len(set(signs)) > 1 and shadow(bounds)[strong].max() * sheet.steps.max() < 3 * steps.max()
    )


def _is_focused(sheet: Sheet, steps: np.ndarray) -> bool:
    weights = sheet.heights[sheet.heights > 0] ** 2
    positions = sheet.rays.positions[:, sheet.held]
    spread = np.sqrt(np.diag(np.atleast_2d(np.cov(positions, aweights=weights))))
    return weights.max() > _NOTABLE_CONTRAST and bool(np.any(spread < steps[:, 0] / 2))


def _deposited(sheet: Sheet, grid: Grid) -> np.ndarray:
    d, sizes, shape = len(grid), _cell_sizes(grid), np.array(grid_shape(grid))
    low = np.array([[axis.start] for axis in grid]) - sizes / 2
    high = low + sizes * shape[:, None]

    def wanted(y: np.ndarray, reach: np.ndarray, bounds: Bounds) -> np.ndarray:
        return np.all((y + reach > low) & (y - reach < high), axis=0)

    # By launch axis: the cells of the grid that one step of the lattice crosses.
    crossed = np.linalg.norm(sheet.cell_geometry[1] * (sheet.steps / sizes)[:, None], axis=0)
    strong = sheet.bounds_at(sheet.cells).height > 0.01 * sheet.heights.max()
    piece = 1 / np.maximum(_PIECES[d] * crossed[:, strong].max(axis=1, keepdims=True), 2 * BLOCK[d])
    coarse = np.minimum(4 * BLOCK[d] * piece, 1)
    count = sheet.blocks(coarse, wanted).shape[1] * np.prod(coarse / piece)
    piece = np.minimum(piece * max(count / _MOST_PIECES, 1) ** (1 / d), 1 / BLOCK[d])
    centres = sheet.blocks(BLOCK[d] * piece, wanted)
    offsets = piece * (np.arange(BLOCK[d]) - (BLOCK[d] - 1) / 2)
    density = np.zeros([*shape, 1, 1][:3])
    for part in chunks(centres.shape[1], 2**15 // BLOCK[d] ** d):
        y, slopes, heights = sheet.geometry(centres[:, part], offsets)
        places, halves = np.full((2, 3, len(heights)), 0.5)
        places[:d] = (y * sheet.steps - low) / sizes
        halves[:d] = np.sqrt(np.sum((slopes * piece) ** 2, axis=1)) * sheet.steps / sizes / 2
        _deposit(places, np.maximum(halves, 1e-9), np.maximum(heights, 0), density)
    return density.reshape(shape) * np.prod(piece * sheet.steps / sizes)


@kernel
def _deposit(places: np.ndarray, halves: np.ndarray, masses: np.ndarray, cells: np.ndarray) -> None:
    """Spread each mass evenly over its box; cell n of an axis runs from n to n + 1."""
    for n in range(len(masses)):
        x0, x1 = places[0, n] - halves[0, n], places[0, n] + halves[0, n]
        y0, y1 = places[1, n] - halves[1, n], places[1, n] + halves[1, n]
        z0, z1 = places[2, n] - halves[2, n], places[2, n] + halves[2, n]
        height = masses[n] / ((x1 - x0) * (y1 - y0) * (z1 - z0))
        for i in range(int(max(x0, 0.0)), int(min(np.ceil(x1), cells.shape[0]))):
            along_x = height * (min(x1, i + 1) - max(x0, i))
            for j in range(int(max(y0, 0.0)), int(min(np.ceil(y1), cells.shape[1]))):
                along_y = along_x * (min(y1, j + 1) - max(y0, j))
                for k in range(int(max(z0, 0.0)), int(min(np.ceil(z1), cells.shape[2]))):
                    cells[i, j, k] += along_y * (min(z1, k + 1) - max(z0, k))
