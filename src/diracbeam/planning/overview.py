"""What each route would cost and achieve, for `diracbeam plan`."""

import textwrap
from dataclasses import dataclass

from diracbeam.errors import InputError
from diracbeam.planning.attempts import strategy_for
from diracbeam.planning.chooser import Option
from diracbeam.planning.methods import Method
from diracbeam.planning.table import ROUTES
from diracbeam.survey.grid import solution_bytes
from diracbeam.survey.task import Task
from diracbeam.system.forecast import duration

_BUDGET_SECONDS = 3.0  # for planning a route that has lost; beyond it, its last bound is shown
_WIDTH = 100


@dataclass(frozen=True)
class RouteForecast:
    route: str
    seconds: float | None = None  # on one core; these three are None where it does not apply
    memory: float | None = None  # in bytes
    error: float | None = None
    note: str = ""


@dataclass(frozen=True)
class Overview:
    """Print it to see the table."""

    routes: tuple[RouteForecast, ...]
    chosen: str | None  # the route that would run, if any would
    verdict: str

    def __repr__(self) -> str:
        lines = [f"  {'route':<12}{'time':>13}{'memory':>10}{'error':>9}"]
        for one in self.routes:
            start = f"{'*' if one.route == self.chosen else ' '} {one.route:<12}"
            if one.seconds is not None:
                memory = f"{float(f'{one.memory / 1e6:.2g}'):g} MB" if one.memory else "-"
                start += f"{duration(one.seconds):>13}{memory:>10}{one.error:>9.1e}"
            first = next(other.route for other in self.routes if other.note == one.note)
            repeated = one.seconds is None and first != one.route
            text = f"does not apply: see {first}" if repeated else one.note
            note = textwrap.wrap(text, _WIDTH - len(start) - 2) or [""]
            lines += [f"{start}  {note[0]}", *(" " * (len(start) + 2) + n for n in note[1:])]
        return "\n".join([*map(str.rstrip, lines), *textwrap.wrap(self.verdict, _WIDTH)])


def overview_of(task: Task, method: Method | None) -> Overview:
    strategy = strategy_for(task, method)
    try:
        chosen = strategy.choice().entry.name
        verdict = f"{chosen} would run, as {strategy.reason}"
    except InputError as refusal:
        chosen, verdict = None, f"nothing would run: {refusal}"
    own = {option.entry.name: option for option in strategy.chooser.options}
    rows = []
    for entry in ROUTES:
        names = " or ".join(one.name for one in entry.methods)
        note = "" if entry.name in own else f"by the method {names}"
        rows.append(_row(own.get(entry.name) or Option.first_seen(entry, task), note))
    return Overview(tuple(rows), chosen, verdict)


def _row(option: Option, note: str) -> RouteForecast:
    while not (option.plan or option.refusal) and option.planning < _BUDGET_SECONDS:
        option.sharpen(_BUDGET_SECONDS)
    if option.refusal:
        return RouteForecast(option.entry.name, note=f"does not apply: {option.refusal}")
    task, forecast = option.task, option.forecast
    notes = [note, "" if option.plan else "at best, as planning it takes long"]
    notes.append("it would warn of a large error" * forecast.doubtful)
    result = solution_bytes(task.grid, len(task.problem.times), task.problem.components)
    memory = (forecast.memory + result * (not task.observing)) if option.plan else None
    return RouteForecast(
        option.entry.name, forecast.seconds, memory, forecast.error, "; ".join(filter(None, notes))
    )
