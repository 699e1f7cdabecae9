"""The phase that beams miss of the amplitude's own wavenumbers (docs/corrections.md, The estimate).

A factor exp(ik·x) in the amplitude displaces each beam in phase space by εk(−i/w, 1), and beams
move that displacement by the linearised flow. What they miss is the flow's cubic part.
"""

import numpy as np

from diracbeam.beams.rays.tracing import Rays
from diracbeam.survey.task import Task


def cubic_phase(frame: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    """PᵀR′ − RᵀP′ (direction, row, column, ray), from P and R and their slopes by direction."""
    products = (np.einsum("jkr,mjlr->mklr", frame[n], slopes[:, 1 - n]) for n in (0, 1))
    return np.subtract(*products)


class KickedRays:
    """Each sample's ray, and companions whose momentum differs by ±εk along each axis."""

    def __init__(self, task: Task, points: np.ndarray, band: float) -> None:
        d, self._count = points.shape
        self._epsilon = task.problem.epsilon
        # The square of the error goes as k⁶, so this mean stands for the whole spectrum.
        means = [np.sum(k**6 * share) ** (1 / 6) for k, share in task.initial.spectra]
        self._sizes = self._epsilon * np.maximum(means, 1e-3)
        self._kicks = np.hstack([np.zeros((d, 1)), np.diag(self._sizes), -np.diag(self._sizes)])
        self.rays = Rays(task.problem, np.repeat(points, 2 * d + 1, 1), band, 1.0, task.workers)
        self.rays.momenta += np.tile(self._kicks, self._count)

    def missed_phases(self, widths: list[float], by_position: np.ndarray) -> np.ndarray:
        """For each (width and sample), given its `cubic_phase` along the launch point."""
        d, sizes = len(self._sizes), self._sizes
        w = np.repeat(widths, self._count)
        real = np.tile(self.rays.frame.reshape(2, 2, d, d, self._count, -1), (len(widths), 1))
        frames = np.moveaxis(real[0] + 1j * w[:, None] * real[1], -1, 0)
        slopes = (frames[1 : d + 1] - frames[d + 1 :]) / (2 * sizes.reshape(d, 1, 1, 1, 1))
        cubic = (by_position + 1j * w * cubic_phase(frames[0], slopes)) / w**3
        square = np.einsum("jklr,j,k,l->r", np.abs(cubic) ** 2, *[sizes**2] * 3)
        finite = np.tile(self._phases_of_kicks(), len(widths))
        return np.fmax(np.sqrt(square) / (6 * self._epsilon), finite)

    def _phases_of_kicks(self) -> np.ndarray:
        """The same for real kicks, without expanding in them; it holds where εk is not small.

        The symplectic product of a ray's linear response with the rest is thrice the cubic phase.
        """
        d, companions = self._kicks.shape
        places = self.rays.state[: 2 * d].reshape(2, d, self._count, companions)
        linear = np.einsum("ajks,kn->ajsn", self.rays.frame[1, ..., ::companions], self._kicks)
        rest = places - places[..., :1] - linear
        phases = np.sum(linear[0] * rest[1] - linear[1] * rest[0], axis=0) / (3 * self._epsilon)
        return np.sqrt(np.sum(phases**2, axis=1) / 2)
