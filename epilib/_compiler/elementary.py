"""Small functions for kernels, free of jumps and library calls so that they fill vector lanes."""

import numpy as np

from epilib._compiler.backend.jit import inline
from epilib._compiler.backend.lanes import power_of_two, where
from epilib._core.aliases import Array

_LOG2_E = 1.4426950408889634
_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10  # their sum is ln 2; the first has 32 bits
_ROUNDER = 1.5 * 2.0**52  # a sum this large has no fraction, and its last bits hold the rounded addend


@inline
def exp(x: float) -> float:
    """e^x to within two units in the last place, with the same bits on every machine and in the browser.

    Write x = k ln 2 + r with |r| <= ln 2 / 2. Then e^x = 2^k e^r, and fourteen terms of Taylor's series give e^r.
    """
    rounded = x * _LOG2_E + _ROUNDER
    k = rounded - _ROUNDER
    r = (x - k * _LN2_HIGH) - k * _LN2_LOW
    r2 = r * r
    r4 = r2 * r2
    # Grouped so that the processor can work on the brackets at the same time.
    low = r2 * (1 / 2 + r * (1 / 6))
    middle = (1 / 24 + r * (1 / 120)) + r2 * (1 / 720 + r * (1 / 5040))
    high = (1 / 40320 + r * (1 / 362880)) + r2 * (1 / 3628800 + r * (1 / 39916800))
    highest = 1 / 479001600 + r * (1 / 6227020800)
    series = 1.0 + (((r + low) + r4 * middle) + (r4 * r4) * (high + r4 * highest))
    value = series * power_of_two(rounded)
    return where(x < -708.0, 0.0, where(x > 709.0, np.inf, value))  # where 2^k leaves the normal floats


@inline
def look_up(params: Array, offset: int, length: int, index: float) -> float:
    """Entry `index` of an array parameter, or NaN past its ends."""
    if not -length <= index < length:
        return np.nan
    return float(params[offset + int(index) % length])
