"""The kind and size of a unit, from its name. Pint takes half a second, so it is asked last."""

import math
import re
from collections.abc import Sequence
from functools import cache
from typing import Any

from diracbeam.errors import InputError
from diracbeam.problem.expressions import normalised

CHARGE = 1.602176634e-19  # exact in the SI

_PREFIXES = {"a": -18, "f": -15, "p": -12, "n": -9, "u": -6, "μ": -6, "m": -3, "": 0}
_PREFIXES |= {"k": 3, "M": 6, "G": 9}
_USUAL = {
    name: (kind, size)
    for kind, base, unit, more in (
        ("length", "m", 1.0, {"cm": 1e-2, "angstrom": 1e-10, "Å": 1e-10}),
        ("time", "s", 1.0, {}),
        ("energy", "eV", CHARGE, {"J": 1.0}),
        ("voltage", "V", 1.0, {}),
    )
    for name, size in (
        {prefix + base: unit * 10.0**power for prefix, power in _PREFIXES.items()} | more
    ).items()
}
# By kind: its unit in the SI, and some that it takes.
KINDS = {
    "length": ("m", "nm, um, m, angstrom or bohr"),
    "time": ("s", "fs, ps, s or atomic_unit_of_time"),
    "energy": ("J", "meV, eV, J, hartree or rydberg"),
    "voltage": ("V", "mV or V"),
    "mass": ("kg", "kg or m_e"),
    "vector potential": ("T*m", "T*nm or Wb/m"),
}
ATOMIC = {"length": "bohr", "time": "atomic_unit_of_time", "energy": "hartree"}
_SPELT_OUT = {"bohr": "length", "micron": "length", "hartree": "energy", "rydberg": "energy"}
_SHORT = {"Ha": "hartree", "Ry": "rydberg", "Ang": "angstrom"}

# Pint evaluates arithmetic, so it gets only a number times names with powers of one digit.
_NUMBER = r"(10\*\*\(?-?\d\d?\)?|\d+(\.\d+)?([eE][+-]?\d\d?)?)[ *]*"
_FACTOR = r"\(?[^\W\d]\w*(\*\*(-?\d|\(-?\d\)))?\)?"
_PRODUCT = re.compile(rf"({_NUMBER})?{_FACTOR}(( ?[*/] ?| ){_FACTOR})*")
_LONGEST = 80


def means_atomic(name: str) -> bool:
    """To Pint, `au` is the astronomical unit."""
    return name.lower().replace(".", "").replace(" ", "") in ("au", "atomic", "atomicunits")


def familiar_kind(word: str) -> str | None:
    """The kind of a word that is a unit at first sight, as after `x_` or in a comment."""
    name = _SHORT.get(word, normalised(word))
    return _USUAL[name][0] if name in _USUAL else _SPELT_OUT.get(name.lower())


def kind_and_size(name: str, kinds: Sequence[str]) -> tuple[str, float]:
    """Which of `kinds` the unit is, and its size in the SI."""
    plain = normalised(name)
    found = _USUAL.get(plain) or _from_pint(plain)
    if found is None or found[0] not in kinds:
        known = f"a unit of {found[0]}" if found and found[0] else "of another kind"
        wanted = ", or of ".join(f"{kind}, such as {KINDS[kind][1]}" for kind in kinds)
        raise InputError(
            f"'{name:.80}' is {known if found else 'unknown'}; give a unit of {wanted}"
        )
    return found


@cache
def _from_pint(name: str) -> tuple[str, float] | None:
    """None if it is no unit; its kind is empty if it is none of `KINDS`."""
    name = re.sub(r"(?<=[^\W\d])(?<!\d[eE])-(\d)", r"**-\1", name)  # netCDF's `V s m-1`
    name = re.sub(r"[^\W\d]+", lambda word: _SHORT.get(word[0], word[0]), name)
    if len(name) > _LONGEST or not _PRODUCT.fullmatch(name):
        return None
    # Case tells mega from milli, but nothing in `Hartree` or `Volts`.
    for spelling in (name, re.sub(r"[A-Za-z]{4,}", lambda word: word[0].lower(), name)):
        try:
            quantity = _registry().Quantity(spelling).to_base_units()
            kinds = (kind for kind, (si, _) in KINDS.items() if quantity.is_compatible_with(si))
            if 0 < (size := float(quantity.magnitude)) < math.inf:
                return next(kinds, ""), size
        except Exception:  # Pint's parser lets errors of every type through.
            continue
    return None


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
