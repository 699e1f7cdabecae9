"""Read the config in layers, as tolerantly as a problem file."""

from collections.abc import Iterable, Mapping
from functools import reduce
from pathlib import Path

from diracbeam import InputError
from diracbeam.study import as_text, listed, read_keys, within
from workflow.paths import CONFIG
from workflow.schema import Config, checked_config


def read_config(given: Mapping[str, object], files: Iterable[str | Path] = ()) -> Config:
    """config/config.yaml, the file that a key `file` names, `files`, and then `given`.

    `files` are those of --configfile, which Snakemake's own reader takes for YAML 1.1: it would
    turn 2024_01 into 202401, and no into False.
    """
    overrides = [*map(read_keys, files), as_text(given)]
    named = [str(path) for layer in overrides if (path := layer.pop("file", None))]
    keys: dict[str, object] = reduce(
        _merged, [*map(read_keys, [CONFIG, *named[-1:]]), *overrides], {}
    )
    with within("config"):
        return checked_config(keys)


def _merged(base: dict[str, object], layer: dict[str, object]) -> dict[str, object]:
    """Mappings merge key by key, anything else replaces, and an empty value removes its key."""
    result = dict(base)
    for key, value in _with_inherited(layer).items():
        if isinstance(value, dict):
            old = base.get(key)
            result[key] = _merged(old if isinstance(old, dict) else {}, value)
        elif value is None:
            result.pop(key, None)
        else:
            result[key] = value
    return result


def _with_inherited(mapping: dict[str, object]) -> dict[str, object]:
    """YAML's `<<: *anchor`, in which the first mapping to give a key wins."""
    result = {key: value for key, value in mapping.items() if key != "<<"}
    for parent in listed(mapping.get("<<", [])):
        if not isinstance(parent, dict):
            raise InputError("config: <<: expected the alias of 'key: value' entries")
        result = _with_inherited(parent) | result
    return result
