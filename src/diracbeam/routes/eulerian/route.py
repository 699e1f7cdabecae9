"""The paper's Eulerian beams: refine the phase-space mesh until the beams stop changing."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from diracbeam.beams.estimating import prospects
from diracbeam.beams.estimating.first_order import errors_beyond_beams, first_order_errors
from diracbeam.beams.estimating.pilot import Pilot
from diracbeam.beams.estimating.samples import trace_samples
from diracbeam.beams.estimating.time_step import choose_time_step
from diracbeam.beams.launching.lattice import launch_level
from diracbeam.beams.running import BeamPlan
from diracbeam.beams.summation.tiles import add_beams, window_depths
from diracbeam.beams.value import BeamRun, Beams, Errors
from diracbeam.errors import InputError
from diracbeam.fourier.mesh import Axis
from diracbeam.physics.dirac import BANDS
from diracbeam.routes.eulerian import charts
from diracbeam.routes.eulerian.liouville import Liouville
from diracbeam.routes.eulerian.mesh import NarrowBand, bytes_per_node
from diracbeam.routes.eulerian.zero_set import beams_on_zero_set
from diracbeam.survey.stepping import Stepping
from diracbeam.survey.task import Task
from diracbeam.system.cost import Work
from diracbeam.system.forecast import Forecast
from diracbeam.system.memory import available_memory, require_memory

TOLERANCE = 2e-3  # a tenth of the paper's smaller errors; a finer mesh is slow in 3D
_REFINEMENT = math.sqrt(2)
_BAND_WIDTH = {1: 3, 2: 3, 3: 2}  # A node has (2·width)^d neighbours.
_SEEDS = {1: 2048, 2: 4096, 3: 4096}
_PROBE_POINTS = {1: 4096, 2: 96, 3: 28}
# Automatic refinement stops short of this many nodes for one band at one time.
_AFFORDABLE_NODES = {1: 4e5, 2: 1.5e7, 3: 4e7}
_OPERATIONS_PER_NODE, _OPERATIONS_PER_STEP = 30_000, 2000  # what a node is worth, as measured
_CALLS_PER_SHEET = 300


@dataclass(frozen=True)
class _Sheet:
    """The zero set of one band at one time, as far as the seeds outline it."""

    equations: Liouville
    seeds: np.ndarray
    tangents: np.ndarray
    area: float  # of its shadows on the charts that are searched


@dataclass(frozen=True)
class Plan:
    tolerance: float
    band_width: int
    stepping: Stepping
    sheets: list[list[_Sheet]]  # by time and band
    errors: Errors  # all but that of the mesh
    spacing: float  # the first to try

    def nodes(self, spacing: float) -> float:
        """About how many the largest sheet takes."""
        area, d = max((sheet.area, sheet.tangents.shape[2]) for row in self.sheets for sheet in row)
        return area / spacing**d * (2 * self.band_width) ** d * (1 + d) / 2

    def forecast_for(self, nodes: float) -> Forecast:
        steps = [sum(run.steps for run in s.equations.runs) for row in self.sheets for s in row]
        each = len(steps) * _OPERATIONS_PER_NODE + sum(steps) * _OPERATIONS_PER_STEP
        return prospects.judged(
            Work(operations=nodes * each, calls=_CALLS_PER_SHEET * len(steps)),
            self.errors | {"mesh": np.array([self.tolerance])},
            f"a phase-space mesh of about {nodes:.2g} nodes",
            "use a larger `band_width` or `tolerance`, fewer `times` or the corrected method",
            nodes * bytes_per_node(self.sheets[0][0].tangents.shape[2]),
        )

    @property
    def forecast(self) -> Forecast:
        return self.forecast_for(self.nodes(self.spacing))


def objection(task: Task) -> str:
    return prospects.obstacle(task)


def bounds(task: Task) -> Iterator[Forecast]:
    yield prospects.of_all_packets(task, prospects.first_order_at_best)


def plan(task: Task) -> BeamPlan:
    return BeamPlan.by_packet(task, plan_packet, make_beams)


def plan_packet(task: Task) -> Plan:
    problem, settings, d = task.problem, task.settings, task.problem.dimension
    pilot, tolerance = Pilot(task), settings.tolerance or TOLERANCE
    step, stepping = choose_time_step(pilot, tolerance / 4)
    sheets = [_sheets(task, time, step, launch_level(tolerance)) for time in problem.times]
    errors = {"stepping": stepping} | errors_beyond_beams(pilot, step)
    errors |= first_order_errors(task, trace_samples(pilot, [1.0], step)[0])
    natural = 1 / math.sqrt(1 / problem.epsilon + task.initial.typical_wavenumber**2 / d)
    band_width, spacing = settings.band_width or _BAND_WIDTH[d], settings.mesh_spacing or natural
    plan = Plan(tolerance, band_width, step, sheets, errors, spacing)
    require_memory(
        plan.nodes(spacing) * bytes_per_node(d),
        f"mesh_spacing: a phase-space band of about {plan.nodes(spacing):.3g} nodes",
        "use a larger epsilon or mesh_spacing, or the lagrangian method",
    )
    return plan


def make_beams(task: Task, plan: Plan) -> BeamRun:
    d, spacing = task.problem.dimension, plan.spacing
    affordable = min(_AFFORDABLE_NODES[d], available_memory() / bytes_per_node(d))
    order = min(2 * plan.band_width, 3)  # The error falls at least as this power of the spacing.
    # No mesh would remove these two.
    target = max(plan.tolerance, *plan.errors["details"], *plan.errors["transitions"])
    coarse, _ = _on_mesh(task, plan, spacing * _REFINEMENT)
    while True:
        fine, stored = _on_mesh(task, plan, spacing)
        mesh_errors = np.array([_distance(task, *pair) for pair in zip(coarse, fine, strict=True)])
        mesh_errors /= _REFINEMENT**order - 1
        next_nodes = max(plan.nodes(spacing), stored) * _REFINEMENT**d
        if task.settings.mesh_spacing or mesh_errors.max() <= target or next_nodes > affordable:
            break
        last_nodes = stored * (mesh_errors.max() / target) ** (d / order)
        task.progress.expect(plan.forecast_for(min(max(last_nodes, next_nodes), affordable)))
        coarse, spacing = fine, spacing / _REFINEMENT
    beams = [Beams.join(at_time) for at_time in fine]
    if not all(beams):
        raise InputError(f"mesh_spacing: a mesh of {spacing:.3g} misses the wave; make it smaller")
    used = {"tolerance": plan.tolerance, "time_step": plan.stepping.longest}
    used |= {"mesh_spacing": spacing, "band_width": plan.band_width, "mesh_nodes": stored}
    return BeamRun(iter(beams), plan.tolerance, None, used, plan.errors | {"mesh": mesh_errors})


def _on_mesh(task: Task, plan: Plan, spacing: float) -> tuple[list[list[Beams]], int]:
    """The beams by time and band, and the most nodes that a sheet took."""
    threshold, most = launch_level(plan.tolerance) * task.initial.peak, 0
    groups: list[list[Beams]] = []
    for at_time in plan.sheets:
        groups.append([])
        for sheet in at_time:
            band = NarrowBand(sheet.equations, spacing, plan.band_width, sheet.seeds)
            groups[-1].append(beams_on_zero_set(band, sheet.seeds, sheet.tangents, threshold))
            most = max(most, len(band))
    return groups, most


def _sheets(task: Task, time: float, step: Stepping, level: float) -> list[_Sheet]:
    problem, initial, sheets = task.problem, task.initial, []
    feet, volumes = initial.sample(
        initial.magnitude > level * initial.peak, _SEEDS[problem.dimension]
    )
    for band in BANDS:
        held = np.linalg.norm(problem.band_amplitude(feet, band), axis=0) > level * initial.peak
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
        waves = np.zeros((2, 2, task.problem.components, *[_PROBE_POINTS[d]] * d))
        for wave, beams in zip(waves, pair, strict=True):
            add_beams(beams, grid, epsilon, window_depths(beams, 1e-4), wave, task.workers)
        squares.append(np.sum((waves[0] - waves[1]) ** 2) / max(np.sum(waves[1] ** 2), 1e-300))
        probabilities.append(shares.sum())
    return min(math.sqrt(np.average(squares, weights=probabilities)), 1.0)
