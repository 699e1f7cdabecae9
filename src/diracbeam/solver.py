"""Solve a problem by any method."""

import time
from typing import Any

import xarray as xr

from diracbeam.methods import DEFAULT_METHOD, method_named
from diracbeam.problem.model import Problem, require_problem
from diracbeam.resources import open_workers
from diracbeam.settings import check_settings, check_shard
from diracbeam.solution import assemble, provenance, with_warnings
from diracbeam.survey.grid import require_room_for
from diracbeam.survey.task import prepare


def solve(
    problem: Problem,
    method: str = DEFAULT_METHOD,
    *,
    threads: int | None = None,
    shard: tuple[int, int] = (0, 1),
    **settings: Any,
) -> xr.Dataset:
    """The solution of `problem` on its grid at each of its times, as docs/files.md lays it out.

    `method` is "corrected", "lagrangian", "eulerian" or "spectral", and `settings` override what it
    would choose. `threads` is all cores by default. `shard=(k, n)` sums only part k, counted from
    0, of n parts of the beams, for `merge_shards`. Raises `InputError` for a request that cannot be
    met, and issues a `TrustWarning` for each doubt about the result.

    >>> solve(problem, "spectral", tolerance=1e-4)["density"].dims
    ('time', 'x1')
    """
    require_problem(problem)
    chosen = method_named(method)
    checked, shard = check_settings(chosen, settings), check_shard([chosen], shard)
    started = time.perf_counter()
    with open_workers(threads) as workers:
        task = prepare(problem, checked, workers, shard)
        require_room_for(task.grid, len(problem.times))
        plan = chosen.code.plan(task)
        task.notice.expect(plan.forecast)
        outcome = chosen.solve(task, plan)
        axes = [axis.coordinates for axis in task.grid]
        attributes = provenance(problem.text, problem.epsilon, method, outcome.settings)
        solution = assemble(outcome.wave, problem.times, axes, attributes, workers)
    if not task.initial.resolved:
        outcome.warnings.append(
            "the initial amplitude has a kink, a jump or detail too fine to survey, so the "
            "automatic settings are unreliable; smooth it, and put oscillations in `initial.phase`"
        )
    solution.attrs |= outcome.diagnostics | {"threads": workers.threads}
    if shard[1] > 1:
        solution.attrs |= {"shard": shard[0], "shards": shard[1]}
    solution.attrs["solve_seconds"] = time.perf_counter() - started
    return with_warnings(solution, outcome.warnings)
