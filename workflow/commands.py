"""How a rule runs its script, and which code its result depends on."""

import hashlib
import os
import re
import sys
from functools import cache
from pathlib import Path

from workflow.paths import ROOT

_PACKAGE, _SCRIPTS = ROOT / "src" / "diracbeam", ROOT / "workflow" / "scripts"
_CORE = ("*.py", "problem/*.py", "symbolic/*.py", "compiled/*.py", "survey/*.py")
_BEAMS = (*_CORE, "beams/*.py", "beams/corrected/*.py")
# The library's files, by what a job does with the library.
LAYERS = {
    "at_rest": _CORE,
    "spectral": (*_CORE, "spectral/*.py"),
    "lagrangian": _BEAMS,
    "corrected": _BEAMS,
    "eulerian": (*_BEAMS, "beams/eulerian/*.py"),
    "analysis": ("analysis/*.py", "solution.py", "storage.py"),
    "plots": ("plots/*.py", "solution.py", "storage.py"),
}
EXTRA_LAYERS = {
    "refinement": ("eulerian", "analysis"),
    "folding": ("eulerian",),
    "uniformity": ("eulerian", "analysis"),
    "sampling": ("lagrangian", "analysis"),
    "grid_memory": ("spectral",),
}
_NEVER_RUN = {_PACKAGE / "cli.py", _PACKAGE / "__main__.py"}


def use_this_checkout() -> None:
    """Make `python` in a job mean this interpreter, with this checkout's code."""
    front = {"PATH": [Path(sys.executable).parent], "PYTHONPATH": [ROOT / "src", ROOT]}
    for name, folders in front.items():
        os.environ[name] = os.pathsep.join(filter(None, [*map(str, folders), os.getenv(name)]))


def command(script: str) -> str:
    """The shell line of a rule. Warnings and errors reach the terminal as well as the log."""
    return (
        f"python -m workflow.launch {script} {{log:q}} --threads {{threads}} "
        "--spec {params.spec:q} "
        "--inputs {input:q} --outputs {output:q} 2>&1 >>{log:q} | tee -a {log:q} >&2"
    )


@cache
def code_of(script: str, *layers: str) -> str:
    """A digest of a script and of `layers`. As a param, it reruns a rule when that code changes."""
    library = {path for layer in layers for glob in LAYERS[layer] for path in _PACKAGE.glob(glob)}
    files = sorted(_with_helpers(script) | library - _NEVER_RUN)
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()[:16]


@cache
def content_of(path: str) -> str:
    """A digest of a hand-edited input. Snakemake alone overlooks a change with an older date."""
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()[:16]


def _with_helpers(script: str) -> set[Path]:
    path = _SCRIPTS / f"{script.replace('.', '/')}.py"
    helpers = re.findall(r"from workflow\.scripts\.([\w.]+) import", path.read_text("utf-8"))
    return {path}.union(*map(_with_helpers, helpers))
