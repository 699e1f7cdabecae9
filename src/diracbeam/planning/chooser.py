"""The one chooser: sharpen the forecast that looks best, until that is a plan's.

A route's early forecasts are hopeful, so one that ranks behind a plan cannot win, and is left.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from diracbeam.errors import InputError
from diracbeam.planning.goals import Goal
from diracbeam.planning.table import Entry
from diracbeam.routes.protocol import Plan
from diracbeam.survey.task import Task
from diracbeam.system.cost import OverBudgetError, Work, limited_to
from diracbeam.system.forecast import Forecast

_PLANNING_SHARE = 0.2  # of the cheapest run that is known: what planning all other routes may take
_UNKNOWN = Forecast(Work(), 0.0)


@dataclass
class Option:
    """What is known of a route so far."""

    entry: Entry
    task: Task
    forecast: Forecast = _UNKNOWN
    plan: Plan | None = None
    refusal: InputError | None = None
    applies: bool = True  # It had no objection, though it may have refused since.
    spent: float = 0.0  # seconds of planning, as is the next
    lost: float = 0.0  # the budget at which its planning was last broken off
    _bounds: Iterator[Forecast] | None = None

    @staticmethod
    def first_seen(entry: Entry, task: Task) -> "Option":
        if objection := entry.route.objection(task):
            return Option(entry, task, refusal=InputError(objection), applies=False)
        return Option(entry, task)

    @property
    def planning(self) -> float:
        """The seconds that it still needs for a plan."""
        return max(self.forecast.planning.seconds, 2 * self.lost) if self.plan is None else 0.0

    def sharpen(self, budget: float = math.inf) -> None:
        """Take its next bound, or after the last its plan."""
        self._bounds = self._bounds or self.entry.route.bounds(self.task)
        with limited_to(budget) as account:
            try:
                if not (forecast := next(self._bounds, None)):
                    self.plan = self.entry.route.plan(self.task)
                    forecast = self.plan.forecast
                self.forecast = forecast
            except InputError as refusal:
                self.refusal = refusal
            except OverBudgetError:
                self.lost = budget
        self.spent += min(account.seconds, budget)


class Chooser:
    def __init__(self, task: Task, entries: list[Entry], goal: Goal) -> None:
        self.goal, self.options = goal, [Option.first_seen(entry, task) for entry in entries]
        for option in self.open_options():
            option.sharpen()

    def open_options(self) -> list[Option]:
        return [option for option in self.options if option.refusal is None]

    def leaders(self) -> Iterator[Option]:
        """The option that looks best, again after each sharpening; the last has a plan.

        It ends without one if all refuse. A caller that has seen enough may stop sooner.
        """
        while options := self.open_options():
            options.sort(key=lambda option: self.goal.rank(option.forecast))
            leader = next(one for one in options if one.planning <= self.budget_of(one))
            yield leader
            if leader.plan:
                return
            leader.sharpen(self.budget_of(leader))

    def budget_of(self, option: Option) -> float:
        """A share of the cheapest rival that would do as well, and is sooner planned."""
        level = self.goal.rank(option.forecast).level
        rivals = [
            one
            for one in self.open_options()
            if one.planning < option.planning
            and self.goal.is_met_by(one.forecast)
            and self.goal.rank(one.forecast).level <= level
        ]
        if not rivals:
            return math.inf
        rival = min(rivals, key=lambda one: one.forecast.seconds)
        allowed = max(_PLANNING_SHARE * rival.forecast.seconds, self.goal.free_planning)
        return max(allowed - sum(one.spent for one in self.options if one is not rival), 0.0)
