"""What the picture of a gallery example shows; figures/gallery.py draws each variable it finds.

| variable | dimensions | drawn as |
|---|---|---|
| `wave` | across, up | ink |
| `field` | across, up | a pale tint |
| `rays` | across, ray | thin lines |
| `profiles` | profile, across | filled curves, named by `profile` |
| `points` | point, end | circles |
| `arrows` | point, end | arrows from the points |
| `notes` | note, end | the text of `note` at that place |

`end` runs over across and up. A variable's `label` names it.
"""

import numpy as np
import xarray as xr

from diracbeam.study import drawing, first_field
from workflow.scripts.cropping import visible_window

_FIELDS = {"electric_potential": "potential V", "mass": "mass m"}
_MOST_NOTES = 4
_INKED, _DRAWN = 1e-2, 1e-3  # of the peak density: the least that shows as ink, and as a curve


def scene(title: str, across: str, up: str, to_scale: bool = True) -> xr.Dataset:
    labels = {"scene": title, "across_label": across, "up_label": up, "to_scale": int(to_scale)}
    return xr.Dataset(attrs=labels)


def _label(name: str, values: xr.DataArray) -> str:
    return drawing.with_unit(drawing.symbol(name), values).replace("(um)", "(μm)")


def _with_wave(title: str, density: xr.DataArray, to_scale: bool) -> xr.Dataset:
    across, up = map(str, density.dims)
    result = scene(title, _label(across, density[across]), _label(up, density[up]), to_scale)
    wave = (density / density.max()) ** 0.5
    return result.assign(wave=wave.rename({across: "across", up: "up"}))


def _with_field(result: xr.Dataset, solution: xr.Dataset, key: str) -> xr.Dataset:
    values, unit = first_field(solution, key)
    label = _FIELDS[key] + (f" ({unit})" if unit else "")
    field = np.broadcast_to(values, result["wave"].shape)
    return result.assign(field=(("across", "up"), field, {"label": label}))


def _cropped(solution: xr.Dataset, level: float) -> xr.Dataset:
    return solution.isel(visible_window(solution["density"].max("time"), level))


def exposure(solution: xr.Dataset, key: str, title: str, level: float = _INKED) -> xr.Dataset:
    """The most of a 2D wave that each point sees, over the field `key`.

    It is cropped to where the density reaches `level` of its peak.
    """
    solution = _cropped(solution, level)
    density = solution["density"]
    result = _with_field(_with_wave(title, density.max("time"), to_scale=True), solution, key)
    noted = density if len(density) <= _MOST_NOTES else density[:1]
    peaks = [frame.isel(frame.argmax(...)) for frame in noted]  # type: ignore[arg-type]
    places = [[float(peak["x1"]), float(peak["x2"])] for peak in peaks]
    texts = [f"t = {time:g}" for time in noted["time"].values]
    return result.assign(notes=xr.DataArray(places, {"note": texts}, ("note", "end")))


def history(solution: xr.Dataset, title: str, key: str | None = None) -> xr.Dataset:
    """A 1D wave against time, over the field `key`."""
    solution = _cropped(solution, _INKED)
    result = _with_wave(title, solution["density"], to_scale=False)
    return _with_field(result, solution, key) if key else result


def profiles(solution: xr.Dataset, times: list[float], title: str) -> xr.Dataset:
    """The density of a 1D wave near some `times`."""
    density = _cropped(solution, _DRAWN)["density"].sel(time=times, method="nearest")
    names = [f"t = {time:g}" for time in density["time"].values]
    result = scene(title, _label("x1", density["x1"]), "density", to_scale=False)
    lines = density.rename(time="profile", x1="across").assign_coords(profile=names)
    return result.assign(profiles=lines)


def orbit(series: xr.Dataset, across: str, up: str, title: str) -> xr.Dataset:
    """The mean position at each time, in the plane of two axes."""
    position = series["mean_position"]
    points = position.sel(axis=[across, up]).values
    return scene(title, _label(across, position), _label(up, position)).assign(
        points=(("point", "end"), points, {"label": "the packet's centre"}),
        notes=xr.DataArray(points[:1], {"note": ["t = 0"]}, ("note", "end")),
    )
