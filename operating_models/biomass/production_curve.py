"""The hybrid Pella-Tomlinson/Schaefer production curve (Dick and MacCall 2010).

Biomass b is a fraction of K. With u the harvest rate at MSY, production per unit of biomass is
u n (1 − b^(n−1))/(n − 1), which is their equation 10, and u ln(1/b) at n = 1. Below the join it
continues as a straight line.
"""

import functools
from typing import Literal, TypeAlias

import numpy as np

from operating_models.vectors.compiling import inline
from operating_models.vectors.decay import decay
from operating_models.vectors.lanes import At
from operating_models.vectors.logarithm import log
from operating_models.vectors.packs import Array, Pack, where

Join: TypeAlias = Literal["straight_line", "least_squares"]

# Rows of a table of curves. Below the join, production is _BASE + b × (_LEVEL + _SLOPE × b).
_STEEPNESS, _POWER, _JOIN, _BASE, _LEVEL, _SLOPE, _DAMPING = range(7)


def harvest_fraction(f: Array, natural_mortality: Array) -> Array:
    """The share of the start-of-year biomass that F removes."""
    return f / (f + natural_mortality) * -np.expm1(-f - natural_mortality)


def _expm1_ratio(y: Array) -> Array:
    return np.divide(np.expm1(y), y, out=np.ones(np.shape(y)), where=y != 0)


def shape_parameter(peak: Array) -> Array:
    """The n at which Bmsy/K = n^(1/(1−n)), their equation 13."""
    # With y = ln n this is (e^y − 1)/y = −1/ln(peak), whose logarithm is convex and rising.
    wanted = -np.log(-np.log(peak))
    y = 2.0 * wanted
    for _ in range(8):
        safe = np.where(np.abs(y) < 1e-4, 1.0, y)
        slope = np.where(np.abs(y) < 1e-4, 0.5, -1 / np.expm1(-safe) - 1 / safe)
        y = y - (np.log(_expm1_ratio(y)) - wanted) / slope
    return np.exp(y)


def _tangent(b: Array, n: Array) -> tuple[Array, Array]:
    """Production per unit of biomass at b, for u = 1, and its slope there."""
    return -n * np.log(b) * _expm1_ratio((n - 1) * np.log(b)), -n * b ** (n - 2)


@functools.cache
def _least_squares_joins() -> tuple[Array, Array]:
    """For a grid of Bmsy/K, the join whose line is closest to Beverton-Holt at ten points.

    Both curves are scaled to the same MSY, and the points run from 0.05 K to the join.
    """
    peak = np.linspace(0.05, 0.499, 150)[:, None, None]
    join = 0.05 + (peak - 0.05) * np.linspace(0, 1, 500)[:, None]
    b = 0.05 + (join - 0.05) * np.linspace(0, 1, 10)
    level, slope = _tangent(join, shape_parameter(peak))
    ratio = (1 / peak - 1) ** 2  # α/M, from their equation 6
    beverton_holt = (ratio / (1 + (ratio - 1) * b) - 1) / (np.sqrt(ratio) - 1)
    best = ((level + slope * (b - join) - beverton_holt) ** 2).sum(axis=2).argmin(axis=1)
    return peak.ravel(), join[np.arange(len(best)), best, 0]


def join_point(peak: Array, rule: Join) -> Array:
    """Bjoin/K. Where Bmsy/K is above 0.5 there is no join, and this is 0."""
    if rule == "least_squares":
        join = np.interp(peak, *_least_squares_joins())
    else:
        join = np.where(peak < 0.3, 0.5 * peak, 0.75 * peak - 0.075)
    return np.where(peak > 0.5, 0.0, join)


def make_curves(
    rate: Array, peak: Array, damping: Array, rule: Join, as_printed: bool = False
) -> Array:
    """A table of curves from their harvest rate at MSY and Bmsy/K, with a column for each.

    The draft's equation 12, `as_printed`, leaves production above zero at zero biomass.
    """
    n, join = shape_parameter(peak), join_point(peak, rule)
    level, slope = (rate * part for part in _tangent(np.maximum(join, 1e-3), n))
    base = level * join if as_printed else 0.0 * level
    level = (0.0 if as_printed else level) - slope * join
    join = np.where(join > 0, join, -np.inf)
    return np.array(np.broadcast_arrays(rate * n, n - 1, join, base, level, slope, damping))


def oscillates(curves: Array, delay: int, margin: float = 1.0) -> Array:
    """Whether a small disturbance of the unfished stock grows, and so never dies away.

    Near K, x[t] = a x[t−1] − b x[t−delay]. That is stable while b is below the value at which a
    root of its characteristic equation reaches the unit circle. `margin` scales production first.
    """
    a, b = 1 - curves[_DAMPING], margin * curves[_STEEPNESS] - curves[_DAMPING]
    if delay == 1:
        return np.asarray(b - a >= 1)
    return np.asarray(b >= np.interp(a, *_stability_limits(delay)))


@functools.cache
def _stability_limits(delay: int) -> tuple[Array, Array]:
    """A grid of a, and the limit on b at each."""
    levels = np.linspace(0.0, 1.0, 4097)
    low, width = np.zeros_like(levels), np.pi / delay
    for _ in range(30):  # Bisection for that root's angle.
        width /= 2
        angle = low + width
        low = np.where(levels * np.sin((delay - 1) * angle) < np.sin(delay * angle), angle, low)
    return levels, np.sqrt(levels**2 + 1 - 2 * levels * np.cos(low))


@inline
def production(curves: Array, at: At, b: Pack) -> Pack:
    log_b = log(max(b, max(curves[_JOIN, at], 1e-14)))  # Small numbers would only take longer.
    y = min(curves[_POWER, at] * log_b, 50.0)
    mean, survival = decay(abs(y))
    ratio = where(y > 0.0, mean / survival, mean)  # (e^y − 1)/y, which is smooth through n = 1
    above = 0.0 - curves[_STEEPNESS, at] * b * log_b * ratio
    below = curves[_BASE, at] + b * (curves[_LEVEL, at] + curves[_SLOPE, at] * b)
    return where(b < curves[_JOIN, at], below, above)


@inline
def next_biomass(curves: Array, at: At, now: Pack, delayed: Pack, catch: Pack) -> Pack:
    """B[t] = B[t−1] + P(B[t−a]) − C[t−1], their equation 2, with any damping added."""
    return now + production(curves, at, delayed) + curves[_DAMPING, at] * (delayed - now) - catch
