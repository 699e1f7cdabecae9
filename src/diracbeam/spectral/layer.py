"""The absorbing layer round the domain: its size, and what it gives back (docs/boundaries.md)."""

import math
from dataclasses import dataclass, replace

import numpy as np

from diracbeam.fourier.mesh import Mesh, open_mesh
from diracbeam.problem.model import Problem
from diracbeam.problem.sampled_wave import LayerShape, SampledWave
from diracbeam.spectral.arrivals import Approach, Arrivals
from diracbeam.spectral.levelling import returned_by_reach
from diracbeam.survey.task import Task

_GIVEN_STRENGTH, _GIVEN_POWER = 4.5, 2  # of a layer round a periodic domain, from `absorber`
_POWER = 4  # Its onset reflects as (wavenumber × thickness)⁻⁵.
_PASSED = 1 / 16  # of the probability that may return: the part that passes both layers
_THICKNESSES = 2.0 ** (-np.arange(24)[::-1] / 3)  # those tried, as shares of the domain's length
_SLICES = 96
_UNSETTLED = 2e-3  # of the norm of a stored wave in its layer: what returns if the layer changes
_LESSER = 0.1  # of the probability that returns anyway: what the layer itself may add
_CELLS = {False: 4, True: 10}  # of the mesh across a layer, by whether much of the wave arrives


@dataclass(frozen=True)
class Layer:
    """Its rate of damping grows as a `power` of the depth, and adds up to `strength`."""

    thickness: np.ndarray  # by axis; it may be zero where next to nothing arrives
    strength: float
    power: int
    leaks: np.ndarray  # by axis: the share of what arrives that is reflected or wraps round
    reaches: np.ndarray  # by face: the depth at which the fields level off
    unsettled: float = 0.0  # the relative norm that returns, as a stored wave had another layer

    @property
    def shape(self) -> LayerShape:
        return LayerShape(self.strength, tuple(self.reaches / np.repeat(self.thickness, 2)))

    @property
    def thinnest(self) -> float:
        return float(self.thickness[self.thickness > 0].min(initial=math.inf))

    def _rates(self, problem: Problem, mesh: Mesh) -> list[np.ndarray]:
        sides = zip(open_mesh(mesh.axes), problem.domain, self.thickness, strict=True)
        return [
            (np.maximum(np.maximum(low - x, x - high), 0) / size) ** self.power
            * (self.strength * (self.power + 1) / size)
            if size
            else 0 * x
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


def given_layer(dimension: int, thickness: float) -> Layer:
    """Round a domain that is not open."""
    plain = _GIVEN_STRENGTH, _GIVEN_POWER, np.zeros(dimension), np.full(2 * dimension, np.inf)
    return Layer(np.full(dimension, thickness), *plain)


def choose_layer(
    task: Task, approach: Approach, allowed: float, cells: np.ndarray, anew: bool = False
) -> Layer:
    """For a mesh of such `cells`: the thinnest that returns no more than the `allowed` probability.

    A stored wave keeps the layer in which it lies, unless one is wanted `anew`.
    """
    problem, given, d = task.problem, task.settings.absorber, task.problem.dimension
    stored = _stored_layer(problem)
    if stored and not anew and not given:
        return with_leaks(problem, stored, approach)
    least = cells * [_CELLS[bool(share > allowed)] for share in approach.shares]
    least = np.maximum(least, 0.99 * stored.thickness if stored else 0)
    speed = max(np.max(face.momenta / face.energies) for face in approach.typical)
    strength = float(speed) * problem.fields.top_speed * math.log(1 / (_PASSED * allowed)) / 4

    def thinnest(leak: float) -> Layer:
        sizes = [
            given or _thickness(problem, n, approach.typical, strength, least[n], leak)
            for n in range(d)
        ]
        plain = Layer(np.array(sizes), strength, _POWER, np.zeros(d), np.full(2 * d, np.inf))
        return with_leaks(problem, plain, approach, leak)

    layer = thinnest(allowed)
    # What a force turns round at the face comes back from any layer, so a thinner one will do.
    back = layer.leaks @ approach.shares
    if np.isfinite(layer.reaches).any() and _LESSER * back > allowed:
        layer = thinnest(_LESSER * back)
    cut_off = max(survey.initial.cut_off for survey in task.surveys) if stored else 0.0
    return replace(layer, unsettled=_UNSETTLED * cut_off / math.hypot(1, cut_off))


def _thickness(
    problem: Problem,
    axis: int,
    faces: list[Arrivals],
    strength: float,
    least: float,
    allowed: float,
) -> float:
    """The thinnest that returns no more than the `allowed` probability, or the thickest."""
    shares, *waves = _along(faces, axis)
    *sizes, thickest = np.ptp(problem.domain[axis]) * _THICKNESSES
    for size in sizes:
        if size > least and _leaks(size / problem.epsilon, strength, *waves) @ shares < allowed:
            return float(size)
    return float(thickest)


def with_leaks(
    problem: Problem, layer: Layer, approach: Approach, allowed: float | None = None
) -> Layer:
    """Given the probability that is `allowed` to return, it also gets its reaches."""
    leaks, reaches, tails = layer.leaks.copy(), layer.reaches.copy(), approach.tails
    for axis, size in enumerate(layer.thickness / problem.epsilon):
        shares, *waves = _along(approach.typical, axis)
        leaks[axis] = (
            np.average(_leaks(size, layer.strength, *waves), weights=shares) if size else 1
        )
    if tails is None:  # No force turns anything round.
        return replace(layer, leaks=leaks)
    for n, face in enumerate(problem.faces):
        if not (size := layer.thickness[face.axis]):
            continue
        tried, returned = returned_by_reach(problem, face, tails[n], size, layer.passed)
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


def _along(faces: list[Arrivals], axis: int) -> Arrivals:
    return Arrivals.joined(faces[2 * axis : 2 * axis + 2])


def _leaks(size: float, strength: float, momenta: np.ndarray, energies: np.ndarray) -> np.ndarray:
    """The probability that each of some plane waves is reflected or passes both layers.

    `size` is the thickness over ε. In each thin slice the wave has the momentum √((λ + iW)² − μ²),
    and the reflections at the slices' steps, smoothed out, are summed.
    """
    depths = np.linspace(0, 1, _SLICES + 1)[:, None]
    shifted = energies + 1j * strength * (_POWER + 1) * depths**_POWER / size
    across = np.sqrt(np.maximum(energies**2 - momenta**2, 0))
    local = np.sqrt(shifted - across) * np.sqrt(shifted + across)
    impedances = local / (shifted + across)
    turns = (local[1:] + local[:-1]) * 1j * size / _SLICES  # there and back
    steps = np.diff(impedances, axis=0) / (impedances[1:] + impedances[:-1])
    way = np.exp(np.cumsum(turns, axis=0))
    reflected = np.sum(steps * np.diff(way, axis=0, prepend=1) / turns, axis=0)
    return np.minimum(np.abs(reflected) ** 2 + np.abs(way[-1]) ** 2, 1)
