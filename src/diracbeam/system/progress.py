"""One progress bar for a run, and the notes that it will be long or is longer than foreseen."""

import logging
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from tqdm import tqdm

from diracbeam.system.cost import Work, reported_to
from diracbeam.system.forecast import Forecast, duration

_LONG_SECONDS = 30.0  # Any less, and the bar says enough.
_NOTICED_SECONDS = 5.0  # Any less, and nobody minds a forecast that was wrong.
_OUTGROWN = 3.0  # times the forecast, which claims no more than that
_STILL_TO_COME = 0.25  # of what is done: the guess once a forecast is used up
_log = logging.getLogger("diracbeam")  # Unless a program says otherwise, it prints to stderr.
_silent = ContextVar("silent", default=False)
T = TypeVar("T")


class _Bar(tqdm):
    """Safe to fork after: tqdm itself leaves a thread running, and a lock that children share."""

    monitor_interval = 0


_Bar.set_lock(threading.RLock())


@contextmanager
def silenced() -> Iterator[None]:
    """Runs within the block show no bar and no note."""
    token = _silent.set(True)
    try:
        yield
    finally:
        _silent.reset(token)


def counted(points: Iterable[T], total: int, done: int) -> Iterable[T]:
    """With a bar, on a terminal."""
    return _Bar(
        points, "sweep", total, initial=done, unit="point", leave=False, smoothing=0, disable=None
    )


class Progress:
    """It sets the work that has been spent against the forecast, both in seconds."""

    def __init__(self) -> None:
        self._done = self._expected = 0.0
        self._quiet_below, self._started = _LONG_SECONDS, time.perf_counter()
        self._bar: tqdm | None = None
        self._silent = _silent.get()

    def expect(self, forecast: Forecast) -> None:
        """Of what is to come. It speaks once, and again only if the time more than doubles."""
        self._expected = max(self._expected, self._done + forecast.seconds)
        if forecast.seconds > self._quiet_below and not self._silent:
            self._quiet_below = 2 * forecast.seconds
            _log.warning(
                f"diracbeam: note: this may take about {duration(forecast.seconds)}, for "
                f"{forecast.cause}; to shorten it, {forecast.remedy}"
            )

    @contextmanager
    def of_run(self, route: str, forecast: Forecast) -> Iterator[None]:
        """The bar shows after a second, and only on a terminal."""
        self._done, self._expected, self._started = 0.0, 0.0, time.perf_counter()
        self.expect(forecast)
        layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed} so far, about {remaining} left"
        self._bar = _Bar(
            desc=route,
            bar_format=layout,
            delay=1,
            miniters=0,
            smoothing=0,
            leave=False,
            disable=self._silent or None,
        )
        with self._bar, reported_to(self._count):
            yield

    def _count(self, work: Work) -> None:
        seconds = work.seconds
        self._done += seconds
        # The clock also counts compiling and a busy machine, so it gets more patience.
        elapsed = time.perf_counter() - self._started
        taken = max(
            self._done * (self._done > _NOTICED_SECONDS), elapsed * (elapsed > _LONG_SECONDS)
        )
        if taken > _OUTGROWN * self._expected and not self._silent:
            _log.warning(
                "diracbeam: note: this run has outgrown its forecast of "
                f"{duration(self._expected)}; it goes on"
            )
            self._expected = taken
        if self._bar is not None:
            late = self._done > self._expected
            self._bar.total = self._done * (1 + _STILL_TO_COME) if late else self._expected
            self._bar.update(seconds)
