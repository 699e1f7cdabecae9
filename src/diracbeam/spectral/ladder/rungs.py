"""Make the first rung of the ladder, and each next one from what the last has shown."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from diracbeam.fourier.mesh import Mesh
from diracbeam.problem.model import Problem
from diracbeam.spectral.arrivals import approach_of
from diracbeam.spectral.ladder.advancing import Advancing
from diracbeam.spectral.ladder.wavenumbers import LEAST_RATIO, Wavenumbers
from diracbeam.spectral.layer import Layer, choose_layer, with_leaks
from diracbeam.spectral.levelling import levelled
from diracbeam.spectral.motion import motion_of
from diracbeam.spectral.room import OUTWARDS, room_of
from diracbeam.spectral.schemes import Splitting
from diracbeam.spectral.series import Expansion
from diracbeam.survey.task import Task

# Shares of the tolerance. Comparing rungs shows the error of the mesh and the step; the others must
# be small beside it.
SPILLED = 1 / 100  # the probability beyond a side of the box
_RETURNED = 1 / 30  # that from the layer, as far as particles foresee it
# Of the initial probability. A mean over less than this is held to a bound that is wider in
# proportion, as any error in the wave weighs that much more in it.
SUBSTANTIAL = 0.1
CROWDED_RIM = 1 / 12  # of the spectrum at each end: about what the rung below did not hold
_FIRST_THICKNESS = 1 / 8  # of the box, at most; a trial shows whether the layer needs more
_WORTH_A_TRIAL = 3.0  # times the tolerance: what leaves along an axis; a layer takes most of it
_STRONGER = 1.15  # a layer that is twice as thick, so that the trial sees what passes it too


class Signs(NamedTuple):
    """What a run shows of the mesh that the wave needs; the middle three are probabilities."""

    extent: np.ndarray  # the box that held it
    spilled: np.ndarray  # (axis, side): it reached a side of the box that is not a true boundary
    crowded: np.ndarray  # by axis: in the rim of the spectrum
    taken: np.ndarray  # by axis: it left an open domain
    momentum: float  # the largest root mean square that was seen, if there is no A

    @property
    def weight(self) -> float:
        """How many times a stray share of the initial probability counts in a mean."""
        return 1 / max(1 - self.taken.sum(), SUBSTANTIAL)


@dataclass(frozen=True)
class Rung:
    problem: Problem  # If it is open, its domain is cut down to `box`.
    box: np.ndarray  # without the layer
    wavenumbers: np.ndarray  # that were asked of the mesh, which holds a few more
    mesh: Mesh
    layer: Layer | None
    scheme: Expansion | Splitting
    height: int = 0  # the number of rungs below it

    @property
    def memory(self) -> float:
        return self.scheme.bytes(self.mesh, self.problem.components)

    def surroundings(self) -> tuple[Problem, np.ndarray | None]:
        """The problem with the fields that the layer has, and the layer's rate of damping."""
        if not self.layer:
            return self.problem, None
        fields = levelled(self.problem, self.layer.reaches, self.mesh.axes)
        return replace(self.problem, fields=fields), self.layer.damping(self.problem, self.mesh)


