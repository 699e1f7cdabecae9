"""Each of the paper's tables, figures and claims, judged from the generated tables.

A judge's docstring is the criterion that the report prints. A missing number meets no criterion.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from workflow.scripts.orders import fitted_order
from workflow.scripts.report.numbers import epsilon_span, span
from workflow.scripts.report.results import NORMS, NotBuiltError, Results

HOLDS, PARTLY, FAILS, UNTESTED = "reproduced", "in part", "not reproduced", "not built"
# The criteria, which the judges' docstrings repeat in words.
_AS_PRINTED, _NEAR_PRINT = 1, 20  # percent: the rounding of three printed digits; the same size
_ASYMPTOTIC = 4096  # 1/ε from which terms of higher order no longer bend a slope
_FIRST_ORDER, _SECOND_ORDER = (0.9, 1.1), (1.8, np.inf)  # slopes within a tenth of the order
_ALIKE = 1e-2  # a relative distance between two waves that no figure would show
_POWER_SLACK = 0.25  # half the gap between the powers of 1/ε that the methods could have
_OURS = "Second order"
_Finding = tuple[str, str, str]  # the verdict, the evidence, and the range of ε
_Judge = Callable[[Results], _Finding]


@dataclass(frozen=True)
class Verdict:
    subject: str
    paper: str
    criterion: str
    verdict: str
    ours: str
    epsilons: str

    @property
    def of_the_paper(self) -> bool:
        return self.subject != _OURS

    @property
    def wording(self) -> str:
        """Only what the paper claims can be reproduced."""
        return self.verdict if self.of_the_paper else self.verdict.replace(HOLDS, "confirmed")


def _graded(holds: object, partly: object = False) -> str:
    return HOLDS if holds else PARTLY if partly else FAILS


def _range(rows: pd.DataFrame) -> str:
    return epsilon_span(rows.filter(regex="^(from_|to_)?inverse_epsilon$").to_numpy())


def _ranges(rows: pd.DataFrame) -> str:
    return "; ".join(f"{number}D: {_range(own)}" for number, own in rows.groupby("dimension"))


def _against_print(rows: pd.DataFrame) -> str:
    worst = rows["percent_off"].abs().max(skipna=False)
    return _graded(worst <= _AS_PRINTED, worst <= _NEAR_PRINT)


def _falls(errors: pd.Series) -> bool:
    if len(errors) < 2:
        raise NotBuiltError
    return bool((np.diff(errors) < 0).all())


def _table(number: int, norms: list[str], results: Results) -> _Finding:
    """Every entry is within 1% of print. In part: within 20%."""
    rows = results.rows("paper_errors", f"table == {number} and norm in {norms} and published > 0")
    by_norm = rows.groupby("norm")["percent_off"]
    off = "; ".join(f"{span(own, '+z,.1f')}% in {NORMS[norm]}" for norm, own in by_norm)
    return _against_print(rows), f"Ours are off print by {off}.", _range(rows)


def _figure(number: int, results: Results) -> _Finding:
    """The peak of the error falls with each ε, and is within 1% of the l∞ row of the paper's
    table. In part: it falls, and is within 20%."""
    query = f"table == {number} and norm == 'linf' and published > 0"
    rows = results.rows("paper_errors", query).nsmallest(3, "inverse_epsilon")
    peaks = ", ".join(f"{value:.3g}" for value in rows["computed"])
    evidence = f"The error peaks at {peaks}: {span(rows['percent_off'], '+z,.1f')}% from print."
    return _against_print(rows) if _falls(rows["computed"]) else FAILS, evidence, _range(rows)


def _circles(results: Results) -> _Finding:
    """The path of the packet's centre is over half as wide as it is long."""
    motion = results.rows("example3_motion")
    centres = motion[["x1", "x2"]] - motion[["x1", "x2"]].mean()
    along, *across = np.linalg.svd(centres.to_numpy(), compute_uv=False)
    roundness = sum(across) / (along or 1)
    evidence = f"The path's width over its length is {roundness:.3f}; a circle's is one."
    return _graded(roundness > 0.5), evidence, _range(motion)


def _foci(name: str, results: Results) -> _Finding:
    """Of the times shown, the amplitude is highest at t = 1 and t = 8."""
    motion = results.rows(f"{name}_motion")
    highest = motion.nlargest(3, "peak")
    peaks = ", ".join(f"{row.peak:.2g} at t = {row.time:g}" for row in highest.itertuples())
    return (
        _graded(set(highest["time"][:2]) == {1, 8}),
        f"The highest peaks are {peaks}.",
        _range(motion),
    )


