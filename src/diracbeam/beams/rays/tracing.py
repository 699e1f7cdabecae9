"""Trace a bundle of rays, with all that the beams on them need."""

import math
from collections.abc import Iterator

import numpy as np

from diracbeam.beams.rays.equations import BeamEquations, beam_equations
from diracbeam.beams.value import Beams
from diracbeam.physics.field import INSTANT
from diracbeam.problem.model import Problem
from diracbeam.survey.stepping import Run, Stepping
from diracbeam.symbolic.complexes import joined
from diracbeam.system.workers import Workers, chunks

CHUNK = 4096  # rays in one task: a few milliseconds a step
_STEPS_PER_TASK = 16  # so that Ctrl-C acts within a tenth of a second


class Rays:
    """Rays launched at `points` (axis, ray) with M(0) = ∇²S + i·`width`.

    S is the problem's phase; or, if a `start` gives a time and momenta, plane and zero at each.
    """

    def __init__(
        self,
        problem: Problem,
        points: np.ndarray,
        band: float | np.ndarray,
        width: float | np.ndarray,
        workers: Workers,
        start: tuple[float, np.ndarray] | None = None,
    ) -> None:
        self.equations = equations = beam_equations(problem.fields)
        self.epsilon, self.workers = problem.epsilon, workers
        self.time = self._start = start[0] if start else 0.0
        d, self.count = points.shape
        self.state = np.zeros((len(equations.symbols), self.count))
        self.frame[0, 0] = self.frame[1, 1] = np.eye(d)[:, :, None]
        if start:
            self.state[: 2 * d] = [*points, *start[1]]
        else:
            phase = problem.phase
            self.state[: 2 * d + 1] = [*points, *phase.gradient(points), *phase(points)]
            self.frame[0, 1] = np.reshape(phase.gradient.gradient(points), (d, d, self.count))
        self.state[equations.lorentz_rows] = equations.carrier.identity_parts[:, None]
        self.positions = self.state[equations.position_rows]  # views, which follow the state
        self.momenta = self.state[equations.momentum_rows]
        self.actions, (self.bands, self.widths) = self.state[equations.action_row], self.state[-2:]
        self.bands[:], self.widths[:] = band, width
        shape = joined(equations.shape(self.state, self.now))
        self.initial_energy = shape[0].real.copy()
        self.winding = np.angle(shape[2 : 2 + d]).sum(axis=0)  # arg det(P − iR), unwrapped

    @property
    def now(self) -> float:
        """The time, on the side of any switch from which the rays came, or to which they go."""
        return self.time + INSTANT * max(self.time, 1.0) * (1 if self.time == self._start else -1)

    @property
    def frame(self) -> np.ndarray:
        """(real or ⊥ solution, y or ξ, axis, launch axis, ray); see `equations`."""
        d = self.equations.dimension
        return self.state[self.equations.frame_rows].reshape(2, 2, d, d, self.count)

    @property
    def lorentz(self) -> np.ndarray:
        size = self.equations.carrier.size
        return joined(self.state[self.equations.lorentz_rows]).reshape(size, size, self.count)

    def advance(self, time: float, stepping: Stepping, refinement: int = 1) -> None:
        def move(task: tuple[slice, Run, slice]) -> None:
            columns, run, numbers = task
            for number in range(numbers.start, numbers.stop):
                now = run.start + number * run.step
                self.equations.rates.integrate(self.state, now, run.step, 1, columns)
                real, imag = self.equations.turning(self.state, now + run.step, columns)
                angle = np.arctan2(imag, real)
                turns = np.rint((self.winding[columns] - angle) / math.tau)
                self.winding[columns] = angle + math.tau * turns

        runs = [run.refined(refinement) for run in stepping.runs(self.time, time)]
        rounds = [(run, numbers) for run in runs for numbers in chunks(run.steps, _STEPS_PER_TASK)]
        for steps in rounds:
            self.workers.each(move, [(columns, *steps) for columns in chunks(self.count, CHUNK)])
        self.time = time

    def carried(self, spinors: np.ndarray) -> np.ndarray:
        """The paper's amplitudes, up to the factor that `beams` applies, from those at t = 0."""
        return self.equations.carrier.transported(
            self.lorentz, spinors * np.sqrt(self.initial_energy)
        )

    def beams(self, spinors: np.ndarray, weight: float | np.ndarray) -> Beams:
        """Beams on these rays, with the amplitudes `spinors` (component, ray) over √(λ det P)."""
        return beams_of(self.equations, self.state, self.winding, self.now, spinors, weight)


def beams_of(
    equations: BeamEquations,
    state: np.ndarray,
    winding: np.ndarray,
    time: float,
    spinors: np.ndarray,
    weight: float | np.ndarray,
) -> Beams:
    d, count = equations.dimension, state.shape[1]
    shape = joined(equations.shape(state, time))
    argument = winding - np.angle(shape[2 : 2 + d]).sum(axis=0)
    factor = np.exp(-0.5j * argument) / np.sqrt(shape[0].real * np.abs(shape[1]))
    return Beams(
        centres=state[equations.position_rows].T.copy(),
        momenta=state[equations.momentum_rows].T.copy(),
        actions=state[equations.action_row].copy(),
        hessians=shape[2 + d :].T.reshape(count, d, d),
        amplitudes=(spinors * factor).T,
        weights=np.full(count, weight),
        bands=state[-2].copy(),
    )


def plain_beams(
    rays: Rays, spinors: np.ndarray, weight: float, times: tuple[float, ...], stepping: Stepping
) -> Iterator[Beams]:
    """The paper's beams at each of `times`, from their amplitudes at t = 0."""
    for time in times:
        rays.advance(time, stepping)
        yield rays.beams(rays.carried(spinors), weight)
