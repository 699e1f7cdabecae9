"""Numbers as prose shows them."""

import re

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from workflow.scripts.notation import power_of_ten
from workflow.scripts.tables.writing import shown


def number(value: float, style: str = ".2g") -> str:
    """With a true minus sign, and a power of ten in place of an exponent."""
    text = format(value, style)
    if match := re.fullmatch(r"(.*)e([+-]\d+)", text):
        digits, exponent = match[1], int(match[2])
        power = power_of_ten(exponent)
        if 0 < exponent < 6:
            text = f"{float(text):,.0f}"
        else:
            text = (
                power if digits == "1" else f"{digits}\N{NO-BREAK SPACE}×\N{NO-BREAK SPACE}{power}"
            )
    return text.replace("-", "−")


def span(values: ArrayLike, style: str = ".2g") -> str:
    """From the least to the greatest."""
    known = pd.Series(np.ravel(values))
    return " to ".join(dict.fromkeys(number(end, style) for end in (known.min(), known.max())))


def largest_size(values: pd.Series) -> float:
    return float(values.abs().max())


def epsilon_span(inverses: ArrayLike) -> str:
    ends = np.min(inverses), np.max(inverses)
    return " to ".join(dict.fromkeys(f"1/{shown(n)}" if n < 1e6 else number(1 / n) for n in ends))
