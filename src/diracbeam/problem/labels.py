"""What the name of a column, an array or a coordinate says: which axis it is, and its unit."""

import re
from typing import TYPE_CHECKING

from diracbeam.problem.unit_names import familiar_kind

if TYPE_CHECKING:
    import xarray as xr

AXES = {"x1": 0, "x2": 1, "x3": 2, "x": 0, "y": 1, "z": 2}
TIME_AXIS = 3
VARIABLES = AXES | {"t": TIME_AXIS, "time": TIME_AXIS}
_NAMES = VARIABLES | dict.fromkeys(("position", "pos", "distance"), 0)
_PADDED_AXIS = re.compile(r"([xyz])[ _-]?(?:coord|coordinate|grid|pos|position|axis|c|s|\1)")
BRACKETS = r"\((?:[^()]|\([^()]*\))*\)|\[[^\[\]]*\]"
_BRACKETED = re.compile(rf"(.*?)[\s/]*({BRACKETS})")
_SUFFIXED = re.compile(r"(.+?)(?:\s+in\s+|\s*[_/,\s]\s*)([^\W_]+)")
_LONGEST = 200


def axis_name(axis: int) -> str:
    return "t" if axis == TIME_AXIS else f"x{axis + 1}"


def _axis(name: str) -> int | None:
    padded = _PADDED_AXIS.fullmatch(name.lower())
    return _NAMES.get(padded[1] if padded else name.lower())


def name_and_unit(label: object) -> tuple[str, str]:
    """Of `x (um)`, `x [um]`, `x/um`, `x in um` or `x_um`; the unit may be empty."""
    text = str(label)[:_LONGEST].partition("@")[0].strip()  # COMSOL adds `@ t=0`.
    if match := _BRACKETED.fullmatch(text):
        name, inside = match[1], match[2][1:-1].strip()
        arguments = all(word.strip() in VARIABLES for word in re.split("[,;]", inside))
        return name, "" if arguments else inside  # V(x, y) has none.
    if match := _SUFFIXED.fullmatch(text):
        kind, place = familiar_kind(match[2]), _axis(match[1]) is not None
        # In V_m or E_s the letter is an index.
        if kind and (place or kind in ("energy", "voltage") or len(match[2]) > 1):
            return match[1], match[2]
    return text, ""


def axis_of(label: object) -> int | None:
    return _axis(name_and_unit(label)[0])


def unit_of(array: "xr.DataArray") -> str:
    """From its attributes, or else from its name. Empty for a pure number."""
    stated = (str(value) for key, value in array.attrs.items() if str(key).lower() in _UNIT_KEYS)
    unit = next(stated, "").strip() or name_and_unit(array.name)[1]
    return "" if unit.lower() in _NO_UNIT else unit.partition(" since ")[0]


_UNIT_KEYS = ("units", "unit")
_NO_UNIT = ("1", "-", "none", "dimensionless")
