"""A Cauchy problem for the Dirac equation, and the grid on which its solution is wanted."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from diracbeam.dirac import POSITION, TIME, Fields
from diracbeam.errors import InputError
from diracbeam.symbolic.complexes import Complex, joined, parts
from diracbeam.symbolic.evaluate import evaluate
from diracbeam.symbolic.graph import Expr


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


def values_at(roots: Sequence[Expr], points: Any, time: Any = 0.0) -> list[np.ndarray]:
    """Expressions of position and time at `points`, one array for each axis."""
    return evaluate(roots, {**dict(zip(POSITION, points, strict=False)), TIME: time})


@dataclass(frozen=True, eq=False)
class Problem:
    """A checked problem. Make one with `load_problem` or `build_problem`.

    `epsilon`, `domain`, `times`, `dimension` and `text` are public; the rest is the solver's.
    """

    epsilon: float
    domain: tuple[tuple[float, float], ...]
    times: tuple[float, ...]
    text: str = field(repr=False)
    fields: Fields = field(repr=False)
    phase: Expr = field(repr=False)
    amplitude: tuple[Complex, ...] = field(repr=False)  # already projected on `initial.band`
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
        """u_I with shape (4, …)."""
        return joined(values_at(parts(self.amplitude), points))

    def contains(self, points: np.ndarray) -> np.ndarray:
        """Which of `points` (axis, point) lie in the domain."""
        low, high = np.array(self.domain).T[:, :, None]
        return np.all((points >= low) & (points <= high), axis=0)


def require_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise InputError("problem: expected the result of load_problem or build_problem")
