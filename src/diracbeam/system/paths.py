"""Paths as people type them."""

import os
from pathlib import Path

from diracbeam.errors import InputError

PathLike = str | os.PathLike[str]


def expanded(path: PathLike) -> Path:
    """`path` with `~` as the home folder, which no shell has done for Python or for `--flag=~`."""
    if not isinstance(path, str | os.PathLike) or "\0" in os.fspath(path):
        raise InputError(f"path: expected a file name as a string or a Path, not {path!r:.60}")
    return Path(os.path.expanduser(path))
