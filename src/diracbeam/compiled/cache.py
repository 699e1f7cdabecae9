"""numba's cache on disk, with entries checked before they run, so that damage costs a compile."""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba.core import caching, serialize


class HealingCache(caching.FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file: Any = _CheckedFiles(self._cache_file)


class _CheckedFiles:
    """Each entry has a digest, as altered machine code still unpickles; and its own key, as two
    processes that compile at once can give entries for different types the same file."""

    def __init__(self, files: caching.IndexDataCacheFile) -> None:
        self._files = files

    def save(self, key: Any, compiled: Any) -> None:
        entry = serialize.dumps((key, compiled))
        with suppress(OSError):  # On a full disk, the code in memory still serves.
            self._files.save(key, (hashlib.sha256(entry).digest(), entry))

    def load(self, key: Any) -> Any:
        try:
            stored = self._files.load(key)
            if stored is None or hashlib.sha256(stored[1]).digest() != stored[0]:
                return None
            stored_key, compiled = pickle.loads(stored[1])
        except Exception:  # A damaged pickle can raise anything.
            self.flush()
            return None
        return compiled if stored_key == key else None

    def flush(self) -> None:
        with suppress(OSError):
            self._files.flush()
