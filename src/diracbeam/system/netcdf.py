"""Move Datasets to and from netCDF-4 files, safely under signals and threads."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import xarray as xr

from diracbeam.errors import InputError
from diracbeam.system.interrupts import uninterrupted

# The part of an encoding that changes no value. xarray drops chunks that no longer fit the shape.
_COMPRESSION = (
    *("compression", "zlib", "zstd", "bzip2", "szip", "blosc", "complevel", "shuffle"),
    *("szip_coding", "szip_pixels_per_block", "blosc_shuffle", "fletcher32"),
    *("chunksizes", "original_shape"),
)
_WRITTEN_AT_ONCE = 20e6  # bytes; below this, reopening the file costs more than writing does
_library_lock = threading.Lock()


@contextmanager
def _library_call() -> Iterator[None]:
    """An interruption inside xarray can leave its lock taken, and closing the file then waits for
    ever. That lock also covers too little to keep two threads out of the netCDF library."""
    with uninterrupted(), _library_lock:
        yield


def storable(data: xr.Dataset | xr.DataArray) -> xr.Dataset:
    """A Dataset of real variables that shares the values of `data` and keeps its compression."""
    if isinstance(data, xr.DataArray):
        data = data.to_dataset(name="values" if data.name in (None, *data.coords) else data.name)
    if not isinstance(data, xr.Dataset):
        found = type(data).__name__
        raise InputError(f"dataset: expected an xarray Dataset or DataArray, not {found}")
    dataset = data.copy()
    for name in [name for name in data.data_vars if data[name].dtype.kind == "c"]:
        whole = dataset[name].variable
        for part, values in ((f"{name}_real", whole.real), (f"{name}_imag", whole.imag)):
            if part in dataset:
                raise InputError(f"dataset: {name} is complex and the name {part} is taken")
            dataset[part] = values
        del dataset[name]
    for variable in dataset.variables.values():
        kept = {key: value for key, value in variable.encoding.items() if key in _COMPRESSION}
        variable.encoding = kept | {"_FillValue": None}
    return dataset


def write(dataset: xr.Dataset, path: Path) -> None:
    """A large Dataset goes a variable at a time, so that a signal waits for one at most."""
    names, parts = list(dataset.data_vars), [dataset]
    if names and dataset.nbytes > _WRITTEN_AT_ONCE:
        parts = [dataset.drop_vars(set(names) - {name}) for name in names]
    for index, part in enumerate(parts):
        lazy = any(variable.chunks for variable in part.variables.values())
        with _library_call():
            rest = part.to_netcdf(
                path, "a" if index else "w", format="NETCDF4", engine="netcdf4", compute=not lazy
            )
        if rest is not None:  # Dask's tasks may be long, and may read solutions themselves.
            rest.compute()


@contextmanager
def opened(path: Path) -> Iterator[xr.Dataset]:
    """The file's Dataset, whose values stay on disk until `load`."""
    with ExitStack() as files:
        with _library_call():
            stored = xr.open_dataset(
                path, engine="netcdf4", decode_times=False, decode_timedelta=False
            )
            files.callback(_close, stored)
        yield stored


def size_of_coordinates(path: Path) -> int:
    """How many numbers `opened` reads at once, to index the dimensions."""
    import netCDF4

    with _library_call(), netCDF4.Dataset(path) as file:
        return sum(len(file.dimensions[name]) for name in file.dimensions.keys() & file.variables)


def load(stored: xr.Dataset) -> None:
    for variable in stored.variables.values():
        with _library_call():
            variable.load()


def _close(stored: xr.Dataset) -> None:
    with _library_call():
        stored.close()
