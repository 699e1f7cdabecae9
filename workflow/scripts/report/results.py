"""The generated files, as the report reads them."""

import base64
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from PIL import Image

_PIXELS_PER_INCH = 100  # Labels of 10 points are then about as large as the captions.


@dataclass(frozen=True)
class Results:
    """Files are named by their path below tables/ or figures/ of `folder`, without a suffix."""

    folder: Path
    paths: list[Path]

    def _named(self, *suffixes: str) -> dict[str, Path]:
        found = [path for path in self.paths if path.suffix in suffixes]
        return {
            "/".join(path.relative_to(self.folder).with_suffix("").parts[1:]): path
            for path in found
        }

    def tables(self, pattern: str) -> dict[str, pd.DataFrame]:
        return {
            # Only an empty cell is missing: a title may well be "NA".
            name: pd.read_csv(path, keep_default_na=False, na_values=[""], dtype={"title": str})
            for name, path in self._named(".csv").items()
            if matches(name, pattern)
        }

    def rows(self, pattern: str, query: str = "index == index") -> pd.DataFrame:
        """What meets `query` in all tables that match; `NotBuiltError` if nothing does."""
        found = [frame.query(query) for frame in self.tables(pattern).values()]
        if not any(map(len, found)):
            raise NotBuiltError
        return pd.concat(found, ignore_index=True)

    def caption(self, name: str) -> str:
        text = self._named(".md")[name].read_text("utf-8")
        return text.partition("\n\n")[2].replace("\\", "")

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
