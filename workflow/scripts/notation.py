"""Numbers as figures, tables and prose all write them."""

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
INVERSE_DIGITS = 7  # decimals of 1/ε: they clear the rounding that would turn 49 into 48.999…


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_RAISED)


def inverse_of(epsilon: float) -> float:
    return round(1 / epsilon, INVERSE_DIGITS)
