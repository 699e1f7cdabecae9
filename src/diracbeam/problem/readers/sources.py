"""Open whatever holds samples as an xarray Dataset: netCDF, NumPy's files, text, Python objects."""

import math
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tokenize import TokenError
from typing import IO, Any

import numpy as np
import pandas as pd
import xarray as xr

from diracbeam.errors import InputError
from diracbeam.problem.readers import datasets
from diracbeam.problem.readers.datasets import Expected
from diracbeam.problem.readers.limits import require_few_enough
from diracbeam.problem.readers.tables import read_table
from diracbeam.system import netcdf
from diracbeam.system.checking import within

_NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_NETCDF_SUFFIXES = (".nc", ".nc4", ".cdf", ".h5")
_NPY, _ZIP, _PICKLES = b"\x93NUMPY", b"PK", tuple(b"\x80%c" % version for version in range(2, 6))
_NEVER_UNPICKLED = "Python objects, which are never unpickled; save plain arrays of numbers"
_DAMAGE = (
    ValueError,
    RuntimeError,
    EOFError,
    SyntaxError,
    TokenError,
    zipfile.BadZipFile,
    zlib.error,
)


@contextmanager
def opened(source: object, expected: Expected) -> Iterator[xr.Dataset]:
    """The values of a netCDF file stay on disk until they are loaded."""
    if not isinstance(source, Path):
        yield _in_memory(source, expected)
        return
    try:
        if not source.is_file():
            raise OSError("there is no such file")
        with source.open("rb") as file:
            start = file.read(len(_NPY))
        is_netcdf = start.startswith(_NETCDF) or source.suffix.lower() in _NETCDF_SUFFIXES
        with within(source):
            dataset = None if is_netcdf else _read(source, start, expected)
    except OSError as error:
        raise InputError(f"cannot read {source}: {error.strerror or error}") from None
    if dataset is not None:
        yield dataset
        return
    try:
        require_few_enough(netcdf.size_of_coordinates(source.resolve()))
        with netcdf.opened(source.resolve()) as stored:
            yield datasets.with_axes_as_coordinates(stored, expected.dimension)
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{source} is damaged or is not a netCDF file ({cause})") from None


def _in_memory(source: Any, expected: Expected) -> xr.Dataset:
    if isinstance(source, pd.Series | pd.DataFrame):
        return datasets.from_pandas(source, expected)
    if isinstance(source, xr.Dataset):
        return datasets.with_axes_as_coordinates(source, expected.dimension)
    if names := getattr(getattr(source, "dtype", None), "names", None):
        fields = {name: source[name].ravel() for name in names if source[name].size == source.size}
        return datasets.from_pandas(pd.DataFrame(fields), expected)
    if not isinstance(source, xr.DataArray):
        source = datasets.from_array(source)
    elif hasattr(source.data, "magnitude"):
        plain = datasets.from_array(source.data)
        source = source.copy(data=plain.data).assign_attrs(plain.attrs)
    named = source.name is not None and source.name not in (*source.coords, *source.dims)
    return source.to_dataset(name=source.name if named else datasets.BARE)


def _read(path: Path, start: bytes, expected: Expected) -> xr.Dataset:
    """By what the file holds, whatever it is called."""
    if start.startswith(_PICKLES):
        raise InputError(f"it holds {_NEVER_UNPICKLED}")
    if not start.startswith((_NPY, _ZIP + b"\x03\x04", _ZIP + b"\x05\x06")):
        return datasets.from_table(read_table(path), expected)
    try:
        arrays = _npz(path) if start.startswith(_ZIP) else {"arr_0": _npy(path)}
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"it is damaged ({error})") from None
    if [*arrays] != ["arr_0"]:
        return datasets.from_arrays(arrays, expected)
    array = arrays["arr_0"]
    plain = array.ndim == 2 and array.dtype.kind in "iuf" and expected.counts
    if plain and (expected.dimension == 1 or len(array.T) - expected.dimension in expected.counts):
        return datasets.from_unlabelled(array, expected)
    return _in_memory(array, expected)


def _npy(path: Path) -> np.ndarray:
    with path.open("rb") as file:
        require_few_enough(_announced(file, "it"))
    return np.load(path, allow_pickle=False)


def _npz(path: Path) -> dict[str, np.ndarray]:
    with zipfile.ZipFile(path) as archive:
        members = {name[:-4]: name for name in archive.namelist() if name.endswith(".npy")}
        if not members:
            raise InputError("it is a workbook or an archive without arrays; save it as CSV")
        numbers = 0.0
        for name, member in members.items():
            with archive.open(member) as file:
                numbers += _announced(file, f"its array '{name}'")
        require_few_enough(numbers)
    with np.load(path, allow_pickle=False) as stored:
        return {name: stored[member] for name, member in members.items()}


def _announced(file: IO[bytes], subject: str) -> float:
    """How many numbers an array's header says that it has; text counts by its room."""
    npy = np.lib.format
    read = (
        npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    )
    shape, _, dtype = read(file)
    if dtype.hasobject:
        raise InputError(f"{subject} holds {_NEVER_UNPICKLED}")
    return math.prod(shape) * max(dtype.itemsize / 8, 1)
