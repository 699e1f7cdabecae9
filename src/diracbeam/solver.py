"""Solve or observe a problem by any method."""

import time
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from diracbeam.analysis.continuation import Inheritance, inheritance_of
from diracbeam.fourier.mesh import Axis, covered
from diracbeam.planning.methods import DEFAULT_METHOD, Method, method_named
from diracbeam.planning.settings import check_settings, check_shard
from diracbeam.problem.model import Problem, require_problem
from diracbeam.problem.stored_fields import stored_fields
from diracbeam.results import doubts
from diracbeam.results.series import region_probability, series_of
from diracbeam.results.solution import (
    assemble,
    box_variables,
    provenance,
    with_inherited_error,
    with_units,
    with_warnings,
)
from diracbeam.survey import legs
from diracbeam.survey.grid import require_room_for
from diracbeam.survey.settings import Settings
from diracbeam.survey.task import Moments, Outcome, Task, prepare
from diracbeam.system.workers import Workers, open_workers

_NOTHING = 1e-14  # of the probability: any less is rounding, and has no means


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
    would choose; "auto" takes the cheapest whose true error is within `tolerance`.
    `threads` is all cores by default. `shard=(k, n)` sums only part k, counted from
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
        inherited = inheritance_of(problem)
        tasks = surveyed(problem, checked, workers, shard=shard)
        require_room_for(tasks[0].grid, len(problem.times), problem.components)
        outcome = _carried_out(chosen, tasks, inherited)
        if problem.regions and shard[1] > 1 and shard[0] == 0:
            whole = surveyed(problem, checked, workers, observing=True)
            outcome.moments = _carried_out(chosen, whole, inherited).moments
        length = tasks[0].problem.scale.length
        grid = tuple(Axis(a.start * length, a.stop * length, a.points) for a in tasks[0].grid)
        if problem.open and not (inside := covered(grid, problem.domain)).all():
            for values in (outcome.wave, outcome.cell_density):
                if values is not None:
                    values *= inside
        attributes = _attributes(problem, method, outcome, tasks[0])
        axes = [axis.coordinates for axis in grid]
        solution = assemble(outcome.wave, problem.times, axes, attributes, workers)
    if outcome.moments:
        solution["region_probability"] = region_probability(outcome.moments, [*problem.regions])
    if outcome.cell_density is not None:
        solution["cell_density"] = solution["density"].copy(data=outcome.cell_density)
        solution["cell_density"].attrs["long_name"] = "density averaged over each cell"
    if outcome.box:
        solution = solution.assign(box_variables(outcome.box, length, problem).data_vars)
    solution = solution.assign(stored_fields(problem, grid))
    if shard[1] > 1:
        solution.attrs |= {"shard": shard[0], "shards": shard[1]}
    solution.attrs["solve_seconds"] = time.perf_counter() - started
    warnings = outcome.warnings + (doubts.about_result(solution) if shard[1] == 1 else [])
    return with_warnings(with_units(solution, problem.units), warnings)


def observe(
    problem: Problem, method: str = DEFAULT_METHOD, *, threads: int | None = None, **settings: Any
) -> xr.Dataset:
    """Time series of `problem` over all space, without storing its wave; the rest as in `solve`.

    They are `probability`, `mean_position`, `mean_momentum`, `energy`, `spin`, `band_population`,
    and with regions `region_probability`.

    >>> observe(problem)["mean_momentum"].dims
    ('time', 'axis')
    """
    require_problem(problem)
    chosen = method_named(method)
    checked, started = check_settings(chosen, settings), time.perf_counter()
    with open_workers(threads) as workers:
        inherited = inheritance_of(problem)
        tasks = surveyed(problem, checked, workers, observing=True)
        outcome = _carried_out(chosen, tasks, inherited)
    series = series_of(outcome.moments, problem.times, [*problem.regions])
    series.attrs = _attributes(problem, method, outcome, tasks[0])
    series.attrs |= {"format_version": 2, "solve_seconds": time.perf_counter() - started}
    warnings = outcome.warnings + doubts.about_result(series)
    return with_warnings(with_units(series, problem.units, problem.dimension), warnings)


