"""The docs' snippets run, page by page and in order, and their links lead somewhere.

Blocks marked `sh` and `python` run. A `yaml` block whose first line is a comment with a path is
written there. Blocks marked `console` install things or take minutes, and do not run.
"""

import os
import re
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


@pytest.mark.parametrize("name", [name for name in PAGES if BLOCK.search(text_of(name))])
def test_snippets_run(name, tmp_path):
    if name == "config/README.md":
        copy_checkout(tmp_path, (ROOT / "config" / "config.yaml").read_text())
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    program = ""
    for language, code in BLOCK.findall(text_of(name)):
        if language == "yaml":
            (tmp_path / code.splitlines()[0].removeprefix("# ")).write_text(code, "utf-8")
            continue
        program += code if language == "python" else ""
        line = [sys.executable, "-c", program] if language == "python" else ["bash", "-ec", code]
        run = subprocess.run(
            line, cwd=tmp_path, env=os.environ | {"PATH": path}, capture_output=True, text=True
        )
        assert run.returncode == 0, run.stderr
        assert not re.search("warning: |TrustWarning", run.stderr)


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
