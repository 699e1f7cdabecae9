"""Read an initial wave from a file, a solution or arrays."""

import re
from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import xarray as xr

from diracbeam.errors import InputError
from diracbeam.problem.expressions import parse_number
from diracbeam.problem.labels import TIME_AXIS, axis_name
from diracbeam.problem.readers.datasets import BARE
from diracbeam.problem.readers.gridding import coordinates_of, numbers_of
from diracbeam.problem.readers.limits import require_few_enough
from diracbeam.problem.readers.reading import (
    field_variables,
    open_source,
    samples_of,
    stacked,
    unit_factor,
)
from diracbeam.problem.samples import (
    Components,
    Reading,
    Samples,
    index_of_time,
)
from diracbeam.problem.stored_run import record_of
from diracbeam.system import netcdf
from diracbeam.system.checking import within

_PART = re.compile(r"(?<![a-z])(?:(real|re)|imag|im)(?![a-z])", re.IGNORECASE)
_EVEN = 1e-6  # of a step: a Fourier series takes the points as even, and errs by as much


def read_wave(source: object, reading: Reading) -> Samples:
    """ψ, from `{file: …}`, a solution or arrays."""
    keys = source if isinstance(source, dict) else {"file": source}
    time = None if keys.get("time") is None else parse_number(keys["time"], "time")
    if isinstance(source, Components):
        keys = {"file": _joined(source, reading)}
    path, opened = open_source(keys["file"], reading, ())
    with opened as dataset:
        attributes = {}
        if "psi_real" in dataset and "row" not in dataset.dims:
            attributes = _record(dataset)
        groups = _wave_variables(dataset)
        dataset, moment = _at_one_time(dataset, groups[0][0], time, reading)
        parts = [
            _complex([samples_of(dataset[name], reading, None, len(groups) == 1) for name in group])
            for group in groups
        ]
    wave = stacked(parts)
    if len(wave.values) not in (2, 4) or [*wave.axes] != [*range(len(reading.domain))]:
        raise InputError(
            f"its shape is {wave.values.shape}, but must be 2 or 4 components and then the "
            f"problem's {len(reading.domain)} axes; a slice cannot be continued"
        )
    for axis, points in wave.axes.items():
        if np.ptp(np.diff(points)) > _EVEN * (points[1] - points[0]):
            raise InputError(f"its points along {axis_name(axis)} must be evenly spaced")
    return replace(wave, attributes=attributes | moment, path=path)


def _record(solution: xr.Dataset) -> dict[str, object]:
    """It draws on all but the wave and its current, of which only one time is read."""
    spinors = ("psi_real", "psi_imag", "current")
    rest = solution.drop_vars(spinors, errors="ignore")
    require_few_enough(sum(variable.size for variable in rest.variables.values()))
    netcdf.load(rest)
    return record_of(solution)


def _joined(components: Components, reading: Reading) -> xr.DataArray:
    """On the coordinates of the first that has any."""
    parts = []
    for part in components.parts:
        if isinstance(part, str):
            raise InputError("give formulas or arrays in `amplitude`, not both")
        if np.ndim(part):
            with open_source(part, reading, ())[1] as dataset:
                part = dataset[field_variables(dataset, None, (1,))[-1]]
        parts.append(part)
    arrays = [part for part in parts if np.ndim(part)]
    model = xr.zeros_like(next((array for array in arrays if array.coords), arrays[0]), float)
    if any(sorted(array.shape) != sorted(model.shape) for array in arrays):
        raise InputError("the arrays in `amplitude` must have one shape")
    plain = [part.values if np.ndim(part) and not part.coords else part for part in parts]
    joined = xr.concat([model + part for part in plain], "dim_9", join="outer")
    return joined.rename(BARE).drop_attrs(deep=False)


def _wave_variables(dataset: xr.Dataset) -> list[list[Hashable]]:
    """For each component, or for all at once: one name, or those of real and imaginary part."""
    names = [name for name in dataset.data_vars if dataset[name].ndim]
    pairs: dict[str, dict[bool, Hashable]] = {}
    for name in names:
        if part := _PART.search(str(name)):
            stem = re.sub(r"[\W_]", "", _PART.sub("", str(name)))
            pairs.setdefault(stem, {})[not part[1]] = name
    if "psi" in pairs:
        pairs = {"psi": pairs["psi"]}
    if pairs and all(len(pair) == 2 for pair in pairs.values()):
        groups = [[pair[False], pair[True]] for pair in pairs.values()]
    elif not pairs and len(chosen := ["psi"] if "psi" in names else names) in (1, 2, 4):
        groups = [[name] for name in chosen]
    else:
        raise InputError(
            "a wave needs psi_real and psi_imag, a complex psi, or columns such as re1, im1, re2, "
            f"im2; it has: {', '.join(map(str, names)):.500}"
        )
    return sorted(groups, key=lambda group: re.findall(r"\d", str(group[0])))


def _at_one_time(
    dataset: xr.Dataset, name: Hashable, time: float | None, reading: Reading
) -> tuple[xr.Dataset, dict[str, float]]:
    """By default the last."""
    clock = coordinates_of(dataset[name]).get(TIME_AXIS)
    if clock is None or clock.ndim > 1:
        if time is not None:
            raise InputError("time: the wave has no times to choose from")
        return dataset, {}
    stored, unit = numbers_of(clock)
    with within("the unit of t"):
        stored = stored * unit_factor(unit, "time", reading)
    times = np.unique(stored)
    chosen = times[-1 if time is None else index_of_time(times, time)]
    rows = {dim: np.flatnonzero(stored == chosen) for dim in clock.dims}
    return dataset.isel(rows), {"time": float(chosen)}


def _complex(parts: list[Samples]) -> Samples:
    values = stacked(parts).values.reshape(len(parts), *parts[0].values.shape)
    return replace(parts[0], values=values[0] + 1j * (values[1] if len(parts) == 2 else 0))
