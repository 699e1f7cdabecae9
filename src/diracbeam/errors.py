"""How the package says that an input is wrong or that a result is doubtful."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """The request cannot be carried out; the message names the key and the cause."""


class TrustWarning(UserWarning):
    """A result was produced but may be inaccurate; the message names the cause and a remedy."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of an error message: the nearest known word, or else all of them."""
    choices = {name.lower(): name for name in known}
    nearest = difflib.get_close_matches(word.lower(), choices, n=1)
    if nearest:
        return f"did you mean '{choices[nearest[0]]}'?"
    return "expected one of: " + ", ".join(choices.values())
