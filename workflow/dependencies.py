"""Digests of what a job depends on. As params, they rerun it when that changes."""

import hashlib
import json
from functools import cache
from pathlib import Path

from diracbeam import Problem, load_problem


@cache
def content_of(*paths: str | Path) -> str:
    """Snakemake alone goes by dates, and so overlooks an older file that is moved into place."""
    return hashlib.sha256(b"".join(Path(path).read_bytes() for path in paths)).hexdigest()[:16]


def problem_of(path: str, changes: dict[str, object]) -> Problem:
    return _loaded(
        Path(path).read_bytes() if Path(path).is_file() else b"", path, json.dumps(changes)
    )


@cache
def _loaded(content: bytes, path: str, changes: str) -> Problem:
    return load_problem(path, **json.loads(changes))


def problem_content(path: str, changes: dict[str, object]) -> str:
    """Of a problem file and the data that it reads."""
    digests = (samples.digest[:16] for samples in problem_of(path, changes).data.values())
    return " ".join([content_of(path), *digests])
