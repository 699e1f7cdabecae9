"""The files of a sweep's points, and what each of their jobs needs to know."""

from dataclasses import dataclass
from functools import cached_property

from diracbeam import InputError, Problem
from diracbeam.study import digest_at, points_of
from workflow import paths
from workflow.dependencies import problem_of
from workflow.schema import Sweep


@dataclass(frozen=True)
class Points:
    """A point's file is named by its values, and its job knows nothing of the other points."""

    name: str
    sweep: Sweep

    @cached_property
    def _problem(self) -> Problem:
        return problem_of(self.sweep.problem, self.sweep.changes)

    @cached_property
    def _by_label(self) -> dict[str, dict[str, float]]:
        return {
            ",".join(f"{name}={value!r}" for name, value in point.items()) or "alone": dict(point)
            for point in points_of(self._problem)
        }

    @property
    def files(self) -> list[str]:
        return [paths.SWEEP_POINT.format(sweep=self.name, point=label) for label in self._by_label]

    def point_spec(self, label: str) -> dict[str, object]:
        if label not in self._by_label:
            raise InputError(f"sweeps.{self.name} has no point {label}")
        sweep, point = self.sweep, self._by_label[label]
        return {
            "point": point,
            "changes": {key: value for key, value in sweep.changes.items() if key != "sweep"},
            "content": digest_at(self._problem, point),
            "command": sweep.command,
            "options": sweep.settings,
            # Whose code it runs. With no method named, that may be any of auto's.
            "method": "" if sweep.command == "spectrum" else sweep.method or "auto",
        }

    def whole_spec(self) -> dict[str, object]:
        return {"sweep": list(self._problem.sweep.items()), "text": self._problem.text}
