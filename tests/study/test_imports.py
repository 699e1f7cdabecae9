"""The workflow keeps to the library's interfaces, and knows which of its code each job runs."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

import diracbeam
from diracbeam import study
from diracbeam.planning import table
from helpers import ROOT, packet
from workflow.sources import files_run_by, routes_of

PACKAGE = ROOT / "src" / "diracbeam"
SOURCES = [
    path
    for path in [ROOT / "Snakefile", *(ROOT / "workflow").rglob("*")]
    if path.suffix in (".py", ".smk") or path.name == "Snakefile"
]
# Snakemake's files are no Python, but their imports are.
IMPORT = re.compile(r"^ *((?:from diracbeam\S* )import (?:\([^)]*\)|.*)|import diracbeam.*)", re.M)


def imported():
    for path in SOURCES:
        for line in IMPORT.findall(path.read_text("utf-8")):
            (node,) = ast.parse(line).body
            yield from ((getattr(node, "module", ""), alias.name) for alias in node.names)


def declared():
    """The imports that study/ shows to type checkers and to the workflow."""
    nodes = ast.parse(Path(study.__file__).read_bytes()).body
    return next(node for node in nodes if isinstance(node, ast.If)).body


def test_the_workflow_imports_the_public_names_and_all_of_study_and_nothing_else():
    public = {("", "diracbeam"), *(("diracbeam", name) for name in diracbeam.__all__)}
    names = {("diracbeam.study", alias.name) for node in declared() for alias in node.names}
    assert set(imported()) - public == names
    code = "".join(path.read_text("utf-8") for path in SOURCES if path.name != "sources.py")
    attributes = set(re.findall(r"\bdiracbeam\.(\w+)", code))
    assert attributes <= {*diracbeam.__all__, "__all__", "study"}


def test_study_gives_what_it_declares():
    for node in declared():
        for alias in node.names:
            home = __import__(node.module, fromlist=[alias.name])
            assert getattr(study, alias.name) is getattr(home, alias.name)


def test_snakemake_starts_without_the_slow_libraries():
    code = (
        "import sys, workflow.commands as c, workflow.plan as p; p.read_config({});"
        "c.files_run_by('solve', 'auto'); print(*sys.modules)"
    )
    modules = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split()
    assert {"numba", "xarray", "matplotlib"} & set(modules) == set()


@pytest.mark.parametrize("method", study.METHODS.values(), ids=study.METHODS)
def test_reading_the_table_gives_the_routes_that_running_it_does(method):
    assert routes_of(method.name) == [entry.route.__name__ for entry in table.routes_of(method)]


@pytest.mark.parametrize(
    ("method", "spared"),
    [("spectral", "plots|beams/summation|routes/lagrangian"), ("lagrangian", "plots|routes/grid")],
)
@pytest.mark.filterwarnings("ignore::diracbeam.TrustWarning")
def test_a_solve_depends_on_all_that_it_calls_but_not_on_plots_or_other_methods(method, spared):
    called = set()
    solve, problem = diracbeam.solve, packet()
    sys.setprofile(lambda frame, *_: called.add(frame.f_code))
    try:
        solve(problem, method, threads=1)
    finally:
        sys.setprofile(None)
    ours = {Path(code.co_filename) for code in called if code.co_name != "<module>"}
    ours = {path for path in ours if path.is_relative_to(PACKAGE) and path.name != "__init__.py"}
    files = files_run_by("solve", method)
    assert PACKAGE / "solver.py" in ours
    assert ours - set(files) == set()
    assert [path for path in files if re.search(f"diracbeam/({spared})", path.as_posix())] == []
