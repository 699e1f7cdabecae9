"""A Cauchy problem for the Dirac equation, and the grid on which its solution is wanted."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from diracbeam.dirac import BANDS, Fields
from diracbeam.errors import InputError
from diracbeam.field import Field
from diracbeam.symbolic.complexes import joined


@dataclass(frozen=True)
class Axis:
    """Evenly spaced points from `start` up to but excluding `stop`; one point is a slice."""

    start: float
    stop: float
    points: int

    @property
    def step(self) -> float:
        return (self.stop - self.start) / max(self.points, 1)  # A shard may hold no points.

    @property
    def coordinates(self) -> np.ndarray:
        return self.start + self.step * np.arange(self.points)


Grid = tuple[Axis, ...]


def grid_shape(grid: Grid) -> tuple[int, ...]:
    return tuple(axis.points for axis in grid)


def describe_shape(shape: Sequence[float]) -> str:
    return " × ".join(f"{points:.6g}" for points in shape)


def cell_volume(grid: Grid) -> float:
    return math.prod(axis.step for axis in grid if axis.points > 1)


def open_mesh(grid: Grid) -> tuple[np.ndarray, ...]:
    """The coordinates of each axis, shaped to broadcast against the others."""
    return np.ix_(*(axis.coordinates for axis in grid))


@dataclass(frozen=True, eq=False)
class Problem:
    """A checked problem. Make one with `load_problem` or `build_problem`.

    `epsilon`, `domain`, `times`, `dimension` and `text` are public; the rest is the solver's.

    >>> problem.dimension, problem.times
    (1, (0.0, 0.5))
    """

    epsilon: float
    domain: tuple[tuple[float, float], ...]
    times: tuple[float, ...]
    text: str = field(repr=False)
    fields: Fields = field(repr=False)
    phase: Field = field(repr=False)
    amplitude: Field = field(repr=False)  # real and imaginary parts in turn, on `initial.band`
    axes: tuple[Axis | None, ...] = field(repr=False)  # None where the default applies

    def __reduce__(self) -> tuple[Any, ...]:
        """Expressions are known by identity, which a copy would lose, so they are parsed anew."""
        from diracbeam.problem.loading import problem_from_text

        # `dataclasses.replace` may have changed these without the text.
        numbers = {name: getattr(self, name) for name in ("epsilon", "domain", "times", "axes")}
        return problem_from_text, (self.text,), numbers

    @property
    def dimension(self) -> int:
        return len(self.domain)

    def amplitude_at(self, points: Any) -> np.ndarray:
        """u_I with shape (component, …)."""
        return joined(self.amplitude(points))

    def wave_at(self, points: Any) -> np.ndarray:
        """ψ(0) = u_I exp(iS_I/ε), likewise."""
        with np.errstate(invalid="ignore"):
            return self.amplitude_at(points) * np.exp(1j * self.phase(points)[0] / self.epsilon)

    def momenta_at(self, points: np.ndarray) -> np.ndarray:
        """∇S_I with shape (axis, point)."""
        return np.array(self.phase.gradient(points))

    def band_amplitude(self, points: np.ndarray, band: float) -> np.ndarray:
        """Π±(y, ∇S_I(y)) u_I(y), the paper's initial beam amplitude: (component, point)."""
        return joined(self._projections[band](points))

    @cached_property
    def _projections(self) -> dict[float, Field]:
        return {band: self.fields.projected(self.amplitude, self.phase, band) for band in BANDS}

    def contains(self, points: np.ndarray) -> np.ndarray:
        """Which of `points` (axis, point) lie in the domain."""
        low, high = np.array(self.domain).T[:, :, None]
        return np.all((points >= low) & (points <= high), axis=0)


def require_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise InputError("problem: expected the result of load_problem or build_problem")
