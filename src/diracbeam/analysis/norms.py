"""The distance between two solutions on one grid."""

import numpy as np
import xarray as xr

from diracbeam.errors import InputError
from diracbeam.physics.dirac import COMPONENTS
from diracbeam.results.solution import require_solution, space_dimensions

NORMS = ("l1", "l2", "linf")


def compare(solution: xr.Dataset, reference: xr.Dataset) -> xr.Dataset:
    """The errors of `solution` against a `reference` on the same grid, by time and norm.

    The result has `absolute`, `relative`, and `reference` for the norms of the reference.
    The pointwise error is the length in ℂ⁴ of the difference. Over the grid, l1 is its mean,
    l2 its root mean square and linf its maximum.

    >>> float(compare(solution, solution)["relative"].sel(time=0.5, norm="l2"))
    0.0
    """
    require_same_grid(solution, reference)
    if solution.sizes["component"] != reference.sizes["component"]:
        solution, reference = _with_four_components(solution), _with_four_components(reference)
    errors, sizes = [], []
    for index in range(solution.sizes["time"]):
        at = {"time": index}
        errors.append(_norms(pointwise_error(solution.isel(at), reference.isel(at)).values))
        sizes.append(_norms(np.sqrt(reference["density"].isel(at).values)))
    with np.errstate(divide="ignore", invalid="ignore"):
        relative = np.where(np.equal(errors, 0), 0.0, np.divide(errors, sizes))
    dims = ("time", "norm")
    return xr.Dataset(
        {"absolute": (dims, errors), "relative": (dims, relative), "reference": (dims, sizes)},
        coords={"time": solution["time"].values, "norm": list(NORMS)},
    )


def _with_four_components(solution: xr.Dataset) -> xr.Dataset:
    numbers = np.add(COMPONENTS[solution.sizes["component"]], 1)
    return solution.assign_coords(component=numbers).reindex(component=[1, 2, 3, 4], fill_value=0)


def pointwise_error(solution: xr.Dataset, reference: xr.Dataset) -> xr.DataArray:
    real, imag = (solution[part] - reference[part].values for part in ("psi_real", "psi_imag"))
    return (real**2 + imag**2).sum("component", skipna=False) ** 0.5


def _norms(values: np.ndarray) -> list[float]:
    return [values.mean(), np.sqrt(np.mean(values**2)), values.max()]


def require_same_grid(first: xr.Dataset, second: xr.Dataset) -> None:
    axes = [space_dimensions(require_solution(solution)) for solution in (first, second)]
    if axes[0] != axes[1]:
        raise InputError(
            f"the grids differ: one solution is in {len(axes[0])}D, the other in {len(axes[1])}D"
        )
    for name in ("time", *axes[0]):
        a, b = first[name].values, second[name].values
        if a.shape != b.shape or not np.allclose(a, b, rtol=1e-13, atol=1e-10 * np.ptp(a)):
            raise InputError(
                f"the grids differ in {name}: {_describe(a)} against {_describe(b)}; "
                "solve both with the same `grid` and `times`"
            )


def _describe(values: np.ndarray) -> str:
    if len(values) <= 4:
        return "[" + ", ".join(f"{value:.12g}" for value in values) + "]"
    return f"{len(values)} points from {values[0]:.12g} to {values[-1]:.12g}"
