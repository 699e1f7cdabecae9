"""Lines of text to numbers, whatever separates them and marks their decimals."""

import csv
import math
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from diracbeam.errors import InputError
from diracbeam.problem.text import PLAIN

Line = tuple[int, str]  # with its number
SEPARATORS = (";", "\t", "|", " ", ",", ":")  # A space stands for any run of white space.

_SPREADSHEET_ERROR = r"#(?:N/A|NV|NUM!|DIV/0!|VALUE!|REF!|NAME\?|NULL!)"
_MISSING = re.compile(rf"|-+|\?|n/?a|n\.a\.|null|none|missing|{_SPREADSHEET_ERROR}", re.IGNORECASE)
COMMENT = re.compile(rf"(?:^\"?|(?<=[\s,;]))(?!{_SPREADSHEET_ERROR})(?:#+|//)|^[\s\"]*[%!]+")
# Also the typographic minus, and the full-width forms of East Asian keyboards.
_ASCII = PLAIN | str.maketrans("−–", "--") | {0xFEE0 + code: code for code in range(33, 127)}
_LIKE_A_NUMBER = re.compile(r"\W{0,3}\d[\d.,]*([eE][+-]?\d+)?\D*")  # as are (0.5) and 0.5 mV
_DECIMAL = {
    ".": re.compile(r"[+-]?(\d{1,3}([,' ]\d{3})+|\d*)(\.\d*)?([eEdD][+-]?\d+)?"),
    ",": re.compile(r"[+-]?(\d{1,3}([.' ]\d{3})+|\d*)(,\d+)?([eEdD][+-]?\d+)?"),
}
_GROUPED_OR_DECIMAL = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def number(cell: str, mark: str) -> complex | None:
    """NaN if it stands for a missing value, and None if it is text."""
    if _DECIMAL[mark].fullmatch(cell):
        cell = re.sub("[' ,]" if mark == "." else "[' .]", "", cell).replace(",", ".")
    elif mark == "," and "." in cell:
        return None
    with suppress(ValueError):
        return float(cell.lower().replace("d", "e"))
    if re.search(r"\d[ij]\)?$", cell):
        with suppress(ValueError):
            return complex(cell.replace("i", "j").replace("+-", "-"))
    return math.nan if _MISSING.fullmatch(cell) else None


def is_number(cell: str) -> bool:
    """With either decimal mark."""
    return not _MISSING.fullmatch(cell) and any(number(cell, mark) is not None for mark in ".,")


def is_text(cell: str) -> bool:
    return all(number(cell, mark) is None for mark in ".,")


def plain(line: str) -> str:
    return line if line.isascii() and "\x1a" not in line else line.translate(_ASCII)


def unquoted(line: str) -> str:
    """If a spreadsheet took all of it for one cell."""
    whole = re.fullmatch(r'\s*"([^"]+)"[\s,;]*', line)
    return whole[1] if whole else line


def cells_of(line: str, separator: str) -> list[str]:
    """Those before any comment; none if all are empty."""
    if comment := COMMENT.search(line := plain(line)):
        line = line[: comment.start()]
    if separator != ",":
        line = unquoted(line)
    if separator == " " and " " in (line := " ".join(line.split())):
        line = line.rstrip(",;")
    cells = line.split(separator)
    if '"' in line:
        with suppress(csv.Error):
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    cells = [cell.strip() for cell in cells]
    return cells if any(cells) or line.strip() == '""' else []


def separator_of(lines: Sequence[Line]) -> str:
    """The one that gives the most numbers; then the most regular rows, with the least text."""

    def merit(separator: str) -> tuple[int, int, int]:
        rows = [cells_of(line, separator) for _, line in lines]
        numbers = [sum(map(is_number, row)) for row in rows]
        widths = {len(row) for row, count in zip(rows, numbers, strict=True) if count}
        return sum(numbers), -len(widths), -sum(is_text(cell) for row in rows for cell in row)

    pairs = [
        re.fullmatch(r"[+-]?\d+(?:,(\d+))?(?:[eE][+-]?\d+)?", line.strip()) for _, line in lines
    ]
    if all(pairs) and any(re.match(r"0\d", pair[1] or "") for pair in pairs if pair):
        return ";"  # 1,05 is one number, as no second one would start with a zero.
    present = [s for s in SEPARATORS if s == " " or any(s in line for _, line in lines)]
    return max(present, key=merit)


