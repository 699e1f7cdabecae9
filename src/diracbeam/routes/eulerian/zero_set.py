"""Find where mesh lines cross the zero set of Re φ, and put a beam on each crossing."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from diracbeam.beams.value import Beams
from diracbeam.routes.eulerian import charts
from diracbeam.routes.eulerian.liouville import definite_angle, nearest_branch
from diracbeam.routes.eulerian.mesh import NarrowBand
from diracbeam.system.workers import chunks

_NEWTON_STEPS = 12
_CONVERGED = 1e-6  # steps
_CHUNK = 4096


def beams_on_zero_set(
    band: NarrowBand, seeds: np.ndarray, tangents: np.ndarray, threshold: float
) -> Beams:
    """Spread from crossing to neighbouring crossing, wherever the amplitude is over `threshold`."""
    d = band.equations.problem.dimension
    places, groups = band.in_steps(seeds), [Beams.none(d, band.equations.problem.components)]
    tried: list[set[int]] = [set() for _ in charts.charts(d)]
    found: list[set[int]] = [set() for _ in charts.charts(d)]
    while len(places):
        searched = charts.worth_searching(charts.determinants(tangents))
        frontier = [(places[:0], tangents[:0])]
        for chart, (fixed, free) in enumerate(charts.charts(d)):
            near = searched[:, chart]
            guesses = _unseen(band, _neighbours(places[near], tangents[near], fixed), tried[chart])
            for part in chunks(len(guesses), _CHUNK):
                roots = _unseen(band, _newton(band, guesses[part], free), found[chart])
                tried[chart].update(band.cell_keys(roots).tolist())
                for beams, *crossing in _examine(band, roots, chart, threshold):
                    groups.append(beams)
                    frontier.append((crossing[0], crossing[1]))
        places, tangents = (np.concatenate(side) for side in zip(*frontier, strict=True))
    return Beams.join(groups)


def _unseen(band: NarrowBand, places: np.ndarray, seen: set[int]) -> np.ndarray:
    """One of `places` for each cell that is not in `seen`, which then holds it."""
    keys, first = np.unique(band.cell_keys(places), return_index=True)
    new = np.array([key not in seen for key in keys.tolist()], bool)
    seen.update(keys[new].tolist())
    return places[first[new]]


def _neighbours(places: np.ndarray, tangents: np.ndarray, fixed: np.ndarray) -> np.ndarray:
    """Where the tangent planes meet the nearest mesh line of a chart and those next to it."""
    d = len(fixed)
    lines = np.rint(places[:, None, fixed]) + np.vstack([np.zeros(d), np.eye(d), -np.eye(d)])
    slopes = tangents @ np.linalg.inv(tangents[:, fixed])
    guesses = places[:, None] + (lines - places[:, None, fixed]) @ slopes.transpose(0, 2, 1)
    guesses[:, :, fixed] = lines
    return guesses.reshape(-1, 2 * d)


def _newton(band: NarrowBand, places: np.ndarray, free: np.ndarray) -> np.ndarray:
    """The roots of the interpolant of Re φ that are reached from `places`."""
    roots = [places[:0]]
    for _ in range(_NEWTON_STEPS):
        if len(places) == 0:
            break
        local = band.interpolate(places, free, band.equations.real_phi)
        jacobians = local[:, 1:].transpose(0, 2, 1)
        regular = np.isfinite(local).all(axis=(1, 2))
        regular[regular] = np.linalg.det(jacobians[regular]) != 0
        places = places[regular]
        step = np.linalg.solve(jacobians[regular], local[regular, 0, :, None])[..., 0]
        length = np.abs(step).max(axis=1)
        places[:, free] -= step / np.maximum(length, 1)[:, None]
        roots.append(places[length < _CONVERGED])
        places = places[length >= _CONVERGED]
    return np.concatenate(roots)


def _examine(
    band: NarrowBand, roots: np.ndarray, chart: int, threshold: float
) -> Iterator[tuple[Beams, np.ndarray, np.ndarray]]:
    """If any root holds amplitude: their beams, then all of them with the tangents there."""
    equations, problem = band.equations, band.equations.problem
    d = problem.dimension
    fixed, free = charts.charts(d)[chart]
    if len(roots) == 0:
        return
    local = band.interpolate(roots, free, slice(None))
    spinors = local[:, 0, equations.spinor].copy().view(complex)
    held = np.linalg.norm(spinors, axis=1) > threshold
    held &= problem.contains(-local[:, 0, equations.imag_phi].T)
    if not held.any():
        return
    roots, local, spinors = roots[held], local[held], spinors[held]
    slopes = np.empty((len(roots), 2 * d, 2 * d))  # (root, axis of phase space, Re φ and Im φ)
    slopes[:, free] = local[:, 1:, : 2 * d]
    for axis in fixed:
        slopes[:, axis] = band.across(roots, free, axis, slice(0, 2 * d))
    finite = np.isfinite(slopes).all(axis=(1, 2))
    roots, local, spinors, slopes = (values[finite] for values in (roots, local, spinors, slopes))
    gradients = (slopes[:, :, :d] + 1j * slopes[:, :, d:]) / band.spacing
    by_y, by_xi = gradients[:, :d], gradients[:, d:]
    hessians = -by_y @ np.linalg.inv(by_xi)  # the paper's M = −∇_yφ (∇_ξφ)⁻¹
    tangents = np.concatenate([by_xi.real, -by_y.real], axis=1)
    sizes = charts.determinants(tangents)
    volumes = band.spacing**d * charts.blend(sizes)[:, chart] / np.maximum(sizes[:, chart], 1e-300)
    points = band.coordinates(roots)
    beams = Beams(
        centres=points[:, :d],
        momenta=points[:, d:],
        actions=local[:, 0, equations.action],
        hessians=(hessians + hessians.transpose(0, 2, 1)) / 2,
        amplitudes=spinors / np.sqrt(np.linalg.det(by_xi))[:, None],
        weights=volumes / (2 * math.pi * problem.epsilon) ** (d / 2),
        bands=np.full(len(roots), equations.band),
    )
    # A mesh too coarse to keep Im M definite shows in the comparison with the next mesh.
    kept = (volumes > 0) & beams.definite
    yield _with_branch(band, beams[kept], np.linalg.det(by_xi[kept])), roots, tangents


def _with_branch(band: NarrowBand, beams: Beams, determinants: np.ndarray) -> Beams:
    """Turn the principal root of `determinants`, det φ_ξ, into the one continued from t = 0."""
    winding = band.equations.winding(np.hstack([beams.centres, beams.momenta]))
    expected = winding - definite_angle(np.eye(beams.centres.shape[1]) - 1j * beams.hessians)
    extra = nearest_branch(determinants, expected) - np.angle(determinants)
    return replace(beams, amplitudes=beams.amplitudes * np.exp(-0.5j * extra)[:, None])
