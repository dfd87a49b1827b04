"""Velleman's (1980) compound running-median smoother, along the first axis."""

import numpy as np

from operating_models.vectors.packs import Array

SHORTEST = 5  # values, for the median of five


def _median3(a: Array, b: Array, c: Array) -> Array:
    return np.maximum(np.minimum(a, b), np.minimum(np.maximum(a, b), c))


def _middle_two(y: Array) -> tuple[Array, Array]:
    """The two middle values of each run of four, in either order."""
    low, high = np.minimum(y[:-1], y[1:]), np.maximum(y[:-1], y[1:])
    return np.maximum(low[:-2], low[2:]), np.minimum(high[:-2], high[2:])


def _once(y: Array) -> Array:
    # Medians of 4 fall between the years, and medians of 2 centre them again. Spans shrink toward
    # the ends. Accounts differ on the ends: this way fits the halibut report's tables best.
    one, other = _middle_two(y)
    between = np.concatenate(
        [2 * y[:1], y[:1] + y[1:2], one + other, y[-2:-1] + y[-1:], 2 * y[-1:]]
    )
    four_two = (between[:-1] + between[1:]) / 4

    five = four_two.copy()
    five[1:-1] = _median3(four_two[:-2], four_two[1:-1], four_two[2:])
    five[2:-2] = _median3(*_middle_two(four_two[:-1]), four_two[4:])

    three = five.copy()
    three[1:-1] = _median3(five[:-2], five[1:-1], five[2:])
    for end, near, far in ((0, 1, 2), (-1, -2, -3)):  # Tukey's end rule
        three[end] = _median3(five[end], three[near], 3 * three[near] - 2 * three[far])

    padded = np.concatenate([three[:1], three, three[-1:]])
    return (padded[:-2] + 2 * three + padded[2:]) / 4


def smooth_4253h_twice(y: Array) -> Array:
    """Running medians of 4, 2, 5 and 3 and then Hanning, with the smoothed residuals added back.

    A series of under five values is too short, and is returned as it is.
    """
    if len(y) < SHORTEST:
        return y
    smooth = _once(y)
    return smooth + _once(y - smooth)
