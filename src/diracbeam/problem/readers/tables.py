"""Read a text file of numbers as spreadsheets, NumPy, pandas and COMSOL write it."""

import gzip
import io
import re
import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import IO, Any

import numpy as np

from diracbeam.errors import InputError
from diracbeam.problem.labels import BRACKETS, axis_of, name_and_unit
from diracbeam.problem.readers import cells
from diracbeam.problem.readers.cells import Line, RowReader, cells_of, is_number, is_text
from diracbeam.problem.readers.limits import MAX_NUMBERS, require_few_enough, require_short_enough
from diracbeam.problem.text import encoding_of
from diracbeam.problem.unit_names import familiar_kind

NARROWEST_MATRIX = 6
_GZIP = b"\x1f\x8b"
_HEAD_LINES, _HEAD_CHARACTERS = 200, 50_000  # of numbers, which show the layout
_CHUNK = 2**20  # characters. Only one with a flaw takes the slow way.
_SPACED_LABEL = re.compile(
    rf"""("[^"]*"|(?:{BRACKETS}|[^\s"])+)((?:\s+(?:{BRACKETS}))?(?:\s+@\s*\S+(?:,\s*\S+=\S+)*)?)"""
)


@dataclass(frozen=True)
class Table:
    values: np.ndarray  # (row, column)
    labels: list[str] | None  # of the columns
    notes: list[str]  # the lines above it, without their comment marks
    corner: str | None = None  # If there is one, the first row and column are coordinates.


def read_table(path: Path) -> Table:
    try:
        require_short_enough(path.stat().st_size)
        with _binary(path) as file:
            encoding = encoding_of(start := file.read(_CHUNK))
            if "\0" in start.decode(encoding, "replace"):
                raise InputError("it is damaged, or is not a netCDF file, a NumPy file or text")
            line_count = _count_lines(start, file)
        with io.TextIOWrapper(_binary(path), encoding, "replace") as text:
            head = _head(text)
            if any(
                _note(line).strip(",; ").lower() == "grid" for _, line in head if line[0] == "%"
            ):
                return _comsol_grid(head, text)
            return _table(head, text, line_count)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"it is damaged ({error})") from None


def _binary(path: Path) -> Any:
    with path.open("rb") as file:
        packed = file.read(len(_GZIP)) == _GZIP
    return gzip.open(path) if packed else path.open("rb")


def _count_lines(block: bytes, file: IO[bytes]) -> int:
    """Without keeping them."""
    size = lines = 0
    while block:
        size, lines = size + len(block), lines + max(block.count(b"\n"), block.count(b"\r"))
        require_short_enough(size)
        require_few_enough(lines)
        block = file.read(_CHUNK)
    return lines


def _head(text: IO[str]) -> list[Line]:
    """The first lines, until enough of them start as numbers do."""
    head: list[Line] = []
    rows = characters = 0
    while (rows < _HEAD_LINES and characters < _HEAD_CHARACTERS) or rows < 8:
        if not (line := text.readline(MAX_NUMBERS)) or len(head) > 10 * _HEAD_LINES:
            break
        require_few_enough(len(line) * 2)  # Cells of text take many times the room of numbers.
        head.append((len(head) + 1, line))
        if not cells.COMMENT.match(line) and re.match(r"\W*\d", line):
            rows, characters = rows + 1, characters + len(line)
    return head


def _note(line: str) -> str:
    line = cells.unquoted(cells.plain(line)).strip(" \n")
    comment = cells.COMMENT.match(line)
    return '"' * line.startswith('"') + line[comment.end() :].lstrip(" ") if comment else line


