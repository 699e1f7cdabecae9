"""What ten times the beams, or ten times the grid points, cost; and what shards save."""

import json
import statistics
import subprocess
import sys
import warnings
from collections.abc import Iterator
from typing import Any

import psutil

import diracbeam
from benchmarks.beam_case import trap_problem
from benchmarks.timing import Row
from workflow.memory import peak_megabytes

_SPACING, _POINTS, _TENFOLD = 0.024, 80, 10 ** (1 / 3)


def rows() -> Iterator[Row]:
    for method in ("lagrangian", "corrected"):
        base = _cost(method, _POINTS, _SPACING)
        many = _cost(method, _POINTS, _SPACING / _TENFOLD)
        fine = _cost(method, round(_POINTS * _TENFOLD), _SPACING)
        quarter = _cost(method, _POINTS, _SPACING / _TENFOLD, shard=(1, 4))
        for change, cost in (("beams", many), ("grid points", fine)):
            for unit, value in cost.items():
                what = f"ten times the {change}, {method}: {unit}"
                yield Row(what, value / base[unit], "about 10", f"{base[unit]:.3g} to {value:.3g}")
        whole, part = many["added MB"], quarter["added MB"]
        what = f"one of four shards, {method}: added MB"
        yield Row(what, part / whole, "below 1", f"{whole:.3g} to {part:.3g}")


def _cost(method: str, points: int, spacing: float, **more: Any) -> dict[str, float]:
    """Each solve gets a process of its own, as a peak of memory cannot be reset."""
    request = json.dumps([method, points, {"spacing": spacing, **more}])
    command = [sys.executable, "-m", "benchmarks.scaling", request]
    runs = [json.loads(subprocess.check_output(command)) for _ in range(3)]
    return {unit: statistics.median(run[unit] for run in runs) for unit in runs[0]}


def _measure(method: str, points: int, settings: dict[str, Any]) -> dict[str, float]:
    warnings.simplefilter("ignore", diracbeam.TrustWarning)
    diracbeam.solve(trap_problem("1/64", 8), method, threads=1)
    idle = psutil.Process().memory_info().rss / 1e6  # not the peak, which holds the warm-up's work
    solution = diracbeam.solve(trap_problem("1/512", points), method, threads=1, **settings)
    return {"seconds": solution.attrs["solve_seconds"], "added MB": peak_megabytes() - idle}


if __name__ == "__main__":
    print(json.dumps(_measure(*json.loads(sys.argv[1]))))
