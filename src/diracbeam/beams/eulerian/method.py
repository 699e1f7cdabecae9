"""The `eulerian` method: refine the phase-space mesh until the beams stop changing."""

import math
from dataclasses import dataclass

import numpy as np

from diracbeam.beams.eulerian import charts
from diracbeam.beams.eulerian.liouville import Liouville
from diracbeam.beams.eulerian.mesh import NarrowBand, bytes_per_node
from diracbeam.beams.eulerian.zero_set import beams_on_zero_set
from diracbeam.beams.launch import launch_level
from diracbeam.beams.pilot import Pilot
from diracbeam.beams.planning import choose_time_step, errors_beyond_beams, first_order_errors
from diracbeam.beams.summation import add_beams, window_depths
from diracbeam.beams.value import BeamRun, Beams
from diracbeam.dirac import BANDS
from diracbeam.errors import InputError
from diracbeam.problem.model import Axis
from diracbeam.resources import available_memory, progress, require_memory
from diracbeam.survey.rays import band_amplitude
from diracbeam.survey.stepping import Stepping
from diracbeam.survey.task import Task

TOLERANCE = 2e-3
_REFINEMENT = math.sqrt(2)
_BAND_WIDTH = {1: 3, 2: 3, 3: 2}
_SEEDS = {1: 2048, 2: 4096, 3: 4096}
_PROBE_POINTS = {1: 4096, 2: 96, 3: 28}
# Automatic refinement stops short of this many nodes for one band at one time.
_AFFORDABLE_NODES = {1: 4e5, 2: 1.5e7, 3: 4e7}
_SECONDS_PER_NODE, _SECONDS_PER_NODE_STEP = 4e-6, 3e-7


@dataclass(frozen=True)
class _Sheet:
    """The zero set of one band at one time, as far as the seeds outline it."""

    equations: Liouville
    seeds: np.ndarray
    tangents: np.ndarray
    area: float  # of its shadows on the charts that are searched


def eulerian_beams(task: Task) -> BeamRun:
    problem, settings, d = task.problem, task.settings, task.problem.dimension
    tolerance = settings.tolerance or TOLERANCE
    band_width = settings.band_width or _BAND_WIDTH[d]
    pilot = Pilot(task)
    step, stepping = choose_time_step(pilot, tolerance / 4)
    sheets = [_sheets(task, time, step, launch_level(tolerance)) for time in problem.times]
    area = max(sheet.area for at_time in sheets for sheet in at_time)

    def nodes(spacing: float) -> float:
        return area / spacing**d * (2 * band_width) ** d * (1 + d) / 2

    def solve(spacing: float) -> tuple[list[list[Beams]], int]:
        threshold, most = launch_level(tolerance) * task.initial.peak, 0
        groups: list[list[Beams]] = []
        for at_time in progress(sheets, f"level sets, spacing {spacing:.2g}"):
            groups.append([])
            for sheet in at_time:
                band = NarrowBand(sheet.equations, spacing, band_width, sheet.seeds)
                groups[-1].append(beams_on_zero_set(band, sheet.seeds, sheet.tangents, threshold))
                most = max(most, len(band))
        return groups, most

    natural = 1 / math.sqrt(1 / problem.epsilon + task.initial.typical_wavenumber**2 / d)
    spacing = settings.mesh_spacing or natural
    require_memory(
        nodes(spacing) * bytes_per_node(d),
        f"mesh_spacing: a phase-space band of about {nodes(spacing):.3g} nodes",
        "use a larger epsilon or mesh_spacing, or the lagrangian method",
    )
    affordable = min(_AFFORDABLE_NODES[d], available_memory() / bytes_per_node(d))
    order = min(2 * band_width, 3)  # The error falls at least as this power of the spacing.
    beyond = errors_beyond_beams(pilot, step)
    target = max(tolerance, np.max(list(beyond.values())))  # No mesh would remove those.
    _announce(task, sheets, nodes(spacing))
    coarse, _ = solve(spacing * _REFINEMENT)
    while True:
        fine, stored = solve(spacing)
        mesh_errors = np.array([_distance(task, *pair) for pair in zip(coarse, fine, strict=True)])
        mesh_errors /= _REFINEMENT**order - 1
        next_nodes = max(nodes(spacing), stored) * _REFINEMENT**d
        if settings.mesh_spacing or mesh_errors.max() <= target or next_nodes > affordable:
            break
        last_nodes = stored * (mesh_errors.max() / target) ** (d / order)
        _announce(task, sheets, min(max(last_nodes, next_nodes), affordable))
        coarse, spacing = fine, spacing / _REFINEMENT
    beams = [Beams.join(at_time) for at_time in fine]
    if not all(beams):
        raise InputError(f"mesh_spacing: a mesh of {spacing:.3g} misses the wave; make it smaller")
    used = {"tolerance": tolerance, "time_step": step.longest, "mesh_spacing": spacing}
    used |= {"band_width": band_width, "mesh_nodes": stored}
    errors = {"stepping": stepping, "mesh": mesh_errors} | beyond
    errors |= first_order_errors(task, pilot.forecast([1.0], step)[0])
    return BeamRun(iter(beams), tolerance, None, used, errors)


