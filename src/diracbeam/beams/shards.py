"""Add up the shards of one solve."""

from collections.abc import Iterable

import numpy as np
import xarray as xr

from diracbeam.beams.solver import diagnose_shards
from diracbeam.errors import InputError
from diracbeam.solution import assemble, require_solution, space_dimensions, with_warnings

_SHARED = ("problem", "epsilon", "method", "settings", "shards")
_ADDED = ("tracing_seconds", "summing_seconds", "solve_seconds")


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
            times, axes = shard["time"].values, [shard[n].values for n in space_dimensions(shard)]
        records.append(dict(shard.attrs))
        for name in _SHARED:
            if records[-1][name] != records[0][name]:
                raise InputError(f"shards: they come from different solves; `{name}` differs")
        wave[0] += shard["psi_real"].values
        wave[1] += shard["psi_imag"].values
    found = sorted(int(record["shard"]) for record in records)
    if not records or found != list(range(records[0]["shards"])):
        raise InputError(f"shards: expected each part of the solve once, found the parts {found}")
    diagnostics, warnings = diagnose_shards([record["evidence"] for record in records], wave)
    attributes = {
        k: v for k, v in records[0].items() if k not in ("shard", "evidence")
    } | diagnostics
    attributes |= {name: sum(record[name] for record in records) for name in _ADDED}
    warnings += records[0]["warnings"].splitlines()
    return with_warnings(assemble(wave, times, axes, attributes), warnings)
