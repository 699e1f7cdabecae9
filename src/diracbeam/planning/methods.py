"""The table of methods. The command, the library and the workflow know a method only from here."""

import math
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from diracbeam.system.checking import choice


@dataclass(frozen=True)
class Method:
    """`module` has `plan(task)`, whose result holds a `forecast` of its cost and error.

    It also has `make_beams(task, plan)` if it `has_beams`, and otherwise `solve(task, plan)`.
    Beams are planned and made for one packet at a time.
    """

    name: str
    module: str
    settings: tuple[str, ...]  # beside those that all methods take
    has_beams: bool = True
    splits: bool = False  # into shards
    averages: bool = False  # It has `cell_density(task, wave, plans)`.
    planning: float = 0.1  # seconds for a unit of time; `auto` plans it only if that may pay

    @property
    def code(self) -> Any:
        return import_module(f"diracbeam.{self.module}")

    @property
    def _beams(self) -> Any:
        return import_module("diracbeam.beams.running")

    def plan(self, task: Any) -> Any:
        return self._beams.plan(self, task) if self.has_beams else self.code.plan(task)

    def solve(self, task: Any, plan: Any) -> Any:
        return (self._beams if self.has_beams else self.code).solve(task, plan)

    def takes(self, setting: str) -> bool:
        return setting in ("tolerance", "time_step", *self.settings)


METHODS = {
    method.name: method
    for method in (
        Method(
            "corrected",
            "routes.corrected",
            ("spacing", "width", "cutoff"),
            splits=True,
            averages=True,
        ),
        Method(
            "lagrangian",
            "routes.lagrangian",
            ("spacing", "cutoff"),
            splits=True,
            planning=0.3,
        ),
        Method(
            "eulerian",
            "routes.eulerian.route",
            ("cutoff", "mesh_spacing", "band_width"),
            planning=3,
        ),
        Method(
            "spectral",
            "routes.grid.route",
            ("mesh_points", "order", "absorber"),
            has_beams=False,
            planning=0,
        ),
        Method("auto", "planning.choosing", (), has_beams=False, planning=math.inf),
    )
}
SOLVERS = [method for method in METHODS.values() if math.isfinite(method.planning)]
DEFAULT_METHOD = "corrected"


def method_named(name: str) -> Method:
    return METHODS[choice(name, "method", METHODS)]


def methods_taking(setting: str) -> list[str]:
    return [name for name, method in METHODS.items() if method.takes(setting)]
