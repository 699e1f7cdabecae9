"""How much memory a solve may take."""

import psutil

from diracbeam.errors import InputError
from diracbeam.system import cgroups


def available_memory() -> float:
    """Bytes that this process can still use."""
    limits = [float(psutil.virtual_memory().available), cgroups.memory_left()]
    if hasattr(psutil, "RLIMIT_AS"):
        process = psutil.Process()
        address_space = process.rlimit(psutil.RLIMIT_AS)[0]
        if address_space > 0:
            limits.append(address_space - process.memory_info().vms)
    return min(limits)


def require_memory(size: float, what: str, remedy: str) -> None:
    """Refuse `what` before it is allocated if its `size` in bytes will not fit."""
    available = available_memory()
    if not size <= available:
        raise InputError(
            f"{what} needs about {size / 1e9:.3g} GB of memory, "
            f"but {available / 1e9:.3g} GB is available; {remedy}"
        )
