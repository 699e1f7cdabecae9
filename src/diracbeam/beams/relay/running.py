"""Run a relay: each stretch of time hands its wave to the next, as nodes or on a mesh."""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace

import numpy as np

from diracbeam.beams.launching.windows import Nodes, Windows
from diracbeam.beams.leaving.particles import Excursions
from diracbeam.beams.measuring import hull, phase_space_boxes
from diracbeam.beams.relay.crossing import MeshWave, MovingMesh
from diracbeam.beams.relay.departures import Departures
from diracbeam.beams.relay.scouts import Scouts
from diracbeam.beams.relay.segment import (
    Segment,
    Source,
    band_parts,
    depths_for,
    nodes_of,
    summed,
)
from diracbeam.beams.relay.workload import MOST_CORRECTED, rough_step
from diracbeam.beams.value import BeamRun, Beams, Errors, Wave
from diracbeam.fourier.mesh import Grid, open_mesh
from diracbeam.survey.task import Task
from diracbeam.system.forecast import Forecast
from diracbeam.system.memory import require_memory

_BYTES_PER_NODE = 1500
_SCOUTING_TOLERANCE = 0.01
_DROPPED = 0.6  # of the windows' tolerance, at each restart: part of what is dropped cancels
_PANELS = 2  # of the rule for the correction, to each of its usual ones


@dataclass(frozen=True)
class RelayPlan:
    aim: float  # relative L², at the last time
    windows: Windows
    errors: Errors  # that a relay does not remove
    forecast: Forecast
    force: float = 0.0  # at the crossing, if there is one
    with_beams: bool = True  # before and after it


def relay_beams(task: Task, plan: RelayPlan) -> BeamRun:
    return Relay(task, plan).run()


