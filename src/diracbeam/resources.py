"""Memory, threads and progress: what a solve may take from the machine."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import psutil
from tqdm import tqdm

from diracbeam import cgroups
from diracbeam.errors import InputError
from diracbeam.settings import is_whole_number

T = TypeVar("T")


def available_memory() -> float:
    """Bytes that this process can still use."""
    limits = [float(psutil.virtual_memory().available), cgroups.memory_left()]
    if hasattr(psutil, "RLIMIT_AS"):
        process = psutil.Process()
        address_space = process.rlimit(psutil.RLIMIT_AS)[0]
        if address_space > 0:
            limits.append(address_space - process.memory_info().vms)
    return min(limits)


def require_memory(size: float, what: str, remedy: str) -> None:
    """Refuse `what` before it is allocated if its `size` in bytes will not fit."""
    available = available_memory()
    if not size <= available:
        raise InputError(
            f"{what} needs about {size / 1e9:.3g} GB of memory, "
            f"but {available / 1e9:.3g} GB is available; {remedy}"
        )


def peak_megabytes() -> float:
    """The most memory that this process has held."""
    status = Path("/proc/self/status")
    if status.exists():  # On Linux, getrusage would include the peak of the parent process.
        return float(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    if windows_peak := getattr(psutil.Process().memory_info(), "peak_wset", 0):
        return windows_peak / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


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

    def each(self, task: Callable[[T], Any], items: Sequence[T], label: str | None = None) -> None:
        """Call `task` on every item, with a progress bar if there is a `label`."""
        pooled = self._pool.map if self._pool and len(items) > 1 else map
        done = pooled(task, items)
        for _ in progress(done, label, len(items)) if label else done:
            pass

    def close(self) -> None:
        self.stopping = True
        if self._pool:
            self._pool.shutdown(cancel_futures=True)


@contextmanager
def open_workers(threads: int | None) -> Iterator[Workers]:
    """Workers for the length of a `with` block; by default one for each usable core."""
    if threads is not None and not (is_whole_number(threads) and threads >= 1):
        raise InputError(f"threads: must be a whole number of at least 1, not {threads!r}")
    workers = Workers(int(threads or usable_cores()))
    try:
        yield workers
    finally:
        workers.close()


class _Bar(tqdm):
    """Safe to fork after: tqdm itself leaves a thread running, and a lock that children share."""

    monitor_interval = 0


_Bar.set_lock(threading.RLock())


def progress(items: Iterable[T], label: str, total: int | None = None) -> Iterable[T]:
    """`items`, with a bar once they have taken a second and only on a terminal."""
    return _Bar(items, desc=label, total=total, delay=1, miniters=1, leave=False, disable=None)
