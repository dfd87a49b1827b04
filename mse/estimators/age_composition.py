"""Age composition by two-stage sampling (Quinn, Best, Bijsterveld and McGregor 1983).

Many fish are measured, and some of each length class are aged. Arrays end in the length class, or
in the class and the age, and may have any axes in front. Equation numbers are the report's.
"""

from typing import NamedTuple

import numpy as np

from mse.common.arithmetic import ratio
from operating_models.vectors.packs import Array


class Estimate(NamedTuple):
    value: Array
    variance: Array


def shares(counts: Array) -> Array:
    return ratio(counts, counts.sum(axis=-1, keepdims=True))


def proportions(lengths: Array, key: Array) -> Array:
    """Equation 8, from the fish measured in each class and each class's shares by age."""
    return (shares(lengths)[..., None] * key).sum(axis=-2)


def catch_numbers(landed: Array, lengths: Array, class_weight: Array) -> Array:
    """Equation 3: the weight landed over the mean weight of the fish measured."""
    return ratio(landed, (shares(lengths) * class_weight).sum(axis=-1))


def background_key(aged: Array) -> Array:
    """Counts by class and age, where a class with under two takes in its nearest neighbours."""
    filled = aged.copy()
    for own in np.flatnonzero(aged.sum(axis=1) < 2):
        for reach in range(1, len(aged)):
            filled[own] = aged[max(own - reach, 0) : own + reach + 1].sum(axis=0)
            if filled[own].sum() >= 2:
                break
    return filled


def cells(lengths: Array, aged: Array, background: Array) -> tuple[Array, Estimate, Estimate]:
    """The key, the proportions (equations 8 and 9), and r, the share in each class and age.

    A class with no aged fish takes the background key (Dorn and Methot 1990). A class with one
    takes its variance from that key. The variance of r is its own, and not its term of equation 9,
    which would count classes that hold no fish of the age.
    """
    count, others = aged.sum(axis=-1, keepdims=True), shares(background)
    key, alpha = np.where(count > 0, shares(aged), others), shares(lengths)[..., None]
    spread = ratio(others * (1 - others), 1 - 1 / background.sum(axis=-1, keepdims=True))
    borrowed = spread / np.where(count > 0, 1, background.sum(axis=-1, keepdims=True))
    within = np.where(count > 1, ratio(key * (1 - key), count - 1), borrowed)
    theta, measured = proportions(lengths, key), lengths.sum(axis=-1)[..., None, None]
    terms = alpha**2 * within + alpha * (key - theta[..., None, :]) ** 2 / measured
    own = alpha**2 * within + alpha * key**2 / measured
    return key, Estimate(theta, terms.sum(axis=-2)), Estimate(alpha * key, own)


def weighted_mean(weights: Estimate, values: Estimate, axis: int) -> Estimate:
    """Appendix I: a mean of estimates whose weights are estimates too."""
    total = weights.value.sum(axis=axis, keepdims=True)
    mean = ratio((weights.value * values.value).sum(axis=axis, keepdims=True), total)
    parts = weights.value**2 * values.variance + (values.value - mean) ** 2 * weights.variance
    return Estimate(mean.squeeze(axis), ratio(parts.sum(axis=axis), total.squeeze(axis) ** 2))


def otoliths_needed(lengths: Array, key: Array, cv: float) -> Array:
    """By age, equation 30. Where that is more than were measured, all are measured and aged."""
    alpha, theta = shares(lengths)[:, None], proportions(lengths, key)
    within = (alpha * key * (1 - key)).sum(axis=0)
    between = (alpha * (key - theta) ** 2).sum(axis=0)
    allowed = (theta * cv) ** 2
    all_aged = ratio(within + between, allowed)
    return np.where(
        all_aged >= lengths.sum(), all_aged, ratio(within, allowed - between / lengths.sum())
    )
