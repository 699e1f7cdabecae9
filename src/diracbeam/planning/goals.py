"""What a method wants of a route, as an order among forecasts."""

from dataclasses import dataclass
from typing import NamedTuple

from diracbeam.beams.estimating.diagnostics import DOUBTFUL_ERROR, HOPELESS_ERROR
from diracbeam.beams.estimating.second_order import accepted_error
from diracbeam.survey.task import Task
from diracbeam.system.forecast import LONGEST_SECONDS, Forecast

MARGIN = 2 / 3  # of auto's tolerance: an estimate three times too low then misses it by twice
_TRADE = 0.15  # Where no route is good enough, a hundred times the time must halve the error.
# Times below these count as equal, so the table's order decides and no other route is planned.
# A method that is asked for by name keeps its usual route unless that means a wait.
_EQUAL_FOR_AUTO, _EQUAL_BY_NAME = 0.1, 1.0
# So much planning is allowed beside any run. By name, it is the method's usual route that needs it.
_FREE_FOR_AUTO, _FREE_BY_NAME = 0.2, 3.0
# Means by beams: the tolerance is worth a short wait, and two digits are worth a long one.
_SHORT_WAIT, _LONG_WAIT, _USUAL_TOLERANCE, _TWO_DIGITS = 20.0, 600.0, 1e-4, 1e-2


class Ambition(NamedTuple):
    error: float
    seconds: float = LONGEST_SECONDS


class Rank(NamedTuple):
    """The lesser is the better."""

    level: int  # the index of the first ambition that is met
    price: float


@dataclass(frozen=True)
class Goal:
    """The cheapest route that meets the first ambition that any meets; or else the most exact."""

    ambitions: tuple[Ambition, ...]
    equal_below: float  # seconds, as is the next
    free_planning: float

    def rank(self, forecast: Forecast) -> Rank:
        seconds = max(forecast.seconds, self.equal_below)
        for level, ambition in enumerate(() if forecast.doubtful else self.ambitions):
            if forecast.error <= ambition.error and seconds <= ambition.seconds:
                return Rank(level, seconds)
        if seconds > LONGEST_SECONDS:
            return Rank(len(self.ambitions) + 1, seconds)
        return Rank(len(self.ambitions), min(forecast.error, HOPELESS_ERROR) * seconds**_TRADE)

    def is_met_by(self, forecast: Forecast) -> bool:
        return self.rank(forecast).level < len(self.ambitions)


def goal_of_auto(tolerance: float) -> Goal:
    ambitions = Ambition(MARGIN * tolerance), Ambition(tolerance)
    return Goal(ambitions, _EQUAL_FOR_AUTO, _FREE_FOR_AUTO)


def goal_by_name(task: Task) -> Goal:
    """There `tolerance` is for the discretisation, and the method's own error goes with ε."""
    accepted = min(accepted_error(task), DOUBTFUL_ERROR)
    if not task.observing:
        return Goal((Ambition(accepted),), _EQUAL_BY_NAME, _FREE_BY_NAME)
    ambitions = (
        Ambition(task.settings.tolerance or _USUAL_TOLERANCE, _SHORT_WAIT),
        Ambition(min(accepted, _TWO_DIGITS), _SHORT_WAIT),
        Ambition(max(accepted, _TWO_DIGITS), _LONG_WAIT),
    )
    return Goal(ambitions, _EQUAL_BY_NAME, _FREE_BY_NAME)
