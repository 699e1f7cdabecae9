"""What a job or a benchmark took."""

from pathlib import Path

import psutil


def peak_megabytes() -> float:
    """The most memory that this process has held."""
    status = Path("/proc/self/status")
    if status.exists():  # On Linux, getrusage would include the peak of the parent process.
        return float(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    if windows_peak := getattr(psutil.Process().memory_info(), "peak_wset", 0):
        return windows_peak / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
