"""Warnings that all methods share: about the input, and about the numbers that result."""

import numpy as np
import xarray as xr

from diracbeam.problem.sampled_wave import SampledWave
from diracbeam.results.names import OF_SERIES
from diracbeam.survey.beyond_samples import doubts_beyond_samples
from diracbeam.survey.task import Task
from diracbeam.survey.torus import NOTABLE_WRAP, seam_doubts

_NOTABLE_PHASE = 0.03  # radians, from what samples leave open of a field
_NOTABLE_RIM = 1e-3  # of a sampled wave's norm
_ROUNDING = 1e-6  # of a share
_SHARES = ("region_probability", "band_population")


def about_input(task: Task) -> list[str]:
    problem, initials = task.problem, [survey.initial for survey in task.surveys]
    wraps = any(survey.journey.wraps > NOTABLE_WRAP for survey in task.surveys)
    doubts = seam_doubts(problem, initials, wraps)
    doubts += [
        f"the samples of {key} {doubt}" for key, one in problem.data.items() for doubt in one.doubts
    ]
    doubts += dict.fromkeys(doubt for one in task.surveys for doubt in doubts_beyond_samples(one))
    sampled = [p.amplitude for p in problem.packets if isinstance(p.amplitude, SampledWave)]
    if (rim := max((wave.rim for wave in sampled), default=0)) > _NOTABLE_RIM:
        doubts.append(
            f"the samples of the initial wave do not resolve it ({rim:.1e} of its norm is at the "
            "edge of their spectrum); give more points"
        )
    elif not all(initial.resolved for initial in initials):
        doubts.append(
            "the initial amplitude has a kink, a jump or detail too fine to survey, so the "
            "automatic settings are unreliable; smooth it, and put oscillations in `initial.phase`"
        )
    for key, error in problem.sampling_errors.items():
        if (phase := error * problem.times[-1] / problem.epsilon) > _NOTABLE_PHASE:
            doubts.append(
                f"the samples of {key} are too coarse or too noisy to fix it between them, which "
                f"leaves about {phase:.2g} radians of the phase open; give more points or digits"
            )
    return doubts


def about_result(result: xr.Dataset) -> list[str]:
    """Of a solution or a series: values that are not numbers, and shares that cannot be."""
    doubts, times = [], result["time"].values
    empty = result["probability"].values == 0 if "probability" in result else np.zeros(1, bool)
    if empty.any():
        doubts.append(
            f"nothing of the wave is left at t = {times[empty][0]:g}, so the means and the bands' "
            "shares are NaN there; ask for earlier times, or enlarge `domain`"
        )
    allowed = max(result.attrs.get("error_estimate", 0.0), _ROUNDING)
    for name in (name for name in (*OF_SERIES, "density") if name in result):
        values = result[name].values[~empty] if empty.any() else result[name].values
        if np.isnan(values.sum()):
            doubts.append(
                f"`{name}` is NaN in places: a formula is undefined where the wave goes, or the "
                "method has failed; try another method"
            )
        elif name in _SHARES and (excess := np.abs(values - 0.5).max(initial=0) - 0.5) > allowed:
            doubts.append(
                f"`{name}` lies outside 0 to 1 by {excess:.2g}, so its error is at least that; "
                "try another method or a smaller `tolerance`"
            )
    return doubts
