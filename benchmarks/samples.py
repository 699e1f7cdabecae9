"""What a 2000² table costs, from its file to a built Problem; and ten times the rows."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import psutil

import diracbeam
from benchmarks.timing import Row
from workflow.memory import peak_megabytes

_SIDE, _TENTH = 2000, 632


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        for form in ("rows in any order", "bare matrix"):
            small, large = (_cost(_written(Path(folder), form, side)) for side in (_TENTH, _SIDE))
            ours, theirs = large["CPU seconds"], large["loadtxt"]
            what = f"a {_SIDE}² CSV to a Problem, over NumPy's loadtxt alone: {form}"
            yield Row(what, ours / theirs, "none", f"{ours:.3g} s; NumPy {theirs:.3g} s")
            for unit in ("CPU seconds", "added MB"):
                what = f"ten times the numbers, {form}: {unit}"
                detail = f"{small[unit]:.3g} to {large[unit]:.3g}"
                yield Row(what, large[unit] / small[unit], "about 10", detail)


def _written(folder: Path, form: str, side: int) -> Path:
    x, y = np.meshgrid(*[np.linspace(-1, 1, side, endpoint=False)] * 2, indexing="ij")
    values = np.sin(9 * x + 5 * y**2)
    if form != "bare matrix":
        values = np.random.default_rng(0).permutation(np.c_[x.flat, y.flat, values.flat])
    np.savetxt(path := folder / f"{side}.csv", values, "%.10g", ",")
    return path


def _cost(path: Path) -> dict[str, float]:
    """Each gets a process of its own, as a peak of memory cannot be reset."""
    command = [sys.executable, "-m", "benchmarks.samples", str(path)]
    alone = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # Idle threads would add CPU time.
    runs = [json.loads(subprocess.check_output(command, env=alone)) for _ in range(3)]
    return {unit: statistics.median(run[unit] for run in runs) for unit in runs[0]}


def _measure(path: str) -> dict[str, float]:
    def build(potential: object) -> None:
        keys = {"epsilon": 1, "domain": [[-1, 1]] * 2, "initial": {"amplitude": [1, 0]}, "times": 1}
        diracbeam.build_problem(**keys, electric_potential=potential)

    build(np.eye(9))  # for the imports
    idle, started = psutil.Process().memory_info().rss / 1e6, time.process_time()
    build({"file": path})
    built, added = time.process_time(), peak_megabytes() - idle
    np.loadtxt(path, delimiter=",")
    return {
        "CPU seconds": built - started,
        "added MB": added,
        "loadtxt": time.process_time() - built,
    }


if __name__ == "__main__":
    print(json.dumps(_measure(sys.argv[1])))
