"""Share tasks among processes. Threads would take turns: small solves are mostly Python."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from typing import TypeVar, cast

from threadpoolctl import threadpool_limits

from diracbeam.errors import InputError

K = TypeVar("K")
A = TypeVar("A")
R = TypeVar("R")
# A fork has the imports and the kernels already, and needs no guard in the user's script.
_START = "fork" if sys.platform == "linux" else "spawn"
_task: list[Callable] = []  # in a worker: it is sent once, as it may hold large samples


def as_they_finish(
    task: Callable[[A], R], items: Mapping[K, A], processes: int
) -> Generator[tuple[K, R], None, None]:
    """Each key with the result for its item. Close the iterator to stop the work."""
    if processes < 2 or multiprocessing.current_process().daemon:  # That may have no children.
        yield from ((key, task(item)) for key, item in items.items())
        return
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(
        processes, multiprocessing.get_context(_START), _begin, (task,)
    ) as pool:
        try:
            keys = {pool.submit(_run, item): key for key, item in items.items()}
            for future in as_completed(keys):
                yield keys.pop(future), cast(R, future.result())
        except BrokenProcessPool:
            raise InputError(
                "sweep: a process was killed, probably for want of memory; use fewer `threads`"
            ) from None
        finally:
            for worker in set(multiprocessing.active_children()) - others:
                worker.kill()


def _begin(task: Callable) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent hears it too, and ends the workers.
    threading.Thread(target=_end_with_the_parent, daemon=True).start()
    threadpool_limits(1)
    _task.append(task)


def _end_with_the_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _run(item: object) -> object:
    return _task[0](item)
