"""Each verdict holds for data that bear the paper out, and turns for data that do not."""

import numpy as np
import pandas as pd
import pytest

from workflow.scripts.report.results import Results
from workflow.scripts.report.verdicts import FAILS, HOLDS, PARTLY, UNTESTED, verdicts


def crossed(**columns):
    return pd.MultiIndex.from_product(columns.values(), names=columns).to_frame(index=False)


def ideal_tables():
    inverses, methods = [1024, 2048, 4096], ["lagrangian", "spectral"]
    motion = crossed(time=range(9), inverse_epsilon=[512]).eval(
        "x1 = cos(time) \n x2 = sin(time) \n peak = 1 + 5 * (time % 7 == 1)"
    )
    costs = crossed(dimension=[1, 3], method=methods, inverse_epsilon=[512]).eval(
        "grid_axes = dimension \n grid = method == 'spectral'"
    )
    return {
        "paper_errors": crossed(
            table=[1, 2, 3], norm=["l1", "l2", "linf"], inverse_epsilon=inverses, percent_off=[0.5]
        ).eval("computed = 1 / inverse_epsilon \n published = computed"),
        "example3_motion": motion,
        "example3_steeper_motion": motion.copy(),
        "true_errors": crossed(
            problem=["example2"],
            method=["lagrangian", "corrected"],
            time=[0.375, 0.56],
            inverse_epsilon=inverses,
        ).eval(
            "relative_l2 = inverse_epsilon ** (-1.0 - (method == 'corrected')) \n dimension = 2"
        ),
        "eulerian_errors": crossed(method=["eulerian"], inverse_epsilon=inverses).assign(
            distance_from_lagrangian=1e-3, dimension=1
        ),
        "eulerian/a/refinement": crossed(hessian_error_order=[3.0, 5.0]),
        "eulerian/a/uniformity": crossed(time=[3], method=["eulerian", "lagrangian"]).assign(
            relative_l2=[0.1, 0.4], distance_from_integral=[0.01, 0.2], inverse_epsilon=512
        ),
        "cost/a/sampling": crossed(
            setting=["spacing", "time_step"], over_root_epsilon=[1], inverse_epsilon=inverses
        ).assign(distance_from_integral=1e-5),
        "cost_exponents": costs.eval(
            "paper = (dimension + 1) / (2 - grid) \n point_steps = paper \n beam_points = paper"
        ),
        "cost_runs": costs.eval("solve_seconds = 1.0 + 9 * grid"),
    }


def judged(folder, tables):
    paths = [folder / "tables" / f"{name}.csv" for name in tables]
    for path, frame in zip(paths, tables.values(), strict=True):
        path.parent.mkdir(parents=True, exist_ok=True)
        frame.to_csv(path, index=False)
    return {item.subject: item for item in verdicts(Results(folder, paths))}


def entry(table, norm):
    return "paper_errors", f"table == {table} and norm == '{norm}' and inverse_epsilon == 2048"


# The subject and its verdict, once these rows of this table have this value in this column.
WRONG = [
    ("Table 1", PARTLY, *entry(1, "l2"), "percent_off", -2),
    ("Table 1", FAILS, *entry(1, "l1"), "percent_off", np.nan),
    ("Table 2, l² and l∞", FAILS, *entry(2, "l2"), "percent_off", 21),
    ("Table 3, l² and l∞", FAILS, *entry(3, "linf"), "percent_off", -21),
    *((f"Table {n}, l¹", FAILS, *entry(n, "l1"), "percent_off", 130) for n in (2, 3)),
    *((f"Figure {n}", FAILS, *entry(n, "linf"), "percent_off", 50) for n in (1, 2, 3)),
    *((f"Figure {n}", FAILS, *entry(n, "linf"), "computed", 1) for n in (1, 2, 3)),
    ("Figure 4, path", FAILS, "example3_motion", "time >= 0", "x2", 0),
    ("Figure 4, caustics", FAILS, "example3_motion", "time == 5", "peak", 9),
    ("Figure 4 with V = |x|²", FAILS, "example3_steeper_motion", "time == 1", "peak", 0),
    ("Order", FAILS, "true_errors", "inverse_epsilon == 4096", "relative_l2", 1 / 3200),
    ("Order", FAILS, "true_errors", "inverse_epsilon == 4096", "relative_l2", 1 / 5000),
    ("Order", FAILS, "true_errors", "inverse_epsilon == 4096", "relative_l2", np.nan),
    ("Second order", FAILS, "true_errors", "inverse_epsilon == 4096", "relative_l2", 3000**-2),
    ("Caustics", FAILS, "true_errors", "time < 0.5", "relative_l2", 1e-4),
    ("Caustics", FAILS, "true_errors", "time > 0", "relative_l2", 1),
    ("Eulerian method", FAILS, "eulerian_errors", "index == 1", "distance_from_lagrangian", 0.02),
    ("Eulerian method", PARTLY, "eulerian/a/refinement", "index == 0", "hessian_error_order", 0),
    ("Uniform accuracy", PARTLY, "eulerian/a/uniformity", "time == 3", "relative_l2", 0.4),
    (
        "Uniform accuracy",
        FAILS,
        "eulerian/a/uniformity",
        "time == 3",
        ["relative_l2", "distance_from_integral"],
        0.4,
    ),
    ("Sampling", FAILS, "cost/a/sampling", "index == 4", "distance_from_integral", 0.02),
    ("Cost of beams", PARTLY, "cost_exponents", "dimension == 3", "beam_points", 2.5),
    ("Cost of beams", FAILS, "cost_exponents", "dimension == 3", "point_steps", 2.5),
    ("Cost of a grid", PARTLY, "cost_exponents", "dimension == 3", "point_steps", 3),
    ("Cost of a grid", FAILS, "cost_exponents", "grid", "point_steps", 1),
    ("Speed", FAILS, "cost_runs", "dimension == 3", "solve_seconds", 1),
]


def test_ideal_data_bear_out_every_claim(tmp_path):
    items = judged(tmp_path, ideal_tables())
    assert {item.verdict for item in items.values()} == {HOLDS}
    assert all(item.criterion and "1/" in item.epsilons for item in items.values())
    assert set(items) == {subject for subject, verdict, *_ in WRONG if verdict == FAILS}


@pytest.mark.parametrize(("subject", "verdict", "name", "rows", "column", "value"), WRONG)
def test_wrong_data_turn_a_verdict(tmp_path, subject, verdict, name, rows, column, value):
    tables = ideal_tables()
    tables[name].loc[tables[name].eval(rows), column] = value
    assert judged(tmp_path, tables)[subject].verdict == verdict


def test_no_data_give_no_verdict(tmp_path):
    assert {item.verdict for item in judged(tmp_path, {}).values()} == {UNTESTED}


def test_our_own_claim_is_not_called_reproduced(tmp_path):
    items = judged(tmp_path, ideal_tables())
    assert [subject for subject, item in items.items() if item.wording != HOLDS] == ["Second order"]
    assert items["Second order"].wording == "confirmed"
