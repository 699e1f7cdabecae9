"""A job behaves alike whether it is forked from the run's server or starts by itself."""

import json
import os
import signal
import subprocess
import sys
from contextlib import contextmanager

import pandas as pd
import psutil
import pytest

from checkout import copy_checkout
from helpers import heed_ctrl_c
from workflow.launch import SERVER_VARIABLE

SCRIPT = """\
import os, signal, sys, time
def main(job):
    print(os.getpid(), "xarray" in sys.modules, flush=True)
    exec(job.spec)
"""
RUN = f"""\
import os
from workflow import fork_server
fork_server.start()
print(os.environ["{SERVER_VARIABLE}"], flush=True)
input()
"""
PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has the server")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = copy_checkout(tmp_path_factory.mktemp("launch"), "")
    (folder / "workflow/scripts/probe.py").write_text(SCRIPT)
    return folder


@contextmanager
def serving(folder):
    """A stand-in for Snakemake, and the address of its server."""
    with subprocess.Popen([sys.executable, "-c", RUN], cwd=folder, text=True, **PIPES) as run:
        yield run, run.stdout.readline().strip()


@pytest.fixture(scope="module", params=["forked", "alone"])
def address(request, folder):
    if request.param == "alone":
        yield str(folder / "no server")
        return
    with serving(folder) as (_, address):
        yield address


def launched(folder, address, code):
    """The launcher, and the process that does the work."""
    line = [sys.executable, "-m", "workflow.launch", "probe", "results/logs/a.log"]
    line += [json.dumps(code), "[{}, {}]", "1"]
    variables = os.environ | {SERVER_VARIABLE: address}
    launcher = subprocess.Popen(
        line, cwd=folder, env=variables, text=True, preexec_fn=heed_ctrl_c, **PIPES
    )
    pid, warm = launcher.stdout.readline().split()
    assert (warm == "True") == (int(pid) != launcher.pid) == os.path.exists(address)
    return launcher, int(pid)


@pytest.mark.parametrize(
    ("code", "statuses", "message"),
    [
        ("print('note', file=sys.stderr)", {0}, "note"),
        ("sys.exit(2)", {2}, ""),
        ("1 / 0", {1}, "ZeroDivisionError"),
        ("signal.raise_signal(signal.SIGKILL)", {-9, 128 + 9}, ""),
    ],
)
def test_status_and_errors_come_back(folder, address, code, statuses, message):
    launcher, _ = launched(folder, address, code)
    assert message in launcher.communicate()[1]
    assert launcher.returncode in statuses


def test_each_job_records_its_own_memory(folder, address):
    def peak(code):
        launched(folder, address, code)[0].communicate()
        return pd.read_csv(folder / "results/benchmarks/a.tsv", sep="\t")["max_rss"][0]

    assert peak("b'x' * 300_000_000") - peak("pass") == pytest.approx(300, abs=30)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_job_ends_with_its_launcher(folder, address, number):
    launcher, pid = launched(folder, address, "time.sleep(600)")
    launcher.send_signal(number)
    launcher.communicate(timeout=60)
    assert not psutil.pid_exists(pid)


def test_jobs_and_the_server_end_with_the_run(folder):
    with serving(folder) as (run, address):
        launcher, _ = launched(folder, address, "time.sleep(600)")
        run.kill()
        assert "killed by signal" in launcher.communicate(timeout=60)[1]
        run.communicate(timeout=60)  # The server holds these pipes until it ends.
    assert not os.path.exists(address)


def test_the_server_forks_with_no_other_thread(folder):
    with serving(folder) as (run, address):
        launched(folder, address, "pass")[0].communicate()
        (server,) = psutil.Process(run.pid).children()
        assert server.num_threads() == 1
