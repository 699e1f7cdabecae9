"""Let a killed run resume without --unlock, while Snakemake's lock still refuses a second run.

Snakemake's lock does not say whose it is, so each run leaves a file named after its process.
The system's own locks would not do: a shared file system may keep them apart for each machine.
"""

import atexit
import os
import socket
import sys
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

import psutil
from snakemake.persistence.db import DbPersistence
from snakemake.persistence.file import FilePersistence
from snakemake.settings.enums import PersistenceBackend
from snakemake.settings.types import WorkflowSettings

_RUNS = Path(".snakemake", "runs")


def clear_stale_locks(settings: WorkflowSettings) -> None:
    """Remove Snakemake's locks if every other run is known to have ended, and record this one."""
    with suppress(OSError):  # A folder that is read-only can still be looked at.
        _RUNS.mkdir(parents=True, exist_ok=True)
        own = (_RUNS / f"{os.getpid()}@{_machine()}").absolute()
        own.touch()
        atexit.register(own.unlink, missing_ok=True)
        others = [run for run in _RUNS.glob("*@*") if run.name != own.name]
        ended = [run for run in others if "--unlock" in sys.argv or _has_ended(run.name)]
        if ended == others:
            _remove_locks(settings)
        for run in ended:
            run.unlink(missing_ok=True)


def _machine() -> str:
    """Where process numbers mean the same. A container has its own, even under its host's name."""
    numbering = Path("/proc/self/ns/pid")
    return (
        f"{quote(socket.gethostname(), safe='')}-{numbering.exists() and numbering.stat().st_ino}"
    )


def _has_ended(run: str) -> bool:
    """Of a run on another machine nothing is known."""
    process, _, machine = run.partition("@")
    if machine != _machine() or not process.isdecimal():
        return False
    try:
        return psutil.Process(int(process)).status() == psutil.STATUS_ZOMBIE
    except psutil.Error as error:
        return isinstance(error, psutil.NoSuchProcess)


def _remove_locks(settings: WorkflowSettings) -> None:
    if settings.persistence_backend == PersistenceBackend.DB:
        DbPersistence(db_url=settings.persistence_backend_db_url).cleanup_locks()
    else:
        FilePersistence().cleanup_locks()
