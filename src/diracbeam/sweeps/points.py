"""The points of a sweep: their values, their problems and their digests."""

import hashlib
import itertools
from collections.abc import Mapping

from diracbeam.problem.loading import with_keys
from diracbeam.problem.model import Problem
from diracbeam.problem.text import parse_yaml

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
