"""The initial wave and the fields on a mesh."""

import math
from dataclasses import replace

import numpy as np

from diracbeam.errors import InputError
from diracbeam.fourier.band_limit import band_limited
from diracbeam.fourier.mesh import Mesh, open_mesh
from diracbeam.physics.field import POSITION, Field
from diracbeam.problem.model import Problem
from diracbeam.symbolic.graph import ordered

_SAMPLES = 2.0  # in a radian of a field's finest detail: its alias is then about 1e-5 of it
_MOST_SAMPLES, _MOST_PER_POINT = 4e5, 9  # in all, or else for each point of the mesh


def initial_wave(problem: Problem, mesh: Mesh) -> np.ndarray:
    values = problem.wave_at(open_mesh(mesh.axes))
    if not np.isfinite(values).all():
        raise InputError("initial: the amplitude or the phase is undefined on the periodic box")
    return values


def potentials_on(
    problem: Problem, mesh: Mesh, rough: bool, wavenumbers: np.ndarray | None = None
) -> list[np.ndarray]:
    """V, A and m at the start; see `on_mesh`."""
    tables = []
    for field in problem.fields.each:
        for formula in field.components:
            tables.append(
                on_mesh(field.with_components([formula]), problem, mesh, rough, wavenumbers)
            )
            if not np.isfinite(tables[-1]).all():
                raise InputError(
                    f"{field.key}: it is singular on the spectral method's periodic box"
                )
    return tables


def on_mesh(
    field: Field, problem: Problem, mesh: Mesh, rough: bool, wavenumbers: np.ndarray | None = None
) -> np.ndarray:
    """A static field of one component, with one point along the axes that it does not use.

    It gets its true Fourier coefficients if it is `rough` and jumps, or if the `wavenumbers` of its
    finest detail are given and samples would take that for something else.
    """
    periodic, nodes = problem.wrapping(mesh.axes), ordered(field.components)
    used = np.array([x in nodes for x in POSITION[: problem.dimension]])
    grid = tuple(a if u else replace(a, points=1) for a, u in zip(mesh.axes, used, strict=True))
    if rough and field.jumps:
        return band_limited(field, grid, 0.0, periodic)[0]
    steps = np.array([axis.step for axis in grid])
    ratios = np.maximum(_SAMPLES * steps * used * (0 if wavenumbers is None else wavenumbers), 1)
    affordable = max(_MOST_SAMPLES / math.prod(axis.points for axis in grid), _MOST_PER_POINT)
    ratios = np.minimum(ratios, affordable ** (1 / max(np.sum(ratios > 1), 1)))
    ratios = np.round(ratios).astype(int)
    # Both ends are included, for a cosine series: the field need not be periodic.
    lines = [
        axis.start + axis.step / ratio * np.arange(axis.points * ratio + (ratio > 1))
        for axis, ratio in zip(grid, ratios, strict=True)
    ]
    (values,) = field(np.ix_(*lines), 0.0)
    for n in np.flatnonzero(ratios > 1).tolist():
        rows = _low_passed(np.moveaxis(values, n, -1), grid[n].points, n in periodic)
        values = np.moveaxis(rows, -1, n) / ratios[n]
    return values


def _low_passed(rows: np.ndarray, points: int, periodic: bool) -> np.ndarray:
    from scipy.fft import dct, idct, irfft, rfft

    if periodic:
        return irfft(rfft(rows[..., :-1])[..., : points // 2 + 1], points)
    return idct(dct(rows, 1)[..., : points + 1], 1)[..., :-1]
