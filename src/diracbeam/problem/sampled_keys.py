"""Find the keys of a problem that hold samples or functions, and have them read.

The readers import xarray and pandas, so a problem made of formulas never imports them.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

from diracbeam.errors import InputError
from diracbeam.problem.initial import packet_keys
from diracbeam.problem.samples import Components, Reading, Samples
from diracbeam.system.checking import entries, within

FIELDS = ("electric_potential", "vector_potential", "mass")
_ONE_FORMULA = ("electric_potential", "mass", "vector_potential[]", "file")
_SEVERAL = ("vector_potential", "initial", "initial[]", "amplitude")
_FILE_NAME = re.compile(r".*\.(csv|tsv|txt|dat|npy|npz|nc)", re.IGNORECASE)


def _is_function(value: object) -> bool:
    return callable(value) and not hasattr(value, "free_symbols")  # SymPy's are formulas.


def kept_as_samples(value: object, key: str) -> object:
    """A function, or an array with more axes than formulas under `key` have. Otherwise None."""
    if key == "amplitude" and isinstance(value, list | tuple):
        sampled = any(_is_function(item) or getattr(item, "ndim", 0) for item in value)
        return Components(tuple(value)) if sampled else None
    if _is_function(value):
        return value if key in (*_ONE_FORMULA, *_SEVERAL, "phase") else None
    if key not in (*_ONE_FORMULA, *_SEVERAL):
        return None
    labelled = hasattr(value, "data_vars") or getattr(getattr(value, "dtype", None), "names", None)
    return value if labelled or getattr(value, "ndim", 0) > (key in _SEVERAL) else None


def read_waves(initial: object, reading: Reading) -> dict[str, Samples]:
    data = {}
    for key, packet in packet_keys(initial):
        if isinstance(packet, dict) and packet.get("file") is not None:
            source: object = entries(packet, key, ["file"], ["time", "phase", "band"])
        else:
            source = packet.get("amplitude") if isinstance(packet, dict) else packet
            if source is None or isinstance(source, str | list | dict):
                continue
        with within(key):
            data[key] = _wave(source, reading)
    return data


def _wave(source: object, reading: Reading) -> Samples:
    if any(map(callable, source.parts if isinstance(source, Components) else [source])):
        from diracbeam.problem.readers.sampling import sample_wave

        return sample_wave(source, reading)
    from diracbeam.problem.readers.waves import read_wave

    return read_wave(source, reading)


def read_fields(
    keys: dict[str, object], reading: Reading, span: tuple[float, float]
) -> dict[str, Samples]:
    """With any phase that is a function. `span` is the time that they must cover."""
    data, reading = {}, replace(reading, span=span)
    for key, source, quantity, counts in _sampled_fields(keys, len(reading.domain)):
        with within(key):
            if callable(source):
                from diracbeam.problem.readers.sampling import sample_field

                data[key] = sample_field(source, reading, quantity, counts)
            else:
                from diracbeam.problem.readers.reading import read_field

                data[key] = read_field(source, reading, quantity, counts)
    return data


def _sampled_fields(
    keys: dict[str, object], dimension: int
) -> Iterator[tuple[str, object, str, tuple[int, ...]]]:
    """The key of each, its source, its quantity, and the numbers of components it may have."""
    for quantity in FIELDS:
        value, vector = keys.get(quantity), quantity == "vector_potential"
        counts = (1,) if not vector else (3,) if dimension == 3 else (3, 2)
        sources = [(quantity, value, counts)]
        if vector and isinstance(value, list):
            sources = [(f"{quantity}[{n}]", item, (1,)) for n, item in enumerate(value, 1)]
        for key, source, counts in sources:
            if isinstance(source, str) and _FILE_NAME.fullmatch(source):
                raise InputError(f"{key}: to read a file, write {{file: {source}}}")
            if not isinstance(source, str | list | None):
                yield key, source, quantity, counts
    for key, packet in packet_keys(keys["initial"]):
        if isinstance(packet, dict) and callable(packet.get("phase")):
            yield f"{key}.phase", packet["phase"], "phase", (1,)
