"""The most yield at each risk."""

import itertools
from collections.abc import Sequence

import numpy as np

from mse.studies.optimising.points import Point, Range, rounded
from operating_models.vectors.packs import Array

_BETWEEN = (0.25, 0.5, 0.75)


def frontier_of(risks: Array, yields: Array) -> Array:
    """In order of risk, the points that yield more than any that is as safe."""
    order = np.lexsort((-yields, risks))
    order = order[~np.isnan(risks + yields)[order]]
    before = np.maximum.accumulate(np.append(-np.inf, yields[order]))[:-1]
    return order[yields[order] > before]


def filling(
    ranges: Sequence[Range], points: Sequence[Point], risks: Array, yields: Array, gaps: int
) -> list[Point]:
    """Points in the widest gaps of the frontier, which a grid alone leaves as a staircase."""
    corners: list[int] = []  # of its upper hull
    for new in frontier_of(risks, yields):
        while len(corners) > 1:
            run, rise = (own[[corners[-1], new]] - own[corners[-2]] for own in (risks, yields))
            if rise[0] * run[1] > rise[1] * run[0]:
                break
            corners.pop()
        corners.append(new)
    widest = sorted(itertools.pairwise(corners), key=lambda own: yields[own[0]] - yields[own[1]])
    return [
        rounded(ranges, np.add(points[one], share * np.subtract(points[other], points[one])))
        for one, other in widest[:gaps]
        for share in _BETWEEN
    ]
