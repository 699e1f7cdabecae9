"""`observe` by `auto` on everyday problems, against the script that a user would write instead."""

import cProfile
import pstats
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import xarray as xr
import yaml

import diracbeam
from benchmarks import plain
from benchmarks.timing import Row, median_seconds

CASES = yaml.safe_load(Path(__file__).with_suffix(".yaml").read_text("utf-8"))
_LARGER = ("slits", "superlattice")


def observed(name: str, threads: int = 1) -> xr.Dataset:
    """From the problem's keys, so that nothing is left over from an earlier run."""
    problem = diracbeam.build_problem(**CASES[name]["problem"])
    return diracbeam.observe(problem, "auto", threads=threads, tolerance=1e-3)


def error_of(series: xr.Dataset, name: str) -> float:
    right, last = CASES[name]["right"], series.isel(time=-1)
    labelled = (
        last[key]
        for key in ("mean_position", "band_population", "region_probability")
        if key in last
    )
    found = {label: value for one in labelled for label, value in one.to_series().items()}
    return abs(found[right["of"]] - right["value"]) / right.get("scale", 1)


def rows() -> Iterator[Row]:
    ours, theirs = {}, {}
    for name, case in CASES.items():
        series = observed(name)
        detail = (
            f"error {error_of(series, name):.0e}, estimate {series.attrs['error_estimate']:.0e}"
        )
        if "baseline" not in case:
            (ours[name],) = median_seconds(partial(observed, name), repeats=1)
            continue
        script = partial(plain.last_values, case["problem"], plain.Settings(**case["baseline"]))
        ours[name], theirs[name] = median_seconds(partial(observed, name), script, repeats=3)
        detail = f"{ours[name]:.2f} s, {detail}; the script {theirs[name]:.2f} s"
        yield Row(f"{name}, over the script", ours[name] / theirs[name], "at most 10", detail)
    total, whole = sum(ours[name] for name in theirs), sum(theirs.values())
    yield Row(
        "all those, over the script", total / whole, "at most 1", f"{total:.1f} s; {whole:.1f} s"
    )
    for name in ours.keys() - theirs.keys():
        yield Row(
            f"{name}, over the script's total",
            ours[name] / whole,
            "at most 1",
            f"{ours[name]:.2f} s",
        )
    for name in _LARGER:
        (two,) = median_seconds(partial(observed, name, 2), repeats=3)
        yield Row(f"{name}, on two threads against one", ours[name] / two, "1.6", f"{two:.2f} s")
    shares = {name: _measuring_share(name) for name in theirs}
    detail = ", ".join(f"{name} {share:.2f}" for name, share in shares.items() if share > 0.1)
    yield Row(
        "the largest share of a run that goes to measuring",
        max(shares.values()),
        "at most 0.2",
        detail,
    )


def _measuring_share(name: str) -> float:
    profile = cProfile.Profile()
    profile.runcall(observed, name)
    seconds = {
        (Path(file).name, function): row[3]
        for (file, _, function), row in pstats.Stats(profile).stats.items()  # type: ignore[attr-defined]
    }
    return seconds["moments.py", "__call__"] / seconds["solver.py", "observe"]
