"""Sum beams on a grid (the paper's discrete superposition), each only where it matters."""

import itertools

import numpy as np

from diracbeam.beams.summation import kernel as layout
from diracbeam.beams.value import Beams
from diracbeam.fourier.mesh import Grid
from diracbeam.system.cost import Work, spend
from diracbeam.system.workers import Workers, chunks

_TILE = (1, 256, 64)  # planes, rows, columns
_BATCH = 4096  # beams in one call of the kernel, which cannot be interrupted


def window_depths(beams: Beams, tolerance: float, peak_strength: float | None = None) -> np.ndarray:
    """How far each beam's exponent falls before the beam is negligible beside the strongest."""
    floor = (peak_strength or beams.strengths.max(initial=0)) * tolerance / 300
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.clip(np.nan_to_num(np.log(beams.strengths / floor)), 0, 40)


def window_boxes(beams: Beams, grid: Grid, epsilon: float, depths: np.ndarray) -> np.ndarray:
    """The first and last grid index (beam, axis, 2) of each beam's window; empty if it has none."""
    reach = beams.extents(epsilon) * np.sqrt(2 * depths)[:, None]
    offsets, steps = beams.centres - [axis.start for axis in grid], _steps(grid)
    points = np.array([axis.points for axis in grid])
    first = np.clip(np.ceil((offsets - reach) / steps), 0, points)
    last = np.clip(np.floor((offsets + reach) / steps), -1, points - 1)
    last[depths == 0] = -1
    return np.stack([first, last], axis=-1).astype(np.int64)


def add_beams(
    beams: Beams,
    grid: Grid,
    epsilon: float,
    depths: np.ndarray,
    wave: np.ndarray,
    workers: Workers,
    cutoff: float | None = None,
) -> int:
    """Add to `wave` (real and imaginary part, component, x1, …); returns the terms evaluated."""
    spend(Work(beams=len(beams) * len(grid)))
    order = _axis_order(grid)
    boxes = window_boxes(beams, grid, epsilon, depths)
    visible = np.flatnonzero(np.all(boxes[..., 0] <= boxes[..., 1], axis=1))
    if len(visible) == 0:
        return 0
    boxes = _padded(boxes, 1)[:, order]
    shape = _padded(np.array([axis.points for axis in grid]), 0, 1)[order]
    real, imag = (part.reshape(len(part), *shape) for part in wave)
    if not (np.shares_memory(real, wave) and real.flags.c_contiguous):
        raise ValueError("each part of the wave must be contiguous")
    scales = _padded(_steps(grid), 0)[order] / (cutoff or np.inf)

    # A batch is a slab, which few tiles meet; within it, neighbours share rows in the cache.
    slab_axis = 0 if shape[0] > 1 else 2 if shape[2] > 1 else 1
    visible = visible[np.argsort(boxes[visible, slab_axis].sum(axis=1), kind="stable")]
    batches = []
    for part in chunks(len(visible), _BATCH):
        members = visible[part][np.argsort(boxes[visible[part], 1].sum(axis=1), kind="stable")]
        table = _table(beams[members], grid, epsilon, depths[members], order)
        batches.append((table, np.ascontiguousarray(boxes[members]).reshape(-1, 6)))
    first = np.array([box[:, 0::2].min(axis=0) for _, box in batches])
    last = np.array([box[:, 1::2].max(axis=0) for _, box in batches])
    evaluated = []

    def fill(corner: tuple[int, ...]) -> None:
        end = np.minimum(np.add(corner, _TILE), shape) - 1
        tile = np.column_stack([corner, end]).ravel()
        for batch in np.flatnonzero(np.all((first <= end) & (last >= corner), axis=1)):
            if not workers.stopping:
                terms = layout.add_tile(*batches[batch], tile, scales, real, imag)
                evaluated.append(terms)
                spend(Work(terms=terms))

    spans = zip(first.min(axis=0), last.max(axis=0), _TILE, strict=True)
    corners = itertools.product(*(range(low - low % n, high + 1, n) for low, high, n in spans))
    workers.each(fill, list(corners))
    return sum(evaluated)


def _steps(grid: Grid) -> np.ndarray:
    return np.array([axis.step if axis.points > 1 else 1.0 for axis in grid])


def _axis_order(grid: Grid) -> list[int]:
    """Which of three axes serve as plane, row and column. Only slices change place."""
    extended = [n for n, axis in enumerate(grid) if axis.points > 1]
    flat = [n for n in range(3) if n not in extended]
    return [flat[0], *extended, flat[1]] if len(extended) == 1 else flat + extended


def _padded(values: np.ndarray, axis: int, fill: float = 0) -> np.ndarray:
    """`values` with three entries along `axis`."""
    widths = [(0, 3 - size if n == axis else 0) for n, size in enumerate(values.shape)]
    return np.pad(values, widths, constant_values=fill)


def _table(
    beams: Beams, grid: Grid, epsilon: float, depths: np.ndarray, order: list[int]
) -> np.ndarray:
    steps, d = _steps(grid), len(grid)
    quadratic = np.zeros((len(beams), 3, 3), complex) + 1j * np.eye(3)
    quadratic[:, :d, :d] = beams.hessians * np.outer(steps, steps) / (2 * epsilon)
    upper = quadratic[:, *(np.take(order, index) for index in np.triu_indices(3))]
    centres = (beams.centres - [axis.start for axis in grid]) / steps
    spinors = np.ascontiguousarray(beams.amplitudes * beams.weights[:, None])
    table = np.zeros((len(beams), layout.TABLE_WIDTH))
    for start, columns in (
        (layout.CENTRE, _padded(centres, 1)[:, order]),
        (layout.DECAY, upper.imag),
        (layout.CHIRP, upper.real),
        (layout.WAVE, _padded(beams.momenta * steps / epsilon, 1)[:, order]),
        (layout.PHASE, beams.actions[:, None] / epsilon),
        (layout.SPINOR, spinors.view(float)),
        (layout.DEPTH, depths[:, None]),
        (layout.RATIO, np.exp(2j * upper[:, 3:4]).view(float)),
    ):
        table[:, start : start + columns.shape[1]] = columns
    return table
