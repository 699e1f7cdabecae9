"""Add up the shards of one solve."""

import json
from collections.abc import Iterable

import numpy as np
import xarray as xr

from diracbeam.beams.running import diagnose_shards
from diracbeam.errors import InputError
from diracbeam.problem.units import Scale, Units
from diracbeam.results.solution import (
    assemble,
    require_solution,
    space_dimensions,
    with_inherited_error,
    with_units,
    with_warnings,
)
from diracbeam.survey.legs import in_users_units, joined_diagnostics

_EVIDENCE = {"earlier_evidence": -1.0, "evidence": 1.0}  # with the sign of its time
_SHARED = ("problem", "epsilon", "method", "settings", "shards")
_FROM_THE_FIRST = ("region_probability", "cell_density")  # They do not add, so part 0 has them.
_ADDED = ("tracing_seconds", "summing_seconds", "solve_seconds", "forecast_seconds")


def merge_shards(shards: Iterable[xr.Dataset]) -> xr.Dataset:
    """The whole solution, from every `solve(..., shard=(k, n))`. Holds one shard at a time.

    >>> merge_shards(solve(problem, shard=(k, 2)) for k in range(2)).sizes == solution.sizes
    True
    """
    records: list[dict] = []
    for shard in shards:
        if "shard" not in require_solution(shard).attrs:
            raise InputError("shards: one of the solutions is whole, not a shard")
        if not records:
            wave = np.zeros((2, *shard["psi_real"].shape))
            others = shard.drop_vars(["psi_real", "psi_imag", "density", "current"])
            times, axes = shard["time"].values, [shard[n].values for n in space_dimensions(shard)]
        records.append(dict(shard.attrs))
        for name in _SHARED:
            if records[-1][name] != records[0][name]:
                raise InputError(f"shards: they come from different solves; `{name}` differs")
        others = others.assign({name: shard[name] for name in _FROM_THE_FIRST if name in shard})
        wave[0] += shard["psi_real"].values
        wave[1] += shard["psi_imag"].values
    found = sorted(int(record["shard"]) for record in records)
    if not records or found != list(range(records[0]["shards"])):
        raise InputError(f"shards: expected each part of the solve once, found the parts {found}")
    diagnostics, warnings = _diagnose(records, wave)
    if "inherited_error" in records[0]:
        diagnostics = with_inherited_error(diagnostics, records[0]["inherited_error"])
    attributes = {
        k: v for k, v in records[0].items() if k not in ("shard", *_EVIDENCE)
    } | diagnostics
    attributes |= {
        name: sum(record[name] for record in records) for name in _ADDED if name in attributes
    }
    warnings += records[0]["warnings"].splitlines()
    whole = assemble(wave, times, axes, attributes).assign(others.data_vars)
    if "cell_density" in whole:
        whole["cell_density"] = whole["cell_density"].fillna(whole["density"])
    return with_warnings(with_units(whole, Units.recorded_in(attributes)), warnings)


def _diagnose(records: list[dict], wave: np.ndarray) -> tuple[dict, list[str]]:
    """Each leg from its own evidence; the earlier one ran backwards."""
    legs, signs, warnings = [], [], []
    for name, sign in _EVIDENCE.items():
        if name in records[0]:
            first = json.loads(records[0][name])
            count = len(first["times"])
            own = wave[:, -count:] if sign > 0 else wave[:, :count][:, ::-1]
            facts, doubts = diagnose_shards([record[name] for record in records], own)
            legs.append(in_users_units(facts, Scale(first.get("length", 1.0))))
            signs.append(sign)
            warnings.extend(doubts)
    return joined_diagnostics(legs, signs), warnings
