"""Threads for the kernels."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from typing import TypeVar

from diracbeam.errors import InputError
from diracbeam.system.checking import is_whole_number

T = TypeVar("T")


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def chunks(count: int, size: int) -> list[slice]:
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


class Workers:
    """Threads for kernels that release the GIL.

    Work arrives as short tasks, so Python sees Ctrl-C between them, and tasks never share
    output, so the thread count cannot change a result.
    """

    def __init__(self, threads: int = 1) -> None:
        self.threads = threads
        self.stopping = False
        self._pool = ThreadPoolExecutor(threads) if threads > 1 else None

    def each(self, task: Callable[[T], object], items: Sequence[T]) -> None:
        """Call `task` on every item."""
        if self._pool and len(items) > 1:
            context = copy_context()  # so that the threads' work is counted too
            own = int(len(items) <= self.threads)  # That spares waking one more thread.
            others = self._pool.map(lambda item: context.copy().run(task, item), items[own:])
            list(map(task, items[:own]))
            list(others)
        else:
            list(map(task, items))

    def close(self) -> None:
        self.stopping = True
        if self._pool:
            self._pool.shutdown(cancel_futures=True)


def thread_count(threads: int | None) -> int:
    """By default one for each usable core."""
    if threads is not None and not (is_whole_number(threads) and threads >= 1):
        raise InputError(f"threads: must be a whole number of at least 1, not {threads!r}")
    return int(threads or usable_cores())


@contextmanager
def open_workers(threads: int | None) -> Iterator[Workers]:
    """Workers for the length of a `with` block."""
    workers = Workers(thread_count(threads))
    try:
        yield workers
    finally:
        workers.close()
