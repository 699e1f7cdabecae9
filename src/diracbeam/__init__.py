"""Gaussian beam methods for the Dirac equation in the semi-classical regime.

The names below are the whole public interface; docs/api.md describes them. Each is imported on
first use, so that `diracbeam --help` and a refused input answer at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from diracbeam.errors import InputError as InputError, TrustWarning as TrustWarning
from diracbeam.version import __version__ as __version__

if TYPE_CHECKING:
    from diracbeam.analysis.norms import compare as compare
    from diracbeam.analysis.observables import observables as observables
    from diracbeam.beams.shards import merge_shards as merge_shards
    from diracbeam.plots.solutions import plot as plot
    from diracbeam.problem.loading import (
        build_problem as build_problem,
        load_problem as load_problem,
    )
    from diracbeam.problem.model import Problem as Problem
    from diracbeam.results.solution import wave_function as wave_function
    from diracbeam.results.storage import open_solution as open_solution, save as save
    from diracbeam.solver import (
        observe as observe,
        plan as plan,
        solve as solve,
        spectrum as spectrum,
        trace_beams as trace_beams,
    )

_HOMES = {
    "Problem": "problem.model",
    "build_problem": "problem.loading",
    "compare": "analysis.norms",
    "load_problem": "problem.loading",
    "merge_shards": "beams.shards",
    "observables": "analysis.observables",
    "observe": "solver",
    "open_solution": "results.storage",
    "plan": "solver",
    "plot": "plots.solutions",
    "save": "results.storage",
    "solve": "solver",
    "spectrum": "solver",
    "trace_beams": "solver",
    "wave_function": "results.solution",
}
__all__ = ["InputError", "TrustWarning", "__version__", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'diracbeam' has no attribute '{name}'")
    return getattr(import_module(f"diracbeam.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
