"""Climb until the series that was asked for has settled."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from diracbeam.fourier.mesh import describe_shape
from diracbeam.routes.ladder.distance import distance
from diracbeam.routes.ladder.layer_trial import can_try_the_layer, try_the_layer
from diracbeam.routes.ladder.running import Run, work_of
from diracbeam.spectral.ladder.rungs import Ladder, Rung, Signs
from diracbeam.spectral.ladder.settling import Settling
from diracbeam.spectral.mesh import cut_off_warnings, least_work
from diracbeam.spectral.schemes import Splitting
from diracbeam.survey.task import Outcome, Task
from diracbeam.system.cost import Work
from diracbeam.system.forecast import LONGEST_SECONDS, Forecast
from diracbeam.system.memory import available_memory, require_memory

_WHOLE = 1.5  # times `aim`: it measures its own error, so it may use all the tolerance
_SETTLED = 0.95  # of that; measuring the last rung at all times adds a little
_MOST_BOXES = 6  # for one rung
_TRIALS = 1.5  # runs that try the layer along one axis; measured
_REMEDY = "use a larger `tolerance`, a smaller `domain` or an earlier time"
_CAUSES = {
    "mesh": "the series did not settle on finer meshes (it is uncertain by about {:.1e}); smooth "
    "the data and the fields, or use a larger `tolerance`",
    "spilled": "about {:.1e} of the probability reaches the edge of the largest box that was "
    "tried; let the initial data die out, or give a `boundary`",
    "returned": "the absorbing layer changes the series by about {:.1e}, as the wave is slow at a "
    "face, grazes it or turns there; enlarge `domain`",
}


def objection(task: Task) -> str:
    return "" if task.observing and task.aim else "it gives only time series, for the method auto"


def bounds(task: Task) -> Iterator[Forecast]:
    yield Forecast(least_work(task) * 2, 0.0, planning=Work(calls=400))


def plan(task: Task) -> "Plan":
    assert task.aim
    ladder = Ladder(task, _WHOLE * task.aim)
    *lower, top = ladder.foreseen()
    lower += [lower[-1]] * round(_TRIALS * len(ladder.leaving_axes()))
    require_memory(
        top.memory, f"epsilon: a mesh of {describe_shape(top.mesh.shape)} points", _REMEDY
    )
    work = sum((work_of(ladder, rung, False) for rung in lower), work_of(ladder, top, True))
    return Plan(ladder, _forecast(ladder, top, work))


def _forecast(ladder: Ladder, top: Rung, work: Work) -> Forecast:
    cause = f"meshes of up to {describe_shape(top.mesh.shape)} points"
    return Forecast(work, ladder.task.aim or 0.0, cause, _REMEDY, top.memory)


@dataclass(frozen=True)
class Plan:
    ladder: Ladder
    forecast: Forecast

    def run(self) -> Outcome:
        ladder, settling = self.ladder, Settling(self.ladder.rough)
        run = self._in_a_box_that_holds(ladder.first)
        if can_try_the_layer(ladder, run):
            run = try_the_layer(ladder, run)
        while not settling.done:
            below, signs, before = run.rung, run.signs, run.probed()
            if not self._affordable(rung := ladder.above(below, signs, settling.ratio)):
                break
            del run  # Its waves would only fill the memory.
            run = self._in_a_box_that_holds(rung)
            gap = distance(ladder, run.signs, before, run.probed())
            ratio = self._ratio(below, signs, run.rung) or settling.ratio
            if resolved := can_try_the_layer(ladder, run):
                run = try_the_layer(ladder, run)
            others = math.hypot(*run.errors.values()) if resolved else 0.0
            left = math.sqrt(max((_SETTLED * ladder.tolerance) ** 2 - others**2, others**2 / 4))
            # The spectrum's edge turns back what reaches it, alike on all meshes that lack it.
            settling.see(gap, ratio, left, run.signs.crowded[~ladder.wavenumbers.jumps].sum())
        return self._outcome(try_the_layer(ladder, run), settling.error)

    def _ratio(self, below: Rung, signs: Signs, rung: Rung) -> float | None:
        """That of their modes along the axes that wanted more, if the mesh makes all the error."""
        wanting = self.ladder.wavenumbers.wanting(signs.crowded)
        if not wanting.any() or isinstance(rung.scheme, Splitting):
            return None
        return float(np.min((np.diff(rung.mesh.bounds) / np.diff(below.mesh.bounds))[wanting]))

    def _affordable(self, rung: Rung) -> bool:
        work = work_of(self.ladder, rung, True)
        if rung.memory > available_memory() or work.seconds > LONGEST_SECONDS:
            return False
        self.ladder.task.progress.expect(_forecast(self.ladder, rung, work))
        return True

    def _in_a_box_that_holds(self, rung: Rung) -> Run:
        for _ in range(_MOST_BOXES):
            run = Run(self.ladder, rung)
            if run.errors["spilled"] < self.ladder.tolerance / 4:
                break
            roomier = self.ladder.roomier(rung, run.signs)
            if not (roomier and self._affordable(roomier)):
                break
            rung = roomier
        return run

    def _outcome(self, run: Run, error: float) -> Outcome:
        task, rung, tolerance = self.ladder.task, run.rung, self.ladder.tolerance
        moments, errors = run.moments(task.problem.times), {"mesh": error} | run.errors
        cut_off = max(one.initial.cut_off for one in task.surveys) ** 2
        error = math.hypot(*errors.values()) + cut_off  # They are independent.
        used: dict[str, object] = {"mesh_points": list(rung.mesh.shape), "rungs": rung.height + 1}
        used["box"] = (rung.box * task.problem.lengths[:, None]).tolist()
        used |= rung.scheme.settings(task.problem.times[-1])
        if rung.layer:
            used["absorber"] = rung.layer.thickness.tolist()
        notable = tolerance / 3 if error > tolerance else math.inf
        warnings = [
            text.format(errors[key]) for key, text in _CAUSES.items() if errors[key] > notable
        ]
        warnings += cut_off_warnings(task, math.sqrt(tolerance))
        diagnostics = {"error_estimate": error, "error_of": "series"}
        return Outcome(task.zero_wave(), used, diagnostics, warnings, moments, error=error)
