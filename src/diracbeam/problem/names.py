"""What a problem's formulas may name: constants, axes, ε and the user's parameters."""

from diracbeam.errors import InputError
from diracbeam.physics.field import POSITION, TIME
from diracbeam.problem.expressions import CONSTANTS, normalised, parse, parse_positive
from diracbeam.problem.functions import RESERVED
from diracbeam.problem.labels import AXES
from diracbeam.problem.units import Units
from diracbeam.symbolic.complexes import Complex

Names = dict[str, Complex]
_LEAST_EPSILON = 1e-12  # A phase of order one, over this, is still known to 1e-4 radians.
_MOST_EPSILON = 1e3  # far from semi-classical: a larger one is more likely meant as 1/ε


def read_names(keys: dict[str, object], dimension: int, units: Units | None) -> tuple[float, Names]:
    """ε, and all the names. Parameters may use each other, in any order."""
    if units and "epsilon" in keys:
        raise InputError(
            "epsilon: with `units` there is no epsilon; ħ and the speed take its place"
        )
    if not units and "epsilon" not in keys:
        raise InputError("epsilon: this key is required, unless there are `units`")
    names = CONSTANTS | {"t": Complex(TIME)}
    names |= {name: Complex(POSITION[axis]) for name, axis in AXES.items() if axis < dimension}
    parameters = keys.get("parameters", {})
    if not isinstance(parameters, dict):
        raise InputError("parameters: expected 'name: value' entries, as in {d: 1/16}")
    reserved = {*names, *RESERVED, "epsilon", "x2", "x3"} - {"e"}
    if units:
        names |= {"hbar": Complex(units.epsilon / units.light), "c": Complex(units.light)}
    pending = {} if units else {"epsilon": ("epsilon", keys["epsilon"])}
    for typed, value in parameters.items():
        name = normalised(typed)
        if not name.isidentifier() or name in reserved or name in pending:
            raise InputError(f"parameters.{typed}: the name is taken or is not a plain name")
        names.pop(name, None)
        pending[name] = (f"parameters.{typed}", value)
    while pending:
        failures, count = [], len(pending)
        for name, (key, value) in list(pending.items()):
            try:
                names[name] = parse(value, key, names)
                del pending[name]
            except InputError as error:
                failures.append(error)
            if name == "epsilon" and name in names and "eps" not in parameters:
                names["eps"] = names[name]
        if len(pending) == count:
            # Blame a formula that is wrong in itself, not one that waits for it.
            for key, value in pending.values():
                parse(value, key, names | dict.fromkeys(pending, Complex(TIME)))
            raise InputError(f"{failures[0]} (do parameters refer to each other in a circle?)")
    if units:
        return units.epsilon, names
    epsilon = parse_positive(keys["epsilon"], "epsilon", names)
    if not _LEAST_EPSILON <= epsilon <= _MOST_EPSILON:
        raise InputError(
            f"epsilon: {epsilon:g} is outside {_LEAST_EPSILON:g} to {_MOST_EPSILON:g}; "
            "below that, double precision cannot hold the phase"
        )
    return epsilon, names
