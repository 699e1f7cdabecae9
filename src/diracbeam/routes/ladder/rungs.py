"""Choose the first rung of the ladder, and each next one from what the last has shown."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from diracbeam.analysis.moments import measuring_work
from diracbeam.fourier.mesh import Mesh
from diracbeam.physics.field import POSITION
from diracbeam.problem.model import Problem
from diracbeam.spectral import schemes
from diracbeam.spectral.arrivals import Approach, approach_of
from diracbeam.spectral.layer import Layer, choose_layer, with_leaks
from diracbeam.spectral.levelling import levelled
from diracbeam.spectral.mesh import rays_momenta
from diracbeam.spectral.motion import motion_of
from diracbeam.spectral.room import OUTWARDS, hull, room_of, widened
from diracbeam.spectral.scattering import finest_wavenumbers, from_rest, scattering_of
from diracbeam.spectral.schemes import Splitting
from diracbeam.spectral.series import Expansion
from diracbeam.survey.jumps import scattered_momenta
from diracbeam.survey.stepping import Stepping
from diracbeam.survey.task import Task
from diracbeam.symbolic.graph import ordered
from diracbeam.system.cost import Work

# Shares of the tolerance. Comparing rungs shows the error of the mesh and the step; the others must
# be small beside it.
SPILLED = 1 / 100  # the probability beyond a side of the box
_RETURNED = (1 / 5, 1 / 30)  # that from the layer of the first rung, and of the others
_EXACT = 1 / 20  # the relative L² error of a series
_ROUNDED = 1.0  # likewise from single precision; nearly all of that is a phase, which no mean sees
MEASURED = 1 / 6  # the error of a measurement
# The probability in the rim of the spectrum, if an axis needs more modes; and if it may.
_CROWDED, _OCCUPIED = 1 / 30, 1 / 300
# By whether the wave meets a jump: the probability that the first mesh puts at stake. The bound is
# a cautious one, and at a jump there are three rungs.
_FIRST_STAKES = {False: 10.0, True: 300.0}
_LAST_STAKE = 5.0  # likewise the last mesh, for a forecast; measured
_TRIAL_THICKNESS = 1 / 8  # of the box, at most, on a rung that cannot be the last
_SPARE_MODES = 2  # at each end of the first spectrum
LEAST_RATIO, MOST_RATIO = 1.3, 2.0  # by which the modes of an axis that needs them increase
_CHECKING_RATIO = 1.15  # likewise for the others, whose error falls exponentially
_STEPS_HANDICAP = 2.0
# At where the wave is, by whether the domain is open: its faces then see all that passes.
_LOOKS = {False: 24, True: 8}
MOST_PROBES = 8  # of the times: those at which rungs are compared


class Signs(NamedTuple):
    """What a run shows of the mesh that the wave needs; the middle three are probabilities."""

    extent: np.ndarray  # the box that held it
    spilled: np.ndarray  # (axis, side): it reached a side of the box that is not a true boundary
    crowded: np.ndarray  # by axis: in the rim of the spectrum
    taken: np.ndarray  # by axis: it left an open domain
    momentum: float  # the largest root mean square that was seen, if there is no A


@dataclass(frozen=True)
class Rung:
    problem: Problem  # If it is open, its domain is cut down to `box`.
    box: np.ndarray  # without the layer
    wavenumbers: np.ndarray  # that were asked of the mesh, which holds a few more
    mesh: Mesh
    layer: Layer | None
    scheme: Expansion | Splitting
    height: int = 0  # the number of rungs below it

    @cached_property
    def stops(self) -> list[float]:
        """The problem's times, and enough others to see where the wave goes."""
        times, count = np.array(self.problem.times), _LOOKS[self.problem.open]
        looks = np.linspace(0, times[-1], count + 1)
        apart = np.abs(looks[:, None] - times).min(axis=1) > times[-1] / (2 * count)
        return sorted([*self.problem.times, *looks[apart].tolist()])

    @property
    def memory(self) -> float:
        return self.scheme.bytes(self.mesh, self.problem.components)


