"""Choose how a rung advances its wave: by Chebyshev's series, or by a composition."""

import math
from dataclasses import dataclass, replace

import numpy as np

from diracbeam.fourier.mesh import Mesh
from diracbeam.problem.model import Problem
from diracbeam.spectral import schemes
from diracbeam.spectral.ladder.wavenumbers import Wavenumbers
from diracbeam.spectral.layer import Layer
from diracbeam.spectral.levelling import levelled
from diracbeam.spectral.motion import Motion
from diracbeam.spectral.recurrence import Form
from diracbeam.spectral.schemes import Splitting
from diracbeam.spectral.series import Expansion
from diracbeam.survey.stepping import Stepping
from diracbeam.survey.task import Task

# Times the tolerance: a series' relative L² error from its truncation, and from single precision.
# Nearly all of the latter is a phase, which no mean sees.
_TRUNCATED, _ROUNDED = 1 / 20, 1.0
_OUT_OF_REACH = 2.0  # times the mesh's largest energy
_STRANG_FROM = 3e-4  # For a smaller tolerance its error falls too slowly.
_STEPS_HANDICAP = 2.0  # A composition does not pay for the whole range of V, but needs more rungs.


@dataclass(frozen=True)
class Advancing:
    task: Task
    motion: Motion
    wavenumbers: Wavenumbers
    tolerance: float

    def first(self, problem: Problem, mesh: Mesh, layer: Layer | None) -> Expansion | Splitting:
        if schemes.needs_no_steps(problem, layer is not None):
            return Splitting(2, math.inf, Stepping.uniform(math.inf))
        limits = schemes.limits_in_time(self.task, mesh, self.tolerance)
        # Most of a step's error is in the phase too.
        refinements = schemes.refinements(self.task, math.sqrt(self.tolerance))
        options = [
            Splitting(order, self._longest_step(problem, mesh, layer, order), limits, factor)
            for order, factor in refinements.items()
            if order > 2 or self.tolerance >= _STRANG_FROM
        ]

        def seconds(scheme: Expansion | Splitting) -> float:
            return scheme.work(mesh, problem, len(problem.times)).seconds

        if not problem.fields.potentials.static:
            return min(options, key=seconds)
        series = self.series(problem, mesh, layer)
        return options[-1] if seconds(series) > _STEPS_HANDICAP * seconds(options[-1]) else series

    def after(
        self,
        last: Expansion | Splitting,
        problem: Problem,
        mesh: Mesh,
        layer: Layer | None,
        ratio: float,
    ) -> Expansion | Splitting:
        """The error of a step is to fall as the cube of that `ratio`."""
        if isinstance(last, Expansion):
            return self.series(problem, mesh, layer)
        if math.isinf(last.step):
            return last
        refinement = last.refinement * ratio ** (3 / last.order)
        stable = self._longest_step(problem, mesh, layer, last.order)
        return replace(last, step=min(last.step, stable * refinement), refinement=refinement)

    def _longest_step(self, problem: Problem, mesh: Mesh, layer: Layer | None, order: int) -> float:
        rough, thinnest = bool(self.wavenumbers.jumps.any()), layer.thinnest if layer else math.inf
        return schemes.longest_step(problem, mesh, self.motion, order, rough, thinnest)

    def series(self, problem: Problem, mesh: Mesh, layer: Layer | None) -> Expansion:
        if layer:
            problem = replace(problem, fields=levelled(problem, layer.reaches, mesh.axes))
        largest = math.inf
        if self.wavenumbers.jumps.any() and problem.fields.vector_potential.vanishes:
            # A jump scatters across itself, so the corners of the spectrum stay empty.
            corner = np.linalg.norm(np.abs(self.wavenumbers.of_rays).max(axis=1))
            largest = problem.epsilon * max(float(corner), np.abs(mesh.bounds).max())
        errors = _TRUNCATED * self.tolerance, _ROUNDED * self.tolerance
        # No wave of this mesh gets to where the fields are so far off, but each term would pay.
        momentum = problem.epsilon * np.linalg.norm(np.abs(mesh.bounds).max(axis=1))
        reach = _OUT_OF_REACH * (momentum + self.motion.kinetic_energy)
        form = Form(largest=largest, limits=np.add.outer(self.motion.potentials, [-reach, reach]))
        return schemes.expansion_for(problem, mesh, self.motion, *errors, form)
