"""Indices from catch per unit of effort. Areas are on the first axis."""

import numpy as np

from mse.common.arithmetic import ratio
from operating_models.vectors.packs import Array


def effort_weighted(cpue: Array, effort: Array) -> Array:
    """Σ catch / Σ effort, which follows the fleet."""
    return ratio((cpue * effort).sum(axis=0), effort.sum(axis=0))


def area_weighted(cpue: Array, habitat: Array) -> Array:
    """The mean over the areas by their habitat, of CPUE or of its logarithm."""
    return np.asarray((cpue.T * habitat).T.sum(axis=0) / habitat.sum())


def biomass_shares(cpue: Array, habitat: Array) -> Array:
    """Habitat × CPUE, over its sum (Quinn, Deriso and Hoag 1985, equations 5 and 7)."""
    amounts = (cpue.T * habitat).T
    return ratio(amounts, amounts.sum(axis=0))


def implied_habitat(biomass: Array, cpue: Array) -> Array:
    """The median over years of each area's share of biomass / CPUE (their equation 6)."""
    implied = biomass / cpue
    return np.asarray(np.median(implied / implied.sum(axis=0), axis=1))
