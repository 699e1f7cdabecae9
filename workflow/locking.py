"""Let a killed run resume without --unlock, while Snakemake's lock still refuses a second run."""

import fcntl
import os
import shutil
from contextlib import suppress
from pathlib import Path

_STATE = Path(".snakemake")


def clear_stale_locks() -> None:
    """Remove Snakemake's locks if no run is alive, and count this process as one that is.

    Each run shares a lock of the operating system, which ends with its process however that ends.
    """
    with suppress(OSError):  # Where the file system has no locks, --unlock is still needed.
        _STATE.mkdir(exist_ok=True)
        held_until_exit = os.open(_STATE / "live_runs", os.O_RDWR | os.O_CREAT)
        with suppress(BlockingIOError):
            fcntl.flock(held_until_exit, fcntl.LOCK_EX | fcntl.LOCK_NB)
            shutil.rmtree(_STATE / "locks", ignore_errors=True)
        fcntl.flock(held_until_exit, fcntl.LOCK_SH)
