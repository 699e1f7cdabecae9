"""Arrays from files and from Python, as people save them, checked and put in order."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from diracbeam.checking import entries
from diracbeam.errors import InputError, suggestion
from diracbeam.paths import expanded
from diracbeam.problem.expressions import parse_number
from diracbeam.problem.stored_run import record_of

AXES = {"x1": 0, "x2": 1, "x3": 2, "x": 0, "y": 1, "z": 2}
TIME_AXIS = 3
_NAMES = AXES | {"t": TIME_AXIS, "time": TIME_AXIS}
_Domain = tuple[tuple[float, float], ...]


@dataclass(frozen=True, eq=False)
class Samples:
    values: np.ndarray  # (component, then along each of `axes`)
    axes: dict[int, np.ndarray]  # ascending coordinates, by the number of the axis
    attributes: dict[str, Any] = field(default_factory=dict)  # of a solution, with its `time`
    path: Path | None = None

    @cached_property
    def digest(self) -> str:
        arrays = (self.values, np.array([*self.axes]), *self.axes.values())
        return hashlib.sha256(b"".join(array.tobytes() for array in arrays)).hexdigest()

    def shortfall(self, axis: int, low: float, high: float) -> str | None:
        """How it fails to cover a range; one step may be missing at each end."""
        points = self.axes[axis]
        slack = 1.001 * np.diff(points).max()
        if points[0] - slack <= low and high <= points[-1] + slack:
            return None
        return (
            f"its extent in {_name(axis)}, {points[0]:g} to {points[-1]:g}, is too small: it must "
            f"cover {low:g} to {high:g}"
        )


def _name(axis: int) -> str:
    return "t" if axis == TIME_AXIS else f"x{axis + 1}"


def index_of_time(times: np.ndarray, time: float) -> int:
    """Where `time` is among `times`. It may be rounded, but not so far as to lie between two."""
    misses = np.abs(times - time)
    nearest, *others = np.argsort(misses)
    rounding = 1e-4 * abs(time) + 1e-12 * np.abs(times).max()
    if not np.isfinite(time) or misses[nearest] > min([rounding, *(misses[others] / 10)]):
        listed = ", ".join(f"{t:g}" for t in times)
        raise InputError(f"time: the solution has no t = {time:g}; it has {listed}")
    return int(nearest)


def read_field(source: Any, folder: Path, domain: _Domain, count: int) -> Samples:
    """`count` real components, from `{file: …}` or an array."""
    path = None
    if isinstance(source, dict):
        keys = entries(source, "", ["file"], ["variable"])
        source = _dataset(path := folder / expanded(str(keys["file"])))
        source = _variable(source, keys.get("variable"))
    elif hasattr(source, "data_vars"):
        source = _variable(source, None)
    values, axes = _arranged(source, domain, count > 1)
    if len(values) != count:
        raise InputError(f"its shape has {len(values)} components, not {count}")
    if np.any(values.imag):
        raise InputError("must be real, but it is complex")
    return Samples(values.real.astype(float), axes, path=path)


def read_wave(source: Any, folder: Path, domain: _Domain) -> Samples:
    """ψ, from `{file: …}`, a solution or an array."""
    path, time, attributes = None, None, {}
    if isinstance(source, dict):
        time = source.get("time") and parse_number(source["time"], "time")
        if isinstance(source := source["file"], str):
            source = _dataset(path := folder / expanded(source))
    if hasattr(source, "data_vars"):
        attributes = record_of(source)
        real, imag = (_variable(source, name) for name in ("psi_real", "psi_imag"))
        source = real + 1j * imag
    if "time" in getattr(source, "coords", ()):
        times = np.atleast_1d(source["time"].values).astype(float)
        index = np.argmax(times) if time is None else index_of_time(times, time)
        attributes["time"] = float(times[index])
        source = source.isel(time=index) if "time" in source.dims else source
    elif time is not None:
        raise InputError("time: the wave has no times to choose from")
    values, axes = _arranged(source, domain, True)
    if len(values) not in (2, 4) or list(axes) != list(range(len(domain))):
        raise InputError(
            f"its shape is {values.shape}, but must be 2 or 4 components and then the problem's "
            f"{len(domain)} axes; a slice cannot be continued"
        )
    for axis, points in axes.items():
        if np.ptp(np.diff(points)) > 1e-6 * (points[1] - points[0]):
            raise InputError(f"its points along {_name(axis)} must be evenly spaced")
    return Samples(values.astype(complex), axes, attributes, path)


def _dataset(path: Path) -> Any:
    from diracbeam import netcdf

    if not path.is_file():
        raise InputError(f"cannot read {path}: there is no such file")
    try:
        with netcdf.opened(path.resolve()) as stored:
            netcdf.load(stored)
    except (OSError, RuntimeError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path} is damaged or is not a netCDF file ({cause})") from None
    return stored


def _variable(dataset: Any, name: Any) -> Any:
    names = [str(known) for known in dataset.data_vars]
    if name is None and len(names) != 1:
        raise InputError(f"variable: say which of these it is: {', '.join(names)}")
    if name is not None and name not in names:
        raise InputError(f"there is no variable '{name}'; {suggestion(str(name), names)}")
    return dataset[name or names[0]]


def _arranged(source: Any, domain: _Domain, vector: bool) -> tuple[np.ndarray, dict[int, Any]]:
    values = np.asarray(source)
    if values.dtype.kind not in "biufc":
        raise InputError("it must hold numbers")
    if bad := np.count_nonzero(~np.isfinite(values)):
        raise InputError(f"{bad} of its values are NaN, infinite or missing")
    if not hasattr(source, "dims"):
        if values.ndim != len(domain) + vector or min(values.shape) < 2:
            expected = ", ".join(["component"] * vector + [*map(_name, range(len(domain)))])
            raise InputError(f"its shape is {values.shape}, but must be ({expected})")
        sizes = zip(domain, values.shape[vector:], strict=True)
        even = (np.linspace(*ends, points, endpoint=False) for ends, points in sizes)
        return values if vector else values[None], dict(enumerate(even))
    source = source.squeeze()
    named = {_NAMES.get(str(name).lower(), -1): name for name in source.dims}
    if len(named) < source.ndim or (-1 in named) != vector or max(named, default=-1) < 0:
        others = ", and one for the components" * vector
        raise InputError(
            f"its shape has the axes {source.dims}, but needs x1, x2, x3 (or x, y, z) or t{others}"
        )
    axes = {}
    for axis, name in sorted(named.items())[vector:]:
        if len(domain) <= axis < TIME_AXIS:
            raise InputError(f"its shape has the axis {name}, but `domain` gives {len(domain)}")
        if name in source.coords:
            source = source.sortby(name)
            axes[axis] = _coordinates(source[name].values, name)
        elif axis == TIME_AXIS:
            raise InputError(f"its axis {name} has no coordinates")
        else:
            axes[axis] = np.linspace(*domain[axis], source.sizes[name], endpoint=False)
    values = source.transpose(*(named[axis] for axis in sorted(named))).values
    return values if vector else values[None], axes


def _coordinates(stored: np.ndarray, name: object) -> np.ndarray:
    """In double precision, and exactly even if only their rounding says otherwise."""
    if stored.dtype.kind not in "iuf" or not np.all(np.diff(stored) > 0):
        raise InputError(f"the coordinates of {name} must be distinct numbers, and not NaN")
    ends = [float(str(end)) for end in stored[[0, -1]]]  # the decimals that were meant
    even = np.linspace(ends[0], ends[1], len(stored))
    return even if np.abs(even - stored).max() < 3e-7 * np.abs(even).max() else stored.astype(float)
