"""The probability of a sheet on one side of an edge.

Each step becomes the integral of a Gaussian times the polynomial that cancels its first five
moments. The trapezoidal rule then converges at sixth order, and not at first.
"""

import math
from typing import Any

import numpy as np

from diracbeam.beams.guided.sheet import Sheet
from diracbeam.physics.field import INSTANT, POSITION, TIME, Field
from diracbeam.problem.model import Problem
from diracbeam.survey.task import Moments
from diracbeam.symbolic.evaluate import evaluate
from diracbeam.symbolic.graph import call, ordered
from diracbeam.symbolic.intervals import bounds
from diracbeam.system.workers import chunks

SUBDIVISIONS = {1: 16, 2: 8, 3: 3}  # of a cell along each axis, where an edge cuts the wave
_WIDTHS = (0.9, 1.2)  # in those subdivisions: the one that serves, and one to check it


def smooth_steps(levels: np.ndarray, changes: np.ndarray) -> np.ndarray:
    """(width, ray): whether `levels`, which differ by `changes` between rays, are positive."""
    from scipy.special import ndtr

    u = np.clip(levels / np.outer(_WIDTHS, np.nan_to_num(changes) + 1e-200), -9, 9)
    return ndtr(u) + np.exp(-u * u / 2) * u * (7 - u * u) / (8 * math.sqrt(math.tau))


def everywhere(problem: Problem) -> Field:
    return Field("domain", (1.0,), problem.dimension)


def may_cut(region: Field, box: np.ndarray, time: float) -> bool:
    """Whether its edge may pass through `box` (axis, low and high)."""
    sides = dict(zip(POSITION, map(tuple, box), strict=False)) | {TIME: (time * (1 - INSTANT),) * 2}
    low, high = bounds(region.components, sides)(region.components[0])
    return bool(low != high)


def indicators(sheet: Sheet) -> list[Field]:
    """Of the regions, of where the wave counts, and of what is beyond each face of the domain."""
    problem: Problem = sheet.task.problem
    whole, d = everywhere(problem), problem.dimension
    regions = [*problem.regions.values(), whole]
    if not problem.open or sheet.weights is not None:  # Those know who has left.
        return regions + [whole.with_components([0.0])] * (2 * d)
    beyond = [[call("step", face.depth(POSITION))] for face in problem.faces]
    inside = [problem.within_domain(region, range(d)) for region in regions]
    return inside + [whole.with_components(formula) for formula in beyond]


def as_moments(probabilities: np.ndarray, dimension: int) -> Moments:
    """From those in each of the `indicators`."""
    regions, (inside,), beyond = np.split(probabilities, [-2 * dimension - 1, -2 * dimension])
    return {"regions": regions, "probability": inside, "beyond": beyond}


def share_in(region: Field, sheet: Sheet) -> np.ndarray:
    """The probability in `region`, for each width of its edge."""
    d, total = len(sheet.lattice), np.zeros(len(_WIDTHS))
    count = SUBDIVISIONS[d]
    offsets = np.tile((np.arange(count) + 0.5) / count - 0.5, (d, 1))
    for part in chunks(sheet.cells.shape[1], 2**15 // count**d):
        shares, density = smoothed(region, sheet, sheet.cells[:, part], offsets, 1 / count)
        total += shares @ density
    return total * sheet.steps.prod() / count**d


def smoothed(
    region: Field,
    sheet: Sheet,
    places: np.ndarray,
    offsets: np.ndarray | None,
    gaps: np.ndarray | float,
) -> tuple[np.ndarray, np.ndarray]:
    """Its indicator (width, ray) for rays that are `gaps` (axis, 1) apart, and their density."""
    y, slopes, density = sheet.geometry(places, offsets)
    points, time = y * sheet.steps, sheet.rays.time * (1 - INSTANT)
    given: dict[Any, Any] = {**dict(zip(POSITION, points, strict=False)), TIME: time}
    curvature = np.repeat(sheet.bounds_at(places).curvature, len(density) // places.shape[1])
    for node in (node for node in ordered(region.components, ("step",)) if node.op == "step"):
        level = region.with_components(node.args)
        normal = np.array(level.gradient(points, time)) * sheet.steps
        across = np.sum((np.sum(normal[:, None] * slopes, axis=0) * gaps) ** 2, axis=0)
        bent = np.sum(normal**2, axis=0) * (curvature * np.max(gaps) ** 2) ** 2
        given[node] = smooth_steps(level(points, time)[0], np.sqrt(across + bent))
    shares = evaluate(region.components, given)[0]
    return np.broadcast_to(shares, (len(_WIDTHS), len(density))), density
