"""Digests of what a job depends on. As params, they rerun it when that changes."""

import ast
import hashlib
import json
from functools import cache
from pathlib import Path
from typing import Any

import diracbeam
from diracbeam.planning.methods import METHODS
from diracbeam.planning.table import routes_of
from diracbeam.problem.loading import load_problem
from diracbeam.problem.model import Problem
from workflow.paths import ROOT


@cache
def content_of(*paths: str | Path) -> str:
    """Snakemake alone goes by dates, and so overlooks an older file that is moved into place."""
    return hashlib.sha256(b"".join(Path(path).read_bytes() for path in paths)).hexdigest()[:16]


def problem_of(path: str, changes: dict[str, Any]) -> Problem:
    return _loaded(
        Path(path).read_bytes() if Path(path).is_file() else b"", path, json.dumps(changes)
    )


@cache
def _loaded(content: bytes, path: str, changes: str) -> Problem:
    return load_problem(path, **json.loads(changes))


def problem_content(path: str, changes: dict[str, Any]) -> str:
    """Of a problem file and the data that it reads."""
    digests = (samples.digest[:16] for samples in problem_of(path, changes).data.values())
    return " ".join([content_of(path), *digests])


@cache
def files_run_by(script: str, method: str = "") -> list[Path]:
    """A script and all that it imports, with the code of `method` if that is one."""
    pending, found = [f"workflow.scripts.{script}", *_module_of(method)], set()
    while pending:
        if (path := _file(pending.pop())) and path not in found:
            found.add(path)
            pending += _imports(path)
    return sorted(found)


def _module_of(method: object) -> list[str]:
    """Its routes."""
    entries = routes_of(METHODS[method]) if isinstance(method, str) and method in METHODS else []
    return [entry.route.__name__ for entry in entries]


@cache
def _file(module: str) -> Path | None:
    """None for a package, whose own file holds no code that a job runs, and for other projects."""
    path = ROOT / ("src" if module.startswith("diracbeam") else "") / module.replace(".", "/")
    return path.with_suffix(".py") if path.with_suffix(".py").is_file() else None


@cache
def _imports(path: Path) -> list[str]:
    nodes = list(ast.walk(ast.parse(path.read_bytes())))
    # The library imports its public names on first use, where no `import` shows.
    used = {node.attr for node in nodes if isinstance(node, ast.Attribute)}
    solves = path.is_relative_to(ROOT / "workflow") and used & {"solve", "observe", "trace_beams"}
    names: list[str] = []
    for node in nodes:
        match node:
            case ast.ImportFrom(module=str(module)):
                names += [module, *(f"{module}.{alias.name}" for alias in node.names)]
            case ast.Attribute(value=ast.Name(id="diracbeam")) if node.attr in diracbeam._HOMES:
                names.append(f"diracbeam.{diracbeam._HOMES[node.attr]}")
            case ast.Constant() if solves:
                names += _module_of(node.value)
    # A solve runs only the routes of its method, although their table imports them all.
    is_table = path == _file(routes_of.__module__)
    return [name for name in names if not (is_table and name.startswith("diracbeam.routes"))]
