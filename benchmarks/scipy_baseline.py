"""DB-SRA with one call of SciPy's root finder for each draw, as the yardstick for speed."""

import math

from scipy.optimize import brentq


def _depletion(k, catches, delay, gm, n, join, level, slope):
    b = [1.0]
    for year, catch in enumerate(catches):
        old = b[year + 1 - delay] if year + 1 >= delay else 1.0
        production = old * (level + slope * (old - join)) if old < join else gm * (old - old**n)
        b.append(b[-1] + production - catch / k)
        if b[-1] <= 0:
            return 0.0
    return b[-1]


def find_k(catches, delay, m, fmsy, delta, peak, n):
    """One draw's K. It is given n, and does not look for the largest of several roots."""
    gm = n ** (n / (n - 1)) / (n - 1) * peak * fmsy / (fmsy + m) * (1 - math.exp(-fmsy - m))
    join = 0.5 * peak if peak < 0.3 else 0.75 * peak - 0.075 if peak <= 0.5 else 1e-9
    curve = (gm, n, join, gm * (1 - join ** (n - 1)), (1 - n) * gm * join ** (n - 2))

    def miss(k):
        return _depletion(k, catches, delay, *curve) - (1 - delta)

    return brentq(miss, max(catches), 2 * sum(catches) / delta, rtol=1e-9)
