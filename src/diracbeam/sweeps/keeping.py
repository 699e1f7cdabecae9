"""Keep finished points, so that a sweep which was interrupted goes on from them."""

from contextlib import suppress
from pathlib import Path

import xarray as xr

from diracbeam.errors import InputError
from diracbeam.results.storage import SCRATCH, open_solution, save
from diracbeam.system.paths import PathLike, expanded

_PREFIX = "point-"
_unfinished: dict[str, xr.Dataset] = {}  # of the last sweep in this process, by digest


class Kept:
    """In a `folder`, or else in memory; only the points with those `digests`."""

    def __init__(self, folder: PathLike | None, digests: list[str]) -> None:
        self._folder = None if folder is None else expanded(folder)
        for other in _unfinished.keys() - set(digests):
            del _unfinished[other]
        try:
            if self._folder:
                self._folder.mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot keep the points in {folder}: {error.strerror}") from None

    def get(self, digest: str) -> xr.Dataset | None:
        if self._folder:
            with suppress(InputError):  # One that is missing or damaged is solved again.
                return open_solution(_path(self._folder, digest))
        return _unfinished.get(digest)

    def put(self, digest: str, result: xr.Dataset) -> None:
        if self._folder:
            save(result, _path(self._folder, digest))
        else:
            _unfinished[digest] = result

    def finish(self) -> None:
        _unfinished.clear()
        with suppress(OSError):  # It is left if it holds any.
            if self._folder:
                self._folder.rmdir()


def _path(folder: Path, digest: str) -> Path:
    return folder / f"{_PREFIX}{digest}.nc"


def discard(folder: PathLike) -> None:
    """Remove the points in it, and the folder itself if it holds nothing else."""
    with suppress(OSError):
        for names in (f"{_PREFIX}*.nc", f"{SCRATCH}.nc"):  # A killed run may leave half a point.
            for path in expanded(folder).glob(names):
                path.unlink()
        expanded(folder).rmdir()
