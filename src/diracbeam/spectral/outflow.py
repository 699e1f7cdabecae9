"""In which regions the wave leaves an open domain, from its current through the faces.

Where the layer takes it says less, as the wave moves on along the layer.
"""

import numpy as np

from diracbeam.analysis.cutting import doubled, upsampled
from diracbeam.fourier import fft
from diracbeam.fourier.band_limit import band_limited, cell_offsets
from diracbeam.fourier.mesh import Axis, Mesh, cell_volume, open_mesh
from diracbeam.physics.dirac import dirac_matrices
from diracbeam.physics.field import POSITION, Field
from diracbeam.problem.model import Face, Problem
from diracbeam.symbolic.graph import substituted

_DEGREES = (5, 3)  # of the spline that integrates over time, and of the one that checks it
_POINTS = 89  # in each cell of a face and step of time, for a region that moves
_NEGLIGIBLE = 1e-16  # of the mean density


class Outflow:
    """Call it with the wave after every step; it forgets steps that are taken again."""

    def __init__(self, problem: Problem, mesh: Mesh, psi: np.ndarray) -> None:
        self._faces = [_FaceMeter(problem, mesh, face) for face in problem.faces]
        self._least = _NEGLIGIBLE * np.mean(np.abs(psi) ** 2)
        self._moving = not all(region.static for region in problem.regions.values())
        self._times: list[float] = []
        self._rates: list[np.ndarray] = []  # through the whole boundary, then in each region

    def __call__(self, psi: np.ndarray, time: float, step: float) -> None:
        while self._times and self._times[-1] > time - 1e-6 * step:
            self._times.pop()
            self._rates.pop()
        self._times.append(time)
        self._rates.append(np.sum([face(psi, time, step, self._least) for face in self._faces], 0))

    def divide(self, times: tuple[float, ...], gone: np.ndarray) -> tuple[np.ndarray, float]:
        """The probability that is `gone` by those `times`, as (time, region); and its error."""
        from scipy.interpolate import make_interp_spline

        if len(self._times) < 2:
            return np.zeros((len(times), self._faces[0].count)), 0.0
        fine, rough = (
            make_interp_spline(
                self._times, self._rates, min(degree, len(self._times) - spare)
            ).antiderivative()(times)
            for spare, degree in enumerate(_DEGREES, 1)
        )
        shares = np.clip(fine[:, 1:] / np.maximum(fine[:, :1], 1e-300), 0, 1)
        checks = np.clip(rough[:, 1:] / np.maximum(rough[:, :1], 1e-300), 0, 1)
        missed = np.abs(gone - fine[:, 0])[:, None]
        errors = np.abs(gone[:, None] * (shares - checks)) + missed * 2 * shares * (1 - shares)
        if self._moving:  # The mean over a step is only of second order.
            errors += np.max(np.abs(np.diff(self._rates, axis=0)[:, 0]) * np.diff(self._times)) / 8
        return gone[:, None] * shares, float(errors.max())


class _FaceMeter:
    def __init__(self, problem: Problem, mesh: Mesh, face: Face) -> None:
        self._axis, self.count, box = face.axis, len(problem.regions), mesh.axes[face.axis]
        waves = np.exp(1j * mesh.wavenumbers(face.axis) * (face.place - box.start))
        self._interpolation = fft.transform(waves, [0]) / box.points
        self._velocity = face.outwards * dirac_matrices(problem.components)[face.axis]
        others = [n for n in range(problem.dimension) if n != face.axis]
        self._mesh = Mesh(
            tuple(mesh.axes[n] for n in others), tuple(mesh.centres[n] for n in others)
        )
        self._grid = tuple(
            Axis(face.place, face.place, 1) if n == face.axis else doubled(axis)
            for n, axis in enumerate(mesh.axes)
        )
        inner = problem.inside(face).place
        self._regions = []
        for region in (Field("domain", (1.0,), problem.dimension), *problem.regions.values()):
            on_face = substituted(region.components, {POSITION[face.axis]: inner})
            self._regions.append(problem.within_domain(region.with_components(on_face), others))
        self._weights = np.array(
            [band_limited(r, self._grid, 0.0)[0].ravel() for r in self._regions]
        )

    def __call__(self, psi: np.ndarray, time: float, step: float, least: float) -> np.ndarray:
        values = np.moveaxis(psi, self._axis + 1, -1) @ self._interpolation
        if not np.abs(values).max() ** 2 > least:
            return np.zeros(len(self._regions))
        for n in range(values.ndim - 1):
            values = np.moveaxis(upsampled(values, self._mesh, n), -1, n + 1)
        values = values.reshape(len(values), -1)
        current = np.sum(values.conj() * (self._velocity @ values), axis=0).real
        for index, region in enumerate(self._regions):
            if not region.static:
                self._weights[index] = self._averaged(region, time, step)
        return self._weights @ current * cell_volume(self._grid)

    def _averaged(self, region: Field, time: float, step: float) -> np.ndarray:
        """Over each cell and one step."""
        offsets = cell_offsets(len(self._grid), _POINTS)
        points = [
            x[..., None] + axis.step * offset
            for x, axis, offset in zip(open_mesh(self._grid), self._grid, offsets, strict=True)
        ]
        return region(points, time + step * offsets[self._axis])[0].mean(axis=-1).ravel()
