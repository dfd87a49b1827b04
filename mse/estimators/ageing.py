"""Ageing error (Dorn and Methot 1990)."""

from statistics import NormalDist

import numpy as np

from operating_models.vectors.packs import Array


def ageing_error(ages: int, first: float, last: float) -> Array:
    """The chance of each age being read, by true age, from the shares misaged at the two ends.

    Readings are normal, with a standard deviation that is linear in age. Those beyond the first or
    the last age count as that age.
    """
    normal = NormalDist()
    ends = [
        0.5 / normal.inv_cdf(1 - share / 2) if share > 1e-12 else 1e-9 for share in (first, last)
    ]
    edges = np.arange(ages - 1) + 0.5
    below = [
        [0.0, *(normal.cdf((edge - age) / sd) for edge in edges), 1.0]
        for age, sd in enumerate(np.linspace(ends[0], ends[1], ages))
    ]
    return np.diff(below)
