"""The generated files, as the report reads them."""

import base64
from dataclasses import dataclass
from pathlib import Path

import pandas as pd


@dataclass(frozen=True)
class Results:
    """Files are named by their path below results/tables or results/figures, without a suffix."""

    paths: list[Path]

    def _named(self, *suffixes: str) -> dict[str, Path]:
        found = [path for path in self.paths if path.suffix in suffixes]
        return {"/".join(path.with_suffix("").parts[2:]): path for path in found}

    def tables(self, pattern: str) -> dict[str, pd.DataFrame]:
        return {
            # Only an empty cell is missing: a title may well be "NA".
            name: pd.read_csv(path, keep_default_na=False, na_values=[""], dtype={"title": str})
            for name, path in self._named(".csv").items()
            if _matches(name, pattern)
        }

    def table(self, pattern: str) -> pd.DataFrame:
        """All tables that match, as one; raises `NotBuiltError` if there are none."""
        found = self.tables(pattern)
        if not found:
            raise NotBuiltError
        return pd.concat(found.values())

    def caption(self, name: str) -> str:
        text = self._named(".md")[name].read_text("utf-8")
        return text.partition("\n\n")[2].replace("\\", "")

    def pictures(self, pattern: str) -> dict[str, str]:
        """Data URLs, so that the page needs no other file."""
        return {
            name: f"data:image/{path.suffix[1:]};base64,"
            + base64.b64encode(path.read_bytes()).decode()
            for name, path in self._named(".png", ".gif").items()
            if _matches(name, pattern)
        }


class NotBuiltError(Exception):
    """The config or the targets leave out a result."""


def _matches(name: str, pattern: str) -> bool:
    return Path("/", name).match("/" + pattern)