class Ladder:
    """What all rungs share."""

    def __init__(self, task: Task, tolerance: float) -> None:
        self.task, self.tolerance, problem = task, tolerance, task.problem
        self.motion, self.finest = motion_of(task), finest_wavenumbers(task)
        # A probability of p in the tails is about √p of the peak amplitude.
        level = math.sqrt(SPILLED * tolerance)
        self._room = room_of(task, level, self.motion)
        self._rays = rays_momenta(task, level, self._room.guess) / problem.epsilon
        self._scattering = scattering_of(task, self._room.guess, self.motion)
        self.jumps = self._scattering.jumps
        self._approach = approach_of(task, self.motion) if problem.open else None
        used = ordered(problem.fields.potentials.components)
        self._varying = np.array([x in used for x in POSITION[: problem.dimension]])
        self.first = self._rung(self._room.guess, self._first_wavenumbers(), None, None)

    def _holding(self, stake: float) -> np.ndarray:
        """The wavenumbers beyond which so many times the tolerance is at stake."""
        leaps = self._scattering.leaps(stake * self.tolerance)
        centres = self._rays.mean(axis=1, keepdims=True)
        # The tails of the rays' momenta hold too little for their own leaps to matter.
        inner = np.where(self.jumps[:, None], 0, (self._rays + centres) / 2)
        held = hull(self._rays, inner + np.outer(leaps, OUTWARDS))
        slowest, rest = from_rest(self.task, self._room.guess, self._rays)
        turns = (slowest > 0) & (
            slowest < self._scattering.leaps(self.tolerance)
        )  # unlike the rays
        return np.where(turns[:, None], hull(held, 2 * rest[:, None] - self._rays[:, ::-1]), held)

    def _first_wavenumbers(self) -> np.ndarray:
        stakes = (self._holding(_FIRST_STAKES[jump]) for jump in (True, False))
        wavenumbers = np.where(self.jumps[:, None], *stakes)
        for packet, initial, journey in self.task.surveys:
            if journey.obstacle:
                allowed = hull(wavenumbers, scattered_momenta(packet, initial) / packet.epsilon)
                wavenumbers[self.jumps] = allowed[self.jumps]
        return wavenumbers + _SPARE_MODES * math.tau / np.diff(self._room.guess) * OUTWARDS

    def _rung(
        self,
        box: np.ndarray,
        wavenumbers: np.ndarray,
        below: Rung | None,
        taken: np.ndarray | None,
        ratio: float = 1.0,
    ) -> Rung:
        """`ratio` is that by which the error of the step is to fall as its cube."""
        problem = self.task.problem
        height = below.height + int(ratio > 1) if below else 0
        if self._approach:
            approach = self._approach if taken is None else self._approach.with_shares(taken)
            mesh, layer = self._with_layer(box, wavenumbers, approach, height)
            problem = replace(problem, domain=tuple(map(tuple, box.tolist())))
        else:
            mesh, layer = Mesh.holding(box, wavenumbers, unit=2), None
        scheme = self._scheme(problem, mesh, layer, below, ratio)
        return Rung(problem, box, wavenumbers, mesh, layer, scheme, height)

    def _with_layer(
        self, box: np.ndarray, wavenumbers: np.ndarray, approach: Approach, height: int
    ) -> tuple[Mesh, Layer]:
        allowed, cells = _RETURNED[min(height, 1)] * self.tolerance, math.tau / np.diff(wavenumbers)
        layer = choose_layer(self.task, approach, allowed, cells[:, 0])
        if self._room.holds_layer:
            outer = box + np.outer(layer.thickness, OUTWARDS)
            return Mesh.holding(outer, wavenumbers, unit=2), layer
        most = _TRIAL_THICKNESS * np.diff(box)[:, 0] if height <= self.jumps.any() else math.inf
        margins = np.minimum(layer.thickness, most)
        if height:  # A run has shown how much arrives.
            margins *= approach.shares > SPILLED * self.tolerance
        mesh = Mesh.around(box, margins, wavenumbers, unit=2)
        layer = replace(layer, thickness=box[:, 0] - [axis.start for axis in mesh.axes])
        return mesh, with_leaks(self.task.problem, layer, approach)

    def _scheme(
        self, problem: Problem, mesh: Mesh, layer: Layer | None, below: Rung | None, ratio: float
    ) -> Expansion | Splitting:
        if schemes.needs_no_steps(problem, layer is not None):
            return Splitting(2, math.inf, Stepping.uniform(math.inf))
        if below and isinstance(below.scheme, Expansion):
            return self._expansion(problem, mesh, layer)
        thinnest, rough = layer.thickness.min() if layer else math.inf, bool(self.jumps.any())

        def splitting(order: int, refinement: float, limits: Stepping) -> Splitting:
            step = schemes.longest_step(problem, mesh, self.motion, order, rough, thinnest)
            return Splitting(order, step, limits, refinement)

        if below and isinstance(last := below.scheme, Splitting):
            refinement = last.refinement * ratio ** (3 / last.order)
            stable = splitting(last.order, refinement, last.limits).step
            return replace(last, step=min(last.step, stable * refinement), refinement=refinement)
        limits = schemes.limits_in_time(self.task, mesh, self.tolerance)
        # Most of a step's error is in the phase, which no mean sees.
        refinements = schemes.refinements(self.task, math.sqrt(self.tolerance))
        options = [splitting(order, factor, limits) for order, factor in refinements.items()]
        # Strang's error falls too slowly for many digits.
        options = options[self.tolerance < 3e-4 :]
        best = min(
            options, key=lambda option: option.work(mesh, problem, _LOOKS[problem.open]).seconds
        )
        if not problem.fields.potentials.static:
            return best
        expansion = self._expansion(problem, mesh, layer)
        series = expansion.work(mesh, problem, _LOOKS[problem.open])
        # The series pays for the whole range of V. A composition does not, but needs more rungs.
        dear = (
            series.seconds
            > _STEPS_HANDICAP * options[-1].work(mesh, problem, _LOOKS[problem.open]).seconds
        )
        return options[-1] if dear else expansion

    def _expansion(self, problem: Problem, mesh: Mesh, layer: Layer | None) -> Expansion:
        if layer:
            problem = replace(problem, fields=levelled(problem, layer.reaches, mesh.axes))
        largest = math.inf
        if self.jumps.any() and problem.fields.vector_potential.vanishes:
            # A jump scatters across itself, so the corners of the spectrum stay empty.
            corner = np.linalg.norm(np.abs(self._rays).max(axis=1)) * problem.epsilon
            largest = max(corner, *(np.abs(p).max() for p in mesh.momenta(problem.epsilon)))
        return schemes.expansion_for(
            problem, mesh, self.motion, _EXACT * self.tolerance, _ROUNDED * self.tolerance, largest
        )

    def spills(self, signs: Signs) -> np.ndarray:
        """At which sides."""
        return signs.spilled > 4 * SPILLED * self.tolerance

    def _box_after(self, rung: Rung, signs: Signs) -> np.ndarray:
        sides = self.spills(signs)
        return np.where(sides, self._room.grown(rung.box, sides), self._room.fitted(signs.extent))

    def roomier(self, rung: Rung, signs: Signs) -> Rung | None:
        """The same in a larger box, if there is one."""
        box = self._room.grown(rung.box, self.spills(signs))
        same = np.array_equal(box, rung.box)
        return None if same else self._rung(box, rung.wavenumbers, rung, signs.taken)

    def wanting(self, signs: Signs) -> np.ndarray:
        """The axes whose error falls slowly, or has yet to."""
        return self.jumps | (signs.crowded > _CROWDED * self.tolerance)

    def above(self, rung: Rung, signs: Signs, ratio: float) -> Rung:
        unchecked = self._varying & (rung.height == 0 or not self.jumps.any())
        checked, wanting = (
            unchecked | (signs.crowded > _OCCUPIED * self.tolerance),
            self.wanting(signs),
        )
        wider = widened(
            rung.mesh.bounds, (np.where(wanting, ratio, _CHECKING_RATIO)[:, None] - 1) / 2
        )
        wavenumbers = np.where((wanting | checked)[:, None], wider, rung.wavenumbers)
        # Two meshes that both lacked a smooth field's reflection would agree.
        wavenumbers = np.where(
            self.jumps[:, None], wavenumbers, hull(wavenumbers, self._holding(1))
        )
        return self._rung(self._box_after(rung, signs), wavenumbers, rung, signs.taken, ratio)

    def work(self, rung: Rung, last: bool) -> Work:
        problem, mesh, scheme = rung.problem, rung.mesh, rung.scheme
        times = len(problem.times) if last else min(len(problem.times), MOST_PROBES)
        measuring = measuring_work(problem, mesh.shape, True, MEASURED * self.tolerance) * times
        advancing = scheme.work(mesh, problem, len(rung.stops))
        looking = Work(flow_calls=1, flows=problem.components * math.prod(map(float, mesh.shape)))
        return advancing + measuring + looking * (2 * len(rung.stops))

    def foreseen(self) -> list[Rung]:
        """The rungs that will probably be climbed, less the changes in their boxes and layers."""
        first = self.first
        wanted = np.diff(self._holding(_LAST_STAKE if self.jumps.any() else 1))[:, 0]
        least = np.where(self.jumps, LEAST_RATIO**2, np.where(self._varying, LEAST_RATIO, 1))
        growth = np.maximum(wanted / np.diff(first.mesh.bounds)[:, 0], least)
        rungs = [first]
        for power in (0.6, 1.0) if self.jumps.any() else (1.0,):
            mesh = first.mesh.resized(first.mesh.shape * growth**power)
            ratio = max(growth.max() ** power, LEAST_RATIO)
            scheme = self._scheme(first.problem, mesh, first.layer, first, ratio)
            rungs.append(replace(first, mesh=mesh, scheme=scheme))
        return rungs