def _order(rows: pd.DataFrame, lowest: float, highest: float) -> _Finding:
    """Judge the slope over the three smallest ε of each problem and time."""
    series = {
        key: own.nlargest(3, "inverse_epsilon")
        for key, own in rows.groupby(["dimension", "problem", "time"])
        if len(own) >= 3
    }
    if not series:
        raise NotBuiltError
    slopes = {k: -fitted_order(v["inverse_epsilon"], v["relative_l2"]) for k, v in series.items()}
    by_problem = pd.Series(slopes).groupby(level=[0, 1])
    titles = rows.get("title", rows["problem"]).groupby(rows["problem"]).first().dropna()
    listed = "; ".join(
        f"{titles.get(name, name)}: {span(own, '.2f')}" for (_, name), own in by_problem
    )
    used = pd.concat(series.values())
    holds = all(lowest <= slope <= highest for slope in slopes.values())
    verdict = _graded(holds and used["relative_l2"].notna().all())
    return verdict, f"The slopes, by problem. {listed}.", _ranges(used)


def _first_order(results: Results) -> _Finding:
    """In every problem that is solved down to ε = 1/4096, the slope of the true L² error over the
    three smallest ε is within 0.1 of one."""
    rows = results.rows("true_errors", "method == 'lagrangian'")
    return _order(
        rows[rows.groupby("problem")["inverse_epsilon"].transform("max") >= _ASYMPTOTIC],
        *_FIRST_ORDER,
    )


def _second_order(results: Results) -> _Finding:
    """In every problem that is solved at three ε or more, the slope of the true L² error over the
    three smallest is at least 1.8."""
    return _order(results.rows("true_errors", "method == 'corrected'"), *_SECOND_ORDER)


def _caustics(results: Results) -> _Finding:
    """In Example 2 the true L² error past the caustic falls with each ε, and is under twice that
    before it."""
    rows = results.rows("true_errors", "problem == 'example2' and method == 'lagrangian'")
    errors = rows.pivot(index="inverse_epsilon", columns="time", values="relative_l2")
    if not errors.columns[0] < 5 / np.pi**2 < errors.columns[-1]:  # the time of the caustic
        raise NotBuiltError
    past, growth = errors.iloc[:, -1], errors.iloc[:, -1] / errors.iloc[:, 0]
    evidence = (
        f"Past the caustic of Example 2 the true error is {span(past)}, which is "
        f"{span(growth, '.2f')} times that before it."
    )
    return _graded(_falls(past) and (growth < 2).all()), evidence, _range(rows)


def _eulerian(results: Results) -> _Finding:
    """Every solution is within 1% of the Lagrangian one, and M converges to RP⁻¹ with an order
    above one. In part: only the first."""
    rows = results.rows("eulerian_errors", "method == 'eulerian'")
    if "distance_from_lagrangian" not in rows:
        raise NotBuiltError
    distance = rows["distance_from_lagrangian"].max(skipna=False)
    orders = results.rows("*/*/refinement")["hessian_error_order"]
    evidence = (
        f"The two methods are at most {distance:.2g} apart, and M converges with an order of "
        f"{span(orders, '.1f')}."
    )
    return (
        _graded(distance < _ALIKE and (orders > 1).all(), distance < _ALIKE),
        evidence,
        _ranges(rows),
    )


def _uniformity(results: Results) -> _Finding:
    """Where rays have spread, and at equal spacing, its true error is under half the Lagrangian
    one. In part: only its distance from the converged beam integral is."""
    rows = results.rows("*/*/uniformity", "time == time.max()")
    last = rows.groupby("method").max()
    eulerian, lagrangian = last.loc["eulerian"], last.loc["lagrangian"]
    better, closer = (
        eulerian[name] < lagrangian[name] / 2 for name in ("relative_l2", "distance_from_integral")
    )
    evidence = (
        f"The true Eulerian error is {eulerian['relative_l2']:.2g} and the Lagrangian one "
        f"{lagrangian['relative_l2']:.2g}. The sums are "
        f"{eulerian['distance_from_integral']:.2g} and "
        f"{lagrangian['distance_from_integral']:.2g} from the beam integral."
    )
    return _graded(better, closer), evidence, _range(rows)


def _sampling(results: Results) -> _Finding:
    """With either at √ε, the sum is within 1% of the converged beam integral at every ε."""
    rows = results.rows("*/*/sampling", "over_root_epsilon == 1")
    distances = rows.groupby("setting")["distance_from_integral"]
    listed = " and ".join(f"{span(v)} for the {n.replace('_', ' ')}" for n, v in distances)
    holds = (rows["distance_from_integral"] < _ALIKE).all()
    return (
        _graded(holds),
        f"At √ε, the sum's relative distance from its limit is {listed}.",
        _range(rows),
    )


def _exponents(method: str, results: Results) -> pd.DataFrame:
    return results.rows("cost_exponents", f"method == '{method}' and grid_axes == dimension")


