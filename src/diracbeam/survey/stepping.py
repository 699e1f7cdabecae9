"""Time steps that are short only where they need to be."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from diracbeam.errors import InputError

MAX_STEPS = 200_000
_NOTCH = 4.0  # between the lengths of step in use; closer ones would cut time into many pieces


class Run(NamedTuple):
    """Equal steps from `start` to `stop`."""

    start: float
    stop: float
    steps: int

    @property
    def step(self) -> float:
        return (self.stop - self.start) / self.steps

    def refined(self, factor: float) -> "Run":
        return self._replace(steps=math.ceil(factor * self.steps))


@dataclass(frozen=True)
class Stepping:
    """The longest step allowed, as a function of time that is constant between its `changes`."""

    changes: np.ndarray
    steps: np.ndarray  # one more than there are changes
    switches: tuple[float, ...] = ()  # of the fields; steps land on them

    @staticmethod
    def uniform(step: float, switches: tuple[float, ...] = ()) -> "Stepping":
        return Stepping(np.empty(0), np.array([step]), switches)

    @staticmethod
    def below(starts: np.ndarray, stops: np.ndarray, steps: np.ndarray) -> "Stepping":
        """No longer than each of `steps` from its start to its stop, and free at other times."""
        changes = np.unique([starts, stops])
        allowed = np.full(len(changes) + 1, np.inf)
        rounded = 2 ** (np.floor(4 * np.log2(steps)) / 4)  # leaves few distinct values
        for step in np.unique(rounded)[::-1]:
            begun, ended = (
                np.searchsorted(np.sort(times[rounded == step]), changes, "right")
                for times in (starts, stops)
            )
            allowed[1:][begun > ended] = step
        return Stepping(changes, allowed)

    @property
    def longest(self) -> float:
        return float(self.steps.max())

    def at(self, times: np.ndarray | float) -> np.ndarray:
        return self.steps[np.searchsorted(self.changes, times, "right")]

    def switches_at(self, time: float) -> bool:
        return any(abs(time - switch) <= 1e-12 * switch for switch in self.switches)

    def scaled(self, factor: float) -> "Stepping":
        return replace(self, steps=self.steps * factor)

    def until(self, time: float) -> "Stepping":
        """Without what lies before zero or after `time`."""
        changes = self.changes[(self.changes > 0) & (self.changes < time)]
        return Stepping(changes, self.at(np.array([0.0, *changes])), self.switches)

    def capped(self, step: float) -> "Stepping":
        """No longer than `step` either, and with few changes."""
        steps = np.minimum(self.steps, step)
        if math.isfinite(shortest := steps.min()):
            steps = shortest * _NOTCH ** np.floor(np.log(steps / shortest) / math.log(_NOTCH))
        kept = steps[1:] != steps[:-1]
        return Stepping(self.changes[kept], steps[[True, *kept]], self.switches)

    def runs(self, start: float, stop: float) -> list[Run]:
        marks = np.union1d(self.changes, self.switches) if self.switches else self.changes
        inner = marks[(marks > start * (1 + 1e-13)) & (marks < stop * (1 - 1e-13))]
        return [
            Run(a, b, max(math.ceil((b - a) / self.at((a + b) / 2) * (1 - 1e-12)), 1))
            for a, b in pairwise([start, *map(float, inner), stop])
            if b > a
        ]

    def all_runs(self, times: tuple[float, ...]) -> Iterator[Run]:
        """From zero to the last of `times`, stopping at each."""
        for start, stop in pairwise((0.0, *times)):
            yield from self.runs(start, stop)

    def count(self, times: tuple[float, ...]) -> int:
        return sum(run.steps for run in self.all_runs(times))

    def require_affordable(self, times: tuple[float, ...]) -> None:
        """For rays, which are traced one step at a time."""
        if self.count(times[-1:]) > MAX_STEPS:
            raise InputError(
                f"times: reaching the last of them takes rays more than {MAX_STEPS:,} steps; "
                "the time is too long or the fields vary too fast"
            )
