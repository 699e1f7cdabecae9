"""The `auto` method: the cheapest of the others whose true error is within the tolerance."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from diracbeam.errors import InputError
from diracbeam.planning.methods import SOLVERS, Method
from diracbeam.survey.forecast import Forecast
from diracbeam.survey.task import Outcome, Task

TOLERANCE = 1e-3
_MARGIN = 2 / 3  # of the tolerance: an estimate three times too low then misses it by twice
_DISCRETISATION = 0.3  # of the tolerance, for a method's own `tolerance`
_LEAST_OWN = 1 / 3  # of the tolerance, however much of it an earlier run has used up
_WORTH_PLANNING = 2.0  # times a method's `planning`
_LONGEST_SECONDS = 3600.0  # A longer solve is run only if it is asked for by name.


class _Option(NamedTuple):
    method: Method
    task: Task
    plan: Any
    forecast: Forecast

    def __str__(self) -> str:
        return f"{self.method.name} {self.forecast.error:.1e} in {self.forecast.seconds:.2g} s"


@dataclass
class Plan:
    """Methods are planned only as far as one of them might still be the cheapest."""

    task: Task
    tolerance: float
    waiting: list[Method]
    options: list[_Option]
    refusals: list[str]

    def _serves(self, option: _Option) -> bool:
        forecast = option.forecast
        return forecast.error <= _MARGIN * self.tolerance and forecast.seconds < _LONGEST_SECONDS

    def best(self) -> _Option | None:
        while True:
            able = filter(self._serves, self.options)
            best = min(able, key=lambda option: option.forecast.seconds, default=None)
            seconds = best.forecast.seconds if best else math.inf
            duration = max(self.task.problem.times[-1], 1)
            if not self.waiting or seconds < _WORTH_PLANNING * self.waiting[0].planning * duration:
                return best
            method = self.waiting.pop(0)
            settings = replace(self.task.settings, tolerance=_DISCRETISATION * self.tolerance)
            task = replace(self.task, settings=settings, aim=_MARGIN * self.tolerance)
            try:
                plan = method.plan(task)
                self.options.append(_Option(method, task, plan, plan.forecast))
            except InputError as refusal:
                self.refusals.append(f"{method.name}: {refusal}")

    def attempts(self) -> Iterator[_Option]:
        while option := self.best():
            self.options.remove(option)
            yield option

    @property
    def forecast(self) -> Forecast:
        option = self.best()
        assert option is not None
        return option.forecast


def plan(task: Task) -> Plan:
    asked = task.settings.tolerance or TOLERANCE
    tolerance = max(asked - task.inherited_error, _LEAST_OWN * asked)
    result = Plan(task, tolerance, sorted(SOLVERS, key=lambda method: method.planning), [], [])
    if result.best() is None:
        quick = [option for option in result.options if option.forecast.seconds < _LONGEST_SECONDS]
        slow = [f"{option}" for option in result.options if option not in quick]
        reasons = "; ".join([*slow, *result.refusals[: 1 if quick else 2]])
        if not quick:
            raise InputError(f"tolerance: no method can solve this within an hour ({reasons})")
        why = f" ({reasons})" if reasons else ""
        closest = min(quick, key=lambda option: option.forecast.error)
        raise InputError(
            f"tolerance: no method can meet {tolerance:g} within an hour; the best that can be had "
            f"is about {closest.forecast.error / _MARGIN:.1e}, by {closest.method.name}{why}"
        )
    return result


def solve(task: Task, plan: Plan) -> Outcome:
    story, best = [], None
    for option in plan.attempts():
        task.notice.expect(option.forecast)
        others = ", ".join(map(str, plan.options)) or "no other was worth planning"
        try:
            outcome = option.method.solve(
                replace(option.task, started=time.perf_counter()), option.plan
            )
        except InputError as refusal:
            story.append(f"{option.method.name} gave up ({refusal})")
            continue
        outcome.diagnostics |= {"method": option.method.name, "error_estimate": outcome.error}
        best = outcome if best is None or outcome.error < best.error else best
        if outcome.error <= plan.tolerance * (_MARGIN if option.method.has_beams else 1):
            story.append(
                f"the cheapest forecast to meet {plan.tolerance:g} was {option} ({others})"
            )
            break
        story.append(
            f"{option.method.name} was tried, and estimated its error at {outcome.error:.1e}"
        )
    if best is None:
        raise InputError(f"tolerance: no method could meet {plan.tolerance:g}: {'; '.join(story)}")
    asked = task.settings.tolerance or TOLERANCE
    if best.error <= plan.tolerance and best.error + task.inherited_error > asked:
        best.warnings.append(
            f"the run that this one continues already has an error of {task.inherited_error:.1e}, "
            f"so the tolerance {asked:g} is not met; solve that one with a smaller `tolerance`"
        )
    elif best.error > plan.tolerance:
        best.warnings.append(
            f"no method met the tolerance {plan.tolerance:g}; this is the best that could be had, "
            f"with an estimated error of {best.error:.1e}"
        )
    best.diagnostics["choice"] = "; ".join(story)
    return best
