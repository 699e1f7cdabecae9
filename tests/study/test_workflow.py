"""Every rule runs on a small config, and what it writes is right."""

import html
import re

import pandas as pd
import pytest

import diracbeam
from checkout import build, copy_checkout, solves
from helpers import ROOT, distance, example
from known_errors import TABLES_2_AND_3


def test_the_whole_workflow(tmp_path):
    config = (ROOT / "tests" / "data" / "small_config.yaml").read_text()
    results = copy_checkout(tmp_path / "a checkout", config) / "results"
    written = build(results.parent)
    assert {f"figures/figure{n}.{kind}" for n in "1234" for kind in ("png", "pdf")} <= written
    assert build(results.parent) == set()

    errors = pd.read_csv(results / "tables" / "paper_errors.csv")
    assert list(errors)[:5] == ["table", "norm", "inverse_epsilon", "computed", "published"]
    first = errors.query("table == 1")
    assert list(first["computed"]) == pytest.approx(list(first["published"]), rel=0.01)
    for table, known in TABLES_2_AND_3.items():
        computed = errors.query(f"table == {table}").set_index("norm")["computed"]
        assert dict(computed[list(known)]) == pytest.approx(known, rel=0.02)
    true = pd.read_csv(results / "tables" / "true_errors.csv")
    assert list(true)[:5] == ["problem", "method", "time", "inverse_epsilon", "relative_l2"]

    merged = diracbeam.open_solution(results / "solutions/studies/mine/corrected/512.nc")
    assert merged.attrs["shards"] == 2
    assert distance(merged, diracbeam.solve(example("trap1d"))) < 1e-12

    page = (results / "report.html").read_text()
    assert "<script" not in page
    assert r"<script>alert(1)</script> 50% $x_{$ \input{a} | {wildcards}" in html.unescape(page)
    assert all(url.startswith(("data:", "#")) for url in re.findall('(?:src|href)="(.*?)"', page))
    assert page.count("<figure>") == len(re.findall(r"<figcaption>\s*\w.{60}", page, re.DOTALL))
    latex = (results / "tables" / "study_mine_errors.tex").read_text()
    assert r"50\% \$x\_\{\$ \textbackslash{}input\{a\}" in latex


def test_everything_adds_the_long_runs_and_leaves_the_short_report(tmp_path):
    study = "{problem: config/problems/trap1d.yaml, reference: none, extras: []"
    config = f"""
    targets: [studies]
    studies:
      short: {study}, epsilons: 1/128, long_epsilons: 1/256}}
      long: {study}, long_epsilons: 1/512}}
    """
    folder = copy_checkout(tmp_path, config)
    short = build(folder)
    assert solves(short) == {"solutions/studies/short/corrected/128.nc"}
    written = build(folder, "everything")
    assert solves(written) == {
        "solutions/studies/short/corrected/256.nc",
        "solutions/studies/long/corrected/512.nc",
    }
    assert "everything/report.html" in written
    assert "report.html" in short
    assert short & written == set()
    table = pd.read_csv(folder / "results/everything/tables/study_short_errors.csv")
    assert list(table["inverse_epsilon"]) == [128, 256]
