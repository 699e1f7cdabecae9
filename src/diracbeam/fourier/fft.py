"""Fourier transforms: by `strips` where that serves, else by ducc0 if it is there, or by SciPy."""

from collections.abc import Sequence
from functools import cache
from types import ModuleType

import numpy as np


@cache
def _ducc() -> ModuleType | None:
    try:
        from ducc0 import fft
    except ImportError:
        return None
    return fft


def transform(
    values: np.ndarray,
    axes: Sequence[int],
    *,
    forward: bool = True,
    out: np.ndarray | None = None,
    threads: int = 1,
) -> np.ndarray:
    """The DFT over `axes`, unscaled in both directions. `out` may be `values` itself."""
    if values.dtype == np.complex64 and values.flags.c_contiguous:
        from diracbeam.fourier import strips  # It needs numba, which is slow to import.

        out = np.empty_like(values) if out is None else out
        if out.flags.c_contiguous and (lines := strips.lines_of(values.shape, tuple(axes))):
            strips.transform(values, lines, forward, out)
            return out
    if ducc := _ducc():
        return ducc.c2c(values, axes=tuple(axes), forward=forward, out=out, nthreads=threads)
    from scipy import fft

    run, unscaled = (fft.fftn, "backward") if forward else (fft.ifftn, "forward")
    result = run(values, axes=axes, norm=unscaled, overwrite_x=out is values, workers=threads)
    if out is None:
        return result
    if not np.may_share_memory(result, out):  # SciPy may work in place, but does not promise to.
        out[...] = result
    return out


def fast_length(least: int) -> int:
    """The smallest length from `least` on whose only prime factors are 2, 3 and 5."""
    if ducc := _ducc():
        return ducc.good_size(least, True)
    from scipy import fft

    return fft.next_fast_len(least, real=True)
