"""Choose the rays' time step, by halving it on the pilot's rays."""

import math

import numpy as np

from diracbeam.beams.estimating.pilot import Pilot
from diracbeam.beams.rays.tracing import Rays
from diracbeam.compiled.machine import RUNGE_KUTTA_ORDER
from diracbeam.survey.stepping import Stepping

LARGEST_STEP = 0.5  # keeps the turn of det(P − iR) in one step below π for a free particle
_SHARE_OF_TOLERANCE = 0.2  # Steps are cheap beside the sum, so they get the lesser part.
_ROUNDING = 2e-16
_MOST_TRIES, _LEAST_FACTOR = 9, 0.3  # A larger cut would trust the order where it may not yet hold.


def choose_time_step(
    pilot: Pilot, tolerance: float, epsilon: float | None = None
) -> tuple[Stepping, np.ndarray]:
    """The steps, and their error at each time. A given step serves if the fields allow.

    Rays whose phases are not needed may be judged at a larger `epsilon` than the problem's.
    """
    times, given = pilot.problem.times, pilot.task.settings.time_step
    limits, epsilon = pilot.task.journey.limits, epsilon or pilot.problem.epsilon
    if given and given <= limits.steps.min():
        step = Stepping.uniform(given, limits.switches)
        return step, _stepping_errors(pilot, step, epsilon)
    runs = Stepping.uniform(min(given or math.inf, LARGEST_STEP)).all_runs(times)
    step = limits.capped(max((run.step for run in runs), default=LARGEST_STEP))
    errors = _stepping_errors(pilot, step, epsilon)
    for _ in range(_MOST_TRIES):
        rounding = rounding_errors(pilot, step).max() * pilot.problem.epsilon / epsilon
        if errors.max() <= (target := max(_SHARE_OF_TOLERANCE * tolerance, 3 * rounding)):
            break
        factor = max(0.9 * (target / errors.max()) ** (1 / RUNGE_KUTTA_ORDER), _LEAST_FACTOR)
        better = _stepping_errors(pilot, step.scaled(factor), epsilon)
        if errors.max() < 0.01 and better.max() > errors.max() and factor < 0.5:
            break  # Rounding, which a very small ε magnifies, has taken over.
        step, errors = step.scaled(factor), better
    return step, errors


def rounding_errors(pilot: Pilot, step: Stepping) -> np.ndarray:
    """At each time: of the action, which every step rounds, over ε."""
    problem, points = pilot.problem, pilot.points
    momenta, times = problem.momenta_at(points), np.array(problem.times)
    energy = np.linalg.norm(problem.fields.kinetic_vector_at(points, momenta), axis=0)
    energy += np.abs(problem.fields.electric_potential(points)[0])
    start = np.abs(problem.phase(points)[0]) + np.sum(np.abs(points * momenta), axis=0)
    steps = step.count(problem.times[-1:]) * times / max(times[-1], 1e-300)
    actions = np.mean(start) + np.mean(energy) * times
    return np.minimum(_ROUNDING * actions * np.sqrt(1 + steps) / problem.epsilon, 1.0)


def _stepping_errors(pilot: Pilot, step: Stepping, epsilon: float) -> np.ndarray:
    """The relative L² error at each time."""
    problem, errors = pilot.problem, []
    step.require_affordable(problem.times)
    points, bands, shares = pilot.both_bands()
    coarse, fine = (Rays(problem, points, bands, 1.0, pilot.task.workers) for _ in range(2))
    for time in problem.times:
        with np.errstate(all="ignore"):
            coarse.advance(time, step)
            fine.advance(time, step, refinement=2)
            squares = squared_distances(coarse, fine, epsilon)
        errors.append(math.sqrt(shares @ np.fmin(squares, 4.0)))  # Unit beams are within 2.
    return np.array(errors)


def squared_distances(rays: Rays, truth: Rays, epsilon: float) -> np.ndarray:
    """(ray): between the unit beams on two nearby bundles, to first order in their difference."""
    shift, kick = rays.positions - truth.positions, rays.momenta - truth.momenta
    phase = (rays.actions - truth.actions - np.sum(truth.momenta * shift, axis=0)) / epsilon
    # Vectors of phase space (y or ξ, axis, vector, ray): the centre's move, and the frame's.
    move = np.array([shift, kick])[:, :, None] / math.sqrt(epsilon)
    changes = np.concatenate([move, move, *(rays.frame - truth.frame)], axis=2)
    # Symplectic products with the frame measure them in the beam's own metric.
    products = np.einsum("ajkr,jlr->aklr", truth.frame[:, 0], changes[1])
    products -= np.einsum("ajkr,jlr->aklr", truth.frame[:, 1], changes[0])
    shape = np.sum(products**2, axis=(0, 1, 2)) / 4
    spin = np.sum(np.abs(rays.lorentz - truth.lorentz) ** 2, axis=(0, 1))
    return phase**2 + (rays.winding - truth.winding) ** 2 + shape + spin
