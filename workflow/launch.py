"""Run one job's script: `python -P workflow/launch.py SCRIPT LOG SPEC FILES THREADS`.

The job goes to the run's fork server if there is one, so this file imports little.
"""

import json
import os
import socket
import sys
import time
from importlib import import_module
from pathlib import Path

SERVER_VARIABLE = "DIRACBEAM_FORK_SERVER"


def run_here(script: str, log: str, *arguments: str) -> None:
    """The job measures itself: Snakemake's `benchmark:` would not see a forked process."""
    started = time.perf_counter()
    from workflow.memory import peak_megabytes
    from workflow.scripts.job import run

    run(import_module(f"workflow.scripts.{script}").main, *arguments)
    row = f"{time.perf_counter() - started:.3f}\t{peak_megabytes():.0f}\t{time.process_time():.3f}"
    benchmark = Path(log.replace("/logs/", "/benchmarks/", 1)).with_suffix(".tsv")
    benchmark.parent.mkdir(parents=True, exist_ok=True)
    benchmark.write_text(f"s\tmax_rss\tcpu_time\n{row}\n")


def run_forked(server: socket.socket, arguments: list[str]) -> int:
    """Lend the server this process's output streams, and wait for the job's exit status."""
    socket.send_fds(server, [b"."], [1, 2])
    server.sendall(json.dumps(arguments).encode() + b"\n")
    status = int(server.recv(16) or 1)
    if status < 0:
        print(f"diracbeam: error: the job was killed by signal {-status}", file=sys.stderr)
    return 128 - status if status < 0 else status


def main() -> None:
    if address := os.getenv(SERVER_VARIABLE):
        with socket.socket(socket.AF_UNIX) as server:
            if server.connect_ex(address) == 0:
                raise SystemExit(run_forked(server, sys.argv[1:]))
    checkout = Path(__file__).resolve().parents[1]
    sys.path[:0] = [str(checkout / "src"), str(checkout)]
    run_here(*sys.argv[1:])


if __name__ == "__main__":
    main()
