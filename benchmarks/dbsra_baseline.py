"""DB-SRA in NumPy, vectorised over draws, as the yardstick for speed.

It is written to be fast: one power for each draw and year, arithmetic in place, and a superlinear
search that drops each draw once it is solved. Unlike mse, it does not look for the largest of
several roots, nor for draws that oscillate.
"""

import numpy as np

from operating_models.biomass.production_curve import harvest_fraction, shape_parameter

_GUESS = 0.15  # the mean production over its steepness, chosen for the fewest steps
_AIM = 1e-8  # of B/K in the target year, as in mse


def _curves(draws):
    """Production per unit of biomass is gm (1 − b^power), and a straight line below the join."""
    peak, n = draws.bmsy_over_k, shape_parameter(draws.bmsy_over_k)
    gm = harvest_fraction(draws.fmsy, draws.natural_mortality) * n / (n - 1)
    join = np.where(peak < 0.3, 0.5 * peak, 0.75 * peak - 0.075)
    join[peak > 0.5] = 1e-9
    return np.array([gm, n - 1, join, (1 - n) * gm * join ** (n - 2)])


def _paths(curves, catches, delay, inverse_k):
    """B/K by year and draw. It may go below 0, so that the search meets no flat stretch."""
    gm, power, join, slope = curves
    paths = np.empty((len(catches) + 1, len(inverse_k)))
    paths[0] = 1.0
    for year, catch in enumerate(catches, 1):
        np.subtract(paths[year - 1], catch * inverse_k, out=paths[year])
        if year <= delay:
            continue  # An unfished stock has no surplus.
        old = np.maximum(paths[year - delay], 0.0)
        above = np.maximum(old, join)
        production = 1.0 - above**power
        production *= gm
        production += slope * (old - above)
        production *= old
        paths[year] += production
    return paths


def _inverse_k(curves, catches, delay, target):
    """Secant steps upward until the root is passed, and then Anderson and Björck's method."""
    found, active = np.full(len(target), np.nan), np.arange(len(target))
    other, other_miss = np.zeros(len(target)), 1.0 - target
    # The first guess is that the catches are the fall in biomass and some years of production.
    x = (1.0 - target + _GUESS * len(catches) * curves[0] * curves[1]) / catches.sum()
    latest, latest_miss = other, other_miss
    for _ in range(100):
        miss = _paths(curves, catches, delay, x)[-1] - target
        keeps_other = (miss * latest_miss > 0) & (miss * other_miss < 0)
        shrink = 1.0 - miss / latest_miss
        other = np.where(keeps_other, other, latest)
        other_miss = np.where(
            keeps_other, other_miss * np.where(shrink > 0, shrink, 0.5), latest_miss
        )
        is_met = np.abs(miss) <= _AIM
        found[active[is_met]] = x[is_met]
        if is_met.all():
            break
        left = ~is_met
        active, target, curves = active[left], target[left], curves[:, left].copy()
        latest, latest_miss, other, other_miss = x[left], miss[left], other[left], other_miss[left]
        x = latest - latest_miss * (latest - other) / (latest_miss - other_miss)
        is_bracketed = latest_miss * other_miss < 0
        x = np.where(is_bracketed, x, np.where(x > latest, np.minimum(x, 2 * latest), 2 * latest))
    return found


def solve(draws, catches, delay, size):
    """Each draw's K, or NaN if it collapses, and its B/K by year, in blocks of `size` draws."""
    curves, targets, ks, paths = _curves(draws), 1.0 - draws.delta, [], []
    for start in range(0, len(targets), size):
        block = slice(start, start + size)
        inverse_k = _inverse_k(curves[:, block], catches, delay, targets[block])
        ks.append(1.0 / inverse_k)
        paths.append(_paths(curves[:, block], catches, delay, inverse_k))
    k, paths = np.concatenate(ks), np.concatenate(paths, axis=1)
    return np.where(paths.min(axis=0) > 0, k, np.nan), paths
