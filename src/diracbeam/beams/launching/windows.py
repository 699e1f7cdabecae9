"""Any wave as Gaussians on a lattice of phase space, by a windowed Fourier transform.

With g = exp(ip·(x − q)/ε − w|x − q|²/2ε), a wave is a constant times Σ ⟨g, ψ⟩ g over the nodes
(q, p), up to aliases of the size exp(−π²/s²) for a lattice of s widths. See docs/restarts.md.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from diracbeam.fourier.mesh import Axis, Grid
from diracbeam.system.memory import require_memory

_BYTES_PER_VALUE = 64  # of the sampled wave, with its copies


@dataclass(frozen=True)
class Windows:
    epsilon: float
    width: float
    tolerance: float  # relative L², for the aliases, the windows' ends and the nodes left out

    @property
    def spacings(self) -> tuple[float, float]:
        """Of q and of p."""
        s = math.pi / math.sqrt(math.log(6 / self.tolerance))
        return s * math.sqrt(self.epsilon / self.width), s * math.sqrt(self.epsilon * self.width)

    @property
    def reaches(self) -> np.ndarray:
        """Of a Gaussian, in q and in p."""
        depth = 2 * self.epsilon * math.log(3 / self.tolerance)
        return np.sqrt([depth / self.width, depth * self.width])

    def grid_for(self, box: np.ndarray) -> Grid:
        """For a wave within `box` (q or p, axis, low and high); it holds the lattice's q."""
        spacing, axes = self.spacings[0], []
        for (low, high), momenta in zip(*box, strict=True):
            longest = math.tau * self.epsilon / (momenta[1] - momenta[0] + 2 * self.reaches[1])
            first, last = math.floor(low / spacing), math.ceil(high / spacing)
            axes.append(
                Axis(first * spacing, last * spacing, (last - first) * math.ceil(spacing / longest))
            )
        return tuple(axes)

    def work_for(self, box: np.ndarray) -> float:
        """The nodes that `transform` examines."""
        sizes = np.diff(box)[..., 0] + 2 * self.reaches[:, None]
        return float(np.prod(sizes.T / self.spacings))

    def transform(self, wave: Callable[[Grid], np.ndarray], box: np.ndarray, norm: float) -> Nodes:
        """Of a `wave` (component, x1, …) within `box`, which is part of one with that `norm`.

        One axis is done at a time, and what is faint after it goes no further.
        """
        grid = self.grid_for(box)
        require_memory(
            _BYTES_PER_VALUE * 4.0 * math.prod(axis.points for axis in grid),
            "epsilon: turning this wave into beams",
            "use a larger epsilon, or give it as a list of packets with a phase each",
        )
        values, index = wave(grid)[None], np.zeros((0, 1), int)
        least = 1e-5 * (self.tolerance * norm) ** 2
        for n, (axis, momenta) in enumerate(zip(grid, box[1], strict=True)):
            volume = self._share ** (n + 1) * math.prod(later.step for later in grid[n + 1 :])
            rows = list(self._along(values, index, axis, momenta, least / volume))
            values, index = np.concatenate([r[0] for r in rows]), np.hstack([r[1] for r in rows])
        return Nodes(self, np.vstack([index[0::2], index[1::2]]), values.T)

    @property
    def _share(self) -> float:
        """For each axis: the probability of a node over the square of its coefficient."""
        return (
            math.prod(self.spacings)
            / (math.tau * self.epsilon)
            * math.sqrt(self.width / (math.pi * self.epsilon))
        )

    def _along(
        self, values: np.ndarray, index: np.ndarray, axis: Axis, momenta: np.ndarray, least: float
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """From `values` (row, component, this axis, later axes) to a row for each q and p too."""
        (dq, dp), (reach, spread) = self.spacings, self.reaches
        stride, half = round(dq / axis.step), math.ceil(reach / axis.step)
        modes = np.arange(
            math.floor((momenta[0] - spread) / dp), math.ceil((momenta[1] + spread) / dp) + 1
        )
        gaps = axis.step * np.arange(-half, half + 1)[:, None]
        kernel = axis.step * np.exp(
            -(self.width * gaps**2 / 2 + 1j * gaps * modes * dp) / self.epsilon
        )
        lines = np.ascontiguousarray(np.moveaxis(values, 2, -1))
        for q in range(-(half // stride), (axis.points + half - 1) // stride + 1):
            first, stop = max(q * stride - half, 0), min(q * stride + half + 1, axis.points)
            window = kernel[first - q * stride + half : stop - q * stride + half]
            result = np.tensordot(lines[..., first:stop], window, 1)
            squares = np.sum(result.real**2 + result.imag**2, axis=tuple(range(1, result.ndim - 1)))
            row, mode = np.nonzero(squares > least)
            place = np.full(len(row), q + round(axis.start / dq))
            yield result[row, ..., mode], np.vstack([index[:, row], place, modes[mode]])


@dataclass(frozen=True)
class Nodes:
    """The coefficients of a wave."""

    windows: Windows
    index: np.ndarray  # (axes of q then of p, node)
    values: np.ndarray  # (component, node)

    def __len__(self) -> int:
        return self.index.shape[1]

    def __getitem__(self, which: np.ndarray) -> Nodes:
        return replace(self, index=self.index[:, which], values=self.values[:, which])

    @staticmethod
    def added(parts: list[Nodes]) -> Nodes:
        if len(parts) == 1:
            return parts[0]
        index = np.hstack([part.index for part in parts])
        shifted = index - index.min(axis=1, keepdims=True)
        keys = np.ravel_multi_index(tuple(shifted), shifted.max(axis=1) + 1)
        _, first, where = np.unique(keys, return_index=True, return_inverse=True)
        values = np.zeros((len(first), len(parts[0].values)), complex)
        np.add.at(values, where, np.hstack([part.values for part in parts]).T)
        return Nodes(parts[0].windows, index[:, first], values.T)

    @property
    def spacings(self) -> np.ndarray:
        return np.repeat(self.windows.spacings, len(self.index) // 2)

    @property
    def places(self) -> np.ndarray:
        """(axes of q then of p, node)."""
        return self.index * self.spacings[:, None]

    @property
    def probabilities(self) -> np.ndarray:
        return self.windows._share ** (len(self.index) // 2) * np.sum(
            np.abs(self.values) ** 2, axis=0
        )

    @property
    def weight(self) -> float:
        """With `amplitudes`, so that `Beams` has the right sum and the right probabilities."""
        windows = self.windows
        return (math.sqrt(2) * math.prod(windows.spacings) / (math.tau * windows.epsilon)) ** (
            len(self.index) // 2
        )

    @property
    def amplitudes(self) -> np.ndarray:
        return self.values * (self.windows.width / (math.tau * self.windows.epsilon)) ** (
            len(self.index) / 4
        )

    def notable(self, norm: float) -> np.ndarray:
        """A mask without the faintest nodes, which together hold the tolerance times `norm`."""
        probabilities = np.nan_to_num(self.probabilities)
        order = np.argsort(probabilities)
        mask = np.ones(len(self), bool)
        mask[order[np.cumsum(probabilities[order]) <= (self.windows.tolerance * norm) ** 2]] = False
        return mask
