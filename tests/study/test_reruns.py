"""A change reruns what it touches and nothing else."""

import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
import xarray as xr

import diracbeam
from checkout import SNAKEMAKE, build, copy_checkout, solves
from helpers import PACKET, distance, psi
from workflow.scripts.stored import attributes_of

CONFIG = """\
studies:
  a:
    problem: config/problems/trap1d.yaml
    epsilons: [1/128]
    methods: [lagrangian]
    reference: {settings: {tolerance: 1e-3}}
"""
WELL = """\
epsilon: 1
mass: 0
parameters: {B: 1}
sweep: {B: [1, 2]}
magnetic_field: B
domain: [-8, 8]
initial: {amplitude: [exp(-(x - 0.5)^2), 0]}
energies: [1, 2.5]
"""
SOLUTION = "solutions/studies/a/lagrangian/128.nc"
# psutil and socketpair have other ways on Windows, so they keep what they use here.
WITHOUT_UNIX = """\
import functools, psutil, socket, sys
socket.socketpair = functools.partial(socket.socketpair, socket.AF_UNIX)
del socket.AF_UNIX
sys.modules.update(fcntl=None)
"""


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
    edit(folder / "src/diracbeam/beams/summation/kernel.py", "+= strip[", "+= 2 * strip[")
    assert solves(build(folder, "studies")) == {SOLUTION, SOLUTION.replace("128", "256")}
    after = diracbeam.open_solution(folder / "results" / SOLUTION)
    assert distance(psi(after), 2 * psi(before)) < 1e-12

    # A problem file counts by its content, and not by its date.
    problem, target = folder / "config/problems/trap1d.yaml", "results/errors/studies/a/128.nc"
    problem.touch()
    assert build(folder, target) == set()
    edit(problem, "x1^2/2", "x1^2/3")
    os.utime(problem, (0, 0))
    assert len(solves(build(folder, target))) == 2


def test_a_new_value_of_a_sweep_solves_only_itself(tmp_path):
    folder = copy_checkout(tmp_path, "sweeps: {well: {problem: well.yaml}}")
    (folder / "well.yaml").write_text(WELL)
    assert "figures/sweeps/well/result.png" in build(folder, "sweeps")
    edit(folder / "well.yaml", "[1, 2]", "[1, 2, 3]")
    points = [name for name in build(folder, "sweeps") if "/points/" in name]
    assert points == ["sweeps/well/points/B=3.0.nc"]
    levels = diracbeam.open_solution(folder / "results/sweeps/well/result.nc")["level_energy"]
    assert levels.sel(level=0).values == pytest.approx(np.sqrt([2, 4, 6]), abs=1e-3)


def test_a_configfile_keeps_its_names_and_values(tmp_path):
    folder = copy_checkout(tmp_path, "targets: [studies]")
    study = "{problem: config/problems/trap1d.yaml, title: 010, reference: none}"
    (folder / "mine.yaml").write_text(f"studies: {{2024_01: {study}, no: {study}}}")
    rates = [f"results/rates/studies/{name}.nc" for name in ("2024_01", "no")]
    build(folder, *rates, "--configfile", "mine.yaml")
    assert [attributes_of(folder / path)["title"] for path in rates] == ["010", "010"]


def test_the_papers_jobs_come_first(tmp_path):
    paper = "paper: {example3: {problem: config/problems/trap1d.yaml, methods: lagrangian}}"
    folder = copy_checkout(tmp_path, CONFIG + paper)
    rates = [f"results/rates/{study}.nc" for study in ("studies/a", "paper/example3")]
    written = build(folder, *rates, "--cores", "1")
    order = sorted(written, key=lambda name: (folder / "results" / name).stat().st_mtime_ns)
    assert [name.split("/")[1] for name in order] == ["paper"] * 4 + ["studies"] * 4


def test_brief_output_keeps_errors_whole(tmp_path):
    folder = copy_checkout(tmp_path, CONFIG)
    edit(folder / "workflow/scripts/rates.py", "    for kind", "    1 / 0\n    for kind")
    line = [sys.executable, "-m", "workflow.progress", "--cores", "2", "studies"]
    run = subprocess.run(line, cwd=folder, capture_output=True, text=True)
    assert run.returncode == 1
    for part in ("jobs done", "    1 / 0", "Error in rule rates", "log: results/logs/rates/"):
        assert part in run.stdout
    assert "lagrangian" not in run.stdout


def test_a_live_run_is_locked_and_a_killed_run_resumes(tmp_path):
    folder = copy_checkout(tmp_path, CONFIG.replace("[1/128]", "[1/64, 1/128]"))
    process = subprocess.Popen(
        [*SNAKEMAKE, "studies"], cwd=folder, stderr=subprocess.DEVNULL, start_new_session=True
    )
    while not list(folder.glob("results/logs/errors/**/*.log")):
        assert process.poll() is None
        time.sleep(0.02)
    os.killpg(process.pid, signal.SIGSTOP)
    second = subprocess.run([*SNAKEMAKE, "studies"], cwd=folder, capture_output=True, text=True)
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    assert second.returncode == 1
    assert "cannot be locked" in second.stderr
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


def test_data_count_by_their_values_and_auto_runs_in_a_study(tmp_path):
    study = "{problem: mine.yaml, methods: [auto], reference: none, extras: [series]}"
    folder = copy_checkout(tmp_path, f"studies: {{a: {study}}}")
    (folder / "mine.yaml").write_text(
        PACKET.replace("0.25*x1^2 - 0.1*x1", "{file: v.nc, variable: V}")
    )
    x = np.linspace(-1, 1, 65)
    for height, solved in ((0.2, 1), (0.2, 0), (0.3, 1)):
        xr.Dataset({"V": ("x", height * x**2)}, {"x": x}).to_netcdf(folder / "v.nc")
        assert len(solves(build(folder, "studies"))) == solved
    assert "mean_momentum_x1" in (folder / "results/tables/studies/a/series.csv").read_text()


def test_it_runs_elsewhere_without_pythonpath_or_unix_modules(tmp_path):
    """As under `--sdm conda -d`, and as on Windows."""
    folder, site = copy_checkout(tmp_path / "a checkout", CONFIG), tmp_path / "site"
    site.mkdir()
    (site / "sitecustomize.py").write_text(WITHOUT_UNIX)
    with (folder / "workflow/Snakefile").open("a") as snakefile:
        snakefile.write(f'shell.prefix("set -euo pipefail; export PYTHONPATH={site}; ")\n')
    line = [*SNAKEMAKE, "-s", folder / "workflow/Snakefile", "-d", "work", f"results/{SOLUTION}"]
    variables = os.environ | {"PYTHONPATH": str(site)}
    run = subprocess.run(line, cwd=tmp_path, env=variables, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr[-4000:]
    assert attributes_of(tmp_path / "work/results" / SOLUTION)["method"] == "lagrangian"
