"""The absorbing layer round the domain: its size, and what it gives back (docs/boundaries.md)."""

import math
from dataclasses import dataclass, replace

import numpy as np

from diracbeam.fourier.mesh import Mesh, open_mesh
from diracbeam.problem.model import Problem
from diracbeam.problem.sampled_wave import LayerShape, SampledWave
from diracbeam.spectral.arrivals import Arrivals, arrivals_of
from diracbeam.spectral.levelling import returned_by_reach
from diracbeam.spectral.mesh import choose_mesh
from diracbeam.survey.task import Task

_GIVEN_STRENGTH, _GIVEN_POWER = 4.5, 2  # of a layer round a periodic domain, from `absorber`
_POWER = 4  # Its onset reflects as (wavenumber × thickness)⁻⁵.
# What passes one layer is taken by the opposite one, and would count for the wrong region.
_MOST_PASSED = 2e-5
_THICKNESSES = 2.0 ** (-np.arange(24)[::-1] / 3)  # those tried, as shares of the domain's length
_SLICES = 96
_UNSETTLED = 2e-3  # of the norm of a stored wave in its layer: what returns if the layer changes
_LESSER = 0.1  # of the probability that returns anyway: what the layer itself may add
_CELLS = {False: 4, True: 10}  # of the mesh across a layer, by whether much of the wave arrives


@dataclass(frozen=True)
class Layer:
    """Its rate of damping grows as a `power` of the depth, and adds up to `strength`."""

    thickness: np.ndarray  # by axis
    strength: float
    power: int
    leaks: np.ndarray  # by axis: the share of what arrives that is reflected or wraps round
    reaches: np.ndarray  # by face: the depth at which the fields level off
    unsettled: float = 0.0  # the relative norm that returns, as a stored wave had another layer

    @property
    def shape(self) -> LayerShape:
        return LayerShape(self.strength, tuple(self.reaches / np.repeat(self.thickness, 2)))

    def _rates(self, problem: Problem, mesh: Mesh) -> list[np.ndarray]:
        sides = zip(open_mesh(mesh.axes), problem.domain, self.thickness, strict=True)
        return [
            (np.maximum(np.maximum(low - x, x - high), 0) / size) ** self.power
            * (self.strength * (self.power + 1) / size)
            for x, (low, high), size in sides
        ]

    def damping(self, problem: Problem, mesh: Mesh) -> np.ndarray:
        return np.broadcast_to(sum(self._rates(problem, mesh)), mesh.shape)

    def passed(self, depths: np.ndarray) -> np.ndarray:
        """The rate, integrated up to those shares of the thickness."""
        return self.strength * depths ** (self.power + 1)

    def taken(self, problem: Problem, mesh: Mesh, absorbed: np.ndarray) -> np.ndarray:
        """By axis, from what was `absorbed` at each point."""
        rates, total = self._rates(problem, mesh), np.maximum(self.damping(problem, mesh), 1e-300)
        return np.array([np.sum(absorbed * rate / total) for rate in rates])


