"""Write a table as CSV, Markdown and LaTeX. Text stays text in each."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

import pandas as pd

from diracbeam.study import replacing
from workflow.scripts.tables.latex import as_latex

# A spreadsheet takes such a cell for a formula, and as text with one more apostrophe before it.
_FORMULA = re.compile(r"'*(\s*[=+\-@]|\t)")
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf)", re.IGNORECASE)
_REGION = "region_probability_"


def shown(value: object) -> str:
    """A cell on one line, with numbers to four figures."""
    if pd.isna(value):
        return ""
    if isinstance(value, float):
        return f"{value:.0f}" if value.is_integer() and abs(value) < 1e7 else f"{value:.4g}"
    return " ".join(str(value).split())


def heading(column: object) -> str:
    """A column's name in words. A region's name is the user's, and keeps its underscores."""
    ours, prefix, region = str(column).partition(_REGION)
    return shown((ours + prefix).replace("_", " ") + region)


def write_table(paths: Sequence[Path], frame: pd.DataFrame, caption: str) -> None:
    """To each of `paths`, in the format that its suffix names."""
    # Warnings are too long for a page; the CSV file and the report hold them.
    printed, caption = frame.drop(columns="warnings", errors="ignore"), shown(caption)
    rows = [[heading(name) for name in printed.columns]]
    rows += [[shown(value) for value in row] for row in printed.itertuples(index=False)]
    texts = {".csv": _csv(frame), ".md": _markdown(rows, caption), ".tex": _latex(rows, caption)}
    for path in paths:
        with replacing(path) as scratch:
            scratch.write_text(texts[path.suffix], "utf-8", newline="")


def read_table(path: Path) -> pd.DataFrame:
    """The frame that `write_table` wrote to a CSV file."""
    # Only an empty cell is missing: a study may well be called NA, or 010.
    names = dict.fromkeys(("problem", "title"), str)
    frame = pd.read_csv(path, keep_default_na=False, na_values=[""], dtype=names)
    return _with_text(frame, lambda text: text.removeprefix("'") if _FORMULA.match(text) else text)


def read_caption(path: Path) -> str:
    """The caption that `write_table` wrote to a Markdown file."""
    return re.sub(r"\\(.)", r"\1", path.read_text("utf-8").partition("\n\n")[2]).strip()


def _with_text(frame: pd.DataFrame, change: Callable[[str], str]) -> pd.DataFrame:
    def changed(cell: object) -> object:
        return change(cell) if isinstance(cell, str) else cell

    texts = {name: frame[name].map(changed) for name in frame.select_dtypes(exclude="number")}
    return frame.assign(**texts).rename(columns=changed)


def _csv(frame: pd.DataFrame) -> str:
    def inert(text: str) -> str:
        text = re.sub("\r\n?", "\n", text)  # Python would leave a lone \r unquoted.
        return "'" + text if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text

    return _with_text(frame, inert).to_csv(index=False, float_format="%.10g", lineterminator="\n")


def _markdown(rows: list[list[str]], caption: str) -> str:
    def escaped(text: str) -> str:
        return re.sub(r"([\\`*_\[\]<>|&$~])", r"\\\1", text)

    lines = ["| " + " | ".join(map(escaped, row)) + " |" for row in rows]
    lines.insert(1, "|" + "---|" * len(rows[0]))
    # At the start of a line, these would make a heading or a list.
    paragraph = re.sub(r"^(\d+(?=[.)])|(?=[#+-]))", r"\1\\", escaped(caption))
    return "\n".join([*lines, "", paragraph]).rstrip() + "\n"


def _latex(rows: list[list[str]], caption: str) -> str:
    head, *body = (" & ".join(map(as_latex, row)) + r" \\" for row in rows)
    lines = [r"\begin{table}", r"\centering", rf"\begin{{tabular}}{{{'l' * len(rows[0])}}}"]
    lines += [r"\hline", head, r"\hline", *body, r"\hline", r"\end{tabular}"]
    lines += [rf"\caption{{{as_latex(caption)}}}"] * bool(caption)
    return "\n".join([*lines, r"\end{table}", ""])
