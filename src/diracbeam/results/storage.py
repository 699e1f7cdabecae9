"""Write files whole or not at all, and read solutions back."""

import os
import secrets
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from diracbeam.errors import InputError
from diracbeam.system.checking import within
from diracbeam.system.interrupts import uninterrupted, unwinding_on_signals
from diracbeam.system.paths import PathLike, expanded

if TYPE_CHECKING:
    import xarray as xr

# How xarray and the netCDF library refuse what they cannot store or read.
_REFUSALS = (AttributeError, OverflowError, RuntimeError, TypeError, ValueError)
SCRATCH = ".*.partial"  # the stem of a file while it is written


def require_writable(path: PathLike) -> None:
    """Refuse an output path now rather than after a long solve."""
    target = expanded(path)
    try:
        if target.is_dir():
            raise OSError("it is a folder")
        if target.exists() and not target.is_file():
            raise OSError("it is not a regular file")
        if not target.parent.is_dir():
            raise OSError(f"the folder {target.parent} does not exist")
        if not os.access(target.parent, os.W_OK):
            raise OSError(f"the folder {target.parent} is read-only")
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """A scratch path that replaces `path` if the block succeeds and vanishes if it does not."""
    require_writable(path)
    target = expanded(path).resolve()
    scratch = target.with_name(SCRATCH.replace("*", secrets.token_hex(6)) + target.suffix)
    with unwinding_on_signals():
        try:
            old = target.stat() if target.exists() else None
            if old:
                scratch.touch(0o600)  # The old file may be private.
            yield scratch
            if old:
                _copy_permissions(old, scratch)
            scratch.replace(target)
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror or error}") from None
        finally:
            with uninterrupted():
                scratch.unlink(missing_ok=True)


def _copy_permissions(old: os.stat_result, path: Path) -> None:
    """As far as the user's rights and the file system allow."""
    for owner in (-1, old.st_uid) if hasattr(os, "chown") else ():
        with suppress(OSError):
            os.chown(path, owner, old.st_gid)
    with suppress(OSError):
        path.chmod(stat.S_IMODE(old.st_mode))


def is_csv(path: PathLike) -> bool:
    return expanded(path).suffix.lower() == ".csv"


def save(dataset: "xr.Dataset | xr.DataArray", path: PathLike) -> None:
    """Write `dataset` to `path` as netCDF-4. A failure leaves any existing file as it was.

    A complex variable `psi` is stored as `psi_real` and `psi_imag`. The result of `observe` or
    `spectrum`, or a part of it, is written as CSV if `path` ends in .csv.

    >>> save(solution, "solution.nc")
    """
    from diracbeam.results import tables
    from diracbeam.system import netcdf

    storable = netcdf.storable(dataset)
    if is_csv(path) and tables.is_tabular(storable):
        with within(f"cannot write {path} as CSV"):
            table = tables.to_csv(storable)
        with replacing(path) as scratch:
            scratch.write_bytes(table)
        return
    with replacing(path) as scratch:
        try:
            netcdf.write(storable, scratch)
        except _REFUSALS as error:
            if "HDF error" in str(error):  # All that the library says of a full disk.
                raise OSError(f"{error}; is the disk full?") from None
            raise InputError(f"cannot write {path}: netCDF cannot store this ({error})") from None


def open_solution(path: PathLike) -> "xr.Dataset":
    """The result that is stored at `path`, read into memory; its file is closed again.

    >>> save(solution, "solution.nc")
    >>> open_solution("solution.nc").attrs["method"]
    'corrected'
    """
    import numpy as np

    from diracbeam.problem.text import encoding_of
    from diracbeam.results import tables
    from diracbeam.system import netcdf
    from diracbeam.system.memory import require_memory

    _require_readable(path)
    if is_csv(path) and not (data := expanded(path).read_bytes()).startswith(b"\x89HDF"):
        with within(f"{path} is not a series that `diracbeam observe` wrote, nor a spectrum"):
            return tables.from_csv(data.decode(encoding_of(data), "replace"))
    try:
        with netcdf.opened(expanded(path).resolve()) as stored:
            _check_layout(stored, path)
            require_memory(stored.nbytes, f"reading {path}", "open it lazily with xarray")
            netcdf.load(stored)
    except InputError:
        raise
    except (OSError, *_REFUSALS) as error:
        if _is_locked(expanded(path)):
            raise InputError(
                f"cannot read {path}: another program has it open for writing; close it there"
            ) from None
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path} is damaged or is not a netCDF file ({cause})") from None
    if "error_estimates" in stored.attrs:  # netCDF cannot tell an array of one from a number.
        stored.attrs["error_estimates"] = np.atleast_1d(stored.attrs["error_estimates"])
    return stored


def _require_readable(path: PathLike) -> None:
    try:
        if not expanded(path).is_file():
            raise OSError("there is no such file")
        expanded(path).open("rb").close()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None


def _is_locked(path: Path) -> bool:
    """Whether a writer holds HDF5's lock, which the library reports just as it does damage."""
    with suppress(ImportError, OSError), path.open("rb") as file:
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
    return False


def _check_layout(stored: "xr.Dataset", path: PathLike) -> None:
    import numbers

    from diracbeam.results.series import is_series
    from diracbeam.results.solution import FORMAT_VERSION
    from diracbeam.results.spectrum import is_spectrum

    foreign = f"{path} is not a diracbeam solution:"
    version = stored.attrs.get("format_version")
    if isinstance(version, numbers.Real) and float(version) > FORMAT_VERSION:
        raise InputError(f"{path} has format_version {version}; it needs a newer diracbeam")
    if version is not None and (
        is_series(stored) or is_spectrum(stored) or "sweep" in stored.attrs
    ):
        return
    for name in ("psi_real", "psi_imag", "density", "current"):
        if name not in stored:
            raise InputError(f"{foreign} it has no variable {name}")
    for name in ("format_version", "epsilon"):
        if not isinstance(stored.attrs.get(name), numbers.Real):
            raise InputError(f"{foreign} it has no numeric attribute {name}")
    dims = stored["psi_real"].dims
    expected = ("time", "component", "x1", "x2", "x3")[: max(len(dims), 3)]
    if (
        dims != expected
        or stored["psi_imag"].dims != dims
        or stored.sizes["component"] not in (2, 4)
    ):
        raise InputError(f"{foreign} psi does not have the dimensions {expected}")
    if any(name not in stored.coords or not stored.sizes[name] for name in ("time", *dims[2:])):
        raise InputError(f"{foreign} it lacks coordinates")
