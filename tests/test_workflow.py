"""Every rule runs on a small config, and what it writes is right."""

import html
import re

import pandas as pd
import pytest

import diracbeam
from checkout import build, copy_checkout
from helpers import ROOT, distance, example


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
    later = errors.query("table > 1 and norm != 'l1'")["computed"]
    assert list(later) == pytest.approx([0.240, 0.866, 0.240, 0.179], rel=0.02)  # docs/method.md
    true = pd.read_csv(results / "tables" / "true_errors.csv")
    assert list(true)[:5] == ["problem", "method", "time", "inverse_epsilon", "relative_l2"]

    merged = diracbeam.open_solution(results / "solutions/studies/mine/corrected/512.nc")
    assert merged.attrs["shards"] == 2
    assert distance(merged, diracbeam.solve(example("trap1d"))) < 1e-12

    page = (results / "report.html").read_text()
    assert "<script" not in page
    assert r"<script>alert(1)</script> 50% $x_{$ \input{a} | {wildcards}" in html.unescape(page)
    assert all(url.startswith(("data:", "#")) for url in re.findall('(?:src|href)="(.*?)"', page))
    latex = (results / "tables" / "study_mine_errors.tex").read_text()
    assert r"50\% \$x\_\{\$ \textbackslash{}input\{a\}" in latex
