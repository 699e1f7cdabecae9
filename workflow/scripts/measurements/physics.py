"""Laws that the solution must obey, whose expected values need no solver.

Each check returns a deviation that is zero for the Dirac equation, up to terms of order ε for
the two classical laws.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
import xarray as xr

import diracbeam
from diracbeam.study import ALPHA, BETA
from workflow.scripts.job import Job
from workflow.scripts.orders import distance

_BUMP = "exp(-25*x^2)"
_SPINOR = np.array([1, 0.5j, 0.8, -0.3])
_PHASE, _ELECTRIC, _VECTOR = "0.3*x - 0.2*x^2", "0.3*cos(2*x + t)", ["0.2*sin(x)", "0.6*x", "x^2/4"]
_FIELD, _MOMENTUM = 1.5, 0.75
_ENERGY = math.hypot(1, _MOMENTUM)
_PERIOD = 2 * math.pi * _ENERGY / _FIELD
_CAPTION = (
    "How far each method is from laws that need no solver. The period and the precession hold up "
    "to terms of order ε, and the symmetries exactly."
)
_TOLERANCE = 1e-5  # of the grid, whose default takes longer and would show no more


def _solved(method: str, **keys: object) -> xr.Dataset:
    settings: dict = {"tolerance": _TOLERANCE} if method == "spectral" else {}
    return diracbeam.solve(diracbeam.build_problem(**keys), method, threads=1, **settings)


def _orbit(method: str, spinor: list[float], times: list[float]) -> xr.Dataset:
    """A packet that starts along x1 in a uniform field along x3; the gauge keeps it in 1D."""
    solution = _solved(
        method,
        epsilon="1/256" if method == "spectral" else "1/4096",
        domain=[-1.5, 1.5],
        vector_potential=[0, f"{_FIELD}*x", 0],
        initial={
            "phase": f"{_MOMENTUM}*x",
            "amplitude": [f"{part}*exp(-x^2/(4*epsilon))" for part in spinor],
            "band": "positive",
        },
        times=times,
    )
    return diracbeam.observables(solution)


def cyclotron_period(method: str) -> float:
    """The relative miss of the period 2π√(1 + p²)/B, from when the packet comes back."""
    times = _PERIOD * np.array([0.98, 1.02])
    before, after = _orbit(method, [1, 0, 0, 0], list(times))["mean_position"].values[:, 0]
    return abs((times[0] + np.ptp(times) * before / (before - after)) / _PERIOD - 1)


def spin_precession(method: str) -> float:
    """The miss of the Thomas-BMT spin: with g = 2, a spin along the velocity turns with it."""
    angles = np.array([0.25, 0.5]) * math.pi
    spin = _orbit(method, [1, 1, 0, 0], list(angles / math.tau * _PERIOD))["spin"].values
    expected = np.column_stack([np.cos(angles), -np.sin(angles), 0 * angles])
    return float(np.linalg.norm(spin - expected, axis=1).max())


def _in_fields(
    method: str, phase: str, spinor: np.ndarray, electric: str, vector: list[str]
) -> xr.DataArray:
    solution = _solved(
        method,
        epsilon="1/256",
        domain=[-2, 2],
        electric_potential=electric,
        vector_potential=vector,
        initial={"phase": phase, "amplitude": [f"{complex(part)}*{_BUMP}" for part in spinor]},
        times=1,
        grid={"x": {"start": -2, "stop": 2, "points": 2048}},
    )
    return diracbeam.wave_function(solution)[0]


@cache
def _plain(method: str) -> xr.DataArray:
    return _in_fields(method, _PHASE, _SPINOR, _ELECTRIC, _VECTOR)


def _gauge_miss(method: str, frequency: float) -> float:
    """χ = 0.1 sin(2x + ωt) takes A to A + ∇χ, V to V − ∂ₜχ and ψ to ψ exp(iχ/ε)."""
    slope = f"cos(2*x + {frequency}*t)"
    electric = f"{_ELECTRIC} - 0.1*{frequency}*{slope}"
    vector = [f"{_VECTOR[0]} + 0.2*{slope}", *_VECTOR[1:]]
    gauged = _in_fields(method, f"{_PHASE} + 0.1*sin(2*x)", _SPINOR, electric, vector)
    plain = _plain(method)
    return distance(gauged, plain * np.exp(256j * 0.1 * np.sin(2 * plain["x1"] + frequency)))


def charge_conjugation(method: str) -> float:
    """iβα₂ψ* solves the equation with the opposite potentials."""
    conjugator = 1j * BETA @ ALPHA[1]
    opposite = [f"-({formula})" for formula in (_PHASE, _ELECTRIC, *_VECTOR)]
    mirrored = _in_fields(
        method, opposite[0], conjugator @ _SPINOR.conj(), opposite[1], opposite[2:]
    )
    plain = _plain(method)
    return distance(mirrored.values, conjugator @ plain.values.conj())


CHECKS: dict[str, Callable[[str], float]] = {
    "cyclotron period": cyclotron_period,
    "Thomas-BMT spin precession": spin_precession,
    "static gauge": lambda method: _gauge_miss(method, 0),
    "time-dependent gauge": lambda method: _gauge_miss(method, 3),
    "charge conjugation": charge_conjugation,
}


def main(job: Job) -> None:
    methods = ["corrected", "lagrangian", "eulerian", "spectral"]
    columns = {m: ("check", [check(m) for check in CHECKS.values()]) for m in methods}
    result = xr.Dataset(columns, {"check": list(CHECKS)}, {"caption": _CAPTION})
    diracbeam.save(result, job.output("measurement"))
