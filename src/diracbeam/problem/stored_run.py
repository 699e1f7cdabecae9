"""What a stored solution says of the run that made it, for a run that goes on from it."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import xarray as xr


def record_of(solution: "xr.Dataset") -> dict[str, Any]:
    """Its attributes."""
    return {str(name): value for name, value in solution.attrs.items()}
