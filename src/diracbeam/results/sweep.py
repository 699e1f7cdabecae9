"""Join the results of a sweep's points in one Dataset; see docs/sweeps.md."""

import json
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import xarray as xr

from diracbeam.errors import InputError
from diracbeam.results.names import BY_POINT, MARKS, RENAMED
from diracbeam.results.solution import FORMAT_VERSION

_DROPPED = ("box_real", "box_imag", "box1", "box2", "box3")  # Each point has its own layer.


def failure(message: str) -> xr.Dataset:
    return xr.Dataset(attrs={"failure": message})


def has_failed(result: xr.Dataset) -> bool:
    return "failure" in result.attrs


def parameters_of(data: object) -> list[str]:
    """The dimensions that a sweep has given it, and that it still has."""
    if not isinstance(data, xr.Dataset):
        return []
    return [name for name in json.loads(data.attrs.get("sweep", "[]")) if name in data.dims]


def stacked(
    results: Sequence[xr.Dataset], sweep: Mapping[str, Sequence[float]], text: str = ""
) -> xr.Dataset:
    """The last parameter changes fastest in `results`. `text` is that of the whole problem."""
    good = [one for one in results if not has_failed(one)]
    if not good:
        raise InputError(
            f"sweep: every point failed; the first said: {results[0].attrs['failure']}"
        )
    names, shape = tuple(sweep), tuple(map(len, sweep.values()))
    whole = xr.Dataset(coords={name: np.array(values, float) for name, values in sweep.items()})
    for name in dict.fromkeys(
        str(name) for one in good for name in one.variables if name not in _DROPPED
    ):
        parts = [one.variables.get(name) for one in results]
        known = [part for part in parts if part is not None]
        longest = max(known, key=lambda part: part.size)
        if name not in longest.dims:
            whole[RENAMED[name] if name in sweep else name] = _joined(parts, names, shape)
        elif all(np.array_equal(part, longest[: part.size]) for part in known):
            whole[name] = longest
        else:
            whole.coords[f"{name}_values"] = _joined(parts, names, shape)
    messages = [one.attrs.get("failure", one.attrs.get("warnings", "")) for one in results]
    failed = np.reshape([*map(has_failed, results)], shape)
    whole["failed"], whole["message"] = (
        (names, failed),
        (names, np.reshape(messages, shape).astype(object)),
    )
    whole["warned"] = (whole["message"] != "") & ~failed
    estimates = [one.attrs.get("error_estimate", np.nan) for one in results]
    whole["error_estimate"] = names, np.reshape(estimates, shape)
    whole.attrs = _shared_attributes(good) | {"sweep": json.dumps(names), "problem": text}
    whole.attrs["format_version"] = FORMAT_VERSION
    whole.attrs["warnings"] = "\n".join(_doubts(whole))
    return whole


def plain_point(point: xr.Dataset, names: Iterable[str]) -> xr.Dataset:
    """One that was selected from a sweep over those `names`, as its own run gave it."""
    point = point.drop_vars([*names, *BY_POINT], errors="ignore")
    for name in [str(name) for name in point.dims if f"{name}_values" in point.coords]:
        values = point[f"{name}_values"].variable
        point = point.drop_vars(f"{name}_values").assign_coords({name: values})
        point = point.isel({name: values.notnull()})
    point.attrs = {name: value for name, value in point.attrs.items() if name != "sweep"}
    return point


def _joined(
    parts: list[xr.Variable | None], names: tuple[str, ...], shape: tuple[int, ...]
) -> xr.Variable:
    """NaN stands for what a point lacks."""
    known = [part for part in parts if part is not None]
    sizes = np.max([part.shape for part in known], axis=0).astype(int)
    values = np.full((len(parts), *sizes), np.nan)
    for row, part in zip(values, parts, strict=True):
        if part is not None:
            row[tuple(map(slice, part.shape))] = part.values
    return xr.Variable((*names, *known[0].dims), values.reshape(*shape, *sizes), known[0].attrs)


def _shared_attributes(results: list[xr.Dataset]) -> dict[str, object]:
    first = results[0].attrs
    shared = {
        name: value
        for name, value in first.items()
        if all(np.array_equal(one.attrs.get(name, ()), value) for one in results)
    }
    methods = dict.fromkeys(one.attrs.get("method", "") for one in results)
    estimates = [one.attrs["error_estimate"] for one in results if "error_estimate" in one.attrs]
    return (
        shared
        | {"method": ", ".join(methods)}
        | ({"error_estimate": max(estimates)} if estimates else {})
    )


def _doubts(whole: xr.Dataset) -> list[str]:
    doubts = []
    for mark, fate in zip(MARKS, ("failed, and are NaN", "came with a warning"), strict=True):
        if count := int(whole[mark].sum()):
            first = whole["message"][tuple(np.argwhere(whole[mark].values)[0])]
            where = ", ".join(f"{name} = {float(first[name]):g}" for name in whole[mark].dims)
            doubts.append(
                f"{count} of the {whole[mark].size} points {fate} (see `{mark}` and `message`); "
                f"at {where}: {first.item().splitlines()[0]}"
            )
    return doubts
