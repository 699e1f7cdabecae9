"""How many samples may be read. Readers check before they read or unpack."""

from diracbeam.errors import InputError

MAX_NUMBERS = 250_000_000  # A 4096² table with its coordinates has 50 million.
MAX_TEXT_BYTES, MAX_LINE_BYTES = 4_000_000_000, 50_000_000


def require_few_enough(numbers: float) -> None:
    if numbers > MAX_NUMBERS:
        raise InputError(
            f"it is too large: {numbers:,.0f} numbers are more than the limit of {MAX_NUMBERS:,}; "
            "thin it out, or cut it to the domain"
        )


def require_short_enough(size: int, line: int = 0) -> None:
    """A text, and one of its lines, in bytes."""
    for subject, length, limit in (("text", size, MAX_TEXT_BYTES), ("line", line, MAX_LINE_BYTES)):
        if length > limit:
            raise InputError(
                f"it is too large: a {subject} may be no longer than the limit of {limit:,} bytes; "
                "thin it out, or save it as .npy"
            )
