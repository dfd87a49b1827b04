"""Differential evolution (Storn and Price 1997), for more settings than a grid can cover."""

from collections.abc import Sequence

import numpy as np

from mse.studies.optimising.cells import TOLERANCE
from mse.studies.optimising.points import Range, Tried, nearness_of, rounded
from operating_models.vectors.packs import Array

_NOT_ALLOWED = 1e3  # An allowed point costs less than this, and any other more.


def evolve(tried: Tried, ranges: Sequence[Range], most_points: int, members: int) -> bool:
    """Breed from the best points so far. Say whether the population came to agree."""
    from scipy.optimize import differential_evolution

    lows, highs = (np.array([own[end] for own in ranges]) for end in (0, 1))
    scatter = np.random.default_rng(0).uniform(lows, highs, (4 * members, len(ranges)))
    tried.add(rounded(ranges, own) for own in scatter)  # A grid has too few values of each setting.
    aims = np.abs(tried.at(tried.rows)[:, 0])
    scale = aims[np.isfinite(aims)].max(initial=0.0) or 1.0

    def costs(columns: Array) -> Array:
        points = [rounded(ranges, own) for own in columns.T]
        tried.add(points)
        rows = tried.at(points)
        misses = np.minimum(-nearness_of(rows), 1e30)
        return np.where(misses > 0, _NOT_ALLOWED + misses, -np.arcsinh(rows[:, 0] / scale))

    known = np.array(list(tried.rows))
    found = differential_evolution(
        costs,
        [own[:2] for own in ranges],
        strategy="randtobest1bin",
        maxiter=max(most_points // members - 4, 1),
        tol=0.0,
        atol=TOLERANCE / 10 * (abs(tried.best.aim) / scale if tried.best.nearness == 0 else 0.01),
        recombination=0.9,
        seed=0,
        polish=False,
        init=known[np.argsort(costs(known.T), kind="stable")[:members]],
        updating="deferred",
        vectorized=True,
    )
    return bool(found.success)