def _announce(task: Task, sheets: list[list[_Sheet]], nodes: float) -> None:
    steps = [sum(run.steps for run in sheet.equations.runs) for row in sheets for sheet in row]
    task.notice.expect(
        nodes * (len(steps) * _SECONDS_PER_NODE + sum(steps) * _SECONDS_PER_NODE_STEP),
        f"a phase-space mesh of about {nodes:.2g} nodes",
        "use a larger `band_width` or `tolerance`, fewer `times` or the corrected method",
    )


def _sheets(task: Task, time: float, step: Stepping, level: float) -> list[_Sheet]:
    problem, initial, sheets = task.problem, task.initial, []
    feet, volumes = initial.sample(
        initial.magnitude > level * initial.peak, _SEEDS[problem.dimension]
    )
    for band in BANDS:
        held = np.linalg.norm(band_amplitude(problem, feet, band), axis=0) > level * initial.peak
        if held.any():
            equations = Liouville(problem, band, time, step, task.workers)
            seeds, tangents = equations.seeds(feet[:, held])
            if not np.isfinite(tangents).all():
                raise InputError(f"times: the rays cannot be followed as far as t = {time:g}")
            sizes = charts.determinants(tangents)
            area = volumes[held] @ np.sum(sizes * charts.worth_searching(sizes), axis=1)
            sheets.append(_Sheet(equations, seeds, tangents, float(area)))
    return sheets


def _distance(task: Task, coarse: list[Beams], fine: list[Beams]) -> float:
    """The relative L² distance of two sums, sampled on a small grid round each band."""
    epsilon, d = task.problem.epsilon, task.problem.dimension
    if not all(fine):
        return 1.0
    squares, probabilities = [], []
    for pair in zip(coarse, fine, strict=True):
        shares = pair[1].probabilities(epsilon)
        low, high = np.quantile(
            pair[1].centres, [1e-3, 1 - 1e-3], axis=0, weights=shares, method="inverted_cdf"
        )
        margin = math.sqrt(epsilon)
        grid = tuple(
            Axis(a - margin, b + margin, _PROBE_POINTS[d]) for a, b in zip(low, high, strict=True)
        )
        waves = np.zeros((2, 2, 4, *[_PROBE_POINTS[d]] * d))
        for wave, beams in zip(waves, pair, strict=True):
            add_beams(beams, grid, epsilon, window_depths(beams, 1e-4), wave, task.workers)
        squares.append(np.sum((waves[0] - waves[1]) ** 2) / max(np.sum(waves[1] ** 2), 1e-300))
        probabilities.append(shares.sum())
    return min(math.sqrt(np.average(squares, weights=probabilities)), 1.0)
