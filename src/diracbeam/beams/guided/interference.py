"""What two sheets add to the moments where they meet: overlapping packets, and Zitterbewegung.

It is summed over the launch points of the first, on a lattice that is refined while fringes matter
that it cannot hold: at the edge of a region, and round a point where the two momenta agree.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from diracbeam.beams.guided.edges import as_moments, indicators, smoothed
from diracbeam.beams.guided.optics import ray_values
from diracbeam.beams.guided.search import adjugates, find_arrivals
from diracbeam.beams.guided.sheet import Sheet
from diracbeam.beams.measuring import particle_moments
from diracbeam.survey.overlap import resolved_share
from diracbeam.survey.stepping import Stepping
from diracbeam.survey.task import Moments

_SCOUTS = 128
_INTERFERING = 1e-7  # the least product of two amplitudes that counts
_LOOSE = 0.2  # error of ray optics, which interference in a mean value can bear
_MOST_TURN = 30.0  # radians a cell: finer fringes add nothing to a mean
_MOST_EDGE_TURN = 1e5  # At an edge they add a cell's probability over their turn.
_GENTLE_TURN = 0.6  # An edge's kernel, and the cut at Nyquist's limit, are exact for less.
_MOST_POINTS, _MOST_IN_ALL = 2e5, 4e6  # at one time, and at all


class _Meetings(NamedTuple):
    own: np.ndarray  # (axis, meeting): places on the first lattice
    other: np.ndarray
    states: np.ndarray  # of the first
    turns: np.ndarray  # of the fringes, in radians a step along each axis
    bends: np.ndarray  # the most by which each turn changes over a step


def interference(
    pair: tuple[Sheet, Sheet], exact_steps: Callable[[Sheet], Stepping], allowed: float
) -> tuple[Moments, float] | None:
    """The moments and the error of their probabilities, which should be within `allowed`."""
    first, second = sorted(pair, key=lambda sheet: sheet.steps.prod())
    if first.heights.max() * second.heights.max() < _INTERFERING or not _may_matter(first, second):
        return None
    most = min(_MOST_POINTS, _MOST_IN_ALL / len(first.task.problem.times))
    counts = np.maximum(np.round(first.steps / second.steps), 1)
    while True:
        lines = (np.arange(count) / count for count in counts[:, 0])
        offsets = np.reshape(np.meshgrid(*lines), (len(counts), 1, -1))
        places = (first.nodes[..., None] + offsets).reshape(len(counts), -1)
        if not (met := _meetings(first, second, places, 1 / counts)).own.size:
            return None
        moments, error, turns = _summed(first, second, met, 1 / counts, exact_steps)
        finer, room = np.maximum(turns / _GENTLE_TURN, 1.5), most / places.shape[1]
        if error <= allowed or room < 2 ** len(counts):
            return moments, error
        counts = np.ceil(counts * finer ** min(math.log(room) / np.log(finer).sum(), 1))


def _may_matter(first: Sheet, second: Sheet) -> bool:
    scouts = first.nodes[:, np.linspace(0, first.nodes.shape[1] - 1, _SCOUTS).astype(int)]
    turns = _meetings(first, second, scouts, np.ones((1, 1))).turns
    if not turns.size:
        return False
    least = np.abs(turns).max(axis=0).min()
    if first.rays.bands[0] != second.rays.bands[0]:
        return least < _MOST_TURN
    problem = first.task.problem
    edges = bool(problem.regions) or problem.open
    return least < (_MOST_EDGE_TURN if edges else _MOST_TURN) + np.ptp(turns, axis=1).max()


def _meetings(first: Sheet, second: Sheet, places: np.ndarray, gaps: np.ndarray) -> _Meetings:
    """For steps of `gaps` (axis, 1) cells."""
    d, states = len(places), first.plain_states(places)
    points, other, _ = find_arrivals(second, states[:d], _LOOSE)
    states, arriving = states[:, points], second.plain_states(other)
    (y, xi), (other_y, other_xi) = first.frames(states)[0], second.frames(arriving)[0]
    steps, (rows, determinants) = first.steps * gaps, adjugates(other_y)
    kicks = np.einsum("ijr,jkr,klr->ilr", other_xi, rows / determinants, y) - xi
    bends = np.abs(np.einsum("ikr,ilr->klr", y, kicks) * steps).sum(axis=1) * steps
    turns = np.sum(y * (arriving - states)[d : 2 * d, None], axis=0) * steps
    epsilon = first.rays.epsilon
    return _Meetings(places[:, points], other, states, turns / epsilon, bends / epsilon)


def _summed(
    first: Sheet,
    second: Sheet,
    met: _Meetings,
    gaps: np.ndarray,
    exact_steps: Callable[[Sheet], Stepping],
) -> tuple[Moments, float, np.ndarray]:
    """The moments, their error, and the turns (axis, 1) of the fringes that matter."""
    d, rays, problem = len(met.own), first.rays, first.task.problem
    volumes = np.abs(adjugates(first.frames(met.states)[0, 0])[1]) * np.prod(first.steps * gaps)
    volumes *= first.weights_at(met.own)
    a, b = (
        ray_values(sheet, places, met.states[:d], exact_steps(sheet))
        for sheet, places in ((first, met.own), (second, met.other))
    )
    products, kept = 2 * np.sum(a.conj() * b, axis=0) * volumes, resolved_share(met.turns)
    shares = np.array([smoothed(one, first, met.own, None, gaps)[0] for one in indicators(first)])
    probabilities, checks = np.transpose(shares @ (kept * products.real))

    where = problem, rays.time, met.states[:d], met.states[d : 2 * d], rays.bands[0]
    weights = shares[len(problem.regions), 0] * kept * volumes / 2
    plus, minus = (particle_moments(*where, a + sign * b, weights) for sign in (1, -1))
    moments = {name: plus[name] - minus[name] for name in plus} | as_moments(probabilities, d)

    sizes, fastest = np.abs(products), np.maximum(np.abs(met.turns).max(axis=0), math.pi)
    on_edges = np.maximum(4 * shares[:, 0] * (1 - shares[:, 0]), 0).max(axis=0)
    bend = np.maximum(met.bends.max(axis=0), 1e-9)
    agreeing = np.all(np.abs(met.turns) < math.pi + met.bends / 2, axis=0)
    unresolved = agreeing * np.exp(-((_GENTLE_TURN / bend) ** 2)) * np.minimum(bend / math.pi, 1)
    error = np.abs(probabilities - checks).max() + sizes @ (
        (1 - kept) * on_edges / fastest + unresolved
    )
    turns = np.abs(met.turns[:, sizes >= sizes.max() / 100]).max(axis=1, keepdims=True)
    return moments, float(error), turns
