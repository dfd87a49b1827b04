"""The age structure that steady recruitment and mortality settle to."""

import numpy as np

from operating_models.packs import Array


def steady_numbers(recruits: Array, mortality: Array) -> Array:
    """Numbers by area and age at the start of a year. The last age is a plus group."""
    survival = np.exp(-mortality)
    per_recruit = np.concatenate([[1.0], np.cumprod(survival[:-1])])
    with np.errstate(divide="ignore"):
        per_recruit[-1] /= -np.expm1(-mortality[-1])
    return np.outer(recruits, per_recruit)
