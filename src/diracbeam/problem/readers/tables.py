"""Read a text file of numbers as spreadsheets, NumPy, pandas and COMSOL write it."""

import gzip
import io
import re
import zlib
from collections import Counter
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import IO

import numpy as np

from diracbeam.errors import InputError
from diracbeam.problem.labels import axis_of
from diracbeam.problem.readers import cells
from diracbeam.problem.readers.cells import Line, RowReader, cells_of, is_number, is_text
from diracbeam.problem.readers.headers import labels_in
from diracbeam.problem.readers.limits import require_few_enough, require_short_enough
from diracbeam.problem.text import encoding_of

NARROWEST_MATRIX = 6
_GZIP = b"\x1f\x8b"
_HEAD_LINES, _HEAD_CHARACTERS = 200, 50_000  # of numbers, which show the layout
_FEWEST_ROWS = 8  # however long they are, so that the usual row can be told from a header
_LONGEST_HEAD = 10 * _HEAD_LINES  # with comments, or a file without numbers would be read whole
_CHUNK = 2**20  # characters. Only one with a flaw takes the slow way.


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
            if any(re.fullmatch(r"%\s*Grid[\s,;]*", line) for _, line in head):
                return _comsol_grid(head, text)
            return _table(head, text, line_count)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"it is damaged ({error})") from None


def _binary(path: Path) -> gzip.GzipFile | io.BufferedReader:
    with path.open("rb") as file:
        packed = file.read(len(_GZIP)) == _GZIP
    return gzip.open(path) if packed else path.open("rb")


def _count_lines(block: bytes, file: io.BufferedIOBase) -> int:
    """Without keeping them."""
    size = lines = unbroken = 0
    while block:
        ends = max(block.count(b"\n"), block.count(b"\r"))
        size, lines = size + len(block), lines + ends
        unbroken = 0 if ends else unbroken + len(block)
        require_short_enough(size, unbroken)
        require_few_enough(lines)
        block = file.read(_CHUNK)
    return lines


def _head(text: IO[str]) -> list[Line]:
    """The first lines, until enough of them start as numbers do."""
    head: list[Line] = []
    rows = characters = 0
    while (rows < _HEAD_LINES and characters < _HEAD_CHARACTERS) or rows < _FEWEST_ROWS:
        if not (line := text.readline()) or len(head) > _LONGEST_HEAD:
            break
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
    labels = labels_in(notes, separator, width, columns)
    if labels and len(labels) < width:
        raise InputError(
            f"line {first} has more cells than the header; if its commas mark decimals, separate "
            "the columns with semicolons"
        )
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
