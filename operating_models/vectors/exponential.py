"""The exponential of a pack."""

import math

from operating_models.vectors.compiling import inline
from operating_models.vectors.packs import Pack, filled, power_of_two

_LOG_2 = math.log(2.0)
_ROUNDER = 1.5 * 2.0**52  # A sum with it keeps no fraction.
_SERIES = tuple(1 / math.factorial(power) for power in range(12, -1, -1))


@inline
def exp(x: Pack) -> Pack:
    """To 1e-13. An `x` beyond ±700 counts as that."""
    x = min(max(x, -700.0), 700.0)
    doublings = (x * (1 / _LOG_2) + _ROUNDER) - _ROUNDER
    rest, series = x - doublings * _LOG_2, filled(0.0)
    for coefficient in _SERIES:
        series = series * rest + coefficient
    return series * power_of_two(doublings)
