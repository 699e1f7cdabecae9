"""All that the workflow takes from the library beside its public interface.

This is for the workflow of the same checkout alone, and may change in any release. Each name is
imported on first use, so that Snakemake starts without numba, xarray or matplotlib.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # The workflow also reads these lines, to find the code that a job runs.
    from diracbeam import gallery as gallery
    from diracbeam.analysis.norms import pointwise_error as pointwise_error
    from diracbeam.physics.dirac import ALPHA as ALPHA, BETA as BETA
    from diracbeam.planning.methods import DEFAULT_METHOD as DEFAULT_METHOD, METHODS as METHODS
    from diracbeam.planning.settings import check_shard as check_shard
    from diracbeam.plots import drawing as drawing
    from diracbeam.problem.expressions import (
        parse_count as parse_count,
        parse_positive as parse_positive,
    )
    from diracbeam.problem.loading import as_text as as_text
    from diracbeam.results.storage import replacing as replacing
    from diracbeam.results.summary import summary as summary
    from diracbeam.results.sweep import stacked as stacked
    from diracbeam.results.tables import columns_of as columns_of
    from diracbeam.study.config import (
        options_of as options_of,
        read_keys as read_keys,
        require_settings as require_settings,
        settings_at as settings_at,
    )
    from diracbeam.study.probes import (
        compile_summation as compile_summation,
        eulerian_sweep as eulerian_sweep,
        lagrangian_sweep as lagrangian_sweep,
        level_set as level_set,
        spectral_shape as spectral_shape,
    )
    from diracbeam.study.solutions import closed_form as closed_form, first_field as first_field
    from diracbeam.sweeps.points import digest_at as digest_at, points_of as points_of
    from diracbeam.sweeps.running import result_at as result_at
    from diracbeam.system.checking import (
        choice as choice,
        entries as entries,
        listed as listed,
        within as within,
    )

_MODULES = {"drawing": "plots.drawing", "gallery": "gallery"}
_NAMES = {
    "analysis.norms": ("pointwise_error",),
    "physics.dirac": ("ALPHA", "BETA"),
    "planning.methods": ("DEFAULT_METHOD", "METHODS"),
    "planning.settings": ("check_shard",),
    "problem.expressions": ("parse_count", "parse_positive"),
    "problem.loading": ("as_text",),
    "results.tables": ("columns_of",),
    "results.summary": ("summary",),
    "results.storage": ("replacing",),
    "study.config": ("options_of", "read_keys", "require_settings", "settings_at"),
    "study.probes": (
        "compile_summation",
        "eulerian_sweep",
        "lagrangian_sweep",
        "level_set",
        "spectral_shape",
    ),
    "study.solutions": ("closed_form", "first_field"),
    "results.sweep": ("stacked",),
    "sweeps.points": ("digest_at", "points_of"),
    "sweeps.running": ("result_at",),
    "system.checking": ("choice", "entries", "listed", "within"),
}


def __getattr__(name: str) -> object:
    if name in _MODULES:
        return import_module(f"diracbeam.{_MODULES[name]}")
    for home, names in _NAMES.items():
        if name in names:
            return getattr(import_module(f"diracbeam.{home}"), name)
    raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
