"""The arguments, messages and exit status that every script shares."""

import argparse
import json
import sys
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import diracbeam


@dataclass(frozen=True)
class Job:
    inputs: list[Path]
    outputs: list[Path]
    spec: dict[str, Any]
    threads: int

    def problem(self, **changes: Any) -> "diracbeam.Problem":
        """The first input as a problem, with the study's changes and then `changes`."""
        return diracbeam.load_problem(self.inputs[0], **self.spec["changes"] | changes)

    def warn(self, message: str) -> None:
        print(f"warning: {self.outputs[0]}: {message}", file=sys.stderr)


def run(main: Callable[[Job], None]) -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--inputs", nargs="*", type=Path)
    parser.add_argument("--outputs", nargs="+", type=Path)
    parser.add_argument("--spec", type=json.loads)
    parser.add_argument("--threads", type=int)
    job = Job(**vars(parser.parse_args()))
    # Scripts read these from a solution's attributes; sweeps make poor solves on purpose.
    warnings.simplefilter("ignore", diracbeam.TrustWarning)
    try:
        main(job)
    except diracbeam.InputError as error:
        print(f"diracbeam: error: {job.outputs[0]}: {error}", file=sys.stderr)
        raise SystemExit(2) from None
