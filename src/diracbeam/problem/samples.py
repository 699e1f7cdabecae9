"""A field or a wave on a grid, in the problem's units; readers/ makes them."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from diracbeam.errors import InputError
from diracbeam.problem.labels import TIME_AXIS, axis_name
from diracbeam.problem.units import Units

# Attributes of a field that a solution stores.
FULL_COPY = "full_copy"  # the name of the variable that has it at its own points
HOLDS_UNIFORM_FIELD = "includes_magnetic_field"
VARIES = "varies_in_time"
ROUNDING = "rounding_step"

ONE_STEP = 1.001  # in steps, with room for coordinates that were rounded
IMAGINARY_ROUNDING = 1e-12  # of the largest value: so small an imaginary part leaves it real
_TYPED = 1e-4  # of a time: one that is copied with five digits misses by less
_NEAR_ZERO = 1e-12  # of the largest time: the rounding of one that should be zero
_NEARER = 10  # A time must be so much nearer to one stored time than to any other.


@dataclass(frozen=True)
class Reading:
    """What reading samples needs to know of their problem."""

    folder: Path
    domain: tuple[tuple[float, float], ...]
    units: Units | None
    epsilon: float
    bounded: bool  # whether a `boundary` keeps the wave to the domain
    span: tuple[float, float] = (0.0, 0.0)  # of time

    def ends(self, axis: int) -> tuple[float, float]:
        return self.span if axis == TIME_AXIS else self.domain[axis]


@dataclass(frozen=True, eq=False)
class Samples:
    values: np.ndarray  # (component, then along each of `axes`)
    axes: dict[int, np.ndarray]  # ascending coordinates, by the number of the axis
    attributes: dict[str, Any] = field(default_factory=dict)  # of a solution, with its `time`
    path: Path | None = None
    noise: float = 0.0  # the step to which the values were rounded
    doubts: tuple[str, ...] = ()  # for the warnings of a solve
    trimmed: bool = False  # whether missing values were cut off its ends

    @cached_property
    def digest(self) -> str:
        arrays = (self.values, np.array([*self.axes]), *self.axes.values())
        return hashlib.sha256(b"".join(array.tobytes() for array in arrays)).hexdigest()

    def shortfall(self, axis: int, low: float, high: float) -> str | None:
        """How it fails to cover a range; one step may be missing at each end."""
        points = self.axes[axis]
        slack = ONE_STEP * np.diff(points).max()
        if points[0] - slack <= low and high <= points[-1] + slack:
            return None
        return (
            f"its extent in {axis_name(axis)}, {points[0]:g} to {points[-1]:g}, is too small: it "
            f"must cover {low:g} to {high:g}"
        )


@dataclass(frozen=True)
class Components:
    """Of an amplitude in Python: numbers, with arrays or with functions."""

    parts: tuple[Any, ...]  # of any library whose arrays NumPy takes


def index_of_time(times: np.ndarray, time: float) -> int:
    """Where `time` is among `times`. It may be rounded, but not so far as to lie between two."""
    misses = np.abs(times - time)
    nearest, *others = np.argsort(misses)
    rounding = _TYPED * abs(time) + _NEAR_ZERO * np.abs(times).max()
    if not np.isfinite(time) or misses[nearest] > min([rounding, *(misses[others] / _NEARER)]):
        listed = ", ".join(f"{t:g}" for t in times)
        raise InputError(f"time: the solution has no t = {time:g}; it has {listed}")
    return int(nearest)
