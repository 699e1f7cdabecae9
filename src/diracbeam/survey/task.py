"""What every method is given and what it gives back."""

import time
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from diracbeam.forecast import CostNotice
from diracbeam.problem.model import Grid, Problem, grid_shape
from diracbeam.resources import Workers
from diracbeam.settings import Settings
from diracbeam.survey import grid as default_grid
from diracbeam.survey.initial import InitialData, survey_initial_data
from diracbeam.survey.rays import Journey, survey_journey


@dataclass(frozen=True)
class Task:
    problem: Problem
    initial: InitialData
    journey: Journey
    grid: Grid
    settings: Settings
    workers: Workers
    shard: tuple[int, int] = (0, 1)  # this part's index, and the number of parts
    notice: CostNotice = field(default_factory=CostNotice)
    started: float = field(default_factory=time.perf_counter)

    def zero_wave(self) -> np.ndarray:
        """Room for ψ: (real and imaginary part, time, component, x1, …)."""
        return np.zeros((2, len(self.problem.times), 4, *grid_shape(self.grid)))


@dataclass
class Outcome:
    wave: np.ndarray  # shaped as `Task.zero_wave`
    settings: dict[str, Any]  # as used, whether given or chosen
    diagnostics: dict[str, Any]  # attributes that say how far to trust the wave
    warnings: list[str] = field(default_factory=list)


def prepare(
    problem: Problem, settings: Settings, workers: Workers, shard: tuple[int, int] = (0, 1)
) -> Task:
    """Survey `problem`, refusing it if it is not smooth, and fix its grid."""
    initial = survey_initial_data(problem)
    journey = survey_journey(problem, initial, default_grid.LEVEL)
    grid = default_grid.output_grid(problem, journey.momenta)
    return Task(problem, initial, journey, grid, settings, workers, shard)
