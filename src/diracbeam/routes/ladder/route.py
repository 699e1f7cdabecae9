"""Climb until the series that was asked for has settled."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from diracbeam.fourier.mesh import describe_shape
from diracbeam.routes.ladder.distance import distance
from diracbeam.routes.ladder.rungs import LEAST_RATIO, MOST_PROBES, MOST_RATIO, Ladder, Rung
from diracbeam.routes.ladder.running import Run
from diracbeam.spectral.mesh import cut_off_warnings, least_work
from diracbeam.spectral.schemes import Splitting
from diracbeam.survey.task import Outcome, Task
from diracbeam.system.cost import Work
from diracbeam.system.forecast import LONGEST_SECONDS, Forecast
from diracbeam.system.memory import available_memory, require_memory

_WHOLE = 1.45  # times `aim`: it measures its own error, so it may use nearly all the tolerance
_ORDER = 3  # of the error in the width of a cell, at a jump; elsewhere it falls faster
_CAUTION = 1.3  # for that law, round which the error swings as a jump moves through a cell
_EARLIER = 0.5  # of what the rungs below foretell: they are short of that law, and overrate it
_AIM = 0.7  # of the error that is allowed: what the next rung is made for
_MOST_RUNGS, _MOST_BOXES = 8, 6
_STALLED = 3  # rungs that bring no smaller difference
_REMEDY = "use a larger `tolerance`, a smaller `domain` or an earlier time"
_CAUSES = {
    "mesh": "the series did not settle on finer meshes (it is uncertain by about {:.1e}); smooth "
    "the data and the fields, or use a larger `tolerance`",
    "spilled": "about {:.1e} of the probability reaches the edge of the largest box that was "
    "tried; let the initial data die out, or give a `boundary`",
    "returned": "the absorbing layer returns about {:.1e} of the probability, as the wave is slow "
    "at a face or grazes it; enlarge `domain`",
}


def objection(task: Task) -> str:
    return "" if task.observing and task.aim else "it gives time series, and no wave"


def bounds(task: Task) -> Iterator[Forecast]:
    yield Forecast(least_work(task) * 2, 0.0, planning=Work(calls=400))


def plan(task: Task) -> "Plan":
    assert task.aim
    ladder = Ladder(task, _WHOLE * task.aim)
    rungs = ladder.foreseen()
    _require_room(rungs[-1])
    work = sum((ladder.work(rung, rung is rungs[-1]) for rung in rungs), Work())
    return Plan(ladder, _forecast(ladder, rungs[-1], work))


def _forecast(ladder: Ladder, top: Rung, work: Work) -> Forecast:
    cause = f"meshes of up to {describe_shape(top.mesh.shape)} points"
    return Forecast(work, ladder.task.aim or 0.0, cause, _REMEDY, top.memory)


def _require_room(rung: Rung) -> None:
    what = f"epsilon: a mesh of {describe_shape(rung.mesh.shape)} points"
    require_memory(rung.memory, what, _REMEDY)


@dataclass(frozen=True)
class Plan:
    ladder: Ladder
    forecast: Forecast

    def run(self) -> Outcome:
        ladder, task, times = self.ladder, self.ladder.task, self.ladder.task.problem.times
        indices = np.linspace(len(times) - 1, 0, min(len(times), MOST_PROBES)).round().astype(int)
        probes = [times[index] for index in indices[::-1]]
        run, gaps, error, ratio = self._in_a_box_that_holds(ladder.first), [], math.inf, LEAST_RATIO
        seen, earlier = run.moments(probes), math.inf
        while True:
            below, wanting = run.rung, ladder.wanting(run.signs)
            rung = ladder.above(below, run.signs, ratio)
            if not self._affordable(rung):
                break
            del run  # Its waves would only fill the memory.
            run = self._in_a_box_that_holds(rung)
            before, seen = seen, run.moments(probes)
            motion = ladder.motion._replace(
                momentum=max(ladder.motion.momentum, run.signs.momentum)
            )
            gaps.append(distance(task, motion, before, seen))
            ratios = np.diff(run.rung.mesh.bounds)[:, 0] / np.diff(below.mesh.bounds)[:, 0]
            exact = wanting.any() and not isinstance(rung.scheme, Splitting)
            gain = (max(ratios[wanting].min(), LEAST_RATIO) if exact else ratio) ** _ORDER
            error = latest = _CAUTION * gaps[-1] / (gain - 1)
            if ladder.jumps.any():  # Two rungs may agree by chance, but hardly three.
                error, earlier = max(latest, _EARLIER * earlier / gain), latest
            # The spectrum's edge turns back what reaches it, alike on every mesh that is too small.
            error = max(error, run.signs.crowded[~ladder.jumps].sum())
            others = sum(run.errors.values())
            allowed = max(ladder.tolerance - others, others / 3)
            if error <= allowed or len(gaps) >= _MOST_RUNGS:
                break
            if len(gaps) > _STALLED and min(gaps[-_STALLED:]) > min(gaps[:-_STALLED]) / 2:
                error = max(gaps[-_STALLED:])
                break
            wanted = ((error if math.isfinite(error) else latest) / (_AIM * allowed)) ** (
                1 / _ORDER
            )
            ratio = _next_ratio(wanted, bool(ladder.jumps.any()))
        return self._outcome(run, min(error, 1.0), len(gaps) + 1)

    def _affordable(self, rung: Rung) -> bool:
        work = self.ladder.work(rung, True)
        if rung.memory > available_memory() or work.seconds > LONGEST_SECONDS:
            return False
        self.ladder.task.progress.expect(_forecast(self.ladder, rung, work))
        return True

    def _in_a_box_that_holds(self, rung: Rung) -> Run:
        for _ in range(_MOST_BOXES):
            run = Run(self.ladder, rung)
            if run.signs.spilled.sum() < self.ladder.tolerance / 4:
                break
            roomier = self.ladder.roomier(rung, run.signs)
            if not (roomier and self._affordable(roomier)):
                break
            rung = roomier
        return run

    def _outcome(self, run: Run, error: float, rungs: int) -> Outcome:
        task, rung, tolerance = self.ladder.task, run.rung, self.ladder.tolerance
        moments = run.moments(task.problem.times)
        errors = {"mesh": error} | run.errors
        error = sum(errors.values()) + max(one.initial.cut_off for one in task.surveys) ** 2
        used: dict[str, object] = {"mesh_points": list(rung.mesh.shape), "rungs": rungs}
        used["box"] = (rung.box * task.problem.scale.length).tolist()
        used |= rung.scheme.settings(task.problem.times[-1])
        if rung.layer:
            used["absorber"] = rung.layer.thickness.tolist()
        notable = tolerance / len(errors) if error > tolerance else math.inf
        warnings = [
            text.format(errors[key]) for key, text in _CAUSES.items() if errors[key] > notable
        ]
        warnings += cut_off_warnings(task, math.sqrt(tolerance))
        diagnostics = {"error_estimate": error, "error_of": "series"}
        return Outcome(task.zero_wave(), used, diagnostics, warnings, moments, error=error)


def _next_ratio(wanted: float, jumps: bool) -> float:
    """One that is `wanted` and too large is split, so that the last rung is not a small step."""
    if not jumps:  # The error falls much faster than its law, once the wave is resolved.
        return min(max(wanted, LEAST_RATIO), math.sqrt(LEAST_RATIO * MOST_RATIO))
    steps = max(math.ceil(math.log(max(wanted, 1)) / math.log(MOST_RATIO)), 1)
    return max(wanted ** (1 / steps), LEAST_RATIO)
