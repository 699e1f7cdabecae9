"""Honour what an array says of its own numbers: which are missing, and how they were rounded."""

import math

import numpy as np
import xarray as xr
from netCDF4 import default_fillvals

from diracbeam.errors import InputError
from diracbeam.problem.samples import ROUNDING
from diracbeam.system import netcdf

_PACKING = ("scale_factor", "add_offset", "_FillValue", "missing_value", "_Unsigned")
_BLANK = 1e30  # From here on are the default fill of floats, and other programs' marks of a gap.
_COARSEST_PRINT = 2e-3  # of the range. Numbers with fewer digits are more likely exact.
_SINGLE, _DOUBLE = 1e-7, 1e-15  # relative: what rounding to each precision may have changed
_MOST_DIGITS = 12  # With more, any double would pass for a rounded decimal.
_SMALLEST = 1e-290  # number whose last such digit is still a double
_BELOW_DECADE = 1e-9  # A largest value of just 1 or 10 is alone in its decade; the one below tells.
_FEWEST_LEVELS = 4  # Fewer distinct values are no evidence of rounding.
_MOST_EXAMINED = 100_000  # values: more would take time and tell no more


def decoded(array: xr.DataArray) -> np.ndarray:
    """Its values as floats or complex numbers, with NaN for all that are missing."""
    if array.dtype.kind not in "biufc":
        raise InputError(f"it must hold numbers, but {array.name} holds {array.dtype.name}")
    plain = xr.Dataset({"values": array.variable.to_base_variable()})
    netcdf.load(plain)
    if array.attrs.keys() & _PACKING:  # It was opened without decoding.
        plain = xr.decode_cf(plain, decode_times=False, decode_timedelta=False)
    variable = plain["values"]
    values = variable.values.astype(np.result_type(variable.dtype, float))
    values[~np.isfinite(values)] = np.nan
    values[_invalid(values.real, variable)] = np.nan
    return values


def _invalid(values: np.ndarray, variable: xr.DataArray) -> np.ndarray:
    """By netCDF's conventions, which speak of the numbers as they are stored."""
    encoding, attributes = variable.encoding, variable.attrs
    kind = np.dtype(encoding.get("dtype", float))
    packed = "scale_factor" in encoding or "add_offset" in encoding
    stored = values
    if packed:
        stored = (values - encoding.get("add_offset", 0)) / encoding.get("scale_factor", 1)
        stored = stored.round() if kind.kind in "iu" else stored
    invalid = np.abs(stored) >= _BLANK
    if kind.kind in "iu" and kind.itemsize > 1 and encoding.get("_FillValue") is None:
        invalid |= stored == default_fillvals[kind.str[1:]]
    try:
        ends = [attributes.get("valid_min", -math.inf), attributes.get("valid_max", math.inf)]
        low, high = attributes.get("valid_range", ends)
        for end, sign in ((low, -1), (high, 1)):
            # Beside packed integers, a limit that is a float speaks of the unpacked values.
            unpacked = kind.kind in "iu" and np.asarray(end).dtype.kind == "f"
            slack = _SINGLE * abs(float(end)) + unpacked * abs(encoding.get("scale_factor", 0))
            invalid |= sign * ((values if unpacked else stored) - float(end)) > slack
    except (TypeError, ValueError):
        raise InputError("its valid_range, valid_min or valid_max is not made of numbers") from None
    return invalid


def rounding(array: xr.DataArray, values: np.ndarray) -> float:
    """The step to which its `values`, none of them missing, were rounded."""
    facts, steps = array.attrs | array.encoding, [float(array.attrs.get(ROUNDING, 0))]
    if np.dtype(facts.get("dtype", array.dtype)).kind in "iu":
        steps.append(abs(float(facts.get("scale_factor", 0))))
    if "least_significant_digit" in facts:
        steps.append(10.0 ** -float(facts["least_significant_digit"]))
    with np.errstate(over="ignore"):
        if np.array_equal(values, values.astype(np.float32)):
            steps.append(2 * _SINGLE * np.abs(values).max())
    if facts.get("printed") and (step := last_digit(values)) <= _COARSEST_PRINT * np.ptp(values):
        steps.append(step)
    return float(max(steps))


def last_digit(values: np.ndarray) -> float:
    """The place of the last decimal digit of the largest values; zero if they have many."""
    sizes = np.abs(values).ravel()
    if not sizes.max() > _SMALLEST:
        return 0.0
    decade = 10.0 ** math.floor(math.log10(sizes.max()) - _BELOW_DECADE)
    largest = np.unique(sizes[sizes >= decade][:_MOST_EXAMINED]) / decade
    if len(largest) < _FEWEST_LEVELS:
        return 0.0
    for digits in range(_MOST_DIGITS):
        shifted = largest * 10.0**digits
        if np.all(np.abs(shifted - shifted.round()) <= _DOUBLE * shifted):
            return decade / 10.0**digits
    return 0.0
