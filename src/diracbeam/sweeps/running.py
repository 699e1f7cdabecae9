"""Run a sweep on one machine."""

import itertools
import math
import time
import warnings
from collections.abc import Callable
from contextlib import closing, suppress
from functools import partial

import xarray as xr

from diracbeam.errors import InputError, TrustWarning
from diracbeam.fourier.mesh import Grid, describe_shape, grid_shape
from diracbeam.problem.loading import with_keys
from diracbeam.problem.model import Problem
from diracbeam.results.names import require_free_names
from diracbeam.results.sweep import failure, has_failed, stacked
from diracbeam.survey.grid import solution_bytes
from diracbeam.survey.settings import Settings
from diracbeam.survey.task import surveyed, users_grid
from diracbeam.sweeps.keeping import Kept
from diracbeam.sweeps.points import Point, digest_at, points_of, problem_at
from diracbeam.sweeps.processes import as_they_finish
from diracbeam.system.memory import require_memory
from diracbeam.system.paths import PathLike
from diracbeam.system.progress import counted, silenced
from diracbeam.system.workers import Workers, thread_count
from diracbeam.version import __version__

_COPIES = 3  # of the results, while they are joined
_ROW_BYTES, _POINT_BYTES = 200, 20_000  # for one time or energy of a point, and beside those


def swept(
    run: "partial[xr.Dataset]", problem: Problem, threads: int | None, keep: PathLike | None
) -> xr.Dataset:
    """`run` is a public function with its arguments but for the problem and the threads."""
    started, name, cores = time.perf_counter(), run.func.__name__, thread_count(threads)
    require_free_names(problem.sweep, name)
    whole, points = problem, points_of(problem)
    size = _POINT_BYTES + _ROW_BYTES * max(len(problem.times), len(problem.energies))
    what = f"sweep: the result of {len(points):,} points"
    if name == "solve" or run.keywords.get("states"):
        problem, grid = _on_one_grid(problem, name)
        size += round(solution_bytes(grid, max(len(problem.times), 1), problem.components))
        what += f", each on a grid of {describe_shape(grid_shape(grid))},"
    require_memory(
        _COPIES * size * len(points), what, "use fewer points, `observe`, or a smaller `grid`"
    )
    digests = [digest_at(problem, point, name, run.keywords, __version__) for point in points]
    kept = Kept(keep, digests)
    results = {digest: one for digest in digests if (one := kept.get(digest)) is not None}
    left = {d: point for d, point in zip(digests, points, strict=True) if d not in results}
    processes = max(min(cores, len(left)), 1)
    own: Callable[[Problem], xr.Dataset] = partial(run, threads=cores // processes)
    with closing(as_they_finish(partial(result_at, own, problem), left, processes)) as finished:
        for digest, result in counted(finished, len(points), len(results)):
            results[digest] = result
            if not has_failed(result):
                kept.put(digest, result)
    kept.finish()
    joined = stacked([results[digest] for digest in digests], whole.sweep, whole.text)
    facts = {"solve_seconds": time.perf_counter() - started, "threads": cores}
    return joined.assign_attrs(facts, resumed_points=len(points) - len(left))


def result_at(run: Callable[[Problem], xr.Dataset], problem: Problem, point: Point) -> xr.Dataset:
    """Or else a record of its `failure`."""
    try:
        with warnings.catch_warnings(), silenced():
            warnings.simplefilter("ignore", TrustWarning)
            return run(problem_at(problem, point))
    except InputError as error:
        return failure(str(error))
    except Exception as error:  # Even a fault of ours must not cost the other points.
        return failure(f"{type(error).__name__}: {error}")


def _on_one_grid(problem: Problem, name: str) -> tuple[Problem, Grid]:
    """With the finest default grid of the sweep's corners, where they share their domain."""
    grids = []
    for values in itertools.product(*({min(own), max(own)} for own in problem.sweep.values())):
        with suppress(InputError):  # That point will say so itself.
            corner = problem_at(problem, dict(zip(problem.sweep, values, strict=True)))
            corner = corner if name == "solve" else with_keys(corner, {"times": repr(corner.start)})
            grids.append(users_grid(corner, surveyed(corner, Settings(), Workers())[0]))
    if not grids:
        return problem, ()
    sides = list(zip(*grids, strict=True))
    finest = tuple(max(axes, key=lambda axis: axis.points) for axes in sides)
    if name != "solve" or any(len({(a.start, a.stop) for a in axes}) > 1 for axes in sides):
        return problem, max(grids, key=lambda grid: math.prod(grid_shape(grid)))
    keys = {
        f"x{n}": {key: repr(value) for key, value in vars(axis).items()}
        if axis.stop > axis.start
        else repr(axis.start)
        for n, axis in enumerate(finest, 1)
    }
    return with_keys(problem, {"grid": keys}), finest
