"""The rungs of a spectrum. Each has a finer mesh and a thicker layer than the one below."""

import math
from dataclasses import replace

import numpy as np

from diracbeam.fourier.mesh import Mesh
from diracbeam.spectral.arrivals import approach_of
from diracbeam.spectral.ladder.advancing import Advancing
from diracbeam.spectral.ladder.rungs import SPILLED, Rung
from diracbeam.spectral.ladder.wavenumbers import Wavenumbers
from diracbeam.spectral.layer import Layer, choose_layer, with_leaks
from diracbeam.spectral.motion import Motion
from diracbeam.spectral.room import hull, rays_box
from diracbeam.survey.task import Task

# From one layer to the next, by the number of axes: on a line a thick one costs next to nothing.
_THICKER, _STRONGER = {1: 1.25, 2: 1.1, 3: 1.1}, 1.15
_MUCH_THICKER = 1.7  # if a pole has changed with it
_FIRST_THICKNESS = 1 / 4  # of the box, at most
_FEWEST_CELLS = 6
_SINGLE_FROM = 3e-4  # a tolerance for which single precision leaves a transmission good enough


class Meshes:
    """All space is taken as an open domain round the wave: what is not bound leaves it."""

    def __init__(self, task: Task, motion: Motion, tolerance: float) -> None:
        self._task, problem, self._box = task, task.problem, np.array(task.problem.domain)
        self._single = problem.open and problem.dimension > 1 and tolerance >= _SINGLE_FROM
        self._bounded = np.isin(range(problem.dimension), problem.periodic_axes, invert=True)
        if not problem.boundary and any(survey.journey.returns for survey in task.surveys):
            self._box[self._bounded] = hull(self._box, rays_box(task))[self._bounded]
        self._problem = replace(problem, domain=tuple(map(tuple, self._box.tolist())))
        level = math.sqrt(SPILLED * tolerance)
        self.wavenumbers = Wavenumbers(task, self._box, motion, level, tolerance)
        self._advancing = Advancing(task, motion, self.wavenumbers, tolerance)
        held, layer = self.wavenumbers.first(), None
        if self._bounded.any():
            self._approach = approach_of(task, motion)
            # On a line, what returns interferes with all the wave; in a plane that averages out.
            allowed = tolerance**2 if problem.dimension == 1 else tolerance / 10
            cells = math.tau / np.diff(held)[:, 0]
            layer = choose_layer(
                replace(task, problem=self._problem), self._approach, allowed, cells
            )
            thickness = np.minimum(layer.thickness, _FIRST_THICKNESS * np.diff(self._box)[:, 0])
            thickness = np.maximum(thickness, _FEWEST_CELLS * cells)
            layer = replace(layer, thickness=thickness * self._bounded)
        self.first = self._rung(held, layer, 0)

    def above(
        self, rung: Rung, crowded: np.ndarray, ratio: float, has_levels: bool, unsure: bool
    ) -> Rung:
        """One is `unsure` of the levels if some of them may be the layer's."""
        self._single &= not has_levels
        held = self.wavenumbers.after(rung.wavenumbers, rung.mesh, crowded, ratio, not rung.height)
        layer = rung.layer and replace(
            rung.layer,
            thickness=(_MUCH_THICKER if unsure else _THICKER[len(self._box)])
            * rung.layer.thickness,
            strength=_STRONGER * rung.layer.strength,
        )
        return self._rung(held, layer, rung.height + 1)

    def _rung(self, wavenumbers: np.ndarray, layer: Layer | None, height: int) -> Rung:
        problem, box = self._problem, self._box
        mesh = Mesh.around(box, layer.thickness if layer else 0 * box[:, 0], wavenumbers, unit=2)
        if layer:
            layer = replace(layer, thickness=box[:, 0] - [axis.start for axis in mesh.axes])
            layer = with_leaks(problem, layer, self._approach)
        series = self._advancing.series(problem, mesh, layer)
        series = replace(series, form=replace(series.form, single=self._single))
        return Rung(problem, box, wavenumbers, mesh, layer, series, height)
