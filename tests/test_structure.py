"""Imports point one way, and the docstrings' examples hold."""

import ast
import doctest

import pytest

import diracbeam
from diracbeam.planning.methods import METHODS
from helpers import PACKET, ROOT, packet

PACKAGE = ROOT / "src" / "diracbeam"
# A module may import from its own entry and from earlier lines only.
LAYERS = [
    "version errors",
    "system",
    "symbolic gallery",
    "physics",
    "compiled fourier",
    "problem",
    "survey",
    "results",
    "analysis",
    "plots spectral",
    "beams",
    "routes",
    "planning",
    "solver",
    "cli",
]
HEIGHTS = {entry: height for height, line in enumerate(LAYERS) for entry in line.split()}


def entry_of(module):
    (entry,) = (entry for entry in HEIGHTS if f"{module}.".startswith(f"{entry}."))
    return entry


def test_imports_point_down():
    upward = []
    for path in PACKAGE.rglob("[!_]*.py"):
        own = entry_of(".".join(path.relative_to(PACKAGE).with_suffix("").parts))
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("diracbeam"):
                names = (f"{node.module}.{alias.name}" for alias in node.names)
                others = {entry_of(name.removeprefix("diracbeam.")) for name in names} - {own}
                upward += [(path.name, other) for other in others if HEIGHTS[other] >= HEIGHTS[own]]
    assert upward == []


def test_only_the_table_knows_a_method_by_name():
    knowing = {
        path.name
        for path in PACKAGE.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Constant) and node.value in list(METHODS)
    }
    assert knowing == {"methods.py"}


@pytest.fixture(scope="module")
def names():
    problem = packet()
    public = {name: getattr(diracbeam, name) for name in diracbeam.__all__}
    return public | {"problem": problem, "solution": diracbeam.solve(problem)}


@pytest.mark.parametrize("name", [name for name in diracbeam.__all__ if name[0].islower()])
def test_a_public_function_has_an_example_that_holds(name, names, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "problem.yaml").write_text(PACKET)
    example = doctest.DocTestParser().get_doctest(names[name].__doc__, names, name, None, 0)
    result = doctest.DocTestRunner().run(example)
    assert result.attempted > 0
    assert result.failed == 0
