"""Compile with numba, and cache without ever running stale code."""

import hashlib
import inspect
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba

from diracbeam.compiled.cache import HealingCache

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
_INLINED: dict[str, Any] = _OPTIONS | {"forceinline": True, "_nrt": False}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile `function`, which may call code from its own file and from this folder only.

    numba's cache misses edits to callees in other files, so the entry is named after the text
    of all that the kernel may call.
    """
    sources = [Path(inspect.getfile(function)), *sorted(Path(__file__).parent.glob("*.py"))]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
    function.__qualname__ += "_" + digest[:12]
    compiled = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError):  # Nowhere to write a cache: compile in each process.
        compiled._cache = HealingCache(function)
    return compiled


def inlined(function: Callable[..., Any]) -> Any:
    """Compile `function` into the kernels that call it. It may not allocate.

    numba would otherwise count references, atomically, to every array that it is passed.
    """
    return numba.njit(**_INLINED)(function)
