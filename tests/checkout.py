"""A copy of the checkout in which a test may edit files and run the workflow."""

import shutil
import subprocess
import sys

from helpers import ROOT

SNAKEMAKE = [sys.executable, "-m", "snakemake", "--cores", "2"]


def copy_checkout(folder, config):
    for name in ("src", "workflow", "config", "profiles"):
        shutil.copytree(ROOT / name, folder / name)
    for name in ("Snakefile", "environment.yml"):
        shutil.copy(ROOT / name, folder)
    (folder / "config" / "config.yaml").write_text(config)
    return folder


def build(folder, *targets):
    """Run Snakemake; returns the results that it wrote, by path below results/."""

    def stamps():
        files = [path for path in folder.glob("results/**/*") if path.is_file()]
        return {str(p.relative_to(folder / "results")): p.stat().st_mtime_ns for p in files}

    before = stamps()
    run = subprocess.run([*SNAKEMAKE, *targets], cwd=folder, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr[-4000:]
    written = {name for name, stamp in stamps().items() if before.get(name) != stamp}
    return {name for name in written if not name.startswith(("logs", "benchmarks"))}


def solves(written):
    return {name for name in written if name.startswith(("solutions", "references"))}
