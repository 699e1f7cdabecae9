"""What the chooser asks of a route; docs/contributing.md has the recipe for one."""

from collections.abc import Iterator
from typing import Protocol

from diracbeam.errors import InputError
from diracbeam.survey.task import Outcome, Task
from diracbeam.system.forecast import Forecast


class OutOfReachError(InputError):
    """A route would be accurate, but at a cost that no machine can bear."""


class Plan(Protocol):
    """A route's choices for one task."""

    @property
    def forecast(self) -> Forecast: ...

    def run(self) -> Outcome: ...


class Route(Protocol):
    """A module with these functions. The last two may raise `InputError` to refuse the task."""

    __name__: str

    def objection(self, task: Task) -> str:
        """Why it does not apply, as far as that shows at once; otherwise nothing."""

    def bounds(self, task: Task) -> Iterator[Forecast]:
        """Cheap forecasts that err on the hopeful side, each sharper than the last.

        The first costs next to nothing. The next is asked for only while the route can still win.
        """

    def plan(self, task: Task) -> Plan: ...
