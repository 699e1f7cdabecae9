"""The variables of each kind of result; docs/files.md says what they mean."""

from collections.abc import Iterable

from diracbeam.errors import InputError

# Each variable's second dimension, if it has one.
OF_SERIES = {
    "probability": None,
    "mean_position": "axis",
    "mean_momentum": "axis",
    "energy": None,
    "spin": "direction",
    "band_population": "band",
    "region_probability": "region",
}
OF_SPECTRA = {
    "spectral_density": ("energy",),
    "transmission": ("energy", "region"),
    "transmission_error": ("energy",),
    **dict.fromkeys(("level_energy", "level_width", "level_weight", "level_error"), ("level",)),
}
# What a sweep says of each point.
MARKS, NOT_IN_TABLES = ("failed", "warned"), ("message", "error_estimate")
BY_POINT = (*MARKS, *NOT_IN_TABLES)
RENAMED = {"energy": "mean_energy", "spin": "mean_spin"}  # in a series, if a parameter is so named
_WAVE = ("component", "x1", "x2", "x3", "psi_real", "psi_imag")
_TAKEN: dict[str, set[str | None]] = {
    "solve": {"time", *_WAVE, "direction", "density", "current", "region", "region_probability"},
    "observe": {"time", *OF_SERIES, *OF_SERIES.values()} - RENAMED.keys(),
    "spectrum": {"energy", "region", "level", *OF_SPECTRA, *_WAVE},
}


def require_free_names(parameters: Iterable[str], command: str) -> None:
    for name in parameters:
        if name in _TAKEN[command] or name in BY_POINT:
            raise InputError(f"sweep.{name}: the result of {command} uses that name; rename it")
