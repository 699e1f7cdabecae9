"""Another reading of Tables 2 and 3: absolute errors, averaged over a central window.

This is an inference from the printed numbers, in which the window is fitted. No verdict uses it.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

import diracbeam
from diracbeam.study import pointwise_error
from workflow.scripts.job import Job
from workflow.scripts.notation import inverse_of
from workflow.scripts.orders import fitted_order
from workflow.scripts.stored import comparable
from workflow.scripts.tables.writing import write_table

INVERSE_HALF_WIDTHS = (24, 16, 14, 13, 12, 11, 10, 8, 6, 4)
_WINDOW = ["pointwise_error", "inverse_half_width"]
_ENTRY = ["table", "norm", "inverse_epsilon"]
_SCAN = (
    "An inference: the l1 and l2 entries of Tables 2 and 3, read as absolute means over a central "
    "square. The pointwise error is the difference of the amplitudes, or the length of the "
    "difference of the spinors. Each row has the range of the entries' distances from print, and "
    "the rate of Table 3's l1 row."
)
_ENTRIES = (
    "An inference: every entry by the pointwise error and the window that come closest to print. "
    "Table 1 takes that pointwise error on its own grid. The fit saw neither it nor the linf rows."
)


def main(job: Job) -> None:
    published = pd.read_csv(job.input("published")).rename(columns={"error": "published"})
    rows: list[tuple] = []
    for example, printed in published.groupby("example"):
        files = (
            job.inputs.get(f"example{example}_{kind}", []) for kind in ("solutions", "references")
        )
        for pair in zip(*files, strict=True):
            solution, reference = map(diracbeam.open_solution, pair)
            rows += _errors(solution, reference, printed)
    scan, entries = scanned(pd.DataFrame(rows, columns=[*_WINDOW, *_ENTRY, "computed"]), published)
    write_table(job.outputs["scan"], scan, _SCAN)
    write_table(job.outputs["entries"], entries, _ENTRIES)


def _errors(solution: xr.Dataset, reference: xr.Dataset, printed: pd.DataFrame) -> Iterator[tuple]:
    """Of one ε, in every table of its example and for every reading."""
    inverse = inverse_of(solution.attrs["epsilon"])
    for table, time in printed.groupby("table")["time"].first().items():
        if time not in solution["time"]:
            continue
        beams, exact = comparable(solution, reference).sel(time=time), reference.sel(time=time)
        amplitude = exact["density"] ** 0.5
        pointwise = {
            "amplitudes": abs(beams["density"] ** 0.5 - amplitude.values),
            "spinors": pointwise_error(beams, exact),
        }
        scale = float(amplitude.max()) if table == 3 else 1.0
        for kind, error in pointwise.items():
            for n in INVERSE_HALF_WIDTHS:
                side = slice(None) if table == 1 else slice(-1 / n, 1 / n)
                inside = error.sel(x1=side, x2=side).values
                if inside.size:
                    norms = inside.mean(), np.sqrt(np.mean(inside**2)), inside.max() / scale
                    for norm, value in zip(("l1", "l2", "linf"), norms, strict=True):
                        yield kind, n, table, norm, inverse, value


def scanned(errors: pd.DataFrame, published: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each reading; and the entries of the one whose worst ratio to print is least."""
    keys = {"inverse_epsilon": float}
    entries = errors.astype(keys).merge(published.astype(keys)[[*_ENTRY, "published"]])
    entries["percent_off"] = 100 * (entries["computed"] / entries["published"] - 1)
    fitted = entries.query("table > 1 and norm != 'linf'")
    scan = fitted.groupby(_WINDOW)["percent_off"].agg(
        entries="size", lowest_percent_off="min", highest_percent_off="max"
    )
    steepest = fitted.query("table == 3 and norm == 'l1'").groupby(_WINDOW)
    rates = {key: -fitted_order(own["inverse_epsilon"], own["computed"]) for key, own in steepest}
    scan["l1_rate"] = [rates.get(key, np.nan) for key in scan.index]
    scan["printed_rate"] = published.query("table == 3 and norm == 'l1'")["rate"].max()
    misses = np.log1p(scan.filter(like="percent_off") / 100).abs().max(axis=1)
    best = misses.nsmallest(1).index.to_frame(index=False) if len(scan) else entries[_WINDOW][:0]
    return scan.reset_index(), entries.merge(best).sort_values(_ENTRY)
