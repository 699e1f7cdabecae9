"""The absorbing layer round the domain: its size, and what it gives back (docs/method.md)."""

import math
from dataclasses import dataclass

import numpy as np

from diracbeam.dirac import BANDS
from diracbeam.mesh import Mesh, open_mesh
from diracbeam.problem.model import Problem
from diracbeam.spectral.mesh import choose_mesh
from diracbeam.survey.jumps import rough_axes
from diracbeam.survey.rays import particle_tape
from diracbeam.survey.task import Survey, Task

_GIVEN_STRENGTH, _GIVEN_POWER = 4.5, 2  # of a layer round a periodic domain, from `absorber`
_POWER = 4  # Its onset reflects as (wavenumber × thickness)⁻⁵.
# What passes one layer is taken by the opposite one, and would count for the wrong region.
_MOST_PASSED = 2e-5
_THICKNESSES = 2.0 ** (-np.arange(24)[::-1] / 3)  # those tried, as shares of the domain's length
_PARTICLES, _LOOKS, _SLICES = 96, 200, 96
_CELLS = {False: 4, True: 10}  # of the mesh across a layer, by whether much of the wave arrives
_UNFORESEEN = 1e-6  # the share given to a particle at the faces that it does not reach


@dataclass(frozen=True)
class Layer:
    """Its rate of damping grows as a `power` of the depth, and adds up to `strength`."""

    thickness: np.ndarray  # by axis
    strength: float
    power: int
    leaks: np.ndarray  # by axis: the share of what arrives that is reflected or wraps round

    def _rates(self, problem: Problem, mesh: Mesh) -> list[np.ndarray]:
        sides = zip(open_mesh(mesh.axes), problem.domain, self.thickness, strict=True)
        return [
            (np.maximum(np.maximum(low - x, x - high), 0) / size) ** self.power
            * (self.strength * (self.power + 1) / size)
            for x, (low, high), size in sides
        ]

    def damping(self, problem: Problem, mesh: Mesh) -> np.ndarray:
        return np.broadcast_to(sum(self._rates(problem, mesh)), mesh.shape)

    def taken(self, problem: Problem, mesh: Mesh, absorbed: np.ndarray) -> np.ndarray:
        """By axis, from what was `absorbed` at each point."""
        rates, total = self._rates(problem, mesh), np.maximum(self.damping(problem, mesh), 1e-300)
        return np.array([np.sum(absorbed * rate / total) for rate in rates])


def choose_layer(task: Task, tolerance: float, taken: np.ndarray | None = None) -> Layer | None:
    """`taken` is the share that left along each axis in an earlier run, unforeseen by rays."""
    problem, given, d = task.problem, task.settings.absorber, task.problem.dimension
    if not problem.open:
        return (
            Layer(np.full(d, given), _GIVEN_STRENGTH, _GIVEN_POWER, np.zeros(d)) if given else None
        )
    arrivals = np.concatenate([_arrivals(survey) for survey in task.surveys], axis=2)
    shares, momenta, energies = arrivals.transpose(1, 0, 2)
    shares = shares / len(task.surveys)
    if taken is not None:
        shares *= np.maximum(taken / shares.sum(axis=1), 1)[:, None]
    cells = [axis.step for axis in choose_mesh(task, tolerance).axes]
    strength = np.max(momenta / energies) * math.log(2 / min(tolerance, _MOST_PASSED)) / 2
    thickness, leaks = np.zeros((2, d))
    for axis, (low, high) in enumerate(problem.domain):
        sizes = np.array([given]) if given else (high - low) * _THICKNESSES
        lost = (
            _leaks(sizes / problem.epsilon, strength, momenta[axis], energies[axis]) @ shares[axis]
        )
        enough = lost < (min(tolerance, 3e-3) / 3) ** 2
        enough &= sizes > cells[axis] * (_CELLS[shares[axis].sum() > tolerance**2 / 10])
        best = int(np.argmax(enough)) if enough.any() else -1
        thickness[axis], leaks[axis] = sizes[best], lost[best] / shares[axis].sum()
    return Layer(thickness, float(strength), _POWER, leaks)


