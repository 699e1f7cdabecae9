"""The fields in the absorbing layer, which may not send the wave back; docs/boundaries.md.

Beyond a face, the fields are those at a point that comes to rest at some depth, its `reach`. There
is then no force across the face any more, and nothing beyond that depth is ever seen.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from diracbeam.fourier.mesh import Grid
from diracbeam.physics.dirac import Fields
from diracbeam.physics.field import POSITION, TIME, values_at
from diracbeam.problem.model import Face, Problem
from diracbeam.spectral.arrivals import Arrivals
from diracbeam.symbolic.calculus import partial
from diracbeam.symbolic.graph import Expr, Node, call, substituted

_LINES = {1: 1, 2: 48, 3: 10}  # along each other axis, on which the fields are probed
_TIMES, _LEAST_POINTS, _MOST_POINTS = 9, 64, 1024
_HISTORY = 4  # thicknesses of the layer: so far inwards a lattice is looked for
_SWINGS = 3.5  # times its range: a field that varies so much on that way is a lattice
_ORDER = 6  # of the difference that shows what varies on the scale of the wavelength
_MARGIN = 0.7  # of the energy that would turn a particle: a wave is reflected a little sooner
_BEND = 30.0  # the jump in the fifth derivative of `_rest`, at a unit reach


def returned_by_reach(
    problem: Problem,
    face: Face,
    arrivals: Arrivals,
    thickness: float,
    damping: Callable[[np.ndarray], np.ndarray],
) -> tuple[np.ndarray, np.ndarray]:
    """Reaches from zero to infinity, and the probability that comes back with each.

    `damping` gives the layer's rate, integrated up to each share of its `thickness`.
    """
    shares, momenta, energies = arrivals
    epsilon, typical = problem.epsilon, float(np.average(momenta, weights=shares))
    quarter = math.pi * epsilon / (2 * typical)  # of a wavelength: what reflects best
    count = int(np.clip(4 * thickness / quarter, _LEAST_POINTS, _MOST_POINTS))
    step, length = thickness / count, np.ptp(problem.domain[face.axis])
    inward = int(min(_HISTORY * count, length / step))
    profiles = _profiles(problem, face, step * np.arange(-inward, count + 1))
    stride = int(np.clip(round(quarter / step), 1, max(inward // (2 * _ORDER), 1)))
    changes, edges, slopes = _beyond_the_face(profiles, inward, stride)
    # The energy that each can lose before it turns.
    slack = momenta**2 / (energies + np.sqrt(np.maximum(energies**2 - momenta**2, 0)))
    turns = 2 * np.outer(step * np.arange(count + 1), momenta) / epsilon
    bends = slopes / step * epsilon / (2 * momenta) / (1 + turns**4 / _BEND)
    bends[-1] = 0  # The fields are then left as they are.
    depths = np.linspace(0, 1, count + 1)
    spared = np.exp(-2 * np.outer(damping(depths), energies / momenta))  # there and back
    met = np.where(changes[:, None] > _MARGIN * slack, 1, edges[:, None] / (4 * slack)) * spared
    returned = np.minimum(np.maximum.accumulate(met) + bends / (4 * slack), 1) ** 2 @ shares
    return np.append(thickness * depths[:-1], np.inf), returned


def _profiles(problem: Problem, face: Face, depths: np.ndarray) -> np.ndarray:
    """(line, depth): V, m and the other parts of A, in a gauge with no A across the `face`."""
    potentials, n, d = problem.fields.potentials, face.axis, problem.dimension
    lines = [np.linspace(*ends, 2 * _LINES[d] + 1)[1::2] for ends in problem.domain]
    lines[n] = problem.inside(face).place + face.outwards * depths
    times = np.linspace(0, problem.times[-1], 1 if potentials.static else _TIMES)
    *points, time = np.ix_(*lines, times)
    electric, *vector, mass = potentials.components
    pairs = [(electric, -problem.fields.rate_with_the_drift(vector[n])), (mass, 0.0)]
    pairs += [(vector[k], partial(vector[n], POSITION[k])) for k in range(3) if k != n]
    profiles = []
    for pair in pairs:
        if not all(isinstance(formula, float) for formula in pair) or pair[1] != 0:
            values, rates = (
                np.moveaxis(part, n, -1).reshape(-1, len(depths))
                for part in values_at(pair, points, time)
            )
            way = np.diff(lines[n], prepend=lines[n][0])
            profiles.append(values - np.cumsum(way * (rates + np.roll(rates, 1, -1)) / 2, axis=1))
    return np.nan_to_num(np.vstack([np.zeros(len(depths)), *profiles]), False, 1e100, 1e100, -1e100)


def _beyond_the_face(
    profiles: np.ndarray, face: int, stride: int
) -> tuple[np.ndarray, np.ndarray, float]:
    """Up to each depth, their largest change and their highest edge; and their slope on the face.

    A lattice that goes on as it was inside has none of these. It would reflect if it ended.
    """
    inner, outer = profiles[:, : face + 1], profiles[:, face:]
    lattice = np.abs(np.diff(inner)).sum(axis=1) > _SWINGS * np.ptp(inner, axis=1)
    low, high = (
        np.where(lattice, ends(inner, 1), inner[:, -1])[:, None] for ends in (np.min, np.max)
    )
    changes = np.maximum(low - outer, outer - high).max(axis=0)
    sharp = profiles
    for _ in range(_ORDER):
        sharp = (sharp[:, stride:] - sharp[:, :-stride]) / 2
    # A step of height h leaves h/6. Each difference is put down to its outermost point.
    sharp = np.pad(6 * np.abs(sharp), [(0, 0), (profiles.shape[1] - sharp.shape[1], 0)])
    edges = (np.minimum(sharp[:, face:], np.abs(outer - outer[:, :1])) * ~lattice[:, None]).max(0)
    slope = np.abs(inner[:, -1] - inner[:, -min(2, face + 1)]).max()
    return np.maximum.accumulate(changes), np.maximum.accumulate(edges), slope


def levelled(problem: Problem, reaches: np.ndarray, box: Grid) -> Fields:
    """The fields with the `reaches` of each face; inside the domain they are as they were."""
    fields = problem.fields
    excess: dict[int, Expr] = dict.fromkeys(range(problem.dimension), 0.0)
    if np.isinf(reaches).all():
        return fields
    for face, reach in zip(problem.faces, reaches.tolist(), strict=True):
        if math.isfinite(reach):
            inner = problem.inside(face)
            depth = _ramp(inner.depth(POSITION), box[face.axis].stop - box[face.axis].start)
            excess[face.axis] += face.outwards * (depth - _rest(depth, reach))
    places: dict[Node, Expr] = {POSITION[n]: POSITION[n] - way for n, way in excess.items()}
    electric, *vector, mass = substituted(fields.potentials.components, places)

    def dragged(symbol: Node) -> Expr:
        """A is pulled back as a form, so no gauge is special, and then regauged by excess·A."""
        return sum((way * partial(vector[n], symbol) for n, way in excess.items()), 0.0)

    electric = electric - dragged(TIME) - fields.drifting(map(dragged, fields.position))
    return replace(
        fields,
        electric_potential=fields.electric_potential.with_components([electric]),
        vector_potential=fields.vector_potential.with_components(
            [a + dragged(x) for a, x in zip(vector, POSITION, strict=True)]
        ),
        mass=fields.mass.with_components([mass]),
    )


def _ramp(depth: Expr, bound: float) -> Expr:
    """max(depth, 0) above −`bound`. With `max` itself, the mesh would take it for a kink."""
    return bound * (call("outside", 1.0 + depth / bound) - 1.0)


def _rest(depth: Expr, reach: float) -> Expr:
    """It starts as `depth` does, up to the fifth derivative, and tends to `reach`."""
    if reach == 0:
        return 0.0
    square = (depth / reach) * (depth / reach)
    return depth * call("pow", 1.0 + square * square, -0.25)
