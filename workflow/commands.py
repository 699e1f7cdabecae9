"""How a rule runs its script."""

import json
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from workflow.dependencies import content_of, files_run_by
from workflow.paths import ROOT
from workflow.plan import Wildcards

# Warnings and errors reach the terminal as well as the log.
COMMAND = (
    "python -m workflow.launch {params.script} {log:q} {params.spec:q} {params.files:q} {threads} "
    "2>&1 >>{log:q} | tee -a {log:q} >&2"
)


def use_this_checkout() -> None:
    """Make `python` in a job mean this interpreter, with this checkout's code."""
    front = {"PATH": [Path(sys.executable).parent], "PYTHONPATH": [ROOT / "src", ROOT]}
    for name, folders in front.items():
        os.environ[name] = os.pathsep.join(filter(None, [*map(str, folders), os.getenv(name)]))


def script(
    name: str | Callable[[Wildcards], str], spec: Callable[[Wildcards], dict] = lambda w: {}
) -> dict[str, Any]:
    """The params of a rule that runs the script `name` and tells it `spec`."""

    def named(wildcards: Wildcards) -> str:
        return name.format(**wildcards) if isinstance(name, str) else name(wildcards)

    def files(wildcards: Wildcards, input: Any, output: Any) -> str:
        return json.dumps([dict(input.items()), dict(output.items())])

    return {
        "script": named,
        "spec": lambda w: json.dumps(spec(w), sort_keys=True),
        "code": lambda w: content_of(*files_run_by(named(w), spec(w).get("method", ""))),
        "files": files,
    }
