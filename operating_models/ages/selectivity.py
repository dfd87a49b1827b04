"""Curves of age."""

import numpy as np

from operating_models.vectors.packs import Array


def _log_logistic(ages: Array, inflection: float, slope: float) -> Array:
    return -np.logaddexp(0.0, -slope * (ages - inflection))


def logistic(ages: Array, inflection: float, slope: float) -> Array:
    """1 / (1 + e^−slope (age − inflection))."""
    return np.exp(_log_logistic(ages, inflection, slope))


def double_logistic(
    ages: Array, inflection: float, slope: float, falling_inflection: float, falling_slope: float
) -> Array:
    """A rising logistic times a falling one, over its largest value at these ages.

    Dorn and Methot (1990), Appendix 1.
    """
    log_product = _log_logistic(ages, inflection, slope) + _log_logistic(
        ages, falling_inflection, -falling_slope
    )
    return np.exp(log_product - log_product.max(axis=-1, keepdims=True))
