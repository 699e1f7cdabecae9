"""What the config may say. Values arrive as text, so numbers may be formulas such as 1/512."""

import re
from collections.abc import Collection
from dataclasses import dataclass, fields

from diracbeam import InputError
from diracbeam.study import (
    DEFAULT_METHOD,
    METHODS,
    check_shard,
    choice,
    entries,
    listed,
    options_of,
    parse_count,
    parse_positive,
    require_settings,
    within,
)
from workflow.dependencies import problem_of
from workflow.paths import EXTRAS, located

GROUPS = ("paper", "eulerian", "accuracy", "cost", "graphene", "studies")
TARGETS = (*GROUPS, "sweeps", "gallery")
_COMMANDS = ("solve", "observe", "spectrum")
_PAPER_STUDIES = ("example1", "example2", "example3", "example3_steeper")
_EXTRAS_WITH_UNITS = ("snapshots", "animation", "series")
_Keys = dict[str, object]
_USUAL_COUNTS = {"shards": 1, "threads": 1, "memory_mb": 2000}  # A small solve fits in that.


@dataclass(frozen=True)
class Reference:
    method: str
    problem: str
    changes: _Keys
    settings: object  # as written, for `settings_at`
    check: object  # likewise, or None
    threads: int


@dataclass(frozen=True)
class Study:
    problem: str
    title: str
    epsilons: list[float]
    long_epsilons: list[float]
    methods: list[str]
    changes: _Keys
    settings: _Keys  # by method
    reference: Reference | None
    extras: list[str]
    shards: int
    threads: int
    memory_mb: int


@dataclass(frozen=True)
class Sweep:
    problem: str
    title: str
    command: str
    method: str | None
    changes: _Keys
    settings: dict[str, object]  # the command's keywords
    threads: int
    memory_mb: int


@dataclass(frozen=True)
class Config:
    targets: list[str]
    groups: dict[str, dict[str, Study]]
    sweeps: dict[str, Sweep]
    survey: int  # how many random problems `auto` is measured on


def checked_config(keys: _Keys) -> Config:
    """Fill in the defaults, and refuse now what would fail later."""
    keys = entries(keys, "", (), ("targets", "survey", "sweeps", *GROUPS))
    groups: dict[str, dict[str, Study]] = {group: {} for group in GROUPS}
    for group, studies in groups.items():
        for name, study in _mapping(keys, group, group).items():
            studies[name] = _study(study, group, name)
    survey = parse_count(keys["survey"], "survey") if "survey" in keys else 0
    sweeps = {name: _sweep(own, name) for name, own in _mapping(keys, "sweeps", "sweeps").items()}
    targets = _names(keys.get("targets", [*GROUPS, "sweeps"]), "targets", TARGETS)
    return Config(targets, groups, sweeps, survey)


def _mapping(keys: _Keys, name: str, key: str) -> _Keys:
    if not isinstance(mapping := keys.get(name, {}), dict):
        raise InputError(f"{key}: expected 'key: value' entries")
    return mapping


def _names(value: object, key: str, choices: Collection[str]) -> list[str]:
    return list(dict.fromkeys(choice(name, key, choices) for name in listed(value)))


def _epsilons(keys: _Keys, name: str, place: str) -> list[float]:
    with within(f"{place}.{name}"):
        if keys.get(name) == []:
            raise InputError("give at least one epsilon")
        values = {parse_positive(item, "epsilon") for item in listed(keys.get(name, []))}
    return sorted(values, reverse=True)


def _require_plain(name: str) -> None:
    if not re.fullmatch(r"\w[\w-]*", name):
        raise InputError("a study's name takes letters, digits, _ and -; `title` is free")


def _sweep(given: object, name: str) -> Sweep:
    with within(f"sweeps.{name}"):
        _require_plain(name)
        keys = entries(given, "", ["problem"], [field.name for field in fields(Sweep)])
        path, changes = located(str(keys["problem"])), _mapping(keys, "changes", "changes")
        problem, settings = problem_of(path, changes), _mapping(keys, "settings", "settings")
        usual = "spectrum" if problem.energies else "observe"
        command = choice(keys.get("command", usual), "command", _COMMANDS)
        method = choice(keys["method"], "method", METHODS) if "method" in keys else None
        options = options_of(command, method, settings, problem)
        counts = (parse_count(keys.get(k, _USUAL_COUNTS[k]), k) for k in ("threads", "memory_mb"))
        return Sweep(path, str(keys.get("title", name)), command, method, changes, options, *counts)


