"""Check the settings and the shard that a user gives to a method."""

from collections.abc import Iterable, Mapping
from typing import Any

from diracbeam.errors import InputError
from diracbeam.planning.methods import AUTO, METHODS, Method, method_named, methods_taking
from diracbeam.survey.settings import DESCRIPTIONS, Settings
from diracbeam.system.checking import entries, is_whole_number, listed

_CHOICES = {"band_width": (1, 2, 3, 4), "order": (2, 4, 6)}


def check_shard(methods: list[Method], shard: object, key: str = "shard") -> tuple[int, int]:
    """`shard` as the part and the number of parts of a solve by one of `methods`."""
    pair = tuple(shard) if isinstance(shard, Iterable) else ()
    if len(pair) != 2 or not all(map(is_whole_number, pair)) or not 0 <= pair[0] < pair[1]:
        raise InputError(f"{key}: expected whole numbers (k, n) with 0 <= k < n, not {shard!r}")
    if pair[1] > 1 and not any(method.splits for method in methods):
        able = " and ".join(name for name, method in METHODS.items() if method.splits)
        asked = " or ".join(method.name for method in methods)
        raise InputError(f"{key}: only {able} solves can be split, not {asked}")
    return int(pair[0]), int(pair[1])


def _without_the_account(method: Method, given: Mapping[str, object]) -> Mapping[str, object]:
    """A result's `settings` may be given again, though some only say what ran."""
    if not (isinstance(given, Mapping) and {"route", "time_step"} <= given.keys()):
        return given
    told = {"time_step"} if "terms" in given else set()  # A series takes no steps.
    return {name: given[name] for name in given.keys() - told if method.takes(name)}


def check_settings(method: Method, given: Mapping[str, object]) -> Settings:
    """`given`, whose values are numbers or formulas, as settings of `method`."""
    from diracbeam.problem.expressions import parse_count, parse_positive

    values: dict[str, Any] = {}
    for name, value in entries(
        _without_the_account(method, given), "", (), DESCRIPTIONS, "setting"
    ).items():
        if not method.takes(name):
            users = " and ".join(methods_taking(name))
            raise InputError(f"{name}: a setting of {users}, not of {method.name}")
        if name == "mesh_points":
            counts = value.split(",") if isinstance(value, str) else listed(value)
            values[name] = tuple(parse_count(count, name) for count in counts)
        elif name in _CHOICES:
            values[name] = parse_count(value, name)
            if values[name] not in _CHOICES[name]:
                raise InputError(f"{name}: must be one of {_CHOICES[name]}, not {value}")
        else:
            values[name] = parse_positive(value, name)
    if not 1e-12 <= values.get("tolerance", 0.1) <= 0.1:
        raise InputError(f"tolerance: must be between 1e-12 and 0.1, not {given['tolerance']}")
    return Settings(**values)


def requested(
    name: str | None, given: Mapping[str, object], shard: tuple[int, int] = (0, 1)
) -> tuple[Method | None, Settings]:
    """A method and its settings. None is left open, unless only the default could obey them."""
    method = method_named(name)
    settings = check_settings(method, given)
    its_own = any(value and not AUTO.takes(key) for key, value in vars(settings).items())
    return method if name is not None or its_own or shard[1] > 1 else None, settings
