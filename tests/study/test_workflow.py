"""Every rule runs on a small config, and what it writes is right."""

import html
import re

import pandas as pd
import pytest

import diracbeam
from checkout import build, copy_checkout, solves
from helpers import ROOT, distance, example
from known_errors import TABLES_2_AND_3
from workflow import paths
from workflow.scripts.job import Job
from workflow.scripts.report import page as report

WITH_UNITS = """\
units: {length: nm, time: fs, energy: eV, speed: 1e6}
mass: 0
domain: [-100, 100]
initial: {amplitude: [exp(-x^2/100), 0]}
times: [10, 20]
"""


def test_the_whole_workflow(tmp_path):
    config = (ROOT / "tests" / "data" / "small_config.yaml").read_text()
    config += "  graphene: {problem: graphene.yaml, methods: [spectral], reference: none}\n"
    results = copy_checkout(tmp_path / "a checkout", config) / "results"
    (results.parent / "graphene.yaml").write_text(WITH_UNITS)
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

    check_the_other_readings(results / "tables")
    check_the_article(page)
    check_reports_on_a_part(results, written)


def check_the_other_readings(tables):
    entries = pd.read_csv(tables / "paper_window_entries.csv").query("table > 1")
    assert set(entries["pointwise_error"]) == {"amplitudes"}
    assert entries["percent_off"].abs().max() < 6
    readings = pd.read_csv(tables / "paper_readings.csv", index_col="point")
    ratios = readings["by_the_other"] / readings["by_our_reading"]
    assert ratios[["sign", "divergence", "second sum"]].min() > 5
    assert list(ratios[["spinor", "time"]]) == pytest.approx([1, 1], abs=0.02)


def check_the_article(page):
    sections = dict(re.findall(r'<h2 id="(\w+)">(.*?)(?=<h2|</body>)', page, re.DOTALL))
    assert list(sections) == ["claims", "obstacles", "beyond", "studies", "rerun", "appendix"]
    assert "reproduced" not in sections["beyond"]
    summary = page[page.index("<body>") : page.index("<nav>")]
    assert (summary.count("<figure>"), summary.count("<li>")) == (1, 4)
    assert set(re.findall('href="#(.*?)"', page)) <= set(re.findall('id="(.*?)"', page))
    with_units = without_pictures(sections["studies"].partition("<h3>graphene</h3>")[2])
    assert "<td>fs</td>" in with_units
    assert not re.search("ε|epsilon", with_units)


def without_pictures(page):
    return re.sub('src=".*?"', "", page)


def check_reports_on_a_part(results, written):
    """Whatever was built is shown once, and no number is missing from a sentence."""
    for part in (
        "paper|table[123]|figure[1-4]|example3",
        "eulerian",
        "true|physics|idea",
        "cost",
        "$",
    ):
        names = [name for name in written if re.match(f"(tables|figures)/({part})", name)]
        inputs = {
            "results": [results / name for name in names],
            "template": [ROOT / paths.TEMPLATE],
        }
        report.main(
            Job(inputs, {"page": [results / "part.html"]}, {"studies": {}, "everything": False}, 1)
        )
        page = without_pictures((results / "part.html").read_text())
        shown = re.findall(r"<code>(figures/.*?)</code></figcaption>", page)
        assert sorted(shown) == sorted(name[:-4] for name in names if name.endswith(".png"))
        assert not re.search(r"\bnan\b", page)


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
