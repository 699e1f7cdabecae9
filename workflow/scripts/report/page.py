"""Fill the report's template. Its prose is in parts/, and queries the tables for its numbers."""

import platform
import re
from collections.abc import Callable
from functools import partial
from importlib import metadata
from pathlib import Path
from typing import TypeVar

import jinja2
import pandas as pd

import diracbeam
from diracbeam.study import replacing
from workflow.scripts.job import Job
from workflow.scripts.report import captions, numbers
from workflow.scripts.report.results import NORMS, NotBuiltError, Results
from workflow.scripts.report.verdicts import UNTESTED, verdicts
from workflow.scripts.tables.writing import heading, shown

_PACKAGES = ("numpy", "scipy", "numba", "ducc0", "xarray", "netCDF4", "matplotlib", "snakemake")
_UNGROUPED = ("tables", "figures", "everything")
_Exhibit = TypeVar("_Exhibit")


def main(job: Job) -> None:
    results = Results(job.output("page").parent, job.inputs["results"])
    template = job.input("template")
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(template.parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters |= {
        "shown": shown,
        "heading": heading,
        "typeset": _typeset,
        "caption": captions.figure_caption,
        "hint": captions.table_hint,
        "number": numbers.number,
        "span": numbers.span,
        "size": numbers.largest_size,
        "epsilons": numbers.epsilon_span,
    }
    judged = verdicts(results)
    environment.globals |= {
        "results": results,
        "rows": results.rows,
        "values": results.values,
        "if_built": partial(_if_built, results),
        "new_pictures": _once(results.pictures),
        "new_tables": _once(results.tables),
        "verdicts": {item.subject: item for item in judged},
        "tested": [item for item in judged if item.of_the_paper and item.verdict != UNTESTED],
    }
    versions = {"diracbeam": diracbeam.__version__, "Python": platform.python_version()}
    page = environment.get_template(template.name).render(
        **job.spec,
        versions=versions | {name: _version(name) for name in _PACKAGES},
        run_times=_run_times(Path("results/benchmarks")),
    )
    with replacing(job.output("page")) as scratch:
        scratch.write_text(page, "utf-8")


def _if_built(results: Results, *tables: str, caller: Callable[[], str]) -> str:
    """The text of a `call` block; or nothing, if it lacks a number or one of the `tables`."""
    try:
        for pattern in tables:
            results.rows(pattern)
        return caller()
    except NotBuiltError:
        return ""


def _once(find: Callable[[str], dict[str, _Exhibit]]) -> Callable[[str], dict[str, _Exhibit]]:
    """`find`, less what it gave before. So a wide pattern gathers what has no place of its own."""
    given: set[str] = set()

    def find_new(pattern: str) -> dict[str, _Exhibit]:
        found = {name: exhibit for name, exhibit in find(pattern).items() if name not in given}
        given.update(found)
        return found

    return find_new


def _typeset(text: str) -> str:
    """The files spell the norms in ASCII."""
    return re.sub(r"\b(l1|l2|linf)\b", lambda match: NORMS[match[0]], text)


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "not installed"


def _run_times(folder: Path) -> pd.DataFrame:
    """The benchmarks of the jobs that have run, by stage and target."""
    rows = []
    for path in sorted(folder.glob("*/**/*.tsv")):
        stage, *place = path.relative_to(folder).parts
        record = pd.read_csv(path, sep="\t").iloc[0]
        target = place[0] if len(place) > 1 and stage not in _UNGROUPED else ""
        rows.append((stage, target, record["s"], record["max_rss"]))
    jobs = pd.DataFrame(rows, columns=["stage", "target", "s", "rss"]).groupby(["stage", "target"])
    totals = jobs.agg(jobs=("s", "size"), seconds=("s", "sum"), peak_megabytes=("rss", "max"))
    return totals.reset_index()
