"""The one interface to a function of position and time: a potential, a phase or an amplitude."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from diracbeam.errors import InputError
from diracbeam.symbolic.calculus import gradient, partial
from diracbeam.symbolic.details import Boxes, Details, find_details
from diracbeam.symbolic.evaluate import evaluate
from diracbeam.symbolic.graph import (
    JUMPS,
    KINKS,
    Expr,
    Node,
    Numbers,
    depends_on,
    ordered,
    variable,
)
from diracbeam.symbolic.intervals import bounds, smallest
from diracbeam.symbolic.quotients import as_products
from diracbeam.symbolic.zeros import SAME_PLACE, Guard, as_jump, guard_of, jump_places

# An entry for each axis: the rows of one array, or arrays that broadcast, as on an open mesh.
Points: TypeAlias = Sequence[Numbers] | np.ndarray

POSITION = tuple(variable(f"x{axis}") for axis in (1, 2, 3))
TIME = variable("t")
# Relative to the time: beyond its rounding, to tell the sides of a switch, yet too short to matter.
INSTANT = 1e-12


def values_at(roots: Iterable[Expr], points: Points, time: Numbers = 0.0) -> list[np.ndarray]:
    """Expressions of position and time at `points`."""
    return evaluate(list(roots), {**dict(zip(POSITION, points, strict=False)), TIME: time})


@dataclass(frozen=True)
class Field:
    """Real `components` in `dimension` dimensions. Messages call it by the problem's `key`."""

    key: str
    components: tuple[Expr, ...]
    dimension: int

    def __call__(self, points: Points, time: Numbers = 0.0) -> list[np.ndarray]:
        """The values of each component."""
        return values_at(self.components, points, time)

    def with_components(self, components: Iterable[Expr]) -> Field:
        return replace(self, components=tuple(components))

    @cached_property
    def gradient(self) -> Field:
        """The derivatives of the first component along each axis, then those of the next."""
        axes = POSITION[: self.dimension]
        return self.with_components(
            slope for component in self.components for slope in gradient(component, axes)
        )

    @cached_property
    def laplacian(self) -> Field:
        return self.with_components(
            sum((partial(partial(component, x), x) for x in POSITION[: self.dimension]), 0.0)
            for component in self.components
        )

    @cached_property
    def static(self) -> bool:
        return not depends_on(self.components, TIME)

    @property
    def constant(self) -> bool:
        return all(isinstance(component, float) for component in self.components)

    @property
    def vanishes(self) -> bool:
        return all(component == 0 for component in self.components)

    @cached_property
    def _rough_nodes(self) -> list[Node]:
        nodes = ordered(as_products(self.components, JUMPS), JUMPS)
        return [node for node in nodes if guard_of(node) is not None]

    @cached_property
    def _switching_nodes(self) -> list[Node]:
        breaks = (node for node in self._rough_nodes if node.op in (*JUMPS, *KINKS))
        return [node for node in breaks if not set(POSITION) & set(ordered([node]))]

    @cached_property
    def guards(self) -> list[Guard]:
        """Functions whose zeros hold every point where this is not smooth, but for `switches`."""
        nodes = (node for node in self._rough_nodes if node not in self._switching_nodes)
        axes = [*POSITION[: self.dimension], TIME]
        formulas = dict.fromkeys(map(guard_of, nodes))
        return [Guard(formula, axes) for formula in formulas if formula is not None]

    def may_be_rough_in(self, box: np.ndarray, stop: float) -> bool:
        """Whether a guard may vanish in `box` (axis, low and high) before the time `stop`."""
        sides = dict(zip(POSITION, map(tuple, box), strict=False)) | {TIME: (0.0, stop)}
        formulas = [guard.formula for guard in self.guards]
        return not all(smallest(ends) > 0 for ends in map(bounds(formulas, sides), formulas))

    @cached_property
    def jumps(self) -> list[Expr]:
        """Functions that jump where this has a jump or a kink in space."""
        breaks = (node for node in self._rough_nodes if node.op in (*JUMPS, *KINKS))
        return [as_jump(node) for node in breaks if node not in self._switching_nodes]

    def switches(self, stop: float) -> np.ndarray:
        """The times after 0 and before `stop` at which it jumps or has a kink everywhere."""
        found = [np.empty(0)]
        for node in self._switching_nodes:
            if (times := jump_places(as_jump(node), TIME, stop)) is None:
                raise InputError(f"{self.key}: it switches too often in time to be followed")
            found.append(times)
        times = np.unique(np.concatenate(found))
        distinct = np.diff(times, prepend=0) > SAME_PLACE * stop
        return times[distinct & (times < stop * (1 - SAME_PLACE))]

    def details(
        self, boxes: Boxes, negligible: Callable[[Boxes], Numbers], gentle: np.ndarray
    ) -> Details:
        """Its finest scales in `boxes` of space, or of space and time; see `find_details`."""
        axes = [*POSITION[: self.dimension], TIME][: len(boxes.low)]
        return find_details(self.components, axes, boxes, negligible, gentle)
