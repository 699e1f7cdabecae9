"""The one way to check what people write, in a problem, in settings or in the workflow's config.

Values are text, or lists and mappings of it. Each check takes the `key` that messages should name.
Numbers are formulas, which `problem.expressions` reads in the same manner.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from numbers import Integral
from typing import TypeGuard

from diracbeam.errors import InputError, suggestion


@contextmanager
def within(place: object) -> Iterator[None]:
    """Put `place`, such as a file or a section, before the message of any mistake in the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def entries(
    value: object, key: str, required: Collection[str], optional: Collection[str], noun: str = "key"
) -> dict[str, object]:
    """The entries of a mapping that are not empty, once its keys are known to be right."""
    prefix, known = f"{key}." if key else "", [*required, *optional]
    if not isinstance(value, Mapping):
        raise InputError(f"{key and key + ': '}expected 'key: value' entries such as {known[0]}")
    for name in value:
        if name not in known:
            raise InputError(f"{prefix}{name}: unknown {noun}; {suggestion(name, known)}")
    for name in required:
        if value.get(name) is None:
            raise InputError(f"{prefix}{name}: this key is required")
    return {name: item for name, item in value.items() if item is not None}


def choice(value: object, key: str, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{key}: '{value}' is unknown; {suggestion(str(value), choices)}")
    return value


def listed(value: object) -> list[object]:
    """Where a list is expected, one value may stand without brackets."""
    return list(value) if isinstance(value, list | tuple | range) or _is_array(value) else [value]


def _is_array(value: object) -> TypeGuard[Iterable[object]]:
    """With at least one axis, from NumPy or any library that follows it."""
    return getattr(value, "ndim", 0) > 0


def is_whole_number(value: object) -> bool:
    """Python's and NumPy's integers are; True is not."""
    return isinstance(value, Integral) and not isinstance(value, bool)
