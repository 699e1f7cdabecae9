"""Find the names of a table's columns among the lines above it."""

import re
from collections.abc import Iterator

from diracbeam.problem.labels import BRACKETS, axis_of, name_and_unit
from diracbeam.problem.unit_names import familiar_kind

_LONGEST = 50_000  # characters
_MOST_NOTES = 20  # A header lies near its numbers, so only the last lines are searched.
_MOST_COLUMNS = 8  # Over more, as in a matrix, a line without an axis or a unit is no header.
# A word, with any unit in brackets and any of COMSOL's `@ t=0` that follow it.
_SPACED_LABEL = re.compile(
    rf"""("[^"]*"|(?:{BRACKETS}|[^\s"])+)((?:\s+(?:{BRACKETS}))?(?:\s+@\s*\S+(?:,\s*\S+=\S+)*)?)"""
)


def labels_in(notes: list[str], separator: str, width: int, columns: list[int]) -> list[str] | None:
    """From the last line that names an axis or a unit; else from the very last, if it fits."""
    splits = [[*_ways_to_split(note[:_LONGEST], separator)] for note in notes[-_MOST_NOTES:]]
    fitting = [[row for row in ways if columns[-1] < len(row) <= width] for ways in splits]
    for index in reversed(range(len(fitting))):
        for row in fitting[index]:
            if any(map(_is_telling, row)) and not _are_units(row):
                below = [other for ways in fitting[index + 1 :] for other in ways[:1]]
                return _with_units([*row, *[""] * (width - len(row))], below)
    if fitting and fitting[-1] and len(columns) <= _MOST_COLUMNS:
        row = [*fitting[-1][0], *[""] * width][:width]
        return _with_units([""] * width, [row]) if _are_units(row) else row
    if splits and separator == "," and 1 < len(row := splits[-1][0]) < width:
        # Too short a header, as commas that mark decimals look like further columns.
        return row if any(axis_of(label) is not None for label in row) else None
    return None


def _is_telling(label: str) -> bool:
    return axis_of(label) is not None or bool(familiar_kind(name_and_unit(label)[1]))


def _ways_to_split(note: str, separator: str) -> Iterator[list[str]]:
    """A header may be separated otherwise than its rows, and its names may hold spaces."""
    words = ["".join(parts) for parts in _SPACED_LABEL.findall(note.rstrip(",;"))]
    if separator == " ":
        yield _tidy(words)
    hidden = re.sub(rf'"[^"]*"|{BRACKETS}', lambda match: "\0" * len(match[0]), note)
    for pattern in (re.escape(separator.strip(" ") or ","), ",", ";", "\t", " {2,}", r"(?<=\0) +"):
        cuts = [*re.finditer(pattern, hidden)]
        starts, stops = [0, *(cut.end() for cut in cuts)], [*(cut.start() for cut in cuts), None]
        yield _tidy([note[start:stop] for start, stop in zip(starts, stops, strict=True)])
    yield _tidy(words)
    if all(map(familiar_kind, words[1::2])) and len(words) % 2 == 0:
        yield [f"{name} ({unit})" for name, unit in zip(words[::2], words[1::2], strict=True)]


def _tidy(labels: list[str]) -> list[str]:
    labels = [label.strip().strip("\"'").strip() for label in labels]
    while len(labels) > 1 and not labels[-1]:
        labels.pop()
    return labels


def _are_units(row: list[str]) -> bool:
    """`V` alone is more likely a name."""
    units = [cell for cell in row if cell not in ("", "V")]
    return bool(units) and all(re.fullmatch(BRACKETS, u) or familiar_kind(u) for u in units)


def _with_units(labels: list[str], below: list[list[str]]) -> list[str]:
    """Origin and data loggers put the units in a row of their own."""
    for row in below:
        if any(familiar_kind(cell.strip("()[]")) for cell in row):
            units = [*(cell.strip("()[]") for cell in row), *[""] * len(labels)]
            return [f"{a} ({b})" if b else a for a, b in zip(labels, units, strict=False)]
    return labels
