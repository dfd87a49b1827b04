"""Size at age."""

import numpy as np

from operating_models.vectors.packs import Array


def von_bertalanffy(
    ages: Array,
    length_at_age_one: float | Array,
    asymptotic_length: float | Array,
    k: float | Array,
    a: float | Array = 1.0,
    b: float | Array = 1.0,
) -> Array:
    """Length, L∞ + (L1 − L∞) e^k(1 − age) (Dorn and Methot 1990), or a weight of a × length^b."""
    length = asymptotic_length + (length_at_age_one - asymptotic_length) * np.exp(k * (1 - ages))
    return np.asarray(a * np.maximum(length, 0.0) ** b)
