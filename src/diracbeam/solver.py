"""Solve or observe a problem by any method."""

import time
from dataclasses import replace
from functools import partial
from typing import Any

import xarray as xr

from diracbeam.analysis.continuation import inheritance_of
from diracbeam.beams.export import beams_dataset, listed_beams
from diracbeam.beams.running import BeamPlan
from diracbeam.errors import InputError
from diracbeam.fourier.mesh import covered
from diracbeam.planning.attempts import AUTO_TOLERANCE, ByName
from diracbeam.planning.carrying_out import carried_out
from diracbeam.planning.methods import DEFAULT_METHOD, METHODS, method_named
from diracbeam.planning.overview import Overview, overview_of
from diracbeam.planning.settings import check_settings, check_shard, requested
from diracbeam.problem.model import Problem, require_problem
from diracbeam.problem.stored_fields import stored_fields
from diracbeam.results import doubts
from diracbeam.results.series import region_probability, series_of
from diracbeam.results.solution import (
    FORMAT_VERSION,
    assemble,
    box_variables,
    provenance,
    with_units,
    with_warnings,
)
from diracbeam.spectra.solving import require_a_spectrum, spectrum_of
from diracbeam.survey.grid import require_room_for
from diracbeam.survey.task import Outcome, Task, surveyed, users_grid
from diracbeam.sweeps.running import swept
from diracbeam.system.paths import PathLike
from diracbeam.system.workers import Workers, open_workers


def solve(
    problem: Problem,
    method: str | None = None,
    *,
    threads: int | None = None,
    shard: tuple[int, int] = (0, 1),
    keep: PathLike | None = None,
    **settings: Any,
) -> xr.Dataset:
    """The solution of `problem` on its grid at each of its times, as docs/files.md lays it out.

    `method` is "corrected", "lagrangian", "eulerian" or "spectral", and `settings` override what it
    would choose; "auto" takes the cheapest whose true error is within `tolerance`. With none named
    it is "corrected" wherever that can be trusted, and otherwise "auto".
    `threads` is all cores by default. `shard=(k, n)` sums only part k, counted from
    0, of n parts of the beams, for `merge_shards`. A `sweep` adds a dimension for each of its
    parameters; its points are stored in the folder `keep`, if one is given, and found there again.
    Raises `InputError` for a request that cannot be
    met, and issues a `TrustWarning` for each doubt about the result.

    >>> solve(problem, "spectral", tolerance=1e-4)["density"].dims
    ('time', 'x1')
    """
    require_problem(problem)
    shard = check_shard([method_named(method)], shard)
    chosen, checked = requested(method, settings, shard)
    _require_times(problem)
    if problem.sweep and shard[1] > 1:
        raise InputError("shard: a sweep is split by its points, and not into shards")
    if problem.sweep:
        return _swept(partial(solve, method=method, **settings), problem, threads, keep)
    started = time.perf_counter()
    with open_workers(threads) as workers:
        inherited = inheritance_of(problem)
        tasks = surveyed(problem, checked, workers, shard=shard)
        require_room_for(tasks[0].grid, len(problem.times), problem.components)
        outcome = carried_out(chosen, tasks, inherited, started)
        if problem.regions and shard[1] > 1 and shard[0] == 0:
            whole = surveyed(problem, checked, workers, observing=True)
            outcome.moments = carried_out(chosen, whole, inherited, started).moments
        lengths = tasks[0].problem.lengths
        grid = users_grid(problem, tasks[0])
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
        solution = solution.assign(box_variables(outcome.box, lengths, problem).data_vars)
    solution = solution.assign(stored_fields(problem, grid))
    if shard[1] > 1:
        solution.attrs |= {"shard": shard[0], "shards": shard[1]}
    solution.attrs["solve_seconds"] = time.perf_counter() - started
    warnings = outcome.warnings + (doubts.about_result(solution) if shard[1] == 1 else [])
    return with_warnings(with_units(solution, problem.units), warnings)


def observe(
    problem: Problem,
    method: str | None = None,
    *,
    threads: int | None = None,
    keep: PathLike | None = None,
    **settings: Any,
) -> xr.Dataset:
    """Time series of `problem` over all space, without storing its wave; the rest as in `solve`.

    They are `probability`, `mean_position`, `mean_momentum`, `energy`, `spin`, `band_population`,
    and with regions `region_probability`.

    >>> observe(problem)["mean_momentum"].dims
    ('time', 'axis')
    """
    require_problem(problem)
    (chosen, checked), started = requested(method, settings), time.perf_counter()
    _require_times(problem)
    if problem.sweep:
        return _swept(partial(observe, method=method, **settings), problem, threads, keep)
    with open_workers(threads) as workers:
        inherited = inheritance_of(problem)
        tasks = surveyed(problem, checked, workers, observing=True)
        outcome = carried_out(chosen, tasks, inherited, started)
    series = series_of(outcome.moments, problem.times, [*problem.regions])
    series.attrs = _attributes(problem, method, outcome, tasks[0])
    series.attrs["format_version"] = max(series.format_version, 2)
    series.attrs["solve_seconds"] = time.perf_counter() - started
    warnings = outcome.warnings + doubts.about_result(series)
    return with_warnings(with_units(series, problem.units, problem.dimension), warnings)


