"""The routes of `corrected`: a slice as ε falls, and a relay against the spectral solver."""

import json
import math
import warnings
from collections.abc import Iterator
from functools import partial

import xarray as xr

import diracbeam
from benchmarks.timing import PROBLEMS, Row, median_seconds
from workflow.memory import peak_megabytes

_solve = partial(diracbeam.solve, threads=1)


def rows() -> Iterator[Row]:
    warnings.simplefilter("ignore", diracbeam.TrustWarning)
    yield _slice(1)
    yield _slice(1.7)  # near the focus
    yield _junction()
    yield _growth_at_a_crossing()
    yield _long_trap()


def _side(low: float, high: float, points: int) -> dict[str, float]:
    return {"start": low, "stop": high, "points": points}


def _distance(solution: xr.Dataset, reference: xr.Dataset) -> float:
    return float(diracbeam.compare(solution, reference)["relative"].sel(norm="l2").max())


def _slice(time: float) -> Row:
    grid = {"x1": _side(-0.4, 0.4, 128), "x2": _side(-0.4, 0.4, 128), "x3": 0}
    load = partial(diracbeam.load_problem, PROBLEMS / "example3.yaml", times=time, grid=grid)
    solves = (partial(_solve, load(epsilon=epsilon)) for epsilon in (1e-3, 1e-7))
    large, small = median_seconds(*solves, repeats=3)
    what = f"a 128² slice of Example 3 at t = {time}, ε = 1e-7 over 1e-3"
    detail = f"{large:.2f} s to {small:.2f} s; the process's peak {peak_megabytes():.0f} MB"
    return Row(what, small / large, "at most 10", detail)


def _junction() -> Row:
    grid = {"x1": _side(-2, 1.2, 4096), "x2": _side(-0.5, 0.5, 64)}
    problem = diracbeam.load_problem(PROBLEMS / "junction.yaml", epsilon=1 / 8192, grid=grid)
    reference = _solve(problem, tolerance=1e-4)
    error = _distance(_solve(problem), reference)
    (ours,) = median_seconds(partial(_solve, problem), repeats=3)
    # Strang's splitting is the faster here, and its error goes as the square of the step.
    strang = partial(_solve, problem, "spectral", tolerance=error, order=2)
    step = 4e-3 * (error / _distance(strang(time_step=4e-3), reference)) ** 0.5
    spectral = strang(time_step=step)
    seconds, reached = spectral.attrs["solve_seconds"], _distance(spectral, reference)
    detail = f"{ours:.1f} s, error {error:.1e}; spectral {seconds:.0f} s, error {reached:.1e}"
    return Row("the junction at ε = 1/8192, against spectral", seconds / ours, "10", detail)


def _growth_at_a_crossing() -> Row:
    grid, inverses = {"x1": _side(-2, 1.2, 4096), "x2": 0}, (2**14, 2**16)
    load = partial(diracbeam.load_problem, PROBLEMS / "junction.yaml", grid=grid, regions={})
    seconds = median_seconds(*(partial(_solve, load(epsilon=1 / n)) for n in inverses), repeats=1)
    power = math.log(seconds[1] / seconds[0]) / math.log(inverses[1] / inverses[0])
    detail = f"{seconds[0]:.1f} s to {seconds[1]:.1f} s"
    return Row("the power of 1/ε in the junction's time, from 2¹⁴ to 2¹⁶", power, "1", detail)


def _long_trap() -> Row:
    """The grid would take too long, so its time and error are scaled up from a short stretch."""
    epsilon, last, short = 1 / 16384, 40, 0.5
    load = partial(diracbeam.load_problem, PROBLEMS / "long-trap.yaml", epsilon=epsilon)
    beams = partial(_solve, load(times=last))
    error = _distance(beams(), beams(tolerance=1e-5))
    (ours,) = median_seconds(beams, repeats=3)
    # The least mesh that holds the positive band's momenta to that error over a whole period.
    stretch = partial(_solve, load(times=short), "spectral", mesh_points=round(0.75 / epsilon))
    reference, able = stretch(order=6, time_step=epsilon), []
    for order in (2, 4):
        for step in (2.4, 1.7, 1.2, 0.85, 0.6):  # over ε; from π on, it resonates with the bands
            trial = stretch(order=order, time_step=step * epsilon)
            if _distance(trial, reference) * last / short <= error:
                able.append(trial)
                break
    best = json.loads(min(able, key=lambda one: one.attrs["solve_seconds"]).attrs["settings"])
    run = partial(_solve, method="spectral", **best)
    once, twice = median_seconds(*(partial(run, load(times=n * short)) for n in (1, 2)), repeats=3)
    seconds = (twice - once) * last / short
    detail = (
        f"{ours:.1f} s, error {error:.1e}; spectral {seconds:.0f} s, "
        f"order {best['order']} with steps of {best['time_step'] / epsilon:.2g}ε"
    )
    return Row("the long trap at ε = 1/16384, against spectral", seconds / ours, "20", detail)
