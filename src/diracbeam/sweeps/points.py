"""The points of a sweep: their problems, and their results whether they succeed or not."""

import hashlib
import itertools
import warnings
from collections.abc import Callable, Mapping

import xarray as xr

from diracbeam.errors import InputError, TrustWarning
from diracbeam.problem.loading import with_keys
from diracbeam.problem.model import Problem
from diracbeam.problem.text import parse_yaml
from diracbeam.results.sweep import failure
from diracbeam.system.progress import silenced

Point = Mapping[str, float]  # the value of each parameter


def points_of(problem: Problem) -> list[Point]:
    """The last parameter changes fastest. Without a sweep there is one, with no values."""
    return [
        dict(zip(problem.sweep, values, strict=True))
        for values in itertools.product(*problem.sweep.values())
    ]


def problem_at(problem: Problem, point: Point, **changes: object) -> Problem:
    parameters = parse_yaml(problem.text).get("parameters", {})
    assert isinstance(parameters, dict)
    values = {name: repr(value) for name, value in point.items()}
    return with_keys(problem, {"parameters": parameters | values, "sweep": None} | changes)


def digest_at(problem: Problem, point: Point, *more: object) -> str:
    """It changes with all but the sweep's other points."""
    keys = parse_yaml(problem.text)
    keys.pop("sweep", None)
    digests = [samples.digest for samples in problem.data.values()]
    return hashlib.sha256(repr([keys, dict(point), digests, *more]).encode()).hexdigest()[:24]


def result_at(run: Callable[[Problem], xr.Dataset], problem: Problem, point: Point) -> xr.Dataset:
    """Or else a record of its `failure`."""
    try:
        with warnings.catch_warnings(), silenced():
            warnings.simplefilter("ignore", TrustWarning)
            return run(problem_at(problem, point))
    except InputError as error:
        return failure(str(error))
    except Exception as error:  # Even a fault of ours must not cost the other points.
        return failure(f"{type(error).__name__}: {error}")
