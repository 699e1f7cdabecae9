"""What a run inherits from the stored solution that it goes on from; docs/boundaries.md."""

import json
import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from diracbeam.analysis.moments import MeshMeter, squares
from diracbeam.errors import InputError
from diracbeam.problem.initial import sampled_wave
from diracbeam.problem.loading import build_problem
from diracbeam.problem.model import Packet, Problem
from diracbeam.problem.sampled_wave import SampledWave
from diracbeam.problem.samples import Samples
from diracbeam.problem.stored_run import HOW_TO_STORE
from diracbeam.problem.text import parse_yaml
from diracbeam.results.solution import MESH_ERRORS, MOST_ALIASED
from diracbeam.survey.initial import survey_initial_data
from diracbeam.survey.legs import legs_of
from diracbeam.survey.rays import survey_momenta
from diracbeam.survey.settings import Settings
from diracbeam.survey.task import Task, prepare
from diracbeam.system.workers import Workers

_NOTABLE = 1e-3  # of the norm, or of the probability where that is what goes wrong
_ROUNDING = 1e-9  # of the probability
_PREFIX = "from the run that this one continues: "


@dataclass(frozen=True)
class Inheritance:
    """Probabilities are in the user's units."""

    gone: float = 0.0  # the first run's initial probability, less what the stored wave holds
    absorbed: np.ndarray | float = 0.0  # by region
    error: float = 0.0  # relative L²
    warnings: list[str] = field(default_factory=list)


def inheritance_of(problem: Problem) -> Inheritance:
    """Refuses a stored wave that is no start."""
    stored = (item for item in problem.data.items() if "history" in item[1].attributes)
    parts = [_StoredRun(problem, key, samples).inheritance() for key, samples in stored]
    return Inheritance(
        sum(part.gone for part in parts),
        sum(part.absorbed for part in parts),
        sum(part.error for part in parts),
        [message for part in parts for message in part.warnings],
    )


