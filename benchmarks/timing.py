"""How a benchmark is timed and reported."""

import statistics
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

PROBLEMS = Path(__file__).parents[1] / "config" / "problems"


class Row(NamedTuple):
    what: str
    ratio: float
    target: str
    detail: str


def median_seconds(*tasks: Callable[[], object], repeats: int = 5) -> list[float]:
    """Tasks take turns, so a drift of the machine meets all alike. A first round warms up."""
    rounds = []
    for _ in range(repeats + 1):
        seconds = []
        for task in tasks:
            start = time.perf_counter()
            task()
            seconds.append(time.perf_counter() - start)
        rounds.append(seconds)
    return [statistics.median(series) for series in zip(*rounds[1:], strict=True)]
