"""Say how far a beam solution can be trusted, and why."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from diracbeam.beams.leaving.rays import returning
from diracbeam.beams.value import BeamRun, Beams
from diracbeam.fourier.mesh import cell_volume
from diracbeam.survey.initial import NOTABLE_CUT
from diracbeam.survey.task import Task

DOUBTFUL_ERROR = 0.1  # Beyond it, the next term of a series says little about the rest.
HOPELESS_ERROR = 0.5  # Beyond it, one result is as useless as another.
_WIDE_SPECTRUM = 0.2  # εk, beyond which the amplitude is at fault whatever the estimate says
_NOTABLE_SHARE = 0.01  # of the probability, or of the strongest beam
_NOTABLE_ROUNDING = 1e-3  # radians
_NOTABLE_OMISSION = 0.01  # A process that is missing altogether matters sooner than an inaccuracy.
# The errors that are warned of as large: the causes that count together, and their limit.
_LARGE = {
    "transitions": (("transitions", "switches"), _NOTABLE_OMISSION),
    "wrapping": (("wrapping",), NOTABLE_CUT),
    "turning": (("turning", "returns"), _NOTABLE_OMISSION),
    "outflow": (("outflow",), _NOTABLE_OMISSION),
    "guide": (("optics", "interpolation", "measuring"), _NOTABLE_OMISSION),
    "details": (("details",), _NOTABLE_OMISSION),
    "restarts": (("restarts",), DOUBTFUL_ERROR),
    "crossing": (("crossing",), 3 * _NOTABLE_OMISSION),
    "expansion": (("smoothing", "spreading"), DOUBTFUL_ERROR),
}
_MISSED = {
    "transitions": "the fields move the wave between the bands, which beams cannot follow (error "
    "about {:.2g}): it comes near to where the bands touch, epsilon times the field is not small, "
    "a switch is sudden, or a drive is near the gap's frequency or a fraction of it; use the "
    "spectral method",
    "wrapping": "beams cannot wrap round a torus, and part of the wave reaches its edge (error "
    "about {:.2g}); use the spectral method, or leave out `boundary` for all space",
    "turning": "part of the wave turns round at the open boundary or comes back through it, and "
    "beams cannot tell how much is gone (error about {:.2g}); move that edge of `domain`, or use "
    "the spectral method",
    "outflow": "beams cannot tell well in which region the wave left the open domain, so "
    "`region_probability` may be off by {:.2g}; use the spectral method",
    "details": "a potential or the initial phase has detail that is too fine for beams, which are "
    "about sqrt(epsilon) wide (error up to {:.2g}); use the spectral method or a smaller epsilon",
}


@dataclass
class Tally:
    """Totals over the beams at one time. Those of shards combine with `merged`."""

    beams: int
    terms: int  # beam-points evaluated
    probability: float
    off_grid: float  # probability, as is the next
    undersampled: float
    widest: float

    @staticmethod
    def merged(tallies: list["Tally"]) -> "Tally":
        rows = [asdict(tally) for tally in tallies]
        totals: dict[str, Any] = {name: sum(row[name] for row in rows) for name in rows[0]}
        totals["widest"] = max(tally.widest for tally in tallies)
        return Tally(**totals)


@dataclass
class Evidence:
    """All that the diagnostics rest on, apart from the wave itself. It can be stored as JSON."""

    times: list[float]
    errors: dict[str, list[float]]
    tolerance: float
    initial_probability: float
    launched_probability: float | None
    amplitude_momentum: float  # ε‖∇u‖/‖u‖, which every expansion takes to be small
    cut_off: float
    cell_volume: float  # zero for a slice
    tallies: list[Tally]
    open: bool = False  # the wave is meant to leave the grid
    length: float = 1.0  # the unit, for messages
    conserving: bool = True  # no beam is dropped, so their probability checks them

    @property
    def worst(self) -> dict[str, float]:
        return {cause: max(values) for cause, values in self.errors.items()}


def tally(task: Task, beams: Beams, terms: int, peak_strength: float | None) -> Tally:
    epsilon = task.problem.epsilon
    probabilities = beams.probabilities(epsilon)
    off_grid, undersampled = np.zeros((2, len(beams)), bool)
    for axis, centres, momenta in zip(task.grid, beams.centres.T, beams.momenta.T, strict=True):
        if axis.points > 1:
            off_grid |= (centres < axis.start) | (centres > axis.stop)
            undersampled |= np.abs(momenta) * axis.step > math.pi * epsilon
    peak = peak_strength or beams.strengths.max(initial=0)
    return Tally(
        beams=len(beams),
        terms=terms,
        probability=float(probabilities.sum()),
        off_grid=float(probabilities[off_grid].sum()),
        undersampled=float(probabilities[undersampled & ~off_grid].sum()),
        widest=float(beams[beams.strengths > _NOTABLE_SHARE * peak].widths(epsilon).max(initial=0)),
    )


def gather_evidence(task: Task, runs: list[BeamRun], tallies: list[Tally]) -> Evidence:
    """From a run for each packet."""
    problem, initials = task.problem, [survey.initial for survey in task.surveys]
    norms, total = np.sqrt([initial.probability for initial in initials]), task.probability
    weights, none = norms / math.sqrt(max(total, 1e-300)), np.zeros(len(problem.times))
    errors = {
        cause: np.sqrt(weights**2 @ np.square([run.errors.get(cause, none) for run in runs]))
        for cause in {cause: None for run in runs for cause in run.errors}
    }
    launched = [run.launched_probability for run in runs]
    sliced = task.observing or any(axis.points == 1 for axis in task.grid)
    return Evidence(
        times=[problem.scale.time(time) for time in problem.times],
        errors={cause: values.tolist() for cause, values in errors.items()},
        tolerance=max(run.tolerance for run in runs),
        initial_probability=total,
        launched_probability=sum(
            norm**2 / task.shard[1] if own is None else own
            for own, norm in zip(launched, norms.tolist(), strict=True)
        ),
        amplitude_momentum=problem.epsilon * max(one.typical_wavenumber for one in initials),
        cut_off=float(np.linalg.norm(weights * [initial.cut_off for initial in initials])),
        cell_volume=0.0 if sliced else cell_volume(task.grid),
        tallies=tallies,
        open=problem.open
        and all(
            a.start <= low and high <= a.stop
            for a, (low, high) in zip(task.grid, problem.domain, strict=True)
        ),
        length=problem.scale.length,
        conserving=not returning(task),
    )


def diagnose(evidence: Evidence, wave: np.ndarray) -> tuple[dict[str, object], list[str]]:
    """The attributes that sum up a solve, and its warnings."""
    tallies = evidence.tallies
    carried = np.array([tally.probability for tally in tallies])
    total = np.maximum(carried, 1e-300)
    off_grid = np.array([tally.off_grid for tally in tallies]) / total
    undersampled = np.array([tally.undersampled for tally in tallies]) / total
    summed = np.array(
        [sum(np.vdot(part, part) for part in wave[:, n]) for n in range(len(tallies))]
    )
    whole = evidence.cell_volume > 0 and max(off_grid.max(), undersampled.max()) < 1e-3
    whole &= evidence.conserving
    if whole:
        drift = summed * evidence.cell_volume / evidence.initial_probability - 1
    else:
        drift = carried / (evidence.launched_probability or evidence.initial_probability) - 1
        drift = drift if evidence.conserving else np.maximum(drift, 0)
    estimates = np.sqrt(
        np.sum(np.square(list(evidence.errors.values())), axis=0) + evidence.cut_off**2
    )
    # A wave whose norm is wrong is at least that far off; a little may lie beside the grid.
    estimates = np.maximum(estimates, whole * np.abs(np.sqrt(1 + drift) - 1) - _NOTABLE_SHARE)
    facts = {
        "beams": max(tally.beams for tally in tallies),
        "beam_points": sum(tally.terms for tally in tallies),
        "widest_beam": max(tally.widest for tally in tallies),
        "probability_drift": drift[np.argmax(np.abs(drift))],
        "probability_measured_on": "grid" if whole else "rays",
        "error_estimate": estimates.max(),
        "error_estimates": estimates,
    }
    facts |= {"aliased": np.sqrt(undersampled)} if wave.size else {}
    warnings = _accuracy_warnings(evidence, facts)
    if evidence.cut_off > NOTABLE_CUT:
        warnings.append(
            f"the domain cuts off the initial data: a relative L2 norm of {evidence.cut_off:.2g} "
            "lies just outside it and launches no beams; enlarge `domain`"
        )
    if wave.size == 0:
        return facts, warnings
    lost = np.where(summed == 0, 1.0, off_grid)
    if not evidence.open and lost.max() > _NOTABLE_SHARE:
        warnings.append(
            f"the wave has left the grid: {lost.max():.0%} of the probability is outside it at "
            f"t = {evidence.times[lost.argmax()]:g}; enlarge or move `grid`, or `domain` if "
            "there is no `grid`"
        )
    if undersampled.max() > _NOTABLE_SHARE:
        warnings.append(
            f"the grid is too coarse for the phase: {undersampled.max():.0%} of the probability "
            "has under two points a wavelength, so values are right at the points but alias "
            "between them; give `grid` more points or leave it out"
        )
    return facts, warnings


def _large_errors(worst: Mapping[str, float]) -> dict[str, float]:
    sizes = {
        kind: (math.hypot(*(worst.get(cause, 0.0) for cause in causes)), limit)
        for kind, (causes, limit) in _LARGE.items()
    }
    return {kind: size for kind, (size, limit) in sizes.items() if size > limit}


def has_large_error(worst: Mapping[str, float]) -> bool:
    """Whether errors of those sizes, by cause, would be warned of as large."""
    return bool(_large_errors(worst))


def _accuracy_warnings(evidence: Evidence, facts: dict[str, Any]) -> list[str]:
    worst = defaultdict(float, evidence.worst)
    large, widest = _large_errors(worst), facts["widest_beam"] * evidence.length
    estimate = f"the estimated error is {facts['error_estimate']:.2g}"
    warnings = [text.format(large[kind]) for kind, text in _MISSED.items() if kind in large]
    if worst["rounding"] > _NOTABLE_ROUNDING:
        warnings.append(
            "epsilon is too small for double precision to hold the phase, which is off by about "
            f"{worst['rounding']:.2g} radians; the density is right, but for the place of fringes"
        )
    if "guide" in large:
        warnings.append(
            f"a fixed lattice of rays does not describe this wave well, and {estimate}: epsilon "
            "is not small enough for its detail, or the rays have parted too far; use an earlier "
            "time or a smaller `tolerance`"
        )
    if "restarts" in large or "crossing" in large:
        warnings.append(
            f"restarts could not keep the beams accurate, and {estimate}; use an earlier time, a "
            "smaller epsilon or the spectral method"
        )
    elif "expansion" in large:
        if worst["smoothing"] > worst["spreading"] or evidence.amplitude_momentum > _WIDE_SPECTRUM:
            warnings.append(
                f"the beams are too wide for the detail in the initial amplitude, and {estimate}; "
                "use the corrected method, a smaller epsilon or the spectral method, and put "
                "oscillations in `initial.phase`"
            )
        else:
            warnings.append(
                f"the beams have spread too wide (up to {widest:.2g}) for the "
                f"variation of the fields and the phase, and {estimate}; use an earlier time, "
                "a smaller epsilon or the spectral method"
            )
    elif abs(facts["probability_drift"]) > 2 * DOUBTFUL_ERROR:
        warnings.append(
            f"the total probability drifted by {facts['probability_drift']:.2g}: beams have "
            "spread too wide or `cutoff` is too small; check against the spectral method"
        )
    remedies = {
        "quadrature": "the beams have spread too thin: neighbours no longer add up smoothly "
        "(error about {:.2g}); give a smaller `spacing` or an earlier time",
        "stepping": "the time step is too large (error about {:.2g}); give a smaller `time_step`",
        "mesh": "the phase-space mesh is too coarse (error about {:.2g}); give a smaller "
        "`mesh_spacing` or a larger `band_width`",
        "truncation": "the cut-off removes about {:.2g} of the wave; give a larger `cutoff`",
    }
    for cause, message in remedies.items():
        if worst[cause] > 3 * max(evidence.tolerance, worst["rounding"]):
            warnings.append(message.format(worst[cause]))
    return warnings