def surveyed(problem: Problem, settings: Settings, workers: Workers, **request: Any) -> list[Task]:
    """A task for each leg, all on the finer of their grids."""
    tasks = [
        prepare(leg, legs.leg_settings(settings, leg.scale), workers)
        for leg in legs.legs_of(problem)
    ]
    choices = zip(*(task.grid for task in tasks), strict=True)
    grid = tuple(max(axes, key=lambda axis: axis.points) for axes in choices)
    if request.get("observing"):  # Nothing is summed on it, but plans count their work by it.
        grid = tuple(Axis(low, high, 64) for low, high in tasks[0].problem.domain)
    return [replace(task, grid=grid, **request) for task in tasks]


def _carried_out(method: Method, tasks: list[Task], inherited: Inheritance) -> Outcome:
    """In the user's units and order of time."""
    tasks = [replace(task, inherited_error=inherited.error) for task in tasks]
    plans = [method.plan(task) for task in tasks]
    outcomes = []
    for task, plan in zip(tasks, plans, strict=True):
        task.notice.expect(plan.forecast)
        outcomes.append(_for_user(method.solve(task, plan), task, inherited))
    signs = [task.problem.scale.sign for task in tasks]
    diagnostics = legs.joined_diagnostics([outcome.diagnostics for outcome in outcomes], signs)
    if inherited.error:
        diagnostics = with_inherited_error(diagnostics, inherited.error)
    warnings = inherited.warnings + [message for one in outcomes for message in one.warnings]
    if len(outcomes) == 1:
        return replace(outcomes[0], diagnostics=diagnostics, warnings=warnings)
    cells = [
        np.sum(one.wave**2, axis=(0, 2)) if one.cell_density is None else one.cell_density
        for one in outcomes
    ]
    return Outcome(
        np.concatenate([outcome.wave for outcome in outcomes], axis=1),
        outcomes[-1].settings,
        diagnostics,
        list(dict.fromkeys(warnings)),
        [now for outcome in outcomes for now in outcome.moments],
        np.concatenate(cells) if any(one.cell_density is not None for one in outcomes) else None,
        box=outcomes[-1].box,
    )


def _for_user(outcome: Outcome, task: Task, inherited: Inheritance) -> Outcome:
    scale, wave = task.problem.scale, outcome.wave
    order = slice(None, None, int(scale.sign))
    if scale.sign < 0:
        wave = np.ascontiguousarray(wave[:, order])
        wave[:, :, legs.component_signs(task.problem.components, scale) < 0] *= -1
    total = task.probability * scale.length**task.problem.dimension + inherited.gone
    moments = [_moments_for_user(now, task.problem, total, inherited) for now in outcome.moments]
    return Outcome(
        wave,
        legs.in_users_units(outcome.settings, scale),
        legs.in_users_units(outcome.diagnostics, scale) | {"initial_probability": total},
        outcome.warnings + doubts.about_input(task),
        moments[order],
        None if outcome.cell_density is None else outcome.cell_density[order],
        box=outcome.box if scale.sign > 0 else None,
    )


def _moments_for_user(
    moments: Moments, leg: Problem, total: float, inherited: Inheritance
) -> Moments:
    scale = leg.scale
    units = {
        "position": scale.length,
        "momentum": scale.energy,
        "energy": scale.sign * scale.energy,
        "polarity": scale.sign,
    }
    volume = scale.length**leg.dimension
    scaled = {name: value * volume * units.get(name, 1) for name, value in moments.items()}
    regions = (scaled["regions"] + inherited.absorbed) / total
    if scaled["probability"] < _NOTHING * total:
        scaled = {name: 0 * value for name, value in scaled.items()}
    elif leg.open and "polarity" in scaled:  # A band is not local, so it shows what is outside.
        scaled["polarity"] = np.clip(
            scaled["polarity"], -scaled["probability"], scaled["probability"]
        )
    return scaled | {"regions": regions}


def _attributes(problem: Problem, method: str, outcome: Outcome, task: Task) -> dict[str, Any]:
    attributes = provenance(problem, method, outcome.settings) | outcome.diagnostics
    return (
        attributes
        | {"threads": task.workers.threads}
        | ({"scaled_epsilon": task.problem.epsilon} if problem.units else {})
    )