class Relay:
    def __init__(self, task: Task, plan: RelayPlan) -> None:
        self._task, self._plan, self._windows = task, plan, plan.windows
        self._norm, self._time = math.sqrt(task.probability), 0.0
        self._step = self._longest_step = 2.5 * rough_step(task).longest
        self._pending, self._departures = list(task.problem.times), Departures(task)
        self._errors = {
            cause: np.zeros(len(self._pending)) for cause in ("restarts", "crossing", "returns")
        }
        self._made = 0.0  # errors that add up
        self._lost_squares = 0.0  # errors that are unrelated
        self._returned = 0.0  # the share that came back through an open face after a crossing
        self._mover = MovingMesh(task, plan.aim, plan.force)
        self._settings: dict[str, float] = {
            "tolerance": plan.aim,
            "time_step": self._step,
            "width": self._windows.width,
            "restarts": 0,
            "meshes": 0,
        }

    def run(self) -> BeamRun:
        errors = self._plan.errors | self._errors
        return BeamRun(
            self._waves(),
            self._plan.aim / 3,
            None,
            self._settings,
            errors,
            departed=self._departures.at,
            classical=not (self._plan.force or self._task.journey.limits.switches),
        )

    def _waves(self) -> Iterator[Beams | Wave]:
        wave: Beams | MeshWave | None = None  # None is the initial data
        with_beams = self._plan.with_beams
        while self._pending:
            if not self._plan.force:
                wave = yield from self._by_beams(self._sources(wave), math.inf)
                continue
            stop = self._clear_until(wave) if with_beams else self._time
            if stop > self._time + math.sqrt(self._windows.epsilon):
                wave = yield from self._by_beams(self._sources(wave), stop)
            else:
                wave = yield from self._by_mesh(wave, briefly=with_beams)

    def _clear_until(self, wave: Beams | MeshWave | None) -> float:
        """The time up to which beams would not feel a crossing."""
        rough = replace(self._windows, tolerance=max(self._plan.aim / 4, _SCOUTING_TOLERANCE / 10))
        parts = band_parts(self._task, self._nodes(wave, rough), self._time)
        return Scouts.of_bands(self._task, parts, self._time).crossing(self._plan.aim / 4).entry

    def _initial_box(self, level: float) -> np.ndarray:
        problem, initial = self._task.problem, self._task.initial
        momenta = problem.momenta_at(
            initial.sample(initial.magnitude > level * initial.peak, 4096)[0]
        )
        spread = problem.epsilon * initial.bandwidth(level)
        return np.array(
            [
                initial.support(level),
                np.column_stack([momenta.min(1) - spread, momenta.max(1) + spread]),
            ]
        )

    def _initial_wave(self, grid: Grid) -> np.ndarray:
        return np.nan_to_num(self._task.problem.wave_at(open_mesh(grid)))

    def _nodes(self, wave: Beams | MeshWave | None, windows: Windows) -> Nodes:
        if wave is None:
            nodes = windows.transform(
                self._initial_wave, self._initial_box(windows.tolerance / 3), self._norm
            )
        elif isinstance(wave, Beams):
            nodes = nodes_of(self._task, wave, windows, self._norm)
        else:
            nodes = wave.nodes(windows)
        return nodes[nodes.notable(self._norm / 2)]

    def _sources(self, wave: Beams | MeshWave | None) -> list[Source]:
        """Beams stay in their bands, unless the fields have just jumped.

        Nodes overlap, so each has about √ε of the other band even then. Those parts cancel in the
        sum, and tracing them would only shorten the segment.
        """
        switched = np.isclose(self._task.journey.limits.switches, self._time, 1e-12, 0).any()
        if switched or not isinstance(wave, Beams):
            sources = [Source(self._nodes(wave, self._windows))]
        else:
            sources = [
                Source(self._nodes(wave[wave.bands == band], self._windows), (band,))
                for band in np.unique(wave.bands).tolist()
            ]
        return [source for source in sources if len(source.nodes)]

    def _due(self, stop: float) -> Iterator[tuple[int, float]]:
        """The index and the value of each output time up to `stop`."""
        while self._pending and self._pending[0] <= stop:
            yield len(self._task.problem.times) - len(self._pending), self._pending.pop(0)

    def _record(self, index: int, current: float) -> None:
        self._errors["restarts"][index] = math.hypot(
            self._made + current, math.sqrt(self._lost_squares)
        )
        self._errors["crossing"][index] = self._mover.error
        self._errors["returns"][index] = math.sqrt(self._returned + self._mover.returned)

    def _next_stop(self, stop: float) -> float:
        switches = (t for t in self._task.journey.limits.switches if t > self._time * (1 + 1e-12))
        return min(stop, self._pending[-1], *switches)

    def _by_beams(self, sources: list[Source], stop: float) -> Generator[Beams, None, Beams | None]:
        task, plan, width, start = self._task, self._plan, self._windows.width, self._time
        problem, limits, last = task.problem, task.journey.limits, max(self._pending[-1], 1e-300)
        count = sum(len(source.nodes) for source in sources)
        require_memory(
            count * _BYTES_PER_NODE,
            f"times: a restart with {count:.3g} beams",
            f"a result can be had up to t = {problem.scale.time(start):.3g}",
        )
        corrected = count < MOST_CORRECTED[problem.dimension]
        segment = Segment(task, sources, start, corrected)
        if not segment.parts:  # All has left the domain.
            for index, _ in self._due(math.inf):
                self._record(index, 0.0)
                yield Beams.none(problem.dimension, problem.components)
            return None
        scouts = Scouts.of_bands(task, segment.parts, start)
        rough = limits.capped(task.settings.time_step or self._step)
        outlook = scouts.outlook(
            width, rough, self._next_stop(stop), corrected, plan.aim / last, plan.aim / 6
        )
        stop = float(outlook.times[-1])
        if problem.open and plan.force:
            turned = Excursions(task, scouts.state, start).advance(stop).turned
            self._returned += scouts.shares @ np.any(turned > 0, axis=0)
        allowed = plan.aim / 5 * max((stop - start) / last, 0.02)
        self._step, stepping = scouts.time_step(
            width, task.settings.time_step or self._step, stop, allowed
        )
        self._settings["time_step"] = min(self._settings["time_step"], self._step)
        self._settings["restarts"] += int(start > 0)
        self._lost_squares += (_DROPPED * self._windows.tolerance) ** 2
        step = limits.capped(self._step)
        for index, time in self._due(stop):
            self._record(index, float(np.interp(time, *outlook)) + stepping)
            beams, _ = segment.beams(time, step, _PANELS)
            yield beams[task.shard[0] :: task.shard[1]]
        self._made, self._time = self._made + outlook.errors[-1] + stepping, stop
        if stepping < allowed / 4:
            self._step = min(self._step * 1.2, self._longest_step)
        if not self._pending:
            return None
        beams = self._without_failed(*segment.beams(stop, step, _PANELS))
        return self._departures.without_departed(beams, stop, self._windows, step)

    def _without_failed(self, beams: Beams, corrections: np.ndarray) -> Beams:
        """A faint beam that is torn apart, as on a hilltop, would strew nodes over phase space."""
        shares = beams.probabilities(self._windows.epsilon) / self._task.probability
        failed = ~(corrections < 1)
        if (lost := float(shares[failed].sum())) > min(self._plan.aim**2, shares.sum() / 2):
            return beams
        self._lost_squares += lost
        return beams[~failed]

    def _by_mesh(
        self, wave: Beams | MeshWave | None, briefly: bool
    ) -> Generator[MeshWave, None, MeshWave]:
        task, level = self._task, self._mover.level
        if wave is None:
            mesh = self._mover.fitted(self._initial_box(level))
            wave = MeshWave(task, self._windows, 0.0, mesh, self._initial_wave(mesh.axes))
        elif isinstance(wave, Beams):
            depths = depths_for(wave, level)
            mesh = self._mover.fitted(
                hull(phase_space_boxes(wave, self._windows.epsilon, depths)[depths > 0])
            )
            wave = MeshWave(
                task, self._windows, self._time, mesh, summed(task, wave, depths, mesh.axes)
            )
        if self._pending[0] > self._time:
            move = self._mover.stay if briefly else self._mover.advance
            wave = move(wave, self._next_stop(self._pending[0]))
            self._time, self._settings["meshes"] = wave.time, self._mover.meshes
        for index, _ in self._due(self._time):
            self._record(index, 0.0)
            yield wave
        return wave
