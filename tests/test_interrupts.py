"""A signal at the worst moment, while xarray holds its lock, ends a read or a write cleanly."""

import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import xarray as xr

import diracbeam
from helpers import PACKET, ROOT

STORED = ROOT / "tests" / "data" / "format_1.nc"
SIGNAL_UNDER_THE_LOCK = """
import signal, sys, diracbeam, diracbeam.cli
from xarray.backends.locks import CombinedLock

signal.signal(signal.SIGINT, signal.default_int_handler)
solution = diracbeam.open_solution("old.nc").assign_attrs(method="new")
release = CombinedLock.__exit__

def signal_then_release(self, *details):
    if sys._getframe(1).f_code.co_name in ("__setitem__", "_getitem"):
        CombinedLock.__exit__ = release
        signal.raise_signal(int(sys.argv[1]))
    release(self, *details)

CombinedLock.__exit__ = signal_then_release
"""


def run_with_signal(folder, stop, code):
    shutil.copy(STORED, folder / "old.nc")
    (folder / "p.yaml").write_text(PACKET)
    line = [sys.executable, "-c", SIGNAL_UNDER_THE_LOCK + code, str(int(stop))]
    status = subprocess.run(line, cwd=folder, capture_output=True, timeout=120).returncode
    assert {path.name for path in folder.iterdir()} == {"old.nc", "p.yaml"}
    return status


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("call", ["save(solution, 'old.nc')", "open_solution('old.nc')"])
def test_python_ends_as_the_signal_asks(call, stop, tmp_path):
    assert run_with_signal(tmp_path, stop, f"diracbeam.{call}") == -stop
    assert (tmp_path / "old.nc").read_bytes() == STORED.read_bytes()


@pytest.mark.parametrize(
    "words", ["solve p.yaml -o old.nc --method spectral", "compare old.nc old.nc"]
)
def test_the_command_ends_with_130(words, tmp_path):
    code = f"sys.exit(diracbeam.cli.main({words.split()}))"
    assert run_with_signal(tmp_path, signal.SIGTERM, code) == 130
    assert (tmp_path / "old.nc").read_bytes() == STORED.read_bytes()


def test_a_session_can_save_again_after_ctrl_c(tmp_path):
    code = (
        "try: diracbeam.save(solution, 'other.nc')\n"
        "except KeyboardInterrupt: diracbeam.save(solution, 'old.nc')"
    )
    assert run_with_signal(tmp_path, signal.SIGINT, code) == 0
    assert diracbeam.open_solution(tmp_path / "old.nc").attrs["method"] == "new"


def test_a_handler_that_returns_lets_the_write_finish(tmp_path):
    code = (
        "seen = []; signal.signal(signal.SIGTERM, lambda *details: seen.append(1))\n"
        "diracbeam.save(solution, 'old.nc'); sys.exit(len(seen))"
    )
    assert run_with_signal(tmp_path, signal.SIGTERM, code) == 1
    assert diracbeam.open_solution(tmp_path / "old.nc").attrs["method"] == "new"


def test_a_large_write_stops_after_the_variable_in_hand(tmp_path, monkeypatch):
    large = diracbeam.open_solution(STORED).assign(ballast=("row", np.zeros(4_000_000)))
    written, write = [], xr.Dataset.to_netcdf

    def signal_then_write(self, *arguments, **options):
        signal.raise_signal(signal.SIGTERM)
        write(self, *arguments, **options)
        written.extend(self.data_vars)

    monkeypatch.setattr(xr.Dataset, "to_netcdf", signal_then_write)
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            diracbeam.save(large, tmp_path / "out.nc")
    finally:
        signal.signal(signal.SIGTERM, previous)
    assert written == ["psi_real"]
    assert not list(tmp_path.iterdir())
    monkeypatch.undo()
    diracbeam.save(large, tmp_path / "out.nc")
    assert diracbeam.open_solution(tmp_path / "out.nc").identical(large)


def test_threads_save_and_open_side_by_side(tmp_path):
    solution = diracbeam.open_solution(STORED)

    def round_trip(number):
        diracbeam.save(solution, tmp_path / f"{number}.nc")
        return diracbeam.open_solution(tmp_path / f"{number}.nc")

    with ThreadPoolExecutor(4) as pool:
        assert all(again.identical(solution) for again in pool.map(round_trip, range(12)))


C_HANDLERS = {
    "faulthandler": "faulthandler.register(number, sys.stdout, all_threads=False)",
    "libc": "ctypes.CDLL(None).signal(number, in_c)",
}
SURVIVAL = """
import ctypes, faulthandler, signal, sys, diracbeam, diracbeam.cli
in_c = ctypes.CFUNCTYPE(None, ctypes.c_int)(lambda number: print("Stack", flush=True))
for number in (signal.SIGINT, signal.SIGTERM):
    {}
diracbeam.save(diracbeam.open_solution(sys.argv[1]), "new.nc")
assert diracbeam.cli.main(["example", "-o", "new.yaml"]) == 0
signal.raise_signal(signal.SIGINT)
signal.raise_signal(signal.SIGTERM)
"""


@pytest.mark.parametrize("setter", C_HANDLERS)
def test_handlers_that_c_code_set_survive(setter, tmp_path):
    line = [sys.executable, "-c", SURVIVAL.format(C_HANDLERS[setter]), STORED]
    assert subprocess.check_output(line, cwd=tmp_path, text=True).count("Stack") == 2


@pytest.mark.parametrize(("chain", "status"), [(False, 0), (True, -signal.SIGTERM)])
def test_a_handler_in_c_waits_for_the_whole_file(chain, status, tmp_path):
    code = (
        f"import faulthandler; faulthandler.register(signal.SIGTERM, chain={chain})\n"
        "diracbeam.save(solution, 'old.nc')"
    )
    assert run_with_signal(tmp_path, signal.SIGTERM, code) == status
    assert diracbeam.open_solution(tmp_path / "old.nc").attrs["method"] == "new"


def test_ctrl_c_with_its_default_action_leaves_no_partial_file(tmp_path):
    code = "signal.signal(signal.SIGINT, signal.SIG_DFL); diracbeam.save(solution, 'old.nc')"
    assert run_with_signal(tmp_path, signal.SIGINT, code) == -signal.SIGINT
    assert (tmp_path / "old.nc").read_bytes() == STORED.read_bytes()
