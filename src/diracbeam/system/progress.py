"""Progress bars."""

import threading
from collections.abc import Iterable
from typing import TypeVar

from tqdm import tqdm

T = TypeVar("T")


class _Bar(tqdm):
    """Safe to fork after: tqdm itself leaves a thread running, and a lock that children share."""

    monitor_interval = 0


_Bar.set_lock(threading.RLock())


def progress(items: Iterable[T], label: str, total: int | None = None) -> Iterable[T]:
    """`items`, with a bar once they have taken a second and only on a terminal."""
    return _Bar(items, desc=label, total=total, delay=1, miniters=1, leave=False, disable=None)
