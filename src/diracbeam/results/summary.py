"""What the command prints of a result, in plain ASCII for any terminal."""

import json

import xarray as xr

from diracbeam.problem.units import Units
from diracbeam.results.solution import space_dimensions
from diracbeam.results.spectrum import is_spectrum
from diracbeam.results.sweep import parameters_of

_DIAGNOSTICS = {
    "beams": "{made}: {beams}",
    "probability_drift": "drift of the total probability: {probability_drift:.2g}",
    "widest_beam": "widest beam: {widest_beam:.2g}{length}",
    "error_estimate": "error estimate ({kind}): {error_estimate:.2g}",
    "inherited_error": "of which from the run that this one continues: {inherited_error:.2g}",
    "stepping_error": "time-step error (relative L2): {stepping_error:.2g}",
    "reflection": "returned by the absorbing layer (relative L2): {reflection:.2g}",
}
_MOST_LEVELS = 20


def summary(result: xr.Dataset) -> str:
    units = Units.recorded_in(result.attrs)
    lines = _of_sweep if parameters_of(result) else _of_spectrum if is_spectrum(result) else _of_run
    return "\n".join(lines(result, units)).replace("μ", "u").encode("ascii", "replace").decode()


def _of_run(result: xr.Dataset, units: Units | None) -> list[str]:
    facts, axes = result.attrs, space_dimensions(result) if "psi_real" in result else []
    grid = " x ".join(str(result.sizes[name]) for name in axes) + " points, " * bool(axes)
    epsilon, last = facts.get("scaled_epsilon", facts["epsilon"]), result["time"].values[-1]
    lines = [
        f"{facts['method']}: epsilon {epsilon:.6g}, {grid}{result.sizes['time']} time(s)"
        f"{f' to {last:g} {units.time}' if units else ''}, {facts['solve_seconds']:.1f} s",
        _settings(result, units),
    ]
    if "choice" in facts:
        lines.append(f"  chosen by auto: {facts['choice']}")
    by_rays = json.loads(facts["settings"]).get("route") == "ensemble"
    words = {"made": "rays traced" if by_rays else "beams launched"}
    words["kind"] = "of the series" if by_rays or "error_of" in facts else "relative L2"
    words["length"] = f" {units.length}" if units else ""
    known = (text for name, text in _DIAGNOSTICS.items() if facts.get(name))
    lines += [
        "  " + text.format(**facts, **words) for text in known if not (by_rays and "widest" in text)
    ]
    if "region_probability" in result:
        shares = result["region_probability"].isel(time=-1)
        lines += [f"  in {one['region'].item()} at the last time: {one:.6f}" for one in shares]
    return lines


def _of_spectrum(result: xr.Dataset, units: Units | None) -> list[str]:
    facts, energies, unit = (
        result.attrs,
        result["energy"].values,
        f" {units.energy}" if units else "",
    )
    lines = [
        f"spectrum: {len(energies)} energies from {energies[0]:.8g} to {energies[-1]:.8g}{unit}, "
        f"{result.sizes['level']} level(s), {facts['solve_seconds']:.1f} s",
        _settings(result, units),
        f"  error estimate: {facts['error_estimate']:.2g}",
    ]
    for shares in result["transmission"].T if "transmission" in result else ():
        name, known = shares["region"].item(), shares.dropna("energy").values
        lines += (
            [f"  transmission into {name}: {known.min():.4f} to {known.max():.4f}"]
            if len(known)
            else []
        )
    levels = result[["level_energy", "level_width", "level_weight"]].to_dataarray().values.T
    lines += [
        f"  level at {energy:.9g}{unit}: width {width:.3g}, weight {weight:.3g}"
        for energy, width, weight in levels[:_MOST_LEVELS]
    ]
    return lines + [f"  and {len(levels) - _MOST_LEVELS} more"] * (len(levels) > _MOST_LEVELS)


def _of_sweep(result: xr.Dataset, units: Units | None) -> list[str]:
    facts = result.attrs
    sides = " x ".join(f"{result.sizes[name]} of {name}" for name in parameters_of(result))
    lines = [f"{facts['method']}: a sweep over {sides}, {facts['solve_seconds']:.1f} s"]
    if facts.get("resumed_points"):
        lines.append(f"  points kept from an earlier run: {facts['resumed_points']}")
    if "error_estimate" in facts:
        lines.append(f"  largest error estimate: {facts['error_estimate']:.2g}")
    return lines


def _settings(result: xr.Dataset, units: Units | None) -> str:
    lengths = dict.fromkeys(
        ("spacing", "cutoff", "absorber", "box"), f" {units.length}" if units else ""
    )
    suffixes = lengths | dict.fromkeys(("time_step", "duration"), f" {units.time}" if units else "")
    settings = json.loads(result.attrs["settings"]).items()
    return "  settings: " + ", ".join(
        f"{name} {_shown(value)}{suffixes.get(name, '')}" for name, value in settings
    )


def _shown(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_shown, value))}]"
    return f"{value:.3g}" if isinstance(value, float) else str(value)
