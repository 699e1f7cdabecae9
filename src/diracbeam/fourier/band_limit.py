"""Fields with jumps on a Fourier mesh; docs/method.md, Jumps.

Sampling misplaces a jump by up to half a cell. The field's true Fourier coefficients, cut off at
the mesh's last mode, do not. They come from its means over the cells of a finer grid.
"""

import math
from collections.abc import Collection
from functools import reduce

import numpy as np

from diracbeam.fourier.mesh import Axis, Grid, grid_shape, open_mesh
from diracbeam.physics.field import POSITION, TIME, Field, values_at
from diracbeam.symbolic.calculus import partial
from diracbeam.symbolic.graph import Expr, Node, ordered
from diracbeam.symbolic.intervals import bounds
from diracbeam.system.workers import chunks

# By the number of axes along which it jumps: fine cells to one of the mesh, and points in a fine
# cell that a jump cuts. The second pair serves a loose accuracy. The third is for a field that
# moves, as that is needed at every stage.
_REFINEMENT = {
    1: ((32, 1024), (16, 512), (8, 64)),
    2: ((6, 144), (3, 89), (2, 34)),
    3: ((3, 89), (2, 34), (2, 21)),
}
_LOOSE = 2e-5  # the error that the second pair leaves in a share of the probability
_MOST_FINE_POINTS = 2e7
_FEW_EDGES = 64  # cut cells whose points cost nothing; fewer cells share those points out
_SIGNS = {"add": (1, 1), "sub": (1, -1), "neg": (-1,)}
_STRIDES = (1, 55, 13)  # of a lattice rule: prime to each count, so every axis has distinct points


def band_limited(
    field: Field, grid: Grid, time: float, periodic: Collection[int] = (), accuracy: float = 0.0
) -> list[np.ndarray]:
    """Each component on `grid`; one without jumps or kinks is simply sampled.

    Along the `periodic` axes it must repeat, and may jump where the grid wraps round. `accuracy`
    is the error that may be left in a share of the probability.
    """
    level = int(accuracy >= _LOOSE) if field.static else 2
    sharpest = field.static and not accuracy

    def jumps_of(formula: Expr) -> list[Expr]:
        return field.with_components([formula]).jumps

    def whole(formula: Expr, wrapping: set[int]) -> np.ndarray:
        used, jumps = _axes_of([formula]), jumps_of(formula)
        own = tuple(a if n in used else Axis(a.start, a.stop, 1) for n, a in enumerate(grid))
        if rough := sorted(_axes_of(jumps) | (wrapping & used)):
            return _filtered(formula, jumps, own, time, rough, periodic, level, sharpest)
        return values_at([formula], open_mesh(own), time)[0]

    def by_parts(formula: Expr, wrapping: set[int]) -> np.ndarray:
        """The filter is linear and acts on each axis alone, so a rectangle costs two lines."""
        tables, tangled = [], []
        for term in _terms(formula):
            factors = _independent_factors(term)
            if len(factors) > 1:
                tables.append(reduce(np.multiply, (by_parts(one, wrapping) for one in factors)))
            elif len(_axes_of([term])) > 1 and jumps_of(term):
                tangled.append(term)
            else:
                tables.append(whole(term, wrapping))
        return sum(tables, whole(sum(tangled, 0.0), wrapping))

    def component(formula: Expr) -> np.ndarray:
        if not (rough := _axes_of(jumps_of(formula))):
            return whole(formula, rough)
        # A term need not repeat by itself, so along a periodic axis all are filtered alike.
        return by_parts(formula, rough & set(periodic))

    return [np.broadcast_to(component(formula), grid_shape(grid)) for formula in field.components]


def _axes_of(formulas: list[Expr]) -> set[int]:
    nodes = ordered(formulas)
    return {n for n, x in enumerate(POSITION) if x in nodes}


def _terms(formula: Expr) -> list[Expr]:
    """Whose sum it is; a constant factor is multiplied out."""
    terms: list[Expr] = []
    pending = [(1.0, formula)]
    while pending:
        scale, part = pending.pop()
        if isinstance(part, Node) and part.op in _SIGNS:
            pending += zip([scale * sign for sign in _SIGNS[part.op]], part.args, strict=True)
        elif isinstance(part, Node) and part.op == "mul" and isinstance(part.args[0], float):
            pending.append((scale * part.args[0], part.args[1]))
        else:
            terms.append(scale * part)
    return terms


def _independent_factors(term: Expr) -> list[Expr]:
    """Whose product it is, such that each has axes and no two share one; or else itself."""
    groups: list[Expr] = []
    pending = [term]
    scale: Expr = 1.0
    while pending:
        part = pending.pop()
        if isinstance(part, Node) and part.op in ("mul", "neg"):
            pending += [*part.args, -1.0][:2]
        elif axes := _axes_of([part]):
            joined = [group for group in groups if _axes_of([group]) & axes]
            groups = [group for group in groups if group not in joined]
            groups.append(math.prod(joined, start=part))
        else:
            scale = scale * part
    return [scale * groups[0], *groups[1:]] if len(groups) > 1 else [term]


def _filtered(
    formula: Expr,
    jumps: list[Expr],
    grid: Grid,
    time: float,
    rough: list[int],
    periodic: Collection[int],
    level: int,
    sharpest: bool,
) -> np.ndarray:
    """Along the `rough` axes."""
    from scipy.fft import dct, idct, irfft, rfft

    d, (ratio, count) = len(grid), _REFINEMENT[len(rough)][level]
    affordable = (_MOST_FINE_POINTS / math.prod(grid_shape(grid))) ** (1 / len(rough))
    ratio = max(min(ratio, int(affordable)), 2)
    steps = np.array([grid[n].step / ratio * (n in rough) for n in range(d)])
    # Both ends are included, for a cosine series: the field need not be periodic.
    lines = [
        axis.start + steps[n] * np.arange(axis.points * ratio + 1)
        if n in rough
        else axis.coordinates
        for n, axis in enumerate(grid)
    ]
    curvature = sum(
        partial(partial(formula, x), x) * float(h * h / 24)
        for x, h in zip(POSITION, steps, strict=False)
    )
    smooth, excess = values_at([formula, curvature + 0.0], np.ix_(*lines), time)
    means = smooth + np.nan_to_num(excess, posinf=0, neginf=0)
    cut = _cut_cells(jumps, lines, steps, ratio, time)
    if len(rough) == 1 and sharpest:  # A sharp resonance feels an edge to 1e-6 of a cell.
        count *= max(_FEW_EDGES // max(len(cut[0]), 1), 1)
    offsets, random = cell_offsets(d, count), np.random.default_rng(0)
    for part in chunks(len(cut[0]), 2**20 // count):
        index = tuple(cells[part] for cells in cut)
        # Along a straight edge one rule would err alike in every cell, so each has it shifted.
        shifts = random.random((d, len(index[0]), 1)) * (len(rough) > 1)
        places = offsets[:, None] + shifts
        places -= places > 0.5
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
    return means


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
