"""Physical quantities of a solution."""

import math
from typing import Any

import numpy as np
import xarray as xr

from diracbeam import fourier
from diracbeam.dirac import ALPHA, BETA, SPIN
from diracbeam.problem.loading import problem_from_text
from diracbeam.solution import require_solution, space_dimensions, wave_function

_SERIES_ERROR = 1e-7
_MOST_TERMS = 600


def observables(solution: xr.Dataset) -> xr.Dataset:
    """Density and current, and by time: probability, mean position, spin and band populations.

    All are taken over the grid. `spin` is ⟨Σ⟩ and `mean_position` is ⟨x⟩, both over the
    probability. `band_population` is each band's share of it, and NaN on a slice.

    >>> observables(solution)["mean_position"].dims
    ('time', 'axis')
    """
    axes = space_dimensions(require_solution(solution))
    density = solution["density"]
    steps = [float(np.diff(solution[name][:2])[0]) for name in axes if solution.sizes[name] > 1]
    total = density.sum(axes)
    position = [(density * solution[name]).sum(axes) / total for name in axes]
    spin, polarity = [], []
    for index, time in enumerate(solution["time"].values):
        psi = wave_function(solution.isel(time=index)).values
        flat = psi.reshape(4, -1)
        spin.append(np.einsum("kab,ab->k", SPIN, flat.conj() @ flat.T).real)
        polarity.append(_energy_sign(solution, psi, time) if len(steps) == len(axes) else math.nan)
    mean_sign = xr.DataArray(polarity, dims="time") / total
    bands = xr.DataArray([1, -1], coords={"band": ["positive", "negative"]})
    return xr.Dataset(
        {
            "density": density,
            "current": solution["current"],
            "probability": total * math.prod(steps),
            "mean_position": xr.concat(position, "axis").assign_coords(axis=axes).T,
            "spin": xr.DataArray(spin, dims=("time", "direction")) / total,
            "band_population": (1 + mean_sign * bands) / 2,
        }
    )


def _alpha_dot(vector: Any, spinor: np.ndarray) -> np.ndarray:
    pairs = zip(ALPHA, vector, strict=False)
    return sum((np.tensordot(alpha, spinor, 1) * part for alpha, part in pairs), np.zeros(()))


def _energy_sign(solution: xr.Dataset, psi: np.ndarray, time: float) -> float:
    """Σ ψ† sign(H) ψ for the kinetic operator H = α·(−iε∇ − A) + β.

    H has no spectrum in (−1, 1), so sign(H) = H (H²)^(−1/2) has a fast Chebyshev series in H².
    """
    coordinates = [solution[name].values for name in space_dimensions(solution)]
    axes = tuple(range(1, psi.ndim))
    scale = 2 * math.pi * solution.attrs["epsilon"]
    momenta = np.ix_(*(scale * np.fft.fftfreq(len(x), x[1] - x[0]) for x in coordinates))
    fields = problem_from_text(solution.attrs["problem"]).fields
    if fields.vector_potential.vanishes:
        spectrum = fourier.transform(psi, axes) / math.sqrt(psi[0].size)
        free = _alpha_dot(momenta, spectrum) + np.tensordot(BETA, spectrum, 1)
        return np.vdot(spectrum, free / np.sqrt(1 + sum(p**2 for p in momenta))).real
    # A matters only where the wave is; far away it would only lengthen the series.
    density = np.sum(np.abs(psi) ** 2, axis=0)
    potential = np.nan_to_num(fields.vector_potential(np.ix_(*coordinates), time))
    largest = np.abs(potential[:, density >= 1e-12 * density.max()]).max(axis=1)
    potential = np.array([np.clip(a, -top, top) for a, top in zip(potential, largest, strict=True)])

    def kinetic(spinor: np.ndarray) -> np.ndarray:
        spectrum = _alpha_dot(momenta, fourier.transform(spinor, axes))
        moving = fourier.transform(spectrum, axes, forward=False) / psi[0].size
        return moving - _alpha_dot(potential, spinor) + np.tensordot(BETA, spinor, 1)

    top = math.hypot(1, math.hypot(*(np.abs(p).max() for p in momenta)) + math.hypot(*largest))
    terms = min(math.ceil(-math.log(_SERIES_ERROR) * top / 2), _MOST_TERMS)
    series = np.polynomial.Chebyshev.interpolate(lambda x: x**-0.5, terms, [1, top**2])
    offset, slope = series.mapparms()
    target, previous, current, result = kinetic(psi), np.zeros_like(psi), psi, 0.0
    for n, coefficient in enumerate(series.coef):
        result += coefficient * np.vdot(target, current).real
        mapped = offset * current + slope * kinetic(kinetic(current))
        previous, current = current, (2 if n else 1) * mapped - previous
    return result