class Ladder:
    """What all rungs share."""

    def __init__(self, task: Task, tolerance: float) -> None:
        self.task, self.tolerance, self.motion = task, tolerance, motion_of(task)
        # A probability of p in the tails is about √p of the peak amplitude.
        level = math.sqrt(SPILLED * tolerance)
        self._room = room = room_of(task, level, self.motion)
        self.wavenumbers = Wavenumbers(task, room.guess, self.motion, level, tolerance)
        self.rough = bool(self.wavenumbers.jumps.any())
        self._advancing = Advancing(task, self.motion, self.wavenumbers, tolerance)
        self._approach = approach_of(task, self.motion) if task.problem.open else None
        wavenumbers, self.layer = self.wavenumbers.first(), None  # All rungs have that layer.
        self.tried_axes, self.tried_error = list[int](), 0.0  # What a trial of it has shown.
        if self._approach:
            cells = math.tau / np.diff(wavenumbers)[:, 0]
            self.layer = choose_layer(task, self._approach, _RETURNED * tolerance, cells)
        if self.layer and not room.holds_layer:
            thickness = np.minimum(
                self.layer.thickness, _FIRST_THICKNESS * np.diff(room.guess)[:, 0]
            )
            self.layer = replace(self.layer, thickness=thickness)
        self.first = self._rung(room.guess, wavenumbers, None, None, 0)

    def _rung(
        self,
        box: np.ndarray,
        wavenumbers: np.ndarray,
        below: Rung | None,
        signs: Signs | None,
        height: int,
        ratio: float = 1.0,
    ) -> Rung:
        problem = self.task.problem
        if self.layer:
            mesh, layer = self._with_layer(self.layer, box, wavenumbers, signs)
            problem = replace(problem, domain=tuple(map(tuple, box.tolist())))
        else:
            mesh, layer = Mesh.holding(box, wavenumbers), None
        if below:
            scheme = self._advancing.after(below.scheme, problem, mesh, layer, ratio)
        else:
            scheme = self._advancing.first(problem, mesh, layer)
        return Rung(problem, box, wavenumbers, mesh, layer, scheme, height)

    def _with_layer(
        self, layer: Layer, box: np.ndarray, wavenumbers: np.ndarray, signs: Signs | None
    ) -> tuple[Mesh, Layer]:
        assert self._approach
        if self._room.holds_layer:
            mesh = Mesh.holding(box + np.outer(layer.thickness, OUTWARDS), wavenumbers)
        else:
            needed = signs.taken * signs.weight > SPILLED * self.tolerance if signs else 1
            mesh = Mesh.around(box, layer.thickness * needed, wavenumbers)
            layer = replace(layer, thickness=box[:, 0] - [axis.start for axis in mesh.axes])
        approach = self._approach.with_shares(signs.taken) if signs else self._approach
        return mesh, with_leaks(self.task.problem, layer, approach)

    def _spills(self, signs: Signs) -> np.ndarray:
        return signs.spilled > 4 * SPILLED * self.tolerance / signs.weight

    def roomier(self, rung: Rung, signs: Signs) -> Rung | None:
        """The same in a larger box, if there is one."""
        box = self._room.grown(rung.box, self._spills(signs))
        same = np.array_equal(box, rung.box)
        return None if same else self._rung(box, rung.wavenumbers, rung, signs, rung.height)

    def above(self, rung: Rung, signs: Signs, ratio: float) -> Rung:
        """With that `ratio` of modes along the axes that want them."""
        sides, first = self._spills(signs), rung.height == 0
        box = np.where(sides, self._room.grown(rung.box, sides), self._room.fitted(signs.extent))
        held = self.wavenumbers.after(rung.wavenumbers, rung.mesh, signs.crowded, ratio, first)
        return self._rung(box, held, rung, signs, rung.height + 1, ratio)

    def leaving_axes(self, signs: Signs | None = None) -> list[int]:
        """Those whose layer is worth a trial, as so much leaves or is foreseen to."""
        if not self._approach or self._room.holds_layer:
            return []
        shares = signs.taken * signs.weight if signs else self._approach.shares
        return np.flatnonzero(shares > _WORTH_A_TRIAL * self.tolerance).tolist()

    def keep_layer(self, rung: Rung, axes: list[int], error: float) -> None:
        """That of this `rung`, which a trial along those `axes` has shown to make that `error`."""
        assert self.layer and rung.layer
        thickness = self.layer.thickness.copy()
        thickness[axes] = rung.layer.thickness[axes]
        self.layer = replace(rung.layer, thickness=thickness)
        self.tried_axes, self.tried_error = self.tried_axes + axes, error

    def with_a_thicker_layer(self, rung: Rung, axis: int) -> Rung:
        """Twice as thick along that `axis`, on the same points."""
        assert rung.layer
        mesh = rung.mesh.padded(rung.layer.thickness * (np.arange(len(rung.box)) == axis))
        thickness = rung.box[:, 0] - [one.start for one in mesh.axes]
        layer = replace(rung.layer, thickness=thickness, strength=_STRONGER * rung.layer.strength)
        scheme = self._advancing.after(rung.scheme, rung.problem, mesh, layer, 1.0)
        return replace(rung, mesh=mesh, layer=layer, scheme=scheme)

    def with_other_reaches(self, rung: Rung, axes: list[int]) -> Rung | None:
        """If a force may turn the wave round along those: with fields that level off elsewhere."""
        assert rung.layer
        reaches, thickness = rung.layer.reaches, np.repeat(rung.layer.thickness, 2)
        turning = np.isin(np.arange(len(reaches)) // 2, axes) & np.isfinite(reaches)
        if not turning.any():
            return None
        others = np.maximum(2 * reaches, thickness / 10)
        return replace(rung, layer=replace(rung.layer, reaches=np.where(turning, others, reaches)))

    def foreseen(self) -> list[Rung]:
        """The rungs that will probably be climbed, less the changes in their boxes and layers."""
        first, growth = self.first, self.wavenumbers.growth(self.first.mesh)
        rungs = [first]
        for power in (0.6, 1.0) if self.rough or self.layer else (1.0,):
            mesh = first.mesh.resized(first.mesh.shape * growth**power)
            ratio = max(growth.max() ** power, LEAST_RATIO)
            scheme = self._advancing.after(first.scheme, first.problem, mesh, first.layer, ratio)
            rungs.append(replace(first, mesh=mesh, scheme=scheme))
        return rungs
