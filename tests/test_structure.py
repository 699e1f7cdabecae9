"""Imports point one way, and the docstrings' examples hold."""

import ast
import doctest
import graphlib
import re

import pytest

import diracbeam
from diracbeam.planning.methods import METHODS
from helpers import PACKET, ROOT, packet

PACKAGE = ROOT / "src" / "diracbeam"
# A folder may import from earlier lines only.
LAYERS = [
    "version errors",
    "system",
    "symbolic gallery",
    "physics",
    "compiled",
    "fourier",
    "problem",
    "survey",
    "results",
    "analysis",
    "plots spectral",
    "beams spectra sweeps",
    "routes",
    "planning",
    "solver",
    "study cli",
]
HEIGHTS = {entry: height for height, line in enumerate(LAYERS) for entry in line.split()}
FILES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
    if path.parent != PACKAGE or not path.name.startswith("_")
}
TREES = {module: ast.parse(path.read_bytes()) for module, path in FILES.items()}


def names_in(node):
    """Of what it may import, anywhere in a file: by a statement, a string or a public name."""
    match node:
        case ast.ImportFrom():
            assert node.level == 0
            return [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
        case ast.Import():
            return [alias.name for alias in node.names]
        case ast.Constant(value=str(text)) if "." in text:
            return [text, f"diracbeam.{text}"]
        case ast.Attribute(value=ast.Name(id="diracbeam")):
            return [f"diracbeam.{diracbeam._HOMES.get(node.attr)}"]
    return []


IMPORTS = {
    module: FILES.keys()
    & {
        name.removeprefix("diracbeam.")
        for node in ast.walk(tree)
        for name in names_in(node)
        if name.startswith("diracbeam.")
    }
    for module, tree in TREES.items()
}


def test_imports_point_down():
    pairs = {(own.split(".")[0], other.split(".")[0]) for own in FILES for other in IMPORTS[own]}
    assert {(a, b) for a, b in pairs if a != b and HEIGHTS[b] >= HEIGHTS[a]} == set()


def test_no_files_import_each_other():
    assert len(list(graphlib.TopologicalSorter(IMPORTS).static_order())) == len(FILES)


def test_no_module_is_imported_by_a_name_that_is_put_together():
    dynamic = {
        m
        for m, path in FILES.items()
        if re.search("import_module|__import__", path.read_text("utf-8"))
    }
    assert dynamic <= {"study"}


def test_no_route_knows_another_and_only_the_table_knows_them_all():
    for module, imports in IMPORTS.items():
        routes = {name.split(".")[1] for name in imports if name.startswith("routes.")}
        own = set(module.split(".")[1:2]) if module.startswith("routes") else set()
        assert module in ("planning.table", "study.probes") or routes <= own | {"protocol"}, module


def test_the_top_holds_only_what_a_user_imports():
    names = {path.stem for path in PACKAGE.glob("[!_]*.py")}
    assert names <= {"cli", "errors", "solver", "study", "version"}


def test_only_the_tables_know_a_method_by_name():
    knowing = {
        module
        for module, tree in TREES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Constant) and node.value in list(METHODS)
    }
    assert knowing == {"planning.methods", "planning.table"}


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
