"""How a rule runs its script."""

import json
import os
import sys
from collections.abc import Callable, Mapping
from pathlib import Path

from workflow.dependencies import content_of
from workflow.paths import ROOT
from workflow.plan import Wildcards
from workflow.sources import files_run_by

# Warnings and errors reach the terminal as well as the log.
COMMAND = (
    'python -P "$DIRACBEAM_LAUNCHER" {params.script} {log:q} {params.spec:q} {params.files:q} '
    "{threads} 2>&1 >>{log:q} | tee -a {log:q} >&2"
)
_Files = Mapping[str, str | list[str]]  # by their names in the rule


def use_this_checkout(with_conda: bool) -> None:
    """Make a job run this checkout's code, by this interpreter unless conda gives it another."""
    # By its path, as Snakemake clears PYTHONPATH in a conda environment and -d changes the folder.
    os.environ["DIRACBEAM_LAUNCHER"] = str(ROOT / "workflow" / "launch.py")
    front = {"PYTHONPATH": [ROOT / "src", ROOT]}
    if not with_conda:  # conda may put its own folder behind this one.
        front["PATH"] = [Path(sys.executable).parent]
    for name, folders in front.items():
        os.environ[name] = os.pathsep.join(filter(None, [*map(str, folders), os.getenv(name)]))


def script(
    name: str | Callable[[Wildcards], str], spec: Callable[[Wildcards], dict] = lambda w: {}
) -> dict[str, Callable[..., str]]:
    """The params of a rule that runs the script `name` and tells it `spec`."""

    def named(wildcards: Wildcards) -> str:
        return name.format(**dict(wildcards.items())) if isinstance(name, str) else name(wildcards)

    def files(wildcards: Wildcards, input: _Files, output: _Files) -> str:
        return json.dumps([dict(input.items()), dict(output.items())])

    return {
        "script": named,
        "spec": lambda w: json.dumps(spec(w), sort_keys=True),
        "code": lambda w: content_of(*files_run_by(named(w), spec(w).get("method", ""))),
        "files": files,
    }
