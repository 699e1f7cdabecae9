"""Import and compile once for a run, and fork a process for each job.

Most jobs take less time than importing xarray, numba and matplotlib does.
"""

import gc
import json
import multiprocessing
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess
from pathlib import Path

from workflow.launch import SERVER_VARIABLE, run_here

# A process with threads cannot be forked safely. The library's own start after the fork.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_OBJECTS_PER_COLLECTION = 100_000


def start() -> None:
    """Serve the jobs that this process starts, for as long as it lives."""
    # Windows cannot fork, and macOS's system libraries do not survive it.
    if sys.platform != "linux" or not hasattr(socket, "AF_UNIX"):
        return
    address = os.path.join(tempfile.mkdtemp(prefix="diracbeam-"), "jobs")
    # Without a socket, as where its path is too long, each job starts by itself.
    with suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
        listener.bind(address)
        listener.listen(socket.SOMAXCONN)
        lifeline, _held_until_exit = os.pipe()
        shared = (listener.fileno(), lifeline)
        line = [sys.executable, "-m", __name__, *map(str, shared)]
        subprocess.Popen(line, pass_fds=shared, env=os.environ | _ONE_THREAD)
        os.environ[SERVER_VARIABLE] = address


def _serve(listener: socket.socket, lifeline: int) -> None:
    # Ctrl-C ends a job's launcher, and that ends the job.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _preload()
    while lifeline not in wait([listener, lifeline]):
        with listener.accept()[0] as launcher:
            _fork(_supervise, listener, launcher, lifeline)
    shutil.rmtree(Path(listener.getsockname()).parent)


def collect_garbage_seldom() -> None:
    """Modules, syntax trees, graphs and figures are many small objects that live to the end."""
    gc.set_threshold(_OBJECTS_PER_COLLECTION)


def _preload() -> None:
    collect_garbage_seldom()
    # The jobs that need a broken module will meet its error again, and log it.
    with suppress(Exception), warnings.catch_warnings(action="ignore"):
        from workflow.preload import preload

        preload()
    gc.freeze()  # Or each job's first collection would copy every page.


def _supervise(listener: socket.socket, launcher: socket.socket, lifeline: int) -> None:
    """Run a job until it ends, or its launcher or Snakemake does."""
    listener.close()
    for number, stream in enumerate(socket.recv_fds(launcher, 1, 2)[1], start=1):
        os.dup2(stream, number)
    job = _fork(run_here, *json.loads(launcher.makefile().readline()))
    if job.sentinel not in wait([job.sentinel, launcher, lifeline]):
        job.terminate()
    job.join()
    with suppress(BrokenPipeError):
        launcher.sendall(str(job.exitcode).encode())


def _fork(target: Callable[..., None], *arguments: object) -> BaseProcess:
    process = multiprocessing.get_context("fork").Process(target=target, args=arguments)
    process.start()
    return process


if __name__ == "__main__":
    _serve(socket.socket(fileno=int(sys.argv[1])), int(sys.argv[2]))
