"""What a user may set in place of a method's own choices."""

from dataclasses import dataclass, field, fields
from typing import Any


def _setting(description: str) -> Any:
    return field(default=None, metadata={"description": description})


@dataclass(frozen=True)
class Settings:
    """None leaves the choice to the method."""

    tolerance: float | None = _setting("relative L2 error allowed to the discretisation")
    time_step: float | None = _setting("largest time step")
    spacing: float | None = _setting("distance between launched beams")
    width: float | None = _setting("w in M(0) = Hess S + iw; larger is narrower")
    cutoff: float | None = _setting("the cut-off r_theta is 1 within it, and 0 beyond twice that")
    mesh_spacing: float | None = _setting("spacing of the phase-space mesh")
    band_width: int | None = _setting("mesh nodes kept on each side of the zero set, 1 to 4")
    mesh_points: tuple[int, ...] | None = _setting("one number, or one for each axis as in 96,64")
    order: int | None = _setting("order of the splitting: 2, 4 or 6")
    absorber: float | None = _setting("thickness of an absorbing layer added round the domain")


DESCRIPTIONS = {setting.name: setting.metadata["description"] for setting in fields(Settings)}
