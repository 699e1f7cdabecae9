"""Read the config in layers, as tolerantly as a problem file."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from diracbeam.errors import InputError
from diracbeam.problem.loading import as_text
from diracbeam.problem.text import parse_yaml, read_text
from workflow.paths import CONFIG
from workflow.schema import Config

_REPHRASED = {
    "missing": "this key is required",
    "string_pattern_mismatch": "a study's name takes letters, digits, _ and -; `title` is free",
}


def read_config(given: Mapping[str, Any], files: Iterable[str | Path] = ()) -> Config:
    """config/config.yaml, then the file named by `given["file"]`, then the rest of `given`.

    `given` is Snakemake's `config`, which holds `files` as its own reader understood them.
    """
    for path in files:
        _read(path)  # Snakemake's reader lets a repeated key pass.
    overrides = as_text(given)
    keys = _merged({}, _read(CONFIG))
    if "file" in overrides:
        keys = _merged(keys, _read(overrides.pop("file")))
    try:
        return Config.model_validate(_merged(keys, overrides))
    except ValidationError as failure:
        first = failure.errors()[0]
        place = "".join(f"{part}: " for part in [".".join(map(str, first["loc"]))] if part)
        cause = _REPHRASED.get(first["type"], first["msg"].removeprefix("Value error, "))
        raise InputError(f"config: {place.replace('.[key]', '')}{cause}") from None


def _read(path: str | Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        return parse_yaml(text)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _merged(base: dict[str, Any], layer: dict[str, Any]) -> dict[str, Any]:
    """Mappings merge key by key, anything else replaces, and an empty value removes its key."""
    result = dict(base)
    for key, value in layer.items():
        if isinstance(value, dict):
            result[key] = _merged(base[key] if isinstance(base.get(key), dict) else {}, value)
        elif value is None:
            result.pop(key, None)
        else:
            result[key] = value
    return result
