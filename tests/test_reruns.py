"""A change reruns what it touches and nothing else."""

import os
import signal
import subprocess
import time

import pytest

import diracbeam
from checkout import SNAKEMAKE, build, copy_checkout
from helpers import distance, psi

CONFIG = """\
studies:
  a:
    problem: config/problems/trap1d.yaml
    epsilons: [1/128]
    methods: [lagrangian]
    reference: {settings: {tolerance: 1e-3}}
"""
SOLUTION = "solutions/studies/a/lagrangian/128.nc"


def solves(written):
    return {name for name in written if name.startswith(("solutions", "references"))}


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_each_change_reruns_only_what_it_touches(tmp_path):
    folder = copy_checkout(tmp_path, CONFIG)
    assert len(solves(build(folder, "studies"))) == 2

    edit(folder / "src/diracbeam/plots/drawing.py", "dpi=130", "dpi=60")
    assert {name.split("/")[0] for name in build(folder, "studies")} == {"figures"}

    edit(folder / "config/config.yaml", "[1/128]", "[2^-7, 1/256]")
    written = build(folder, "studies")
    assert {"tables/study_a_rates.csv", "errors/studies/a/256.nc"} <= written
    assert len(solves(written)) == 2
    assert not any("128" in name for name in written)

    # The edit is to compiled code, which a stale cache would hide.
    before = diracbeam.open_solution(folder / "results" / SOLUTION)
    edit(folder / "src/diracbeam/beams/summation_kernel.py", "+= strip[", "+= 2 * strip[")
    assert solves(build(folder, "studies")) == {SOLUTION, SOLUTION.replace("128", "256")}
    after = diracbeam.open_solution(folder / "results" / SOLUTION)
    assert distance(psi(after), 2 * psi(before)) < 1e-12


def test_a_killed_run_resumes(tmp_path):
    folder = copy_checkout(tmp_path, CONFIG.replace("[1/128]", "[1/64, 1/128]"))
    process = subprocess.Popen(
        [*SNAKEMAKE, "studies"], cwd=folder, stderr=subprocess.DEVNULL, start_new_session=True
    )
    while not list(folder.glob("results/logs/errors/**/*.log")):
        assert process.poll() is None
        time.sleep(0.02)
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    written = build(folder, "studies")
    assert "tables/study_a_errors.csv" in written
    assert len(solves(written)) <= 2


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_mistake_in_the_config_gets_status_2(tmp_path, encoding):
    folder = copy_checkout(tmp_path, "")
    (folder / "config/config.yaml").write_text(CONFIG.replace("methods", "metods"), encoding)
    run = subprocess.run(SNAKEMAKE, cwd=folder, capture_output=True, text=True)
    assert run.returncode == 2
    assert "did you mean 'methods'" in run.stderr
    assert "Traceback" not in run.stderr
