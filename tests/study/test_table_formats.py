"""What users write stays text in a table of any format."""

import csv
import shutil
import subprocess

import pandas as pd
import pytest

from helpers import ROOT
from workflow.paths import TEMPLATE
from workflow.scripts.job import Job
from workflow.scripts.report import page
from workflow.scripts.tables.latex import as_latex
from workflow.scripts.tables.writing import read_caption, read_table, write_table

FORMULAS = ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\tx", "'=1"]
OTHERS = ["-0.5", "-1e-05", "NA", "010", "'tis", "a\nb", "a|b *c* <i>", "[1] $ψ$ \\par é 中 😀"]


def written(folder, titles, caption=""):
    frame = pd.DataFrame({"title": titles, "region_probability_a_\nb": -1.5, "rate": "-2"})
    paths = [folder / f"table.{kind}" for kind in ("csv", "md", "tex")]
    write_table(paths, frame, caption)
    return paths


def test_csv_has_no_formula_and_numbers_stay_numbers(tmp_path):
    path = written(tmp_path, FORMULAS + OTHERS)[0]
    with path.open(newline="", encoding="utf-8") as file:
        _, *rows = csv.reader(file)
    assert rows == [[text, "-1.5", "-2"] for text in [*("'" + f for f in FORMULAS), *OTHERS]]
    assert list(read_table(path)["title"]) == FORMULAS + OTHERS


@pytest.mark.parametrize(
    ("caption", "escaped"),
    [("# a\\b", r"\# a\\b"), ("1. a", r"1\. a"), ("- a_b", r"\- a\_b"), ("1 a", "1 a")],
)
def test_markdown_keeps_a_row_to_a_line_and_a_caption_plain(caption, escaped, tmp_path):
    path = written(tmp_path, ["a\nb|<i>"], caption)[1]
    header, _, row, _, last = path.read_text().splitlines()
    assert header == r"| title | region probability a\_ b | rate |"
    assert row == r"| a b\|\<i\> | -1.5 | -2 |"
    assert (last, read_caption(path)) == (escaped, caption)


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("|ψ|²", r"\textbar{}$\psi$\textbar{}\textsuperscript{2}"),
        ("5 µm ≤ x₁", r"5 {$\mu$}m $\leq$ x\textsubscript{1}"),
        ("Schro\u0308dinger--Å", r"Schr\"{o}dinger-{}-\r{A}"),
        ("中", "(U+4E2D)"),
    ],
)
def test_latex_spells_out_other_characters(text, latex):
    assert as_latex(text) == latex


def test_latex_is_ascii_and_compiles(tmp_path):
    codes = [*range(1, 0x400), *range(0x2000, 0x2300), *range(0x27E0, 0x27F0), 0x1D713]
    rows = ["".join(map(chr, codes[n : n + 40])) for n in range(0, len(codes), 40)]
    assert written(tmp_path, rows + OTHERS, rows[1] + OTHERS[-1])[2].read_text().isascii()
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")
    page = r"\documentclass{article}\begin{document}\input{table}\end{document}"
    line = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", page]
    run = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stdout[-2000:]


@pytest.mark.parametrize(
    ("names", "label"),
    [
        (
            {"problem": "trap", "method": "corrected", "inverse_epsilon": 64},
            "trap, corrected, ε = 1/64",
        ),
        ({"kind": "slits", "seed": 7}, "slits, 7"),  # the survey's
    ],
)
def test_the_report_says_which_row_warned(names, label, tmp_path):
    (tmp_path / "tables").mkdir()
    files = [tmp_path / f"tables/survey_runs.{kind}" for kind in ("csv", "md")]
    write_table(files, pd.DataFrame([names | {"warnings": "too coarse"}]), "Some runs.")
    inputs = {"results": files, "template": [ROOT / TEMPLATE]}
    page.main(Job(inputs, {"page": [tmp_path / "r.html"]}, {"studies": {}, "everything": True}, 1))
    assert f"<li>{label}: too coarse</li>" in (tmp_path / "r.html").read_text("utf-8")