def _by_dimension(rows: pd.DataFrame, column: str) -> str:
    return ", ".join(f"{row[column]:.1f} in {row['dimension']}D" for _, row in rows.iterrows())


def _beam_cost(results: Results) -> _Finding:
    """In each dimension d, beams × steps and the terms summed on the grid both grow with a power
    of 1/ε of at most (d + 1)/2 + 0.25. In part: only beams × steps, which the paper counts."""
    rows = _exponents("lagrangian", results)
    traced, summed = (
        (rows[name] <= rows["paper"] + _POWER_SLACK).all()
        for name in ("point_steps", "beam_points")
    )
    evidence = (
        f"The power of 1/ε in beams × steps is {_by_dimension(rows, 'point_steps')}. "
        f"In the terms summed it is {_by_dimension(rows, 'beam_points')}."
    )
    return _graded(traced and summed, traced), evidence, _ranges(rows)


def _grid_cost(results: Results) -> _Finding:
    """In each dimension d, mesh points × steps grow with a power of 1/ε of at least d + 1 − 0.25.
    In part: in some dimension."""
    rows = _exponents("spectral", results)
    met = rows["point_steps"] >= rows["paper"] - _POWER_SLACK
    evidence = f"The power of 1/ε in points × steps is {_by_dimension(rows, 'point_steps')}."
    return _graded(met.all(), met.any()), evidence, _ranges(rows)


def _speed(results: Results) -> _Finding:
    """In each dimension, at the smallest ε that both solved, beams take under half the time of the
    paper's spectral scheme."""
    runs = results.rows("cost_runs", "grid_axes == dimension")
    beams, grid = (runs[runs["method"] == method] for method in ("lagrangian", "spectral"))
    both = beams.merge(grid, on=["dimension", "inverse_epsilon"], suffixes=("", "_grid"))
    if both.empty:
        raise NotBuiltError
    rows = both.sort_values(["dimension", "inverse_epsilon"]).groupby("dimension").tail(1)
    rows = rows.assign(gain=rows["solve_seconds_grid"] / rows["solve_seconds"])
    evidence = f"The grid's time over the beams' is {_by_dimension(rows, 'gain')}."
    return _graded((rows["gain"] > 2).all()), evidence, _ranges(rows)


_BEFORE, _PAST = "Example 2 before the caustic", "Example 2 past the caustic"
_FOCI = "Its caption puts caustics at t = 1 and t = 8."
_SUBJECTS: list[tuple[str, str, _Judge]] = [  # in the order of the paper
    ("Uniform accuracy", "Eulerian beams have the advantage of uniform accuracy.", _uniformity),
    ("Caustics", "Beams stay accurate at caustics.", _caustics),
    ("Sampling", "Launch spacing and time step need only be of order √ε.", _sampling),
    ("Cost of beams", "In 3D, beams cost ε⁻².", _beam_cost),
    ("Cost of a grid", "In 3D, a grid costs at least ε⁻⁴.", _grid_cost),
    ("Speed", "At small ε, beams are much more efficient.", _speed),
    ("Eulerian method", "Level sets give the same beams, and M with them.", _eulerian),
    ("Figure 1", "Maps of the error of Example 1.", partial(_figure, 1)),
    ("Table 1", "Errors of Example 1.", partial(_table, 1, ["l1", "l2", "linf"])),
    ("Order", "The method converges at nearly first order in ε.", _first_order),
    ("Figure 2", f"Maps of the error of {_BEFORE}.", partial(_figure, 2)),
    ("Figure 3", f"Maps of the error of {_PAST}.", partial(_figure, 3)),
    ("Table 2, l¹", f"Errors of {_BEFORE}.", partial(_table, 2, ["l1"])),
    ("Table 2, l² and l∞", f"Errors of {_BEFORE}.", partial(_table, 2, ["l2", "linf"])),
    ("Table 3, l¹", f"Errors of {_PAST}.", partial(_table, 3, ["l1"])),
    ("Table 3, l² and l∞", f"Errors of {_PAST}.", partial(_table, 3, ["l2", "linf"])),
    ("Figure 4, path", "The packet of Example 3 moves in circles.", _circles),
    ("Figure 4, caustics", f"{_FOCI} V is |x|²/2.", partial(_foci, "example3")),
    ("Figure 4 with V = |x|²", f"{_FOCI} Here we doubled V.", partial(_foci, "example3_steeper")),
    (_OURS, "The error of corrected beams is of second order in ε.", _second_order),
]


def verdicts(results: Results) -> list[Verdict]:
    judged = []
    for subject, paper, judge in _SUBJECTS:
        try:
            finding = judge(results)
        except NotBuiltError:
            finding = UNTESTED, "This config leaves it out; the default one builds it.", ""
        criterion = " ".join(str(getattr(judge, "func", judge).__doc__).split())
        judged.append(Verdict(subject, paper, criterion, *finding))
    return judged
