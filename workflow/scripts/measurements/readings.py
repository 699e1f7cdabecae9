"""How much the paper's misprints matter: each error by our reading, and by another."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
import yaml

import diracbeam
from diracbeam.study import ALPHA
from workflow.scripts.job import Job
from workflow.scripts.orders import distance
from workflow.scripts.solve import at_rest

_Row = tuple[str, str, str, float, float, float]
_COLUMNS = ["other_reading", "measure", "inverse_epsilon", "by_our_reading", "by_the_other"]
_CAPTION = (
    "The error of the paper's beams by our reading of each doubtful point, and by another. The "
    "first three rows are for check-case.yaml without its magnetic field: both bands, in 1D."
)


def main(job: Job) -> None:
    rows = [
        *beam_equations(job.input("both_bands")),
        *_example_1(job.input("example1")),
        *_example_2(job.input("example2")),
    ]
    table = pd.DataFrame(rows, columns=["point", *_COLUMNS]).set_index("point").to_xarray()
    diracbeam.save(table.assign_attrs(caption=_CAPTION), job.output("measurement"))


def beam_equations(path: Path) -> Iterator[_Row]:
    """In 1D without A, the amplitude equation has a closed form, for either reading.

    The term sα·E/2λ boosts the spinor by s times half the change of the rapidity arsinh ξ, and the
    scalar term gives the factor (λ₀/λ)^(1/2).
    """
    problem = diracbeam.load_problem(path, vector_potential=[0, 0, 0], times=[0, 1.5])
    reference = diracbeam.solve(problem, "spectral", threads=1, tolerance=1e-3).isel(time=-1)
    traced = diracbeam.trace_beams(problem, "lagrangian", threads=1).isel(axis=0, second_axis=0)
    beams, band = traced.isel(time=-1), traced["band"].values[-1]
    first, last = traced["amplitude_real"].values + 1j * traced["amplitude_imag"].values
    before, after = np.arcsinh(traced["momentum"].values)

    def error(amplitudes: np.ndarray) -> float:
        wave = _sum(beams, amplitudes, reference["x1"].values, problem.epsilon)
        return distance(wave, diracbeam.wave_function(reference).values)

    undiverged = _boosted(first, band * (after - before) / 2)
    undiverged *= np.sqrt(np.cosh(before) / np.cosh(after))[:, None]
    others = {
        ("sign", "no factor s"): _boosted(last, (1 - band) * (after - before) / 2),
        ("divergence", "at a fixed momentum"): undiverged,
        ("second sum", "the positive band twice"): last * (1 + band)[:, None],
    }
    for names, amplitudes in others.items():
        yield *names, "relative l2", 1 / problem.epsilon, error(last), error(amplitudes)


def _boosted(spinors: np.ndarray, angles: np.ndarray) -> np.ndarray:
    """exp(α₁ angle) times each of `spinors` (beam, component)."""
    return np.cosh(angles)[:, None] * spinors + np.sinh(angles)[:, None] * (spinors @ ALPHA[0].T)


def _sum(beams: xr.Dataset, amplitudes: np.ndarray, x: np.ndarray, epsilon: float) -> np.ndarray:
    z = xr.DataArray(x, dims="x") - beams["centre"]
    hessian = beams["hessian_real"] + 1j * beams["hessian_imag"]
    phase = beams["action"] + beams["momentum"] * z + hessian * z**2 / 2
    shapes = beams["weight"] * np.exp(1j * phase / epsilon)
    return amplitudes.T @ shapes.transpose("beam", "x").values


def _largest_errors(problem: diracbeam.Problem, *others: xr.Dataset) -> list[np.ndarray]:
    """At each time: against the spectral solution, and then against `others`."""
    beams = diracbeam.solve(problem, "lagrangian", threads=1)
    references = [diracbeam.solve(problem, "spectral", threads=1, tolerance=1e-3), *others]
    return [diracbeam.compare(beams, one)["absolute"].sel(norm="linf").values for one in references]


def _example_1(path: Path) -> Iterator[_Row]:
    side = {"start": -0.25, "stop": 0.25, "points": 32}
    problem = diracbeam.load_problem(path, grid={"x1": side, "x2": side, "x3": 0})
    (true,), (tabled,) = _largest_errors(problem, at_rest(problem))
    measure = "Table 1's linf", 1 / problem.epsilon
    yield "formula", "against the true solution", *measure, tabled, true


def _example_2(path: Path) -> Iterator[_Row]:
    """By beams in 2D, which are cheap."""
    times = [0.375, 0.38]
    problem = diracbeam.load_problem(path, times=times)
    ((ours, later),) = _largest_errors(problem)
    initial = yaml.safe_load(problem.text)["initial"]
    initial["amplitude"][3] = "envelope*(S1 + S2)/2"
    ((printed, _),) = _largest_errors(diracbeam.load_problem(path, times=times, initial=initial))
    measure = "Table 2's linf, by 2D beams", 1 / problem.epsilon
    yield "spinor", "no i", *measure, ours, printed
    yield "time", "t = 0.38", *measure, ours, later
