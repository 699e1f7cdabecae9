"""Run what the chooser picks: once for a method by name, and for `auto` until it is good enough."""

from dataclasses import replace

from diracbeam.beams.estimating.diagnostics import HOPELESS_ERROR
from diracbeam.errors import InputError
from diracbeam.planning.chooser import Chooser, Option
from diracbeam.planning.goals import MARGIN, goal_by_name, goal_of_auto
from diracbeam.planning.methods import AUTO, CORRECTED, Method
from diracbeam.planning.table import routes_of
from diracbeam.routes.protocol import OutOfReachError
from diracbeam.survey.task import Outcome, Task
from diracbeam.system.forecast import LONGEST_SECONDS, duration

AUTO_TOLERANCE = 1e-3
_DISCRETISATION = 0.3  # of auto's tolerance, for a route's own `tolerance`
_LEAST_OWN = 1 / 3  # of that tolerance, however much of it an earlier run has used up


class ByName:
    """The best that a method's routes can do, even if that is poor."""

    def __init__(self, task: Task, method: Method) -> None:
        self.chooser = Chooser(task, routes_of(method), goal_by_name(task))
        self.reason = f"it serves best of the routes of {method.name}"

    def choice(self) -> Option:
        return _best_effort(self.chooser)

    def outcome(self) -> Outcome:
        return _run(self.choice())


class Auto:
    """The cheapest route whose true error is within the tolerance.

    If none is forecast to be, it refuses; or, unless it is `strict`, takes the best and warns.
    """

    def __init__(self, task: Task, strict: bool = True) -> None:
        self._asked, self._strict = task.settings.tolerance or AUTO_TOLERANCE, strict
        self._inherited = task.inherited_error
        self._tolerance = tolerance = max(self._asked - self._inherited, _LEAST_OWN * self._asked)
        settings = replace(task.settings, tolerance=_DISCRETISATION * tolerance)
        task = replace(task, settings=settings, aim=MARGIN * tolerance)
        self.chooser = Chooser(task, routes_of(AUTO), goal_of_auto(tolerance))
        self.reason = f"it comes nearest to an error of {tolerance:g} for the least time"

    def choice(self) -> Option:
        if not self._strict:
            return _best_effort(self.chooser)
        best = None
        for best in self.chooser.leaders():
            if best.forecast.error >= HOPELESS_ERROR or best.forecast.seconds > LONGEST_SECONDS:
                break
        if best and best.plan and self._may_serve(best):
            return best
        if best and best.plan and best.forecast.seconds <= LONGEST_SECONDS:
            raise InputError(
                f"tolerance: no method can meet {self._tolerance:g} within an hour; the best that "
                f"can be had is about {best.forecast.error / MARGIN:.1e}, by the route "
                f"{best.entry.name} ({_account(self.chooser, best)})"
            )
        reasons = _account(self.chooser, None)
        raise InputError(f"tolerance: no method can solve this within an hour ({reasons})")

    def _may_serve(self, option: Option) -> bool:
        forecast = option.forecast
        return forecast.error <= self._tolerance and forecast.seconds <= LONGEST_SECONDS

    def _next_choice(self) -> Option | None:
        for leader in self.chooser.leaders():
            if not self._may_serve(leader):
                break
            if leader.plan:
                return leader
        return None

    def outcome(self) -> Outcome:
        story, outcomes = [], []
        option: Option | None = self.choice()
        while option:
            method = option.entry.methods[0]
            try:
                outcome = _run(option)
            except InputError as refusal:
                story.append(f"{method.name} gave up ({refusal})")
            else:
                outcome.diagnostics |= {"method": method.name, "error_estimate": outcome.error}
                outcomes.append(outcome)
                # Beams estimate their error from a series; a mesh measures its own.
                if outcome.error <= self._tolerance * (MARGIN if method.has_beams else 1):
                    how = _described(option)
                    story.append(f"the cheapest forecast to meet {self._tolerance:g} was {how}")
                    break
                story.append(
                    f"{method.name} was tried, and estimated its error at {outcome.error:.1e}"
                )
            option.refusal = InputError("it was tried")
            option = self._next_choice()
        if not outcomes:
            raise InputError(
                f"tolerance: no method could meet {self._tolerance:g}: {'; '.join(story)}"
            )
        best = min(outcomes, key=lambda outcome: outcome.error)
        best.warnings += self._shortfall(best.error)
        best.diagnostics["choice"] = "; ".join(story)
        return best

    def _shortfall(self, error: float) -> list[str]:
        if not error <= self._tolerance:
            return [
                f"no method met the tolerance {self._tolerance:g}; this is the best that could be "
                f"had, with an estimated error of {error:.1e}"
            ]
        if error + self._inherited > self._asked:
            return [
                f"the run that this one continues already has an error of {self._inherited:.1e}, "
                f"so the tolerance {self._asked:g} is not met; solve that one with a smaller "
                "`tolerance`"
            ]
        return []


