"""How the paper's three tables are measured. The paper defines neither norms nor domains."""

from dataclasses import dataclass

_NORMS = (
    "The pointwise error is the length of the difference of the spinors. Over the grid, l1 is its "
    "mean, l2 its root mean square and linf its maximum."
)
_EXAMPLE_2 = (
    "3D beams on the slice x3 = 0 against the 2D spectral solution. l1 and l2 are relative to the "
    "same norm of the reference."
)
_MISMATCH = "This is the closest reading that fits no number; paper_window scans another."


@dataclass(frozen=True)
class Definition:
    study: str
    kinds: dict[str, str]  # for each norm: absolute or relative
    caption: str


DEFINITIONS = {
    1: Definition(
        "example1",
        {"l1": "absolute", "l2": "absolute", "linf": "absolute"},
        "3D beams on the slice x3 = 0 against the paper's formula, which leaves out dispersion. "
        f"Errors are absolute. {_NORMS}",
    ),
    2: Definition(
        "example2",
        {"l1": "relative", "l2": "relative", "linf": "absolute"},
        f"{_EXAMPLE_2} linf is absolute. {_NORMS} {_MISMATCH}",
    ),
    3: Definition(
        "example2",
        {"l1": "relative", "l2": "relative", "linf": "relative"},
        f"{_EXAMPLE_2} linf is relative to the reference's maximum; the paper's label divides by "
        f"the beams' maximum, which is the literal ratio. {_NORMS} {_MISMATCH}",
    ),
}