def _arrivals(survey: Survey) -> np.ndarray:
    """(axis, quantity, particle): the share, |p| along the axis and λ at which it leaves there."""
    problem, initial, journey = survey
    fields, d, last = problem.fields, problem.dimension, problem.times[-1]
    points = initial.typical_points(_PARTICLES)
    shares = np.hstack(
        [np.sum(np.abs(problem.band_amplitude(points, s)) ** 2, axis=0) for s in BANDS]
    )
    shares /= _PARTICLES * (shares + np.roll(shares, _PARTICLES))
    shares += min(initial.band_admixture(problem.epsilon) ** 2, 0.1) * np.roll(shares, _PARTICLES)
    points, bands = np.tile(points, 2), np.repeat(BANDS, _PARTICLES)
    momenta = problem.momenta_at(points) + problem.epsilon * initial.draw(len(bands))
    state = np.ascontiguousarray(np.vstack([points, momenta, bands]))
    floor = problem.epsilon * initial.typical_wavenumber / 10

    def mechanics(time: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        kinetic = np.nan_to_num(fields.kinetic_vector_at(state[:d], state[d:-1], time))
        normal = np.hypot(kinetic[:d], floor)
        energy = np.hypot(np.linalg.norm(kinetic, axis=0), floor)
        return normal, energy, fields.electric_potential(state[:d], time)[0]

    normal, energy, potential = mechanics(0.0)
    total = bands * energy + potential
    rough = rough_axes(problem) & bool(journey.obstacle)
    # A jump may send any of it back, or across.
    unseen = np.outer(np.where(rough, 0.5, _UNFORESEEN), shares)
    turned = np.maximum(normal, 0.6 * np.linalg.norm(normal, axis=0) * (rough.sum() > 1))
    # What reaches a face at all is fast enough to get there in time.
    gaps = np.abs(points[:, None] - np.array(problem.domain)[..., None]).min(axis=1)
    turned = np.maximum(turned, energy * np.minimum(gaps / max(last, 1e-300), 0.7))
    launched = np.stack([unseen, turned, np.broadcast_to(energy, turned.shape)], axis=1)
    left, inside = launched * np.array([0, 1, 1])[:, None], np.ones(len(bands), bool)
    for run in journey.limits.capped(max(last / _LOOKS, 1e-300)).all_runs((last,)):
        for time in run.start + run.step * np.arange(run.steps):
            particle_tape(fields).integrate(state, time, run.step, 1)
            if not (leaving := inside & ~problem.contains(state[:d])).any():
                continue
            inside &= ~leaving
            normal, energy, potential = mechanics(time + run.step)
            if rough.any() and fields.potentials.static:  # Rays do not feel a jump; the wave does.
                square = normal**2 + (total - potential) ** 2 - energy**2
                passes = (square > floor**2).all(axis=0)
                normal = np.where(passes, np.sqrt(np.abs(square)), normal)
                energy = np.where(passes, np.abs(total - potential), energy)
            for axis, (low, high) in enumerate(problem.domain):
                here = leaving & ((state[axis] < low) | (state[axis] > high))
                left[axis][:, here] = shares[here], normal[axis, here], energy[here]
    return np.concatenate([launched, left], axis=2)


def _leaks(
    sizes: np.ndarray, strength: float, momenta: np.ndarray, energies: np.ndarray
) -> np.ndarray:
    """(size, wave): the probability that plane waves are reflected or pass both layers.

    `sizes` are thicknesses over ε. In each thin slice the wave has the momentum √((λ + iW)² − μ²),
    and the reflection is summed from the far end, with the slices' steps smoothed out.
    """
    depths = np.linspace(1, 0, _SLICES + 1)[:, None, None]
    shifted = energies + 1j * strength * (_POWER + 1) * depths**_POWER / sizes[:, None]
    across = np.sqrt(np.maximum(energies**2 - momenta**2, 0))
    local = np.sqrt(shifted - across) * np.sqrt(shifted + across)
    impedances = local / (shifted + across)
    turns = (local[1:] + local[:-1]) / 2 * sizes[:, None] / _SLICES
    steps = np.diff(impedances, axis=0) / (impedances[1:] + impedances[:-1])
    reflected = np.zeros(turns.shape[1:], complex)
    for step, turn in zip(steps * np.expm1(2j * turns) / (2j * turns), turns, strict=True):
        reflected = reflected * np.exp(2j * turn) + step
    return np.minimum(np.abs(reflected) ** 2 + np.exp(-4 * turns.imag.sum(axis=0)), 1)
