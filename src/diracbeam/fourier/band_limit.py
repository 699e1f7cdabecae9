"""Fields with jumps on a Fourier mesh; docs/method.md, Jumps.

Sampling misplaces a jump by up to half a cell. The field's true Fourier coefficients, cut off at
the mesh's last mode, do not. They come from its means over the cells of a finer grid.
"""

import math
from collections.abc import Collection

import numpy as np

from diracbeam.fourier.mesh import Grid, grid_shape, open_mesh
from diracbeam.physics.field import POSITION, TIME, Field, values_at
from diracbeam.symbolic.calculus import partial
from diracbeam.symbolic.graph import Expr, ordered
from diracbeam.symbolic.intervals import bounds
from diracbeam.system.workers import chunks

# By the number of axes along which it jumps: fine cells to one of the mesh, and points in a fine
# cell that a jump cuts. A field that moves is needed at every stage, and gets the second pair.
_REFINEMENT = {1: ((32, 1024), (8, 64)), 2: ((6, 144), (2, 34)), 3: ((3, 89), (2, 21))}
_MOST_FINE_POINTS = 2e7
_STRIDES = (1, 55, 13)  # of a lattice rule: prime to each count, so every axis has distinct points


def band_limited(
    field: Field, grid: Grid, time: float, periodic: Collection[int] = ()
) -> list[np.ndarray]:
    """Each component on `grid`; one without jumps or kinks is simply sampled.

    Along the `periodic` axes it must repeat, and may jump where the grid wraps round.
    """
    singles = (field.with_components([formula]) for formula in field.components)
    return [
        _filtered(one, grid, time, periodic) if one.jumps else one(open_mesh(grid), time)[0]
        for one in singles
    ]


def _filtered(field: Field, grid: Grid, time: float, periodic: Collection[int]) -> np.ndarray:
    from scipy.fft import dct, idct, irfft, rfft

    (formula,), d = field.components, len(grid)
    rough = [n for n in range(d) if POSITION[n] in ordered(field.jumps)]
    used = [n for n in range(d) if POSITION[n] in ordered([formula])]
    ratio, count = _REFINEMENT[len(rough)][not field.static]
    affordable = (_MOST_FINE_POINTS / math.prod(grid[n].points for n in used)) ** (1 / len(rough))
    ratio = max(min(ratio, int(affordable)), 2)
    steps = np.array([grid[n].step / ratio * (n in rough) for n in range(d)])
    # Both ends are included, for a cosine series: the field need not be periodic.
    lines = [
        axis.start + steps[n] * np.arange(axis.points * ratio + 1)
        if n in rough
        else axis.coordinates[: None if n in used else 1]
        for n, axis in enumerate(grid)
    ]
    curvature = sum(
        partial(partial(formula, x), x) * float(h * h / 24)
        for x, h in zip(POSITION, steps, strict=False)
    )
    smooth, excess = values_at([formula, curvature + 0.0], np.ix_(*lines), time)
    means = smooth + np.nan_to_num(excess, posinf=0, neginf=0)
    cut = _cut_cells(field.jumps, lines, steps, ratio, time)
    offsets, random = cell_offsets(d, count), np.random.default_rng(0)
    for part in chunks(len(cut[0]), 2**20 // count):
        index = tuple(cells[part] for cells in cut)
        # Along a straight edge one rule would err alike in every cell, so each has it shifted.
        shifts = (random.random((d, len(index[0]), 1)) - 0.5) / count * (len(rough) > 1)
        places = offsets[:, None] + shifts
        points = [
            x[i, None] + h * o for x, i, h, o in zip(lines, index, steps, places, strict=True)
        ]
        means[index] = values_at([formula], points, time)[0].mean(axis=1)
    for n in rough:
        rows, size = np.moveaxis(means, n, -1), grid[n].points
        gains = ratio * np.sinc(np.arange(size + 1) / (2 * ratio * size))  # of taking means
        if n in periodic:
            rows = irfft(rfft(rows[..., :-1])[..., : size // 2 + 1] / gains[::2], size)
        else:
            rows = idct(dct(rows, 1)[..., : size + 1] / gains, 1)[..., :-1]
        means = np.moveaxis(rows, -1, n)
    return np.broadcast_to(means, grid_shape(grid))


def cell_offsets(dimension: int, count: int) -> np.ndarray:
    """(axis, point): an even spread over a unit cell round zero."""
    return (np.outer(_STRIDES[:dimension], np.arange(count)) % count + 0.5) / count - 0.5


def _cut_cells(
    jumps: list[Expr], lines: list[np.ndarray], steps: np.ndarray, ratio: int, time: float
) -> tuple[np.ndarray, ...]:
    """The indices of the fine cells in which something jumps; bounds miss no thin wall."""

    def varies(centres: list[np.ndarray], sizes: np.ndarray) -> np.ndarray:
        sides = [(x - size / 2, x + size / 2) for x, size in zip(centres, sizes, strict=True)]
        bound = bounds(jumps, {**dict(zip(POSITION, sides, strict=False)), TIME: (time, time)})
        found = np.zeros(np.broadcast_shapes(*(x.shape for x in centres)), bool)
        for jump in jumps:
            found |= np.not_equal(*bound(jump))
        return found

    blocks = [ratio if step else 1 for step in steps]
    middles = [x[::n] + step * (n - 1) / 2 for x, n, step in zip(lines, blocks, steps, strict=True)]
    near = varies([*np.ix_(*middles)], steps * ratio)
    for axis, block in enumerate(blocks):
        near = np.repeat(near, block, axis).take(range(len(lines[axis])), axis)
    index = np.nonzero(near)
    cut = varies([x[i] for x, i in zip(lines, index, strict=True)], steps)
    return tuple(i[cut] for i in index)
