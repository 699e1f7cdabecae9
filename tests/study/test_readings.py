"""The other readings of the paper: its misprints, and the window of its l¹ rows."""

import numpy as np
import pandas as pd
import pytest
import sympy

import plain_beams
from helpers import ROOT, distance, example, psi, solve_anyway
from plain_beams import X, superpose, trace
from workflow.scripts.measurements.readings import beam_equations
from workflow.scripts.report.numbers import span
from workflow.scripts.tables.window import scanned


@pytest.mark.filterwarnings("ignore::diracbeam.errors.TrustWarning")
def test_the_closed_forms_match_the_misprinted_equations(monkeypatch):
    x, epsilon, spacing = X[0], 1 / 512, 0.015
    case = {
        "v": 0.3 * sympy.cos(2 * x) + 0.2 * x,
        "phase": 0.3 * x - 0.2 * x**2,
        "amplitude": [part * sympy.exp(-25 * x**2) for part in (1, 0.5j, 0.8, -0.3)],
    }
    problem = example("check-case", vector_potential=[0, 0, 0])
    reference = solve_anyway(problem, "spectral", tolerance=1e-3)

    def wave(band):
        beams = trace(np.arange(-0.8, 0.8, spacing)[:, None], band, 1.5, **case)
        return superpose(beams, reference["x1"].values[:, None], epsilon, spacing)

    def without_the_sign(rates, *arguments, **options):
        monkeypatch.setattr(plain_beams, "ALPHA", -plain_beams.ALPHA)  # once the data are split
        return solve_ivp(rates, *arguments, **options)

    positive, solve_ivp = wave(1), plain_beams.solve_ivp
    monkeypatch.setattr(plain_beams, "solve_ivp", without_the_sign)
    waves = {"sign": positive + wave(-1), "second sum": 2 * positive}
    found = {row[0]: row[-1] for row in beam_equations(ROOT / "config/problems/check-case.yaml")}
    for point, misprinted in waves.items():
        assert found[point] == pytest.approx(distance(misprinted, psi(reference)[0]), abs=1e-3)


def test_the_scan_finds_the_window_that_made_the_print():
    levels = [["amplitudes", "spinors"], [6, 8, 12], [2, 3], ["l1", "l2"], [512, 1024]]
    names = ["pointwise_error", "inverse_half_width", "table", "norm", "inverse_epsilon"]
    errors = pd.MultiIndex.from_product(levels, names=names).to_frame(index=False)
    power = 1 + (errors["pointwise_error"] == "spinors")
    errors["computed"] = errors["inverse_half_width"] ** power / errors["inverse_epsilon"] ** 1.5
    printed = errors.query("pointwise_error == 'spinors' and inverse_half_width == 8")
    printed = printed[names[2:]].assign(published=printed["computed"] / 1.01, rate=1.5)
    scan, entries = scanned(errors, printed)
    assert entries[names[:2]].drop_duplicates().values.tolist() == [["spinors", 8]]
    assert list(entries["percent_off"]) == pytest.approx([1] * 8)
    assert list(scan["l1_rate"]) == pytest.approx([1.5] * 6)
    # At an ε that the paper does not print, there is nothing to fit.
    assert all(table.empty for table in scanned(errors.assign(inverse_epsilon=64), printed))


@pytest.mark.parametrize(
    ("values", "text"),
    [([7512.0, 9.04], "9 to 7,500"), ([-2.5e-6], "−2.5 × 10⁻⁶"), ([1e-8, np.nan], "10⁻⁸")],
)
def test_numbers_in_prose(values, text):
    assert span(values).replace("\N{NO-BREAK SPACE}", " ") == text
