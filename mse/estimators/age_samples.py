"""When too few fish are aged for the lognormal likelihood of a catch at age.

The log of a small count is low on average, and a zero has none. So the fit sees too few of the rare
old fish, and puts F too high and the stock too low.
"""

import numpy as np

from operating_models.vectors.packs import Array

FEWEST_AGED = 200  # a year, for one fleet
BIAS = "The lognormal likelihood then puts the stock too low, by a tenth or more at 50 otoliths."


def apparent_sample_size(catch: Array) -> int | None:
    """From a catch by year and age: the usual number of fish aged, if most years show a small one.

    A year shows it when its shares at age are all whole multiples of one fish's share.
    """
    years = np.nan_to_num(catch[(catch > 0).sum(axis=1) >= 4])
    shares, sizes = years / years.sum(axis=1, keepdims=True), np.arange(10, FEWEST_AGED)
    counts = shares[:, None] * sizes[:, None]  # by year, size and age
    nearest = np.maximum(np.round(counts), counts > 0)
    is_whole = (np.abs(counts - nearest) < 0.02).all(axis=2)
    found = sizes[is_whole.argmax(axis=1)][is_whole.any(axis=1)]
    return int(np.median(found)) if len(found) > 0.75 * len(years) else None


def has_holes(catch: Array) -> bool:
    """Whether a quarter of the years have an age with no fish between two that have some."""
    is_caught = catch > 0
    has_younger = np.logical_or.accumulate(is_caught, axis=1)
    has_older = np.logical_or.accumulate(is_caught[:, ::-1], axis=1)[:, ::-1]
    is_hole = (catch == 0) & has_younger & has_older
    return bool(is_hole.any(axis=1).mean() >= 0.25)
