"""The docs' snippets run, page by page and in order, and their links lead somewhere.

Blocks marked `sh` and `python` run. A `yaml` block whose first line is a comment with a path is
written there. Blocks marked `console` install things or take minutes, and do not run.
"""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import diracbeam
from checkout import copy_checkout
from diracbeam.problem.functions import FUNCTIONS
from diracbeam.survey.settings import DESCRIPTIONS
from helpers import ROOT
from workflow.schema import Reference, Study

PAGES = {path.name: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]}
PAGES["config/README.md"] = ROOT / "config" / "README.md"
BLOCK = re.compile(r"^```(sh|python|yaml)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def text_of(name):
    return PAGES[name].read_text("utf-8")


def errors_of(line, command):
    """The command runs in this process, which spares its imports."""
    program, *arguments = shlex.split(line, comments=True)
    if program == "diracbeam":
        status, _, errors = command(*arguments)
    else:
        path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
        variables = os.environ | {"PATH": path}
        run = subprocess.run(line, shell=True, env=variables, capture_output=True, text=True)
        status, errors = run.returncode, run.stderr
    assert status == 0, errors
    return errors


@pytest.mark.parametrize("name", [name for name in PAGES if BLOCK.search(text_of(name))])
def test_snippets_run(name, tmp_path, command):
    if name == "config/README.md":
        copy_checkout(tmp_path, (ROOT / "config" / "config.yaml").read_text())
    names = {"__name__": "__main__"}
    for language, code in BLOCK.findall(text_of(name)):
        if language == "yaml":
            (tmp_path / code.splitlines()[0].removeprefix("# ")).write_text(code, "utf-8")
        elif language == "python":
            exec(code, names)  # Here a TrustWarning is an error.
        else:
            for line in code.splitlines():
                assert "warning: " not in errors_of(line, command)


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    targets = re.findall(r"\]\(([^)#]+)[^)]*\)", text_of(name))
    assert [target for target in targets if not (PAGES[name].parent / target).exists()] == []


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("api.md", [*diracbeam.__all__, *DESCRIPTIONS]),
        ("files.md", FUNCTIONS),
        ("config/README.md", [*Study.__annotations__, *Reference.__annotations__]),
    ],
)
def test_the_interface_is_documented(page, names):
    assert [name for name in names if not re.search(rf"\b{name}\b", text_of(page))] == []
