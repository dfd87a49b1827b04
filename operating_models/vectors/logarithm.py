"""The natural logarithm of a pack."""

import math

from operating_models.vectors.compiling import inline
from operating_models.vectors.packs import Pack, binary_exponent, binary_fraction, filled, where

_LOG_2, _ROOT_2 = math.log(2.0), math.sqrt(2.0)


@inline
def log(x: Pack) -> Pack:
    """For positive normal numbers, to 1e-15, from ln m = 2 artanh((m − 1)/(m + 1))."""
    fraction, exponent = binary_fraction(x), binary_exponent(x)
    exponent += where(fraction > _ROOT_2, 1.0, 0.0)
    fraction = where(fraction > _ROOT_2, 0.5 * fraction, fraction)
    ratio = (fraction - 1.0) / (fraction + 1.0)
    square, series = ratio * ratio, filled(2.0 / 17.0)
    for power in range(15, 0, -2):
        series = series * square + 2.0 / power
    return exponent * _LOG_2 + ratio * series
