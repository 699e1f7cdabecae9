"""Solve the Liouville equations for φ, S and u at points of phase space.

The scheme is semi-Lagrangian: a point takes the initial data at the foot of its characteristic,
changed by the sources on the way. No Riccati equation and no P or R is integrated.
"""

from functools import lru_cache

import numpy as np

from diracbeam.beams.rays.carrier import carrier_of
from diracbeam.beams.rays.equations import ACTION, pivots
from diracbeam.compiled.tape import Tape, tape_of
from diracbeam.physics.dirac import BAND, Fields
from diracbeam.physics.field import INSTANT, TIME
from diracbeam.problem.model import Problem
from diracbeam.survey.rays import particle_tape
from diracbeam.survey.stepping import Stepping
from diracbeam.symbolic.complexes import joined
from diracbeam.system.workers import Workers, chunks

_CHUNK = 8192
_NUDGE = 1e-7


@lru_cache(maxsize=8)
def _tapes(fields: Fields) -> tuple[Tape, Tape]:
    """The rates of y, ξ, S and Λ along a characteristic; and λ."""
    carrier = carrier_of(fields)
    symbols = [*fields.position, *fields.momentum, ACTION, *carrier.lorentz_parts, BAND]
    rates = [*fields.ray_rates, fields.action_rate, *carrier.lorentz_rates]
    return tape_of(symbols, TIME, rates), tape_of(symbols, TIME, [fields.kinetic_energy()])


class Liouville:
    """The solution for one band at one time. Points have the shape (point, y and ξ)."""

    def __init__(
        self, problem: Problem, band: float, time: float, stepping: Stepping, workers: Workers
    ) -> None:
        self.problem, self.band, self.time, self.workers = problem, band, time, workers
        self.runs = stepping.runs(0.0, time)
        self._particles = particle_tape(problem.fields)
        d = problem.dimension
        # The columns of `values`.
        self.real_phi, self.imag_phi = slice(0, d), slice(d, 2 * d)
        self.action, self.spinor = 2 * d, slice(2 * d + 1, None)
        self.columns = 2 * d + 1 + 2 * problem.components

    def values(self, points: np.ndarray) -> np.ndarray:
        """Re φ, Im φ, S, and u without its factor (det φ_ξ)^(−1/2), as (point, column)."""
        problem, d = self.problem, self.problem.dimension
        (rates, energy), carrier = _tapes(problem.fields), carrier_of(problem.fields)
        result = np.empty((len(points), self.columns))

        def fill(rows: slice) -> None:
            rest = np.array([0.0, *carrier.identity_parts, self.band])  # S, Λ and the band
            state = np.empty((2 * d + len(rest), rows.stop - rows.start))
            state[: 2 * d], state[2 * d :] = points[rows].T, rest[:, None]
            energy_now = energy(state, self.time * (1 - INSTANT) or INSTANT)
            for run in self.runs[::-1]:
                rates.integrate(state, run.stop, -run.step, run.steps)
            foot, out = state[:d], result[rows]
            out[:, self.real_phi] = (state[d : 2 * d] - problem.momenta_at(foot)).T
            out[:, self.imag_phi] = -foot.T
            out[:, self.action] = problem.phase(foot)[0] - state[2 * d]
            backwards = joined(state[2 * d + 1 : -1]).reshape(carrier.size, carrier.size, -1)
            with np.errstate(all="ignore"):
                start = problem.band_amplitude(foot, self.band) * np.sqrt(
                    energy(state, INSTANT) / energy_now
                )
                spinors = carrier.transported(carrier.inverse(backwards), start)
            out[:, self.spinor] = np.ascontiguousarray(spinors.T).view(float)

        self.workers.each(fill, chunks(len(points), _CHUNK))
        return result

    def seeds(self, feet: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Points of the zero set, and its tangents (point, y and ξ, axis), from `feet` at t = 0.

        They only tell the search where to begin.
        """
        d, count = feet.shape
        near = (feet[:, None] + _NUDGE * np.eye(d, d + 1, 1)[:, :, None]).reshape(d, -1)
        state = self._state(np.vstack([near, self.problem.momenta_at(near)]))
        for run in self.runs:
            self._particles.integrate(state, run.start, run.step, run.steps)
        cloud = state[:-1].reshape(2 * d, d + 1, count).transpose(2, 0, 1)
        return cloud[:, :, 0], (cloud[:, :, 1:] - cloud[:, :, :1]) / _NUDGE

    def winding(self, points: np.ndarray) -> np.ndarray:
        """arg det(φ_ξ + iφ_y), continued from t = 0; it only selects a branch.

        The level sets ξ − iy are started ever earlier, and the argument is followed as they are.
        The last move, to the true initial data, has a continuous argument in closed form.
        """
        problem, d, count = self.problem, self.problem.dimension, len(points)
        near = points.T[:, None] + _NUDGE * np.eye(2 * d, 2 * d + 1, 1)[:, :, None]
        state = self._state(near.reshape(2 * d, -1))
        cloud = state[:-1].reshape(2 * d, 2 * d + 1, count).transpose(2, 0, 1)
        angle = np.zeros(count)
        steps = [
            (run.start + n * run.step, run.step) for run in self.runs for n in range(run.steps)
        ]
        for start, step in [(self.time, 0.0), *steps[::-1]]:
            if step:
                self._particles.integrate(state, start + step, -step, 1)
            slopes = (cloud[:, :, 1:] - cloud[:, :, :1]) / _NUDGE
            mixed = slopes[:, :, d:] + 1j * slopes[:, :, :d]
            angle = nearest_branch(np.linalg.det(mixed[:, d:] - 1j * mixed[:, :d]), angle)
        second = problem.phase.gradient.gradient(cloud[:, :d, 0].T)
        curvature = np.transpose(second).reshape(count, d, d)
        plain = 1j * mixed[:, d:] @ np.linalg.inv(mixed[:, :d]) + np.eye(d)
        return angle + definite_angle(plain - 1j * curvature) - definite_angle(plain)

    def _state(self, rows: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(np.vstack([rows, np.full(rows.shape[1], self.band)]))


def nearest_branch(values: np.ndarray, near: np.ndarray) -> np.ndarray:
    """The argument of `values` that is closest to `near`."""
    return near + np.angle(values * np.exp(-1j * near))


def definite_angle(matrices: np.ndarray) -> np.ndarray:
    """A continuous arg det of symmetric `matrices` (point, d, d) with definite real parts."""
    return np.angle(pivots(matrices.transpose(1, 2, 0))).sum(axis=0)
