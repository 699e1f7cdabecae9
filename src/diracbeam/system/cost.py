"""Work, and the one place where it is turned into seconds.

Forecasts and choices count work and never read a clock, so a result does not depend on the machine.
`python -m benchmarks forecasts` checks the rates.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass(frozen=True)
class Work:
    """How many of each kind of step."""

    # Rays and beams:
    calls: float = 0  # of a tape, with the Python round it
    operations: float = 0  # one instruction of a tape for one ray
    beams: float = 0  # one axis of one beam that is launched, or made ready for a sum
    terms: float = 0  # one beam at one point of a sum
    searches: float = 0  # for the rays that reach one point of the grid
    nodes: float = 0  # one axis of one node in phase space: of a restart, or of the level sets

    # Waves on a mesh:
    flow_calls: float = 0  # a pair of transforms and the flows between them, of any size
    flows: float = 0  # one complex value through those
    series_calls: float = 0  # a term of Chebyshev's series, of any size
    series: float = 0  # one complex value of that, in single precision
    measured: float = 0  # one complex value whose moments are taken

    # Any route:
    stored: float = 0  # one point of the output grid at one time

    def __add__(self, other: "Work") -> "Work":
        return Work(**{kind: count + vars(other)[kind] for kind, count in vars(self).items()})

    def __mul__(self, factor: float) -> "Work":
        return Work(**{kind: count * factor for kind, count in vars(self).items()})

    @property
    def seconds(self) -> float:
        """On one core of about 3 GHz."""
        return sum(count * vars(_SECONDS)[kind] for kind, count in vars(self).items())


_SECONDS = Work(
    calls=5e-5,
    operations=3e-10,
    beams=1e-6,
    terms=2e-9,
    searches=2e-5,
    nodes=1e-5,
    # Waves on a mesh:
    flow_calls=4e-5,
    flows=6e-9,
    series_calls=3.5e-5,
    series=4e-9,
    measured=7e-8,
    # Any route:
    stored=1.2e-7,
)

_CACHED_VALUES, _SLOWING = 2e4, 0.2  # A larger wave costs more a value, by this power of its size.


def transform_pair(values: float) -> Work:
    """Of a wave with so many complex values, with the flows between the two."""
    return Work(flow_calls=1, flows=values * max(values / _CACHED_VALUES, 1) ** _SLOWING)


_listener: ContextVar[Callable[[Work], None] | None] = ContextVar("listener", default=None)


def spend(work: Work) -> None:
    """Loops that can be long say what they are about to do, for a budget or a progress bar."""
    if listener := _listener.get():
        listener(work)


@contextmanager
def reported_to(listener: Callable[[Work], None]) -> Iterator[None]:
    """Within the block, `listener` hears of all that is spent. It may raise to end the block."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


class OverBudgetError(Exception):
    """More work was about to be spent than `limited_to` allows."""


class Account:
    def __init__(self, budget: float) -> None:
        self.seconds, self._budget, self._lock = 0.0, budget, threading.Lock()

    def __call__(self, work: Work) -> None:
        with self._lock:
            self.seconds += work.seconds
        if self.seconds > self._budget:
            raise OverBudgetError


@contextmanager
def limited_to(seconds: float) -> Iterator[Account]:
    with reported_to(account := Account(seconds)):
        yield account
