"""How far two series lie apart, in the terms in which `tolerance` bounds them; docs/limits.md."""

import numpy as np

from diracbeam.spectral.ladder.rungs import SUBSTANTIAL, Ladder, Signs
from diracbeam.survey.task import Moments


def distance(ladder: Ladder, signs: Signs, first: list[Moments], second: list[Moments]) -> float:
    task, motion = ladder.task, ladder.motion

    def both(name: str) -> np.ndarray:
        """(series, time, entry)."""
        return np.array([[np.ravel(now[name]) for now in series] for series in (first, second)])

    shares = both("probability") / task.probability
    totals = np.maximum(both("probability"), 1e-30 * task.probability)
    weights = np.minimum(np.abs(shares).min(axis=0) / SUBSTANTIAL, 1)
    means = {name: both(name) / totals for name in ("position", "momentum", "energy", "spin")}
    means["bands"] = both("polarity") / totals / 2
    start = np.mean([one.initial.typical_points(16).mean(axis=1) for one in task.surveys], axis=0)
    travelled = np.max(weights * np.abs(means["position"][1] - start), axis=0)
    scales = {
        "position": np.maximum(np.ptp(task.problem.domain, axis=1) / 2, travelled),
        "momentum": max(
            motion.momentum, signs.momentum, np.max(weights * np.abs(means["momentum"][1]))
        ),
        "energy": max(motion.energy, np.max(weights * np.abs(means["energy"][1]))),
    }
    gaps = [np.diff(shares, axis=0), np.diff(both("regions"), axis=0) / task.probability]
    gaps += [weights * np.diff(mean, axis=0) / scales.get(name, 1) for name, mean in means.items()]
    return max(float(np.abs(gap).max(initial=0)) for gap in gaps)
