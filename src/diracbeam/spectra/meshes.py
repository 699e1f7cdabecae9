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

# From one layer to the next. What it reflects may interfere with the wave, as it does in a channel,
# so that amplitude must fall as the mesh's error does: as the cube of the ratio of their modes.
_THICKER, _STRONGER = 0.85, 1.1  # a power of that ratio; a factor
# Factors: if it reflects next to nothing, or nothing scatters that again; if it has moved a pole.
_LEAST_THICKER, _MUCH_THICKER = 1.15, 1.7
_FIRST_THICKNESS = 1 / 4  # of the box, at most
_FEWEST_CELLS = 6
_SINGLE_FROM = 3e-4  # a tolerance for which single precision leaves a transmission good enough


class Meshes:
    """All space is taken as an open domain round the wave: what is not bound leaves it."""

    def __init__(self, task: Task, motion: Motion, tolerance: float) -> None:
        self._task, problem, self._box = task, task.problem, np.array(task.problem.domain)
        self._tolerance = tolerance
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
            # On a line, what returns interferes with all the wave; in a plane, less often.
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
        layer = rung.layer
        if layer:
            matters = self.wavenumbers.varying & (np.sqrt(layer.leaks) > self._tolerance / 4)
            thicker = np.where(matters, ratio**_THICKER, _LEAST_THICKER)
            thicker = np.maximum(thicker, _MUCH_THICKER * unsure)
            layer = replace(
                layer, thickness=thicker * layer.thickness, strength=_STRONGER * layer.strength
            )
        return self._rung(held, layer, rung.height + 1)

    def _rung(self, wavenumbers: np.ndarray, layer: Layer | None, height: int) -> Rung:
        problem, box = self._problem, self._box
        mesh = Mesh.around(box, layer.thickness if layer else 0 * box[:, 0], wavenumbers)
        if layer:
            layer = replace(layer, thickness=box[:, 0] - [axis.start for axis in mesh.axes])
            layer = with_leaks(problem, layer, self._approach)
        series = self._advancing.series(problem, mesh, layer)
        series = replace(series, form=replace(series.form, single=self._single))
        return Rung(problem, box, wavenumbers, mesh, layer, series, height)
