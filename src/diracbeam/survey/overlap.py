"""How packets interfere at the start. Fringes that a lattice cannot hold add up to nothing."""

import math
from collections.abc import Sequence

import numpy as np

from diracbeam.fourier.mesh import Axis, cell_volume, open_mesh
from diracbeam.problem.model import Problem
from diracbeam.survey.initial import InitialData

_MOST_POINTS = 1e6
_GENTLE = 0.1  # radians by which a fringe's turn may change from one cell to the next


def resolved_share(turns: np.ndarray) -> np.ndarray:
    """A smooth cut at Nyquist's limit, for fringes of `turns` (axis, …) radians a cell."""
    return np.exp(-np.sum(np.minimum(np.abs(turns) / math.pi, 9) ** 12, axis=0))


def overlap(packets: Sequence[Problem], initials: Sequence[InitialData]) -> float:
    """Re ∫ψ₁†ψ₂ for a pair."""
    cells = np.array([[(a.start, a.stop, a.step) for a in one.probe] for one in initials])
    low = np.max(cells[..., 0] - cells[..., 2] / 2, axis=0)
    high = np.min(cells[..., 1] - cells[..., 2] / 2, axis=0)
    if np.any(high <= low):
        return 0.0
    (first, second), counts = packets, np.ceil((high - low) / cells[..., 2].min(axis=0) + 1)
    while True:
        steps = (high - low) / counts
        grid = tuple(map(Axis, low + steps / 2, high + steps / 2, counts.astype(int).tolist()))
        points = open_mesh(grid)
        gaps = np.nan_to_num(first.momenta_at(points) - second.momenta_at(points))
        turns = (gaps.T * steps).T / first.epsilon
        # Round a point where the momenta agree, the fringes must be followed until they are fine.
        bends = np.array([np.abs(np.diff(turn, axis=n)).max() for n, turn in enumerate(turns)])
        agree = np.any(np.all(2 * math.pi + bends > np.abs(turns).T, axis=-1))
        finer = np.maximum(np.sqrt(bends / _GENTLE), 1)
        room = _MOST_POINTS / counts.prod()
        if not agree or finer.max() < 1.2 or room < 1.5:
            break
        counts = np.ceil(counts * finer ** min(math.log(room) / np.log(finer).sum(), 1))
    product = np.sum(first.wave_at(points).conj() * second.wave_at(points), axis=0).real
    return float(np.sum(product * resolved_share(turns))) * cell_volume(grid)


def interference_factors(
    whole: Problem, packet: Problem, points: np.ndarray, band: float, steps: np.ndarray
) -> np.ndarray:
    """By which the other packets change the density of one, in a `band`, on cells of `steps`."""
    total, squares = 0.0, 0.0
    for other in whole.by_packet():
        gaps = other.momenta_at(points) - packet.momenta_at(points)
        phases = (other.phase(points)[0] - packet.phase(points)[0]) / whole.epsilon
        weights = resolved_share(gaps * np.reshape(steps, (-1, 1)) / whole.epsilon)
        wave = np.nan_to_num(other.band_amplitude(points, band) * weights * np.exp(1j * phases))
        total, squares = total + wave, squares + np.sum(np.abs(wave) ** 2, axis=0)
    return np.sum(np.abs(total) ** 2, axis=0) / np.maximum(squares, 1e-300)
