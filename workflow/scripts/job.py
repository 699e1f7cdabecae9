"""What every script's `main` is given."""

import json
import sys
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import diracbeam
from diracbeam.study import listed


@dataclass(frozen=True)
class Job:
    inputs: dict[str, list[Path]]  # these two by their names in the rule
    outputs: dict[str, list[Path]]
    spec: dict[str, Any]
    threads: int

    def input(self, name: str) -> Path:
        (path,) = self.inputs[name]
        return path

    def output(self, name: str) -> Path:
        (path,) = self.outputs[name]
        return path

    def problem(self, **changes: object) -> "diracbeam.Problem":
        """The input `problem`, with the study's changes and then `changes`."""
        return diracbeam.load_problem(self.input("problem"), **self.spec["changes"] | changes)

    def say(self, level: str, message: object) -> None:
        print(f"{level}: {next(iter(self.outputs.values()))[0]}: {message}", file=sys.stderr)


def run(main: Callable[[Job], None], spec: str, files: str, threads: str) -> None:
    inputs, outputs = (
        {name: [Path(str(path)) for path in listed(paths)] for name, paths in named.items()}
        for named in json.loads(files)
    )
    job = Job(inputs, outputs, json.loads(spec), int(threads))
    # Scripts read these from a solution's attributes; sweeps make poor solves on purpose.
    warnings.simplefilter("ignore", diracbeam.TrustWarning)
    try:
        main(job)
    except diracbeam.InputError as error:
        job.say("diracbeam: error", error)
        raise SystemExit(2) from None
