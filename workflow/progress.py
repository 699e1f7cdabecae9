"""Run Snakemake with brief output: `python -m workflow.progress ARGUMENTS…`.

Snakemake's own --quiet would hide which job failed. This drops only routine lines.
"""

import re
import signal
import subprocess
import sys
from collections.abc import Iterable, Iterator

_ROUTINE = re.compile(
    r"$|\[\w{3} \w{3} .*\]$|Select jobs|Execute \d+ jobs|Finished job|Removing temporary|"
    r"Using |host: |Assuming unrestricted|Building DAG|Provided |Rules claiming|Conda environments"
)
_BLOCK_START = re.compile(r"(local)?rule \w+:$|Job stats:$|SNAKEMAKE$")
_BLOCK_LINE = re.compile(r" +\w[\w ()]*: |job +count$|[-= ]+$|\w+ +\d+$")
_STEPS = re.compile(r"(\d+) of (\d+) steps")


def brief(lines: Iterable[str]) -> Iterator[str]:
    """A line for each tenth of the jobs, a count of the warnings, and all that is unforeseen."""
    in_block, tenths, warnings = False, 0, 0
    for line in map(str.rstrip, lines):
        in_block = bool(_BLOCK_START.match(line) or (in_block and _BLOCK_LINE.match(line)))
        if steps := _STEPS.match(line):
            done, total = map(int, steps.groups())
            if 10 * done // total > tenths:
                tenths = 10 * done // total
                yield f"{done} of {total} jobs done"
        elif line.startswith("warning: results/"):
            warnings += 1
        elif not in_block and not _ROUTINE.match(line):
            yield line
    if warnings:
        yield f"Jobs gave {warnings} warnings; see results/logs. The paper's own beams give many."


def main() -> int:
    line = [sys.executable, "-m", "snakemake", *sys.argv[1:]]
    with subprocess.Popen(
        line, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, errors="replace"
    ) as run:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Snakemake gets Ctrl-C too, and cleans up.
        for shown in brief(run.stdout or ()):
            print(shown, flush=True)
    return run.returncode


if __name__ == "__main__":
    raise SystemExit(main())
