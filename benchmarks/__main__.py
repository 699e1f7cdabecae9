"""Run the benchmarks and print a Markdown table. Leave the machine alone meanwhile."""

import argparse
import os
import platform
from importlib import import_module

SUITES = (
    "everyday",
    "forecasts",
    "spectra",
    "summation",
    "spectral",
    "scaling",
    "routes",
    "samples",
    "wavepacket_peer",
    "barrier_peer",
    "beamax_peer",
    "kwant_peer",
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("suites", nargs="*", default=SUITES, help=", ".join(SUITES))
    suites = parser.parse_args().suites
    if unknown := set(suites) - set(SUITES):
        parser.error(f"no such suite: {', '.join(unknown)}")
    # These two slow DGEMM, which would flatter us. OpenBLAS reads them when NumPy is imported.
    for name in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"):
        os.environ.pop(name, None)
    print(f"{platform.machine()}, {os.cpu_count()} cores\n")
    print("| what | ratio | target | from |\n|---|---|---|---|")
    for suite in suites:
        try:
            module = import_module(f"benchmarks.{suite}")
        except ModuleNotFoundError as missing:
            if not suite.endswith("_peer"):
                raise
            print(f"| {suite} | not run | | {missing.name} is missing; see docs/benchmarks.md |")
            continue
        for row in module.rows():
            print(f"| {row.what} | {row.ratio:.3g} | {row.target} | {row.detail} |", flush=True)


if __name__ == "__main__":
    main()
