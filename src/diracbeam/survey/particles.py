"""Classical particles that stand for a packet, each in both bands."""

import numpy as np

from diracbeam.physics.dirac import BANDS, band_part
from diracbeam.problem.model import Problem
from diracbeam.survey.initial import InitialData


def wigner_particles(
    problem: Problem, initial: InitialData, count: int, widening: float, spread: bool = True
) -> tuple[np.ndarray, np.ndarray]:
    """Their rows y, ξ and band, and their shares; with the amplitude's momenta, if `spread`."""
    points, wavenumbers, weights = initial.wigner_sample(count, widening)
    momenta = problem.momenta_at(points) + spread * problem.epsilon * wavenumbers
    kinetic = problem.fields.kinetic_vector_at(points, momenta)
    spinors = problem.amplitude_at(points)
    parts = np.sum(np.abs([band_part(kinetic, spinors, band) for band in BANDS]) ** 2, axis=1)
    shares = np.ravel(weights * parts / np.maximum(parts.sum(axis=0), 1e-300))
    state = np.vstack([np.tile(points, 2), np.tile(momenta, 2), np.repeat(BANDS, count)])
    return np.ascontiguousarray(state), shares
