"""Fill the report's template."""

import platform
from importlib import metadata
from pathlib import Path

import jinja2
import pandas as pd

import diracbeam
from diracbeam.storage import replacing
from workflow.scripts.job import Job
from workflow.scripts.report.captions import figure_caption, table_hint
from workflow.scripts.report.results import Results
from workflow.scripts.report.verdicts import verdicts
from workflow.scripts.tables.writing import shown

_PACKAGES = ("numpy", "scipy", "numba", "ducc0", "xarray", "netCDF4", "matplotlib", "snakemake")
_UNGROUPED = ("tables", "figures", "everything")


def main(job: Job) -> None:
    results = Results(job.output("page").parent, job.inputs["results"])
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters |= {"shown": shown, "caption": figure_caption, "hint": table_hint}
    versions = {"diracbeam": diracbeam.__version__, "Python": platform.python_version()}
    page = environment.from_string(job.input("template").read_text("utf-8")).render(
        results=results,
        verdicts=verdicts(results),
        **job.spec,
        versions=versions | {name: _version(name) for name in _PACKAGES},
        run_times=_run_times(Path("results/benchmarks")),
    )
    with replacing(job.output("page")) as scratch:
        scratch.write_text(page, "utf-8")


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
