"""Solve or observe a problem by any method."""

import time
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from diracbeam.mesh import Axis, Grid, open_mesh
from diracbeam.methods import DEFAULT_METHOD, Method, method_named
from diracbeam.problem.model import Problem, require_problem
from diracbeam.problem.sampled_wave import SampledWave
from diracbeam.resources import Workers, open_workers
from diracbeam.series import region_probability, series_of
from diracbeam.settings import Settings, check_settings, check_shard
from diracbeam.solution import assemble, provenance, with_units, with_warnings
from diracbeam.survey import legs
from diracbeam.survey.grid import require_room_for
from diracbeam.survey.task import Moments, Outcome, Task, prepare

_NOTABLE_PHASE = 0.03  # radians, from what samples leave open of a field
_NOTABLE_RIM = 1e-3  # of a sampled wave's norm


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
        tasks = surveyed(problem, checked, workers, shard=shard)
        require_room_for(tasks[0].grid, len(problem.times), problem.components)
        outcome = _carried_out(chosen, tasks)
        if problem.regions and shard[1] > 1 and shard[0] == 0:
            whole = surveyed(problem, checked, workers, observing=True)
            outcome.moments = _carried_out(chosen, whole).moments
        length = tasks[0].problem.scale.length
        grid = tuple(Axis(a.start * length, a.stop * length, a.points) for a in tasks[0].grid)
        attributes = _attributes(problem, method, outcome, workers, tasks[0].problem)
        axes = [axis.coordinates for axis in grid]
        solution = assemble(outcome.wave, problem.times, axes, attributes, workers)
    if outcome.moments:
        solution["region_probability"] = region_probability(outcome.moments, [*problem.regions])
    if outcome.cell_density is not None:
        solution["cell_density"] = solution["density"].copy(data=outcome.cell_density)
        solution["cell_density"].attrs["long_name"] = "density averaged over each cell"
    solution = solution.assign(_sampled_fields(problem, grid))
    if shard[1] > 1:
        solution.attrs |= {"shard": shard[0], "shards": shard[1]}
    solution.attrs["solve_seconds"] = time.perf_counter() - started
    return with_warnings(with_units(solution, problem.units), outcome.warnings)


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
        tasks = surveyed(problem, checked, workers, observing=True)
        outcome = _carried_out(chosen, tasks)
    series = series_of(outcome.moments, problem.times, [*problem.regions])
    series.attrs = _attributes(problem, method, outcome, workers, tasks[0].problem)
    series.attrs |= {"format_version": 2, "solve_seconds": time.perf_counter() - started}
    return with_warnings(with_units(series, problem.units, problem.dimension), outcome.warnings)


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


def _carried_out(method: Method, tasks: list[Task]) -> Outcome:
    """In the user's units and order of time."""
    plans = [method.plan(task) for task in tasks]
    outcomes = []
    for task, plan in zip(tasks, plans, strict=True):
        task.notice.expect(plan.forecast)
        outcomes.append(_for_user(method.solve(task, plan), task))
    signs = [task.problem.scale.sign for task in tasks]
    diagnostics = legs.joined_diagnostics([outcome.diagnostics for outcome in outcomes], signs)
    if len(outcomes) == 1:
        return replace(outcomes[0], diagnostics=diagnostics)
    cells = [
        np.sum(one.wave**2, axis=(0, 2)) if one.cell_density is None else one.cell_density
        for one in outcomes
    ]
    return Outcome(
        np.concatenate([outcome.wave for outcome in outcomes], axis=1),
        outcomes[-1].settings,
        diagnostics,
        list(dict.fromkeys(message for outcome in outcomes for message in outcome.warnings)),
        [now for outcome in outcomes for now in outcome.moments],
        np.concatenate(cells) if any(one.cell_density is not None for one in outcomes) else None,
    )


def _for_user(outcome: Outcome, task: Task) -> Outcome:
    scale, wave = task.problem.scale, outcome.wave
    order = slice(None, None, int(scale.sign))
    if scale.sign < 0:
        wave = np.ascontiguousarray(wave[:, order])
        wave[:, :, legs.component_signs(task.problem.components, scale) < 0] *= -1
    total = task.probability if outcome.moments else 1.0
    moments = [_moments_for_user(now, task.problem, total) for now in outcome.moments]
    return Outcome(
        wave,
        legs.in_users_units(outcome.settings, scale),
        legs.in_users_units(outcome.diagnostics, scale),
        outcome.warnings + _doubts_about_input(task),
        moments[order],
        None if outcome.cell_density is None else outcome.cell_density[order],
    )


def _moments_for_user(moments: Moments, leg: Problem, total: float) -> Moments:
    scale = leg.scale
    units = {
        "position": scale.length,
        "momentum": scale.energy,
        "energy": scale.sign * scale.energy,
        "polarity": scale.sign,
    }
    volume = scale.length**leg.dimension
    scaled = {name: value * volume * units.get(name, 1) for name, value in moments.items()}
    return scaled | {"regions": moments["regions"] / total}


def _doubts_about_input(task: Task) -> list[str]:
    problem, doubts = task.problem, []
    sampled = [p.amplitude for p in problem.packets if isinstance(p.amplitude, SampledWave)]
    if (rim := max((wave.rim for wave in sampled), default=0)) > _NOTABLE_RIM:
        doubts.append(
            f"the samples of the initial wave do not resolve it ({rim:.1e} of its norm is at the "
            "edge of their spectrum); give more points"
        )
    elif not all(survey.initial.resolved for survey in task.surveys):
        doubts.append(
            "the initial amplitude has a kink, a jump or detail too fine to survey, so the "
            "automatic settings are unreliable; smooth it, and put oscillations in `initial.phase`"
        )
    for key, error in problem.sampling_errors.items():
        if (phase := error * problem.times[-1] / problem.epsilon) > _NOTABLE_PHASE:
            doubts.append(
                f"the samples of {key} are too coarse or too noisy to fix it between them, which "
                f"leaves about {phase:.2g} radians of the phase open; give more points or digits"
            )
    return doubts


def _attributes(
    problem: Problem, method: str, outcome: Outcome, workers: Workers, leg: Problem
) -> dict[str, Any]:
    attributes = provenance(problem, method, outcome.settings) | outcome.diagnostics
    return (
        attributes
        | {"threads": workers.threads}
        | ({"scaled_epsilon": leg.epsilon} if problem.units else {})
    )


def _sampled_fields(problem: Problem, grid: Grid) -> dict[str, Any]:
    """On the grid, as plots and observables could not find them from the problem's text."""
    space, stored = [f"x{n + 1}" for n in range(len(grid))], {}
    for field in problem.fields.each:
        if any(key.startswith(field.key) for key in problem.data):
            times = problem.times[: 1 if field.static else None]
            values = xr.DataArray(
                [field(open_mesh(grid), t) for t in times], dims=("time", "direction", *space)
            )
            stored[field.key] = values.squeeze(
                [n for n in ("time", "direction") if values.sizes[n] == 1]
            )
    return stored