def spectrum(
    problem: Problem,
    tolerance: float = 1e-3,
    states: bool = False,
    *,
    threads: int | None = None,
    keep: PathLike | None = None,
) -> xr.Dataset:
    """The initial wave by energy, at the `energies` of `problem`; see docs/spectra.md.

    That is its `spectral_density`; with an open boundary, the `transmission` into each region; and
    the levels in that range which it holds, with their `states` on request. `tolerance` is absolute
    for a transmission, and relative to the largest energy for a level.

    >>> well = {"mass": "1 + x^2", "initial": {"amplitude": ["exp(-4*x^2)", 0]}}
    >>> well = build_problem(epsilon=0.1, domain=[-2, 2], energies=[1, 1.2], **well)
    >>> spectrum(well)["level_energy"].values.round(2)
    array([1.07])
    """
    require_problem(problem)
    (_, checked), started = requested(None, {"tolerance": tolerance}), time.perf_counter()
    require_a_spectrum(problem)
    if problem.sweep:
        return _swept(partial(spectrum, tolerance=tolerance, states=states), problem, threads, keep)
    with open_workers(threads) as workers:
        inherited = inheritance_of(replace(problem, times=(problem.start,)))
        result, used, warnings = spectrum_of(
            problem, checked.tolerance or AUTO_TOLERANCE, states, workers
        )
    result.attrs |= provenance(problem, "spectrum", used) | {"format_version": FORMAT_VERSION}
    result.attrs |= {"threads": workers.threads, "solve_seconds": time.perf_counter() - started}
    return with_warnings(with_units(result, problem.units), inherited.warnings + warnings)


def trace_beams(
    problem: Problem,
    method: str = DEFAULT_METHOD,
    *,
    threads: int | None = None,
    **settings: Any,
) -> xr.Dataset:
    """The beams that `solve` would sum with these arguments, by time and beam.

    `centre` over time gives the rays. Eulerian beams are found afresh at each time: they follow no
    rays, and NaN pads their number.

    >>> trace_beams(problem)["centre"].dims
    ('time', 'beam', 'axis')
    """
    require_problem(problem)
    chosen = method_named(method)
    checked = check_settings(chosen, settings)
    _require_times(problem)
    if problem.sweep:
        raise InputError("sweep: beams are listed for one problem; leave this key out")
    if not chosen.has_beams:
        others = ", ".join(name for name, other in METHODS.items() if other.has_beams)
        raise InputError(f"method: {method} has no beams; use {others}")
    inheritance_of(problem)  # It refuses a stored wave that is no start.
    with open_workers(threads) as workers:
        groups = []
        for task in surveyed(problem, checked, workers, tracing=True):
            chosen_route = ByName(task, chosen).choice()
            assert isinstance(chosen_route.plan, BeamPlan)
            beams, used = listed_beams(chosen_route.plan)
            groups += beams
    attributes = provenance(problem, method, used | {"route": chosen_route.entry.name})
    return with_units(beams_dataset(groups, problem).assign_attrs(attributes), problem.units)


def plan(
    problem: Problem,
    method: str | None = None,
    *,
    observe: bool = False,
    **settings: Any,
) -> Overview:
    """Without solving: each route's forecast or why it does not apply, and which would run.

    It is for `solve` with these arguments, or else for `observe`. Print the result to see it. Of
    times on both sides of the start, it covers the later ones; of a sweep, the values that
    `parameters` gives.

    >>> plan(problem).chosen
    'lattice'
    """
    require_problem(problem)
    chosen, checked = requested(method, settings)
    _require_times(problem)
    *_, task = surveyed(problem, checked, Workers(), observing=observe)
    return overview_of(replace(task, inherited_error=inheritance_of(problem).error), chosen)


def _require_times(problem: Problem) -> None:
    if not problem.times:
        raise InputError("times: this key is required, except by `spectrum`")


def _swept(
    run: "partial[xr.Dataset]", problem: Problem, threads: int | None, keep: PathLike | None
) -> xr.Dataset:
    result = swept(run, problem, threads, keep)
    return with_warnings(result, result.attrs["warnings"].splitlines())


def _attributes(
    problem: Problem, method: str | None, outcome: Outcome, task: Task
) -> dict[str, object]:
    attributes = (
        provenance(problem, method_named(method).name, outcome.settings) | outcome.diagnostics
    )
    return (
        attributes
        | {"threads": task.workers.threads}
        | ({"scaled_epsilon": task.problem.epsilon} if problem.units else {})
    )