def numeric_columns(rows: Sequence[list[str]]) -> list[int]:
    """Those that hold numbers, even flawed ones, in `rows`; the others hold remarks."""
    numbers, texts = Counter[int](), Counter[int]()
    for row in rows:
        for column, cell in enumerate(row):
            numbers[column] += is_number(cell) or bool(_LIKE_A_NUMBER.fullmatch(cell))
            texts[column] += is_text(cell)
    return sorted(column for column in numbers if 2 * numbers[column] > texts[column])


@dataclass
class RowReader:
    separator: str
    width: int  # in cells
    columns: list[int]  # the ones to read
    skipped: Sequence[list[str]] = ()  # rows that may come again, as the header does on each page
    mark: str = ""  # of decimals, once it is known

    def read(self, lines: list[str], first: int) -> np.ndarray:
        """(row, column) from `lines`, which are numbered from `first`."""
        if (plain := self._plain(lines)) is not None:
            return plain
        numbered = ((n, cells_of(line, self.separator)) for n, line in enumerate(lines, first))
        rows = [(n, self._chosen(n, row)) for n, row in numbered if row and row not in self.skipped]
        self.mark = self.mark or self._mark(rows)
        values = [[self._number(n, cell) for cell in row] for n, row in rows]
        return np.array(values).reshape(len(rows), len(self.columns))

    def _plain(self, lines: list[str]) -> np.ndarray | None:
        """The same by NumPy, twenty times as fast, if the lines hold nothing but plain numbers."""
        if self.mark == ",":
            if self.separator == "," or any("." in line for line in lines):
                return None
            lines = [line.replace(",", ".") for line in lines]
        if all(map(str.isspace, lines)):
            return None
        try:
            delimiter = self.separator.strip(" ") or None
            values = np.loadtxt(lines, delimiter=delimiter, comments=None, quotechar='"', ndmin=2)
        except ValueError:
            return None
        return values[:, self.columns] if values.shape[1] == self.width else None

    def _chosen(self, line: int, row: list[str]) -> list[str]:
        if len(row) <= self.columns[-1] or any(row[self.width :]):
            raise InputError(
                f"line {line} has {len(row)} cell(s), '{self.separator.join(row):.60}', but the "
                f"table has {self.width} columns; complete it, or make it a comment with #"
            )
        return [row[column] for column in self.columns]

    def _mark(self, rows: list[tuple[int, list[str]]]) -> str:
        """From the first cell that only one mark can explain. Empty if no cell has a comma."""
        doubtful = None
        for line, row in rows:
            for cell in row:
                marks = [mark for mark in ".," if _DECIMAL[mark].fullmatch(cell)]
                if "," in cell and _GROUPED_OR_DECIMAL.fullmatch(cell):
                    doubtful = doubtful or (line, cell)
                elif len(marks) == 1 and not _GROUPED_OR_DECIMAL.fullmatch(cell):
                    return marks[0]
        if doubtful and self.separator != ";":  # That one is used because the comma is taken.
            raise InputError(
                "line {}: the comma in '{}' may mark decimals or thousands; write the numbers "
                "with a decimal point and no grouping".format(*doubtful)
            )
        return "," if doubtful else ""

    def _number(self, line: int, cell: str) -> complex:
        if (value := number(cell, self.mark or ".")) is None:
            other = "correct it, or make the line a comment with #"
            fix = "use one decimal mark throughout" if is_number(cell) else other
            raise InputError(f"line {line}: '{cell:.60}' is not a number like the others; {fix}")
        return value
