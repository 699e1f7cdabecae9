"""What a stored solution says of the run that made it, for a run that goes on from it."""

from typing import TYPE_CHECKING

from diracbeam.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

_KEPT = ("region_probability", "box_real", "box_imag")
HOW_TO_STORE = "solve the first problem again without `grid`, whose default holds the whole wave"


def record_of(solution: "xr.Dataset") -> dict[str, object]:
    """Its attributes; and as `history`, what else a later run needs beside ψ."""
    record = {str(name): value for name, value in solution.attrs.items()}
    if "problem" not in record or "time" not in solution.coords:
        return record
    space = [name for name in ("x1", "x2", "x3") if name in solution.coords]
    if sliced := [name for name in space if solution[name].size == 1]:
        raise InputError(
            f"that solution is a slice at one {sliced[0]}, and a slice cannot be continued; "
            f"{HOW_TO_STORE}"
        )
    history = solution[[name for name in _KEPT if name in solution]].assign_coords(
        time=solution["time"]
    )
    if "density" in solution:
        history["summed_density"] = solution["density"].sum(space)
    return record | {"history": history.load()}
