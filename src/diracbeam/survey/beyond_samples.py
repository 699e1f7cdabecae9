"""Notice a wave that leaves the domain for where a sampled field is not known."""

from collections.abc import Iterator

import numpy as np

from diracbeam.physics.field import Field
from diracbeam.problem.labels import TIME_AXIS
from diracbeam.problem.samples import Samples
from diracbeam.survey.task import Survey

_NOTABLE_SHARE = 1e-3  # of the probability
_NOTABLE_PHASE = 0.03  # radians


def doubts_beyond_samples(survey: Survey) -> Iterator[str]:
    """The field levels off there, which is harmless only if it was level already."""
    problem = survey.problem
    if problem.boundary or survey.journey.escapes < _NOTABLE_SHARE:
        return
    for field in problem.fields.each:
        for key, samples in problem.data.items():
            if key.startswith(field.key) and _matters(survey, field, samples):
                gap = "are missing" if samples.trimmed else "end"
                yield (
                    f"the wave leaves the domain for where the samples of {key} {gap}, and the "
                    "field is held level there; give samples that reach further, or a `boundary`"
                )


def _matters(survey: Survey, field: Field, samples: Samples) -> bool:
    """Whether the wave would notice if the field went on with the slope that it has at its end."""
    problem = survey.problem
    (*points, times), weights = survey.journey.fields.whereabouts.cells()
    nearest = [*points]
    for axis in samples.axes.keys() - {TIME_AXIS}:
        nearest[axis] = np.clip(points[axis], *samples.axes[axis][[0, -1]] / problem.lengths[axis])
    ways = np.subtract(points, nearest)
    # The map of the wave has a margin, so it shows more outside than the rays that left.
    outside = weights @ ways.any(axis=0)
    share = min(outside, survey.journey.escapes)
    if share < _NOTABLE_SHARE or samples.trimmed:
        return bool(share >= _NOTABLE_SHARE)
    slopes = np.reshape(field.gradient(nearest, times), (-1, *ways.shape))
    squares = np.sum(np.sum(slopes * ways, axis=1) ** 2, axis=0)
    phase = np.sqrt(weights @ squares * share / outside) * problem.times[-1] / problem.epsilon
    return bool(phase > _NOTABLE_PHASE)