def _study(keys: object, group: str, name: str) -> Study:
    place = f"{group}.{name}"
    with within(place):
        _require_plain(name)
        keys = entries(keys, "", ["problem"], [field.name for field in fields(Study)])
        path, changes = located(str(keys["problem"])), _mapping(keys, "changes", "changes")
        if "epsilon" in changes:
            raise InputError("changes.epsilon: give it under `epsilons`")
        problem = problem_of(path, changes)
        if problem.sweep or not problem.times:
            raise InputError("a problem with a `sweep`, or with no `times`, goes under `sweeps`")
        if problem.units and {"epsilons", "long_epsilons"} & keys.keys():
            raise InputError("epsilons: a problem with `units` has no epsilon")
    short, long = (_epsilons(keys, key, place) for key in ("epsilons", "long_epsilons"))
    methods = _names(keys.get("methods", DEFAULT_METHOD), f"{place}.methods", METHODS)
    usual_extras = ["snapshots"] if group == "studies" and methods else []
    study = Study(
        path,
        str(keys.get("title", "")),
        short if short or long else [problem.epsilon],
        long,
        methods,
        changes,
        _mapping(keys, "settings", f"{place}.settings"),
        _reference(keys.get("reference", {}), f"{place}.reference", path, changes),
        _names(keys.get("extras", usual_extras), f"{place}.extras", EXTRAS),
        *(
            parse_count(keys.get(key, usual), f"{place}.{key}")
            for key, usual in _USUAL_COUNTS.items()
        ),
    )
    with within(place):
        _check_study(study, problem.dimension)
        if problem.units and (needy := set(study.extras) - set(_EXTRAS_WITH_UNITS)):
            raise InputError(f"extras: {min(needy)} needs an epsilon, so no `units`")
        if group == "paper":
            _check_paper(study, name)
    return study


def _reference(keys: object, place: str, problem: str, changes: _Keys) -> Reference | None:
    if keys == "none":
        return None
    with within(place):
        keys = entries(keys, "", (), [field.name for field in fields(Reference)])
        reference = Reference(
            choice(keys.get("method", "spectral"), "method", ("spectral", "at_rest")),
            located(str(keys.get("problem", problem))),
            _mapping(keys, "changes", "changes") if "changes" in keys else changes,
            keys.get("settings", {}),
            keys.get("check"),
            parse_count(keys.get("threads", 1), "threads"),
        )
        problem_of(reference.problem, reference.changes)
    return reference


def _check_study(study: Study, dimension: int) -> None:
    given = list(study.settings.items())
    if study.reference:
        given += [("spectral", study.reference.settings), ("spectral", study.reference.check or {})]
    for method, settings in given:
        require_settings(method, settings, max(study.epsilons + study.long_epsilons))
    check_shard([METHODS[name] for name in study.methods], (0, study.shards), "shards")
    for extra in set(study.extras) & {"folding", "uniformity"}:
        if dimension > 1 or not study.reference or "eulerian" not in study.methods:
            raise InputError(f"extras: {extra} needs 1D, a reference and the eulerian method")
    if "restarts" in study.extras and not (study.reference and "corrected" in study.methods):
        raise InputError("extras: restarts needs a reference and the corrected method")
    for extra in set(study.extras) & {"snapshots", "animation", "grid_memory", "series"}:
        if not study.methods:
            raise InputError(f"extras: {extra} needs a method")


def _check_paper(study: Study, name: str) -> None:
    if name not in _PAPER_STUDIES:
        raise InputError("the paper has no such example; use `studies`")
    if "lagrangian" not in study.methods or not ("example3" in name or study.reference):
        raise InputError("it needs the lagrangian method and a reference")
    if not study.epsilons:
        raise InputError("it needs `epsilons` beside `long_epsilons`")