class Unnamed:
    """`corrected` wherever it can be trusted, and otherwise what `auto` would do."""

    def __init__(self, task: Task) -> None:
        self._task, corrected = task, ByName(task, CORRECTED)
        self.chooser, self.reason = corrected.chooser, corrected.reason
        self._trusted, self.doubt = self._first_choice()
        self._auto = None if self._trusted else self._turn_to_auto()

    def _first_choice(self) -> tuple[Option | None, str]:
        for leader in self.chooser.leaders():
            if leader.forecast.seconds > LONGEST_SECONDS:
                return None, "would take over an hour"
            if leader.forecast.doubtful:
                return None, "would warn of a large error"
            if leader.plan:
                return leader, ""
        return None, "would refuse this problem"

    def _turn_to_auto(self) -> Auto:
        auto = Auto(self._task, strict=False)
        self.chooser, self.reason = auto.chooser, f"corrected {self.doubt}, and {auto.reason}"
        return auto

    def choice(self) -> Option:
        return self._trusted or (self._auto or self._turn_to_auto()).choice()

    def outcome(self) -> Outcome:
        if self._trusted:
            try:
                if not (outcome := _run(self._trusted)).doubtful:
                    return outcome
                self.doubt = "was tried, and warned of a large error"
            except InputError as refusal:
                self.doubt = f"gave up ({refusal})"
        outcome = (self._auto or self._turn_to_auto()).outcome()
        story = outcome.diagnostics["choice"]
        outcome.diagnostics["choice"] = f"no method was named, and corrected {self.doubt}; {story}"
        return outcome


def strategy_for(task: Task, method: Method | None) -> ByName | Auto | Unnamed:
    if method is None:
        return Unnamed(task)
    return Auto(task) if method is AUTO else ByName(task, method)


def _best_effort(chooser: Chooser) -> Option:
    for leader in chooser.leaders():
        if leader.forecast.error >= HOPELESS_ERROR:
            _refuse_if_out_of_reach(chooser)
        if leader.plan:
            return leader
    raise _chief_refusal(chooser)


def _refuse_if_out_of_reach(chooser: Chooser) -> None:
    """Nonsense is not offered in place of a right answer that is too costly."""
    for option in chooser.options:
        while not (option.plan or option.refusal or option.forecast.error >= HOPELESS_ERROR):
            option.sharpen()
        if isinstance(option.refusal, OutOfReachError):
            raise option.refusal


def _chief_refusal(chooser: Chooser) -> InputError:
    """That of a route which got as far as planning, as an objection says little."""
    refusals = [one.refusal for one in chooser.options if one.refusal and one.applies]
    refusals.sort(key=lambda refusal: not isinstance(refusal, OutOfReachError))
    return refusals[0] if refusals else InputError(chooser.options[-1].refusal)


def _run(option: Option) -> Outcome:
    assert option.plan
    task, forecast = option.task, option.forecast
    share = replace(forecast, work=forecast.work * (1 / task.shard[1]))
    with task.progress.of_run(option.entry.name, share):
        outcome = option.plan.run()
    outcome.settings["route"] = option.entry.name
    outcome.diagnostics["forecast_seconds"] = share.seconds
    return outcome


def _described(option: Option) -> str:
    return f"{option.entry.methods[0].name} on the route {option.entry.name}, {_figures(option)}"


def _figures(option: Option) -> str:
    return f"{option.forecast.error:.1e} in {duration(option.forecast.seconds)}"


def _account(chooser: Chooser, chosen: Option | None) -> str:
    """Why the other routes do not serve."""
    others = (one for one in chooser.options if one is not chosen and one.applies)
    reasons = (f"{one.entry.name}: {one.refusal or 'at best ' + _figures(one)}" for one in others)
    return "; ".join(reasons) or "no other route applies"
