"""In which regions the wave leaves an open domain, from its current through the faces.

Where the layer takes it says less, as the wave moves on along the layer.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from operator import itemgetter

import numpy as np

from diracbeam.analysis.cutting import doubled, upsampled
from diracbeam.fourier import fft
from diracbeam.fourier.band_limit import band_limited, cell_offsets
from diracbeam.fourier.mesh import Axis, Mesh, cell_volume, open_mesh
from diracbeam.physics.dirac import dirac_matrices
from diracbeam.physics.field import POSITION, Field
from diracbeam.problem.model import Face, Problem
from diracbeam.symbolic.graph import substituted
from diracbeam.system.workers import chunks

_EDGES = 1e-6  # of the probability: the error that is left where a region ends on a face
_DEGREES = (5, 3)  # of the spline that integrates over time, and of the one that checks it
_POINTS = 89  # in each cell of a face and step of time, for a region that moves
_NEGLIGIBLE = 1e-16  # of the mean density
_ON_THE_MESH = 1e-6  # of a cell
_AT_ONCE = 2**15  # values whose currents are formed together, which then stay in the cache


class Outflow:
    """Tell it the wave after every step; it forgets steps that are taken again."""

    def __init__(
        self, problem: Problem, mesh: Mesh, psi: np.ndarray, accuracy: float = _EDGES
    ) -> None:
        self._faces = [_FaceMeter(problem, mesh, face, accuracy) for face in problem.faces]
        self._least = _NEGLIGIBLE * np.mean(np.abs(psi) ** 2)
        self._moving = not all(region.static for region in problem.regions.values())
        self._cuts = [_cut(mesh, face, psi.dtype) for face in problem.faces]
        self._times: list[float] = []
        self._rates: list[np.ndarray] = []  # (face, the whole of it and then each region)

    def on_faces(self, psi: np.ndarray) -> np.ndarray:
        """(component, the points of each face in turn)."""
        return np.concatenate([cut(psi).reshape(len(psi), -1) for cut in self._cuts], axis=1)

    def __call__(self, psi: np.ndarray, time: float, step: float) -> None:
        self.record(np.array([time]), self.on_faces(psi)[None, None], step)

    def record(self, times: np.ndarray, values: np.ndarray, step: float) -> None:
        """`values` are `on_faces` for each time, and for each of some waves whose currents add."""
        while self._times and self._times[-1] > times[0] - 1e-6 * step:
            self._times.pop()
            self._rates.pop()
        self._times.extend(times)
        self._rates.extend(self.rates(times, values, step))

    def rates(self, times: np.ndarray, values: np.ndarray, step: float) -> np.ndarray:
        """Of those, as (time, face, the whole of it and then each region)."""
        parts = np.split(values, np.cumsum([face.points for face in self._faces[:-1]]), axis=-1)
        pairs = zip(self._faces, parts, strict=True)
        return np.stack([face(on, times, step, self._least) for face, on in pairs], 1)

    def by_face(self) -> np.ndarray:
        """About the probability that has passed each."""
        if len(self._times) < 2:
            return np.zeros(len(self._faces))
        return np.abs(np.trapezoid(np.array(self._rates)[:, :, 0], self._times, axis=0))

    def divide(self, times: Sequence[float], gone: np.ndarray) -> tuple[np.ndarray, float]:
        """The probability that is `gone` by those `times`, as (time, region); and its error."""
        from scipy.interpolate import make_interp_spline

        if len(self._times) < 2:
            return np.zeros((len(times), self._faces[0].count)), 0.0
        rates = np.sum(self._rates, axis=1)
        fine, rough = (
            make_interp_spline(
                self._times, rates, min(degree, len(self._times) - spare)
            ).antiderivative()(times)
            for spare, degree in enumerate(_DEGREES, 1)
        )
        shares = np.clip(fine[:, 1:] / np.maximum(fine[:, :1], 1e-300), 0, 1)
        checks = np.clip(rough[:, 1:] / np.maximum(rough[:, :1], 1e-300), 0, 1)
        missed = np.abs(gone - fine[:, 0])[:, None]
        errors = np.abs(gone[:, None] * (shares - checks)) + missed * 2 * shares * (1 - shares)
        if self._moving:  # The mean over a step is only of second order.
            errors += np.max(np.abs(np.diff(rates[:, 0])) * np.diff(self._times)) / 8
        return gone[:, None] * shares, float(errors.max(initial=0))


def _cut(mesh: Mesh, face: Face, dtype: np.dtype) -> Callable[[np.ndarray], np.ndarray]:
    """What takes a wave to its values on `face`; that is cheapest if it lies on the mesh."""
    axis, before = mesh.axes[face.axis], (slice(None),) * (face.axis + 1)
    index = (face.place - axis.start) / axis.step
    if abs(index - round(index)) < _ON_THE_MESH:
        return itemgetter((*before, round(index) % axis.points))
    waves = np.exp(1j * (face.place - axis.start) * mesh.wavenumbers(face.axis))
    weights = (fft.transform(waves, [0]) / axis.points).astype(dtype)
    if face.axis == len(mesh.axes) - 1:
        return lambda psi: psi @ weights
    return lambda psi: weights @ psi.reshape(*psi.shape[: face.axis + 2], -1)


class _FaceMeter:
    def __init__(self, problem: Problem, mesh: Mesh, face: Face, accuracy: float) -> None:
        self._axis, self.count, self._accuracy = face.axis, len(problem.regions), accuracy
        drift = problem.fields.drifting(np.eye(3)[face.axis]) * np.eye(problem.components)
        self._velocity = face.outwards * (dirac_matrices(problem.components)[face.axis] + drift)
        others = [n for n in range(problem.dimension) if n != face.axis]
        self._mesh = Mesh(
            tuple(mesh.axes[n] for n in others), tuple(mesh.centres[n] for n in others)
        )
        self.points = math.prod(self._mesh.shape)
        self._grid = tuple(
            Axis(face.place, face.place, 1) if n == face.axis else doubled(axis)
            for n, axis in enumerate(mesh.axes)
        )
        inner = problem.inside(face).place
        self._regions = []
        for region in (Field("domain", (1.0,), problem.dimension), *problem.regions.values()):
            on_face = substituted(region.components, {POSITION[face.axis]: inner})
            self._regions.append(problem.within_domain(region.with_components(on_face), others))

    @cached_property
    def _weights(self) -> np.ndarray:
        tables = (
            band_limited(one, self._grid, 0.0, accuracy=self._accuracy) for one in self._regions
        )
        return np.array([table[0].ravel() for table in tables])

    def __call__(
        self, values: np.ndarray, times: np.ndarray, step: float, least: float
    ) -> np.ndarray:
        """(time, region), from `values` (time, wave, component, point)."""
        rates = np.zeros((len(times), len(self._regions)))
        if not np.abs(values).max() ** 2 > least:
            return rates
        for part in chunks(len(times), max(_AT_ONCE // values[0].size, 1)):
            fine = values[part].reshape(-1, *self._mesh.shape)
            for n in range(fine.ndim - 1):
                fine = np.moveaxis(upsampled(fine, self._mesh, n), -1, n + 1)
            fine = fine.reshape(*values[part].shape[:-1], -1)
            currents = np.sum((fine.conj() * (self._velocity @ fine)).real, axis=(1, 2))
            rates[part] = currents @ self._weights.T
            for index, region in enumerate(self._regions):
                if not region.static:
                    weights = [self._averaged(region, time, step) for time in times[part]]
                    rates[part, index] = np.sum(currents * weights, axis=1)
        return rates * cell_volume(self._grid)

    def _averaged(self, region: Field, time: float, step: float) -> np.ndarray:
        """Over each cell and one step."""
        offsets = cell_offsets(len(self._grid), _POINTS)
        points = [
            x[..., None] + axis.step * offset
            for x, axis, offset in zip(open_mesh(self._grid), self._grid, offsets, strict=True)
        ]
        return region(points, time + step * offsets[self._axis])[0].mean(axis=-1).ravel()
