"""Each of the paper's tables, figures and claims, judged from the generated tables."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from workflow.scripts.report.results import NotBuiltError, Results

HOLDS, PARTLY, FAILS, UNTESTED = "reproduced", "in part", "not reproduced", "not built"
_SAME, _CLOSE = 1, 20  # per cent from print
_Finding = tuple[str, str]  # the verdict, and the evidence


@dataclass(frozen=True)
class Verdict:
    subject: str
    paper: str
    verdict: str
    ours: str
    shows: tuple[str, ...]  # tables and figures to set beside it


def _span(values: pd.Series, style: str = ".2g") -> str:
    if values.dropna().empty:
        raise NotBuiltError
    return " to ".join(dict.fromkeys(f"{value:{style}}" for value in (values.min(), values.max())))


def _table(number: int, results: Results) -> _Finding:
    rows = results.table("paper_errors").query("table == @number").dropna(subset="published")
    if rows.empty:
        raise NotBuiltError
    off = rows.groupby("norm")["percent_off"]
    worst = off.agg(lambda values: values.abs().max())
    verdict = HOLDS if worst.max() <= _SAME else PARTLY if worst.min() <= _CLOSE else FAILS
    return verdict, "From print: " + "; ".join(f"{n} {_span(v, '+.1f')}%" for n, v in off) + "."


def _figure(number: int, results: Results) -> _Finding:
    rows = results.table("paper_errors").query("table == @number and norm == 'linf'")
    falls = rows["computed"].is_monotonic_decreasing and len(rows) > 1
    return HOLDS if falls else FAILS, f"The largest error spans {_span(rows['computed'])}."


def _circles(results: Results) -> _Finding:
    motion = results.table("example3_motion")
    centres = motion[["x1", "x2"]] - motion[["x1", "x2"]].mean()
    along, *across = np.linalg.svd(centres.to_numpy(), compute_uv=False)
    roundness = sum(across) / (along or 1)
    highest = " and ".join(f"{time:g}" for time in sorted(motion.nlargest(2, "peak")["time"]))
    return HOLDS if roundness > 0.5 else FAILS, (
        f"The path's width over its length is {roundness:.3f}; a circle's is one. "
        f"Of the times shown, the amplitude is highest at t = {highest}."
    )


def _first_order(results: Results) -> _Finding:
    rates = results.table("true_rates").query("method == 'lagrangian'")["rate"]
    verdict = HOLDS if rates.between(0.75, 1.25).all() else PARTLY
    return (
        verdict,
        f"Against the Dirac equation itself, the fitted rates are {_span(rates, '.2f')}.",
    )


def _caustics(results: Results) -> _Finding:
    rows = results.table("true_errors").query("problem == 'example2' and method == 'lagrangian'")
    errors = rows.groupby("inverse_epsilon")["relative_l2"]
    growth = errors.last() / errors.first()
    return HOLDS if growth.max() < 2 else FAILS, (
        f"In Example 2 the error at the last time, past the caustic, is {_span(growth, '.2f')} "
        "times that at the first."
    )


def _eulerian(results: Results) -> _Finding:
    errors = results.table("eulerian_errors").reindex(columns=["distance_from_lagrangian"])
    distances = errors["distance_from_lagrangian"]
    orders = results.table("*/*/refinement")["hessian_error_order"]
    return HOLDS if distances.max() < 1e-2 and orders.min() > 1 else PARTLY, (
        f"Its distance from the Lagrangian solution is at most {distances.max():.2g}. "
        f"M converges to RP⁻¹ with order {_span(orders, '.1f')}."
    )


def _uniformity(results: Results) -> _Finding:
    rows = results.table("*/*/uniformity")
    last = rows[rows["time"] == rows["time"].max()].groupby("method").max()
    eulerian, lagrangian = last.loc["eulerian"], last.loc["lagrangian"]
    closer, better = (
        eulerian[name] < lagrangian[name] / 2 for name in ("distance_from_integral", "relative_l2")
    )
    return HOLDS if better else PARTLY if closer else FAILS, (
        f"With rays {lagrangian['widest_gap']:.2g} apart, the Eulerian sum is "
        f"{eulerian['distance_from_integral']:.2g} from the beam integral and the Lagrangian one "
        f"{lagrangian['distance_from_integral']:.2g}. Their true errors are "
        f"{eulerian['relative_l2']:.2g} and {lagrangian['relative_l2']:.2g}."
    )


def _sampling(results: Results) -> _Finding:
    rows = results.table("*/*/sampling").query("over_root_epsilon == 1")
    distances = rows.groupby("setting")["distance_from_integral"]
    return HOLDS if distances.max().max() < 1e-2 else FAILS, (
        "The distance from the converged beam integral, over the values of ε, is "
        + " and ".join(f"{_span(v)} with a {n.replace('_', ' ')} of √ε" for n, v in distances)
        + "."
    )


def _cost(results: Results) -> _Finding:
    rows = results.table("cost_exponents").query("dimension == 3")
    tracing = rows.query("method == 'lagrangian'").sort_values("grid_axes").head(1)
    rows = rows.query("grid_axes == 3").set_index("method")
    if not {"lagrangian", "spectral"} <= set(rows.index):
        raise NotBuiltError
    beams, grid = rows.loc["lagrangian"], rows.loc["spectral"]
    return HOLDS if beams["solve_seconds"] < 2.3 < grid["solve_seconds"] else PARTLY, (
        f"In 3D, time grows as 1/ε to the power {_span(tracing['tracing_seconds'], '.1f')} for "
        f"tracing, {beams['summing_seconds']:.1f} for summing beams on a whole grid, which the "
        f"paper does not count, and {grid['solve_seconds']:.1f} for the spectral method."
    )


_FALLS = "The error falls with ε. (The paper's source holds no images, only their captions.)"
_SUBJECTS: list[tuple[str, str, Callable[[Results], _Finding], tuple[str, ...]]] = [
    ("Table 1", "Errors of Example 1.", partial(_table, 1), ("table1",)),
    ("Table 2", "Errors of Example 2 before the caustic.", partial(_table, 2), ("table2",)),
    (
        "Table 3",
        "Errors of Example 2 past it.",
        partial(_table, 3),
        ("table3", "paper_convergence"),
    ),
    *((f"Figure {n}", _FALLS, partial(_figure, n), (f"figure{n}",)) for n in (1, 2, 3)),
    (
        "Figure 4",
        "The packet of Example 3 moves in circles, with caustics near t = 1 and t = 8.",
        _circles,
        ("figure4", "example3_motion"),
    ),
    ("Order", "The method converges at nearly first order in ε.", _first_order, ()),
    ("Caustics", "Beams stay accurate at caustics.", _caustics, ()),
    ("Eulerian method", "Level sets give the same beams, and M with them.", _eulerian, ()),
    ("Uniform accuracy", "The Eulerian method is uniformly accurate.", _uniformity, ()),
    ("Sampling", "Launch spacing and time step need only be of order √ε.", _sampling, ()),
    ("Cost", "In 3D beams cost ε⁻², and a grid ε⁻⁴.", _cost, ()),
]


def verdicts(results: Results) -> list[Verdict]:
    judged = []
    for subject, paper, judge, shows in _SUBJECTS:
        try:
            verdict, ours = judge(results)
        except NotBuiltError:
            target = "`snakemake cost`" if judge in (_sampling, _cost) else "the default config"
            verdict, ours = UNTESTED, f"This run left it out; {target} builds it."
        judged.append(Verdict(subject, paper, verdict, ours, shows))
    return judged
