"""A spectrum of 200 energies against one `observe` of the same packet."""

from collections.abc import Iterator
from functools import partial

import diracbeam
from benchmarks.everyday import CASES
from benchmarks.timing import Row, median_seconds

_DOUBLE_BARRIER = {
    "epsilon": 1,
    "domain": [-120, 60],
    "boundary": "open",
    "electric_potential": "0.8*(exp(-(x - 5)^2/4) + exp(-(x + 5)^2/4))",
    "initial": {"phase": "x", "amplitude": ["exp(-(x + 70)^2/50)", 0], "band": "positive"},
    "regions": {"through": "x > 0"},
    "times": 250,  # by which the packet has passed, though its resonances have not faded
}
# With the energies within about three deviations of the packet's.
_PROBLEMS = {
    "a double barrier in 1D": (_DOUBLE_BARRIER, 1.15, 1.75),
    "bump": (CASES["bump"]["problem"], 0.22, 0.38),
    "charge": (CASES["charge"]["problem"], 0.15, 0.25),
    "device": (CASES["device"]["problem"], 85, 115),
    "klein": (CASES["klein"]["problem"], 0.05, 0.11),
}


def rows() -> Iterator[Row]:
    for name, (keys, start, stop) in _PROBLEMS.items():
        problem = diracbeam.build_problem(
            **keys, energies={"start": start, "stop": stop, "points": 200}
        )
        spectrum, series = median_seconds(
            partial(diracbeam.spectrum, problem, threads=1),
            partial(diracbeam.observe, problem, "auto", threads=1),
            repeats=1,
        )
        detail = f"{spectrum:.2f} s; {series:.2f} s"
        yield Row(f"200 energies over one series: {name}", spectrum / series, "under 5", detail)
