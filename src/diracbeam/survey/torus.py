"""Which axes close up, and whether a problem's formulas know that; docs/boundaries.md."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from diracbeam.physics.field import POSITION, Field
from diracbeam.problem.model import Problem
from diracbeam.problem.sampled_wave import SampledWave
from diracbeam.survey.initial import InitialData
from diracbeam.symbolic.graph import call, substituted

_ALIVE = 0.05  # of the peak: data that are so high on a face have not died out
NOTABLE_WRAP = 1e-6  # of the probability: so much goes round before the seam matters
_SEAM, _POINTS = 1e-3, 256  # the share of an axis within which its two ends are compared
_ROUNDING, _NOTABLE_MISFIT = 1e-6, 1e-3  # of the largest value


def periodic_axes(problem: Problem, initials: Sequence[InitialData]) -> tuple[int, ...]:
    """With no boundary given, those along which the data go on and the whole problem repeats."""
    axes = range(problem.dimension)
    if problem.boundary:
        return () if problem.open else tuple(axes)
    return tuple(
        n
        for n in axes
        if any(one.magnitude.take([0, -1], n).max() > _ALIVE * one.peak for one in initials)
        and _wave_misfit(problem, initials, n) < _ROUNDING
        and _repeats(problem.fields.potentials, problem, n)
    )


def wrapped(field: Field, problem: Problem, axes: Sequence[int]) -> Field:
    """With its values in the domain repeated along `axes`."""
    places = {}
    for n in axes:
        (low, high), x = problem.domain[n], POSITION[n]
        places[x] = x - (high - low) * call("floor", (x - low) / (high - low))
    return field.with_components(substituted(field.components, places))


def with_repeating_fields(problem: Problem) -> Problem:
    """The same object if they repeat as they are. Otherwise they gain a jump or a kink."""

    def repeating(field: Field) -> Field:
        axes = [n for n in problem.periodic_axes if not _repeats(field, problem, n)]
        return wrapped(field, problem, axes)

    fields = problem.fields.changed(repeating)
    return problem if fields == problem.fields else replace(problem, fields=fields)


def seam_doubts(problem: Problem, initials: Sequence[InitialData], wraps: bool) -> list[str]:
    """`wraps` says that the wave goes round."""
    misfits = {n: _wave_misfit(problem, initials, n) for n in problem.periodic_axes}
    doubts = [
        f"the initial wave does not repeat along x{n + 1}, so on the torus it jumps by "
        f"{misfit:.2g} of its peak; fit whole wavelengths in `domain`, or let it die out there"
        for n, misfit in misfits.items()
        if misfit > _NOTABLE_MISFIT
    ]
    potential = problem.fields.vector_potential
    for n in problem.periodic_axes if wraps else ():
        across = potential.with_components(np.delete(np.array(potential.components, object), n))
        if _jumps_on_the_seam(across, problem, n):
            doubts.append(
                f"the vector potential does not repeat along x{n + 1}, so on the torus all its "
                "magnetic flux returns through the seam; use a field of no net flux, or another "
                "`boundary`"
            )
    return doubts


def _jumps_on_the_seam(field: Field, problem: Problem, axis: int) -> bool:
    """From inside the domain, so that it shows in a field that has been `wrapped` too."""
    points, times = _anywhere(problem)
    size, sides = np.ptp(field(points, times), axis=1).max(), []
    for place in problem.interior[axis]:
        points[axis] = place
        sides.append(field(points, times))
    return bool(np.abs(np.diff(sides, axis=0)).max() > _NOTABLE_MISFIT * size)


def _anywhere(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """Points (axis, point) in the domain, and times."""
    random = np.random.default_rng(0)
    points = np.array([random.uniform(*ends, _POINTS) for ends in problem.domain])
    return points, random.uniform(0, problem.times[-1], _POINTS)


def _wave_misfit(problem: Problem, initials: Sequence[InitialData], axis: int) -> float:
    """Over the peak. Samples that span the domain repeat as their Fourier series does."""
    low, high = problem.domain[axis]

    def spans(wave: Field | SampledWave) -> bool:
        ends = (wave.grid[axis].start, wave.grid[axis].stop) if isinstance(wave, SampledWave) else 0
        return np.allclose(ends, (low, high), rtol=0, atol=_ROUNDING * (high - low))

    if not (packets := tuple(one for one in problem.packets if not spans(one.amplitude))):
        return 0.0
    points = np.hstack([initial.typical_points(_POINTS) for initial in initials])
    misfit = _misfit(replace(problem, packets=packets).wave_at, points, axis, low, high)
    return misfit / max(initial.peak for initial in initials)


def _repeats(field: Field, problem: Problem, axis: int) -> bool:
    points, times = _anywhere(problem)
    size = np.ptp(np.nan_to_num(field(points, times)), axis=1).max()
    misfit = _misfit(lambda at: np.array(field(at, times)), points, axis, *problem.domain[axis])
    return misfit <= _ROUNDING * size


def _misfit(
    function: Callable[[np.ndarray], np.ndarray],
    points: np.ndarray,
    axis: int,
    low: float,
    high: float,
) -> float:
    """The largest difference between its values round one face and round the opposite one."""
    first, second = points.copy(), points.copy()
    offsets = _SEAM * (high - low) * np.random.default_rng(0).uniform(-1, 1, points.shape[1])
    first[axis], second[axis] = low + offsets, high + offsets
    return float(np.nan_to_num(np.abs(function(first) - function(second)), nan=np.inf).max())
