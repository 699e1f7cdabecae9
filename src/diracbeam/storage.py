"""Write files whole or not at all, and read solutions back."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from diracbeam.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

PathLike = str | os.PathLike[str]


def require_writable(path: PathLike) -> None:
    """Refuse an output path now rather than after a long solve."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if target.exists() and not target.is_file():
        raise InputError(f"cannot write {path}: it is not a regular file")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {path}: the folder {target.parent} does not exist")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"cannot write {path}: the folder {target.parent} is read-only")


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """A scratch path that replaces `path` if the block succeeds and vanishes if it does not."""
    require_writable(path)
    target = Path(path).resolve()
    scratch = target.with_name(f".{secrets.token_hex(6)}.partial{target.suffix}")
    try:
        yield scratch
        scratch.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None
    finally:
        scratch.unlink(missing_ok=True)


def save(dataset: "xr.Dataset", path: PathLike) -> None:
    """Write netCDF-4. A failure or an interruption leaves any existing file as it was."""
    no_fill = {name: {"_FillValue": None} for name in dataset.variables}
    with replacing(path) as scratch:
        try:
            dataset.to_netcdf(scratch, engine="netcdf4", format="NETCDF4", encoding=no_fill)
        except RuntimeError as error:  # How the netCDF library reports a full disk.
            raise OSError(f"{error}; is the disk full?") from None


def open_solution(path: PathLike) -> "xr.Dataset":
    """Read a solution into memory and close its file."""
    import xarray as xr

    from diracbeam.resources import require_memory

    if not Path(path).is_file():
        raise InputError(f"cannot read {path}: there is no such file")
    try:
        with xr.open_dataset(Path(path).resolve(), engine="netcdf4", decode_times=False) as stored:
            _check_layout(stored, path)
            require_memory(stored.nbytes, f"reading {path}", "open it lazily with xarray")
            return stored.load()
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError, AttributeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path} is damaged or is not a netCDF file ({cause})") from None


def _check_layout(stored: "xr.Dataset", path: PathLike) -> None:
    import numbers

    from diracbeam.solution import FORMAT_VERSION

    foreign = f"{path} is not a diracbeam solution:"
    version = stored.attrs.get("format_version")
    if isinstance(version, numbers.Real) and float(version) > FORMAT_VERSION:
        raise InputError(f"{path} has format_version {version}; it needs a newer diracbeam")
    for name in ("psi_real", "psi_imag", "density", "current"):
        if name not in stored:
            raise InputError(f"{foreign} it has no variable {name}")
    for name in ("format_version", "epsilon"):
        if not isinstance(stored.attrs.get(name), numbers.Real):
            raise InputError(f"{foreign} it has no numeric attribute {name}")
    dims = stored["psi_real"].dims
    expected = ("time", "component", "x1", "x2", "x3")[: max(len(dims), 3)]
    if dims != expected or stored["psi_imag"].dims != dims or stored.sizes["component"] != 4:
        raise InputError(f"{foreign} psi does not have the dimensions {expected}")
    if any(name not in stored.coords or not stored.sizes[name] for name in ("time", *dims[2:])):
        raise InputError(f"{foreign} it lacks coordinates")