class _StoredRun:
    """Earlier releases recorded less, so the rest is found again from the problem's text."""

    def __init__(self, problem: Problem, key: str, samples: Samples) -> None:
        self._problem, self._key, self._facts = problem, key, samples.attributes
        self._time, history = self._facts.get("time", 0.0), self._facts["history"]
        self._history = history.expand_dims("time") if "time" not in history.dims else history
        self._index = int(np.argmin(np.abs(self._history["time"].values - self._time)))
        self._steps = np.array([x[1] - x[0] for x in samples.axes.values()])
        self._keys = parse_yaml(str(self._facts["problem"]))
        self._settings = json.loads(self._facts.get("settings", "{}"))
        self._first = _recorded_problem(self._keys, problem)
        self._samples, self._warnings = samples, list[str]()

    def inheritance(self) -> Inheritance:
        wave, aliased = sampled_wave(self._samples, self._problem.domain), self._aliased()
        if wave.layer:  # It holds every mode, but the steps were not checked inside the layer.
            error = self._error() + self._settings["tolerance"]
        else:
            error = self._error() + aliased
            cause = f"its grid is too coarse for {aliased:.2g} of the wave's norm"
            self._doubt(aliased / 10, cause, "give its `grid` more points")
        found = Inheritance(error=error) if self._was_changed() else self._losses(wave, error)
        own = str(self._facts.get("warnings", "")).splitlines()
        inherited = [_PREFIX + message.removeprefix(_PREFIX) for message in own]
        return replace(found, warnings=inherited + self._warnings)

    def _was_changed(self) -> bool:
        """A wave that was normalised or masked since is a new start, of its own probability."""
        if "summed_density" not in self._history:
            return False
        stored = float(self._history["summed_density"][self._index])
        return not math.isclose(squares(self._samples.values).sum(), stored, rel_tol=1e-5)

    def _losses(self, wave: SampledWave, error: float) -> Inheritance:
        """What has left the first run's domain or its grid, and what that adds to the `error`."""
        problem, first = self._problem, self._first
        periodic = tuple(range(problem.dimension)) if first.boundary == "periodic" else ()
        then = replace(
            problem, boundary=first.boundary, domain=first.domain, periodic_axes=periodic
        )
        held = MeshMeter(then, wave.mesh, False)(wave.values, self._time)
        inside = float(held["probability"])
        initial = self._initial_probability(inside)
        share, absorbed = max(1 - inside / initial, 0.0), np.zeros(len(problem.regions))
        if first.open or "absorber" in self._settings:
            absorbed, unknown = self._absorbed(held["regions"], initial, share, bool(wave.layer))
            error += unknown + (0.0 if wave.layer else self._cut(wave, initial))
        elif (missing := share - 3 * error - _ROUNDING) > 0:
            error += math.sqrt(missing)
            self._doubt(math.sqrt(missing), f"its grid lacks {share:.2g} of the probability")
        # As the solver measures the stored wave, so that the two add up to the first probability.
        alone = replace(problem, packets=(Packet(problem.packets[0].phase, wave),))
        return Inheritance(initial - survey_initial_data(alone).probability, absorbed, error)

    def _doubt(self, size: float, cause: str, remedy: str = HOW_TO_STORE) -> None:
        if size > _NOTABLE:
            self._warnings.append(
                f"{self._key}: the stored run is a poor start, as {cause}; {remedy}"
            )

    def _cut(self, wave: SampledWave, initial: float) -> float:
        """The error of a wave that ends at a face: about its norm within a radian of that."""
        density, power, near = squares(wave.values), squares(wave.spectrum), 0.0
        for n, k in enumerate(wave.mesh.momenta(1.0)):
            typical = math.sqrt(np.sum(power * k**2) / max(power.sum(), 1e-300))
            cells = max(1 / max(typical * self._steps[n], 1 / density.shape[n]), 1)
            near += density.take([0, -1], n).sum() * cells * self._steps.prod()
        error = math.sqrt(near / initial)
        self._doubt(
            error,
            f"the wave was crossing the open boundary, and it lacks the part beyond (error "
            f"about {error:.2g})",
            "go on from the last time of a solve by the spectral method, or from a time at which "
            "nothing leaves",
        )
        return error

    def _error(self) -> float:
        facts = self._facts
        by_time = np.atleast_1d(facts.get("error_estimates", []))
        if len(by_time) == self._history.sizes["time"]:
            return float(by_time[: self._index + 1].max())
        known = np.linalg.norm(np.nan_to_num([facts.get(cause, 0.0) for cause in MESH_ERRORS]))
        return float(facts.get("error_estimate", known + facts.get("inherited_error", 0.0)))

    def _aliased(self) -> float:
        """The share of the norm that has under two points a wavelength, unless it is too much."""
        record = json.loads(self._facts.get("aliased", "{}"))
        if self._time in record.get("times", ()) and np.allclose(
            record["steps"], self._steps, 1e-6, 0
        ):
            aliased = record["norms"][record["times"].index(self._time)]
        else:
            aliased = float(np.any(self._largest_wavenumbers() * self._steps > math.pi))
        if aliased > MOST_ALIASED:
            raise InputError(
                f"{self._key}: the grid of that solution is too coarse for its phase, so it does "
                f"not tell the wave's momentum; {HOW_TO_STORE}"
            )
        return aliased

    def _largest_wavenumbers(self) -> np.ndarray:
        """Along each axis, from rays."""
        if not (task := self._surveyed):
            self._doubt(
                float("grid" in self._keys), "it does not say if its grid resolves the phase"
            )
            return np.zeros(len(self._steps))
        ranges = [
            survey_momenta(*one[:2], MOST_ALIASED, one.journey).at_outputs for one in task.surveys
        ]
        largest = np.abs(np.nan_to_num(ranges, posinf=0, neginf=0)).max(axis=(0, 2))
        return largest / (task.problem.epsilon * task.problem.lengths)

    @cached_property
    def _surveyed(self) -> Task | None:
        """The first problem up to the stored time, unless it started from samples."""
        if _has_samples(self._keys["initial"]):
            return None
        (leg,) = legs_of(replace(self._first, times=(self._time,)))
        return prepare(leg, Settings(), Workers())

    def _initial_probability(self, held: float) -> float:
        if "initial_probability" in self._facts:
            return float(self._facts["initial_probability"])
        if task := self._surveyed:
            return task.probability * task.problem.lengths.prod()
        if 0 in self._history["time"] and "summed_density" in self._history:
            return float(self._history["summed_density"].sel(time=0) * self._steps.prod())
        self._doubt(float(self._first.open), "it does not say how much had left", "solve it again")
        return held

    def _absorbed(
        self, inside: np.ndarray, initial: float, share: float, whole: bool
    ) -> tuple[np.ndarray, float]:
        """By region, of the `share` that left; and the error. A `whole` wave fills its domain."""
        problem, first = self._problem, self._first
        absorbed, unknown = np.zeros(len(inside)), 0.0
        names = {region.components: name for name, region in first.regions.items()}
        for n, (name, region) in enumerate(problem.regions.items()):
            if region.components in names and "region_probability" in self._history:
                stored = self._history["region_probability"].sel(region=names[region.components])
                absorbed[n] = float(stored[self._index]) * initial - inside[n]
            else:
                unknown = share
                cause = f"{share:.2g} of the probability had left, and it has no region like {name}"
                self._doubt(share, cause, "give the first problem the same `regions`")
        if problem.times[0] < problem.start:
            unknown = math.sqrt(share)
            cause = f"{share:.2g} of the probability had left, which earlier times would need"
            self._doubt(unknown, cause, "ask the first problem for those times")
        ends = np.array([(x[0], 2 * x[-1] - x[-2]) for x in self._samples.axes.values()])
        if not whole and np.any((ends - first.domain) * [1, -1] > 1.001 * self._steps[:, None]):
            unknown = math.sqrt(share)
            self._doubt(unknown, "its grid holds only part of its domain")
        return absorbed, unknown


def _has_samples(value: object) -> bool:
    if isinstance(value, dict):
        return "file" in value or "array" in value or any(map(_has_samples, value.values()))
    return isinstance(value, list) and any(map(_has_samples, value))


def _recorded_problem(keys: dict[str, object], later: Problem) -> Problem:
    """Samples are not in the text. Those of fields are taken to be the `later` problem's."""
    plain = {key: value for key, value in keys.items() if not _has_samples(value)}
    stand_ins = {"initial": {"amplitude": ["1"] * later.components}, "mass": "1"}
    first = build_problem(**stand_ins | plain)
    sampled = keys.keys() - plain.keys() - {"initial"}
    return replace(first, fields=later.fields) if sampled else first
