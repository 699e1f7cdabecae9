"""A lock is cleared only when its run is known to have ended."""

import os
import socket
import subprocess
import sys

import pytest
from snakemake.persistence.db import DbPersistence
from snakemake.persistence.file import FilePersistence
from snakemake.settings.enums import PersistenceBackend
from snakemake.settings.types import WorkflowSettings

from workflow.locking import clear_stale_locks


@pytest.fixture(params=["file", "db", "db elsewhere"])
def locks(request, tmp_path, monkeypatch):
    """Start a run with a given process number; and tell whether a new run finds its lock."""
    monkeypatch.chdir(tmp_path)
    in_files = request.param == "file"
    url = f"sqlite:///{tmp_path}/other.db" if request.param == "db elsewhere" else None
    backend = PersistenceBackend.FILE if in_files else PersistenceBackend.DB
    settings = WorkflowSettings(persistence_backend=backend, persistence_backend_db_url=url)

    def store():
        return FilePersistence() if in_files else DbPersistence(db_url=url)

    def start(process, host=None):
        with monkeypatch.context() as other:
            other.setattr(os, "getpid", lambda: process)
            if host:
                other.setattr(socket, "gethostname", lambda: host)
            clear_stale_locks(settings)
        store()._write_locks("output", ["a.nc"])

    def remain():
        clear_stale_locks(settings)
        return bool(list(store()._read_locks()))

    return start, remain


def ended_process():
    with subprocess.Popen([sys.executable, "-Sc", ""]) as process:
        return process.pid


def test_a_lock_lasts_as_long_as_its_process(locks):
    start, remain = locks
    with subprocess.Popen([sys.executable, "-Sc", "input()"], stdin=subprocess.PIPE) as run:
        start(run.pid)
        assert remain()
        run.kill()
    assert not remain()


def test_a_lock_from_another_machine_waits_for_unlock(locks, monkeypatch):
    start, remain = locks
    start(ended_process(), "another node")
    assert remain()
    with monkeypatch.context() as unlocking:
        unlocking.setattr(sys, "argv", ["snakemake", "--unlock"])
        assert not remain()
    start(ended_process())
    assert not remain()
