"""The generated files, as the report reads them."""

import base64
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd
from PIL import Image

from workflow.scripts.tables.writing import read_caption, read_table

NORMS = {"l1": "l¹", "l2": "l²", "linf": "l∞"}
_ALL = "index == index"
_PIXELS_PER_INCH = 100  # Labels of 10 points are then about as large as the captions.


@dataclass(frozen=True)
class Results:
    """Files are named by their path below tables/ or figures/ of `folder`, without a suffix."""

    folder: Path
    paths: list[Path]

    @cached_property
    def _names(self) -> dict[Path, str]:
        return {
            path: "/".join(path.relative_to(self.folder).with_suffix("").parts[1:])
            for path in self.paths
        }

    def _named(self, *suffixes: str) -> dict[str, Path]:
        return {name: path for path, name in self._names.items() if path.suffix in suffixes}

    def tables(self, pattern: str) -> dict[str, pd.DataFrame]:
        found = self._named(".csv").items()
        return {name: read_table(path) for name, path in found if matches(name, pattern)}

    def rows(self, pattern: str, query: str = _ALL) -> pd.DataFrame:
        """What meets `query` in all tables that match; `NotBuiltError` if nothing does."""
        try:
            found = [frame.query(query) for frame in self.tables(pattern).values() if len(frame)]
        except pd.errors.UndefinedVariableError:  # A table leaves out its empty columns.
            raise NotBuiltError from None
        if not any(map(len, found)):
            raise NotBuiltError
        return pd.concat(found, ignore_index=True)

    def values(self, pattern: str, column: str, query: str = _ALL) -> pd.Series:
        """The same for the filled cells of one column."""
        return self.rows(pattern, f"({query}) and {column}.notna()")[column]

    def caption(self, name: str) -> str:
        return read_caption(self._named(".md")[name])

    def pictures(self, pattern: str) -> dict[str, tuple[str, int]]:
        found = self._named(".png", ".gif").items()
        return {name: _embedded(path) for name, path in found if matches(name, pattern)}


class NotBuiltError(Exception):
    """The config or the targets leave out a result."""


def matches(name: str, pattern: str) -> bool:
    return Path("/", name).match("/" + pattern)


def _embedded(path: Path) -> tuple[str, int]:
    """A data URL, so that the page needs no other file, and the width at which to show it."""
    with Image.open(path) as image:
        inches = image.width / image.info.get("dpi", [_PIXELS_PER_INCH])[0]
    data = base64.b64encode(path.read_bytes()).decode()
    return f"data:image/{path.suffix[1:]};base64,{data}", round(inches * _PIXELS_PER_INCH)
