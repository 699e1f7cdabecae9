"""Write a table as CSV, Markdown and LaTeX. Text stays text in each."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from diracbeam.storage import replacing

_LATEX = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}"}
    | {"ε": r"$\varepsilon$"}
)


def shown(value: Any) -> str:
    """A cell on one line, with numbers to four figures."""
    if pd.isna(value):
        return ""
    if isinstance(value, float):
        return f"{value:.0f}" if value.is_integer() and abs(value) < 1e7 else f"{value:.4g}"
    return " ".join(str(value).split())


def write_table(paths: Sequence[Path], frame: pd.DataFrame, caption: str) -> None:
    """To each of `paths`, in the format that its suffix names."""
    # Warnings are too long for a page; the CSV file and the report hold them.
    printed = frame.drop(columns="warnings", errors="ignore")
    rows = [[str(name).replace("_", " ") for name in printed.columns]]
    rows += [[shown(value) for value in row] for row in printed.itertuples(index=False)]
    csv = frame.to_csv(index=False, float_format="%.10g", lineterminator="\n")
    texts = {".csv": csv, ".md": _markdown(rows, caption), ".tex": _latex(rows, caption)}
    for path in paths:
        with replacing(path) as scratch:
            scratch.write_text(texts[path.suffix], "utf-8")


def _markdown(rows: list[list[str]], caption: str) -> str:
    def escaped(text: str) -> str:
        return re.sub(r"([\\`*_\[\]<>|&$~])", r"\\\1", text)

    lines = ["| " + " | ".join(map(escaped, row)) + " |" for row in rows]
    lines.insert(1, "|" + "---|" * len(rows[0]))
    return "\n".join([*lines, "", escaped(caption)]).rstrip() + "\n"


def _latex(rows: list[list[str]], caption: str) -> str:
    head, *body = (" & ".join(cell.translate(_LATEX) for cell in row) + r" \\" for row in rows)
    lines = [r"\begin{table}", r"\centering", rf"\begin{{tabular}}{{{'l' * len(rows[0])}}}"]
    lines += [r"\hline", head, r"\hline", *body, r"\hline", r"\end{tabular}"]
    lines += [rf"\caption{{{caption.translate(_LATEX)}}}"] * bool(caption)
    return "\n".join([*lines, r"\end{table}", ""])