def choose_layer(task: Task, tolerance: float, taken: np.ndarray | None = None) -> Layer | None:
    """`taken` is the share that left along each axis in an earlier try, unforeseen by rays."""
    problem, given, d = task.problem, task.settings.absorber, task.problem.dimension
    if not problem.open:
        plain = _GIVEN_STRENGTH, _GIVEN_POWER, np.zeros(d), np.full(2 * d, np.inf)
        return Layer(np.full(d, given), *plain) if given else None
    allowed = (min(tolerance, 3e-3) / 3) ** 2
    arrivals, stored = _as_taken(arrivals_of(task), taken), _stored_layer(problem)
    uniform = problem.fields.potentials.constant
    tails = None if uniform else _as_taken(arrivals_of(task, tails=True), taken)
    if stored and taken is None and not given:
        return _with_leaks(problem, stored, arrivals, tails, None)
    cells = np.array([axis.step for axis in choose_mesh(task, tolerance).axes])
    much = arrivals.shares.reshape(d, -1).sum(axis=1) > tolerance**2 / 10
    least = np.maximum(
        cells * [_CELLS[one] for one in much], 0.99 * stored.thickness if stored else 0
    )
    speed = np.max(arrivals.momenta / arrivals.energies)
    strength = float(speed) * math.log(2 / min(tolerance, _MOST_PASSED)) / 2

    def thinnest(leak: float) -> Layer:
        sizes = [
            given or _thickness(problem, n, arrivals, strength, least[n], leak) for n in range(d)
        ]
        plain = Layer(np.array(sizes), strength, _POWER, np.zeros(d), np.full(2 * d, np.inf))
        return _with_leaks(problem, plain, arrivals, tails, leak)

    layer = thinnest(allowed)
    # What a force turns round at the face comes back from any layer, so a thinner one will do.
    back = layer.leaks @ arrivals.shares.reshape(d, -1).sum(axis=1)
    if np.isfinite(layer.reaches).any() and _LESSER * back > allowed:
        layer = thinnest(_LESSER * back)
    cut_off = max(survey.initial.cut_off for survey in task.surveys) if stored else 0.0
    return replace(layer, unsettled=_UNSETTLED * cut_off / math.hypot(1, cut_off))


def _thickness(
    problem: Problem, axis: int, arrivals: Arrivals, strength: float, least: float, allowed: float
) -> float:
    """The thinnest that returns no more than the `allowed` probability, or the thickest."""
    shares, *waves = _along(arrivals, axis)
    sizes = np.ptp(problem.domain[axis]) * _THICKNESSES
    enough = (_leaks(sizes / problem.epsilon, strength, *waves) @ shares < allowed) & (
        sizes > least
    )
    return float(sizes[np.argmax(enough) if enough.any() else -1])


def _with_leaks(
    problem: Problem,
    layer: Layer,
    arrivals: Arrivals,
    tails: Arrivals | None,
    allowed: float | None,
) -> Layer:
    """Given the probability that is `allowed` to return, it also gets its reaches."""
    leaks, reaches = layer.leaks.copy(), layer.reaches.copy()
    for axis, size in enumerate(layer.thickness / problem.epsilon):
        shares, *waves = _along(arrivals, axis)
        leaks[axis] = np.average(
            _leaks(np.array([size]), layer.strength, *waves)[0], weights=shares
        )
    if tails is None:  # No force turns anything round.
        return replace(layer, leaks=leaks)
    for n, face in enumerate(problem.faces):
        arriving, size = (
            Arrivals(*(part[n][tails.shares[n] > 0] for part in tails)),
            layer.thickness[face.axis],
        )
        tried, returned = returned_by_reach(problem, face, arriving, size, layer.passed)
        if allowed is not None:
            reaches[n] = tried[returned <= max(allowed, returned.min())][-1]
        leaks[face.axis] += (
            returned[tried <= reaches[n] * (1 + 1e-9)][-1] / _along(tails, face.axis).shares.sum()
        )
    return replace(layer, leaks=leaks, reaches=reaches)


def _stored_layer(problem: Problem) -> Layer | None:
    """That in which a stored run has left part of the initial wave."""
    for wave in (packet.amplitude for packet in problem.packets):
        if isinstance(wave, SampledWave) and wave.layer:
            thickness = np.array(problem.domain)[:, 0] - [axis.start for axis in wave.grid]
            reaches = np.repeat(thickness, 2) * wave.layer.reaches
            return Layer(thickness, wave.layer.strength, _POWER, 0 * thickness, reaches)
    return None


def _along(arrivals: Arrivals, axis: int) -> Arrivals:
    """Those at its two faces."""
    pair = slice(2 * axis, 2 * axis + 2)
    return Arrivals(*(part[pair][arrivals.shares[pair] > 0] for part in arrivals))


def _as_taken(arrivals: Arrivals, taken: np.ndarray | None) -> Arrivals:
    """With shares that add up to at least what was `taken` along each axis."""
    if taken is None:
        return arrivals
    factors = np.maximum(taken / arrivals.shares.reshape(len(taken), -1).sum(axis=1), 1)
    return arrivals._replace(shares=arrivals.shares * np.repeat(factors, 2)[:, None])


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