def _table(head: list[Line], text: IO[str], line_count: int) -> Table:
    filled = [(n, line) for n, line in head if re.search(r"\d", " ".join(cells_of(line, " ")))]
    if not filled:
        raise InputError("it holds no numbers" if head else "the file is empty")
    last = filled[len(filled) // 2 :][-_HEAD_LINES // 2 :]
    separator = cells.separator_of(last)
    rows = {n: row for n, line in head if (row := cells_of(line, separator))}
    typical = [rows[n] for n, _ in last if n in rows]
    if not (columns := cells.numeric_columns(typical)):
        raise InputError(f"line {last[0][0]}: '{last[0][1].strip():.60}' is not a row of numbers")
    width = max(Counter(map(len, typical)).most_common(1)[0][0], columns[-1] + 1)
    first = _first_row(rows, columns)
    notes = [_note(line) for _, line in head[: first - 1] if re.search(r"[^\s,;|\"]", line)]
    labels = _labels(notes, separator, width, columns)
    if labels and 1 < len(labels) < width:
        raise InputError(
            f"line {first} has more cells than the header; if its commas mark decimals, separate "
            "the columns with semicolons"
        )
    if labels and len(labels) == 1 < width and separator == ",":
        separator, width, columns = ";", 1, [0]
    columns = _with_sparse_columns(columns, [row for n, row in rows.items() if n >= first], labels)
    corner = None if labels or len(columns) == 1 else rows[first][columns[0]]
    if corner and cells.numeric_columns([[corner]]):
        corner = None
    lines = [line for _, line in head[first - 1 :]]
    if corner:
        lines[0] = lines[0].replace(corner, "nan", 1)
    require_few_enough(line_count * len(columns))
    above = [row for n, row in rows.items() if n < first]
    values = _rest(RowReader(separator, width, columns, above), lines, first, text)
    return Table(values, labels and [labels[column] for column in columns], notes, corner)


def _with_sparse_columns(
    columns: list[int], rows: list[list[str]], labels: list[str] | None
) -> list[int]:
    """Missing values do not make a column vanish, if it has a name or is part of a matrix."""
    if labels:
        texts = {column for row in rows for column, cell in enumerate(row) if is_text(cell)}
        return sorted(
            {*columns, *(c for c, label in enumerate(labels) if label and c not in texts)}
        )
    columns = sorted({*columns, *cells.numeric_columns(rows)})
    return [*range(columns[0], columns[-1] + 1)] if len(columns) >= NARROWEST_MATRIX else columns


def _first_row(rows: dict[int, list[str]], columns: list[int]) -> int:
    """The number of the line at which the numbers start."""

    def numbers(row: list[str]) -> int:
        return sum(is_number(row[column]) for column in columns if column < len(row))

    def clean(row: list[str]) -> bool:
        return len(row) > columns[-1] and not any(is_text(row[column]) for column in columns)

    def flawed(row: list[str]) -> bool:
        opens = len(row) > columns[-1] and re.match(r"[+-]?\.?\d", row[columns[0]])
        return bool(opens) or 2 * numbers(row) > len(columns) - bool(top)

    order = [*rows]
    # What stands above a header is a title, even if it is a year.
    headers = (k for k, n in enumerate(order) if _is_header(rows[n], columns))
    top = next(headers, -1) + 1
    found = (k for k in range(top, len(order)) if clean(rows[order[k]]) and numbers(rows[order[k]]))
    start = next(found, min(top, len(order) - 1))
    # A row with a flaw is no title, nor is one of coordinates with a label in its corner.
    while start > top and flawed(rows[order[start - 1]]):
        start -= 1
    return order[start]


def _is_header(row: list[str], columns: list[int]) -> bool:
    named = any(axis_of(cell) is not None for cell in row)
    return named and len(row) > columns[-1] and sum(map(is_number, row)) <= (len(row) == 2)


def _labels(notes: list[str], separator: str, width: int, columns: list[int]) -> list[str] | None:
    """From the last line that names an axis or a unit; else from the very last, if it fits."""
    splits = [[*_ways_to_split(note[:_HEAD_CHARACTERS], separator)] for note in notes[-20:]]
    fitting = [[row for row in ways if columns[-1] < len(row) <= width] for ways in splits]
    for index in reversed(range(len(fitting))):
        for row in fitting[index]:
            if any(map(_is_telling, row)) and not _are_units(row):
                below = [other for ways in fitting[index + 1 :] for other in ways[:1]]
                return _with_units([*row, *[""] * (width - len(row))], below)
    if fitting and fitting[-1] and len(columns) <= 8:
        row = [*fitting[-1][0], *[""] * width][:width]
        return _with_units([""] * width, [row]) if _are_units(row) else row
    if splits and separator == "," and len(row := splits[-1][0]) < width:
        named = any(axis_of(label) is not None for label in row)
        if (named and len(row) > 1) or (width == 2 and name_and_unit(row[0])[1]):
            return row  # Commas that mark decimals look like further columns.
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


def _rest(reader: RowReader, lines: list[str], first: int, text: IO[str]) -> np.ndarray:
    """The `lines` that were read already, and all that follow."""
    parts = []
    for chunk in chain([lines + text.readlines(_CHUNK)], iter(lambda: text.readlines(_CHUNK), [])):
        parts.append(reader.read(chunk, first))
        first += len(chunk)
    return np.concatenate(parts)


def _comsol_grid(head: list[Line], text: IO[str]) -> Table:
    """A line of coordinates for each axis under `% Grid`, then matrices, each under `% Data`."""
    notes: list[str] = []
    seen = -1
    blocks: list[tuple[str, list[Line]]] = []  # each with the comment above it
    for n, line in chain(head, enumerate(text, len(head) + 1)):
        if line.startswith("%"):
            notes.append(_note(line).strip(",;"))
        elif line.strip():
            if len(notes) > seen:
                blocks.append((notes[-1] if notes else "", []))
            blocks[-1][1].append((n, line))
            seen = len(notes)
    if len(blocks) < 2 or len(blocks[0][1]) > 3:
        raise InputError("expected 1 to 3 lines of coordinates under % Grid, and then % Data")
    separator = cells.separator_of(blocks[0][1])

    def numbers(lines: list[Line]) -> np.ndarray:
        width = len(cells_of(lines[0][1].rstrip(separator + "\n"), separator))
        reader = RowReader(separator, width, [*range(width)])
        return reader.read([line for _, line in lines], lines[0][0]).ravel()

    axes = [numbers([line]) for line in blocks[0][1]]
    require_few_enough(np.prod([*map(len, axes)], dtype=float) * (len(axes) + len(blocks)))
    columns = [points.ravel() for points in np.meshgrid(*axes[::-1], indexing="ij")][::-1]
    for _, lines in blocks[1:]:
        columns.append(numbers(lines))
        if len(columns[-1]) != len(columns[0]):
            raise InputError(
                f"line {lines[0][0]}: the grid has {len(columns[0])} points, but here are "
                f"{len(columns[-1])} values"
            )
    labels = [*"xyz"[: len(axes)], *(label for label, _ in blocks[1:])]
    return Table(np.column_stack(columns), labels, notes)
