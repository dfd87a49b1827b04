"""Annual surplus production and constant exploitation yield (Quinn, Deriso and Hoag 1985)."""

import numpy as np

from mse.common.arithmetic import ratio
from mse.estimators.smoothing import smooth_4253h_twice
from operating_models.vectors.packs import Array


def blind_response(
    biomass: Array, catch: Array, smooth: bool = True, gaps: float | Array = 1.0
) -> Array:
    """P(t) = C(t) + B(t+1) − B(t), equation 9, with years on the first axis.

    `catch` stops a year before `biomass`. The last year keeps the P/B of the year before. Where
    the biomasses are `gaps` years apart, `catch` is all that was taken between them.
    """
    production = (catch + np.diff(biomass, axis=0)) / gaps
    last = ratio(biomass[-1:] * production[-1:], biomass[-2:-1])
    production = np.concatenate([production, last])
    return smooth_4253h_twice(production) if smooth else production


def partition(amount: Array, biomass: Array, total: Array) -> Array:
    """Each area's part of an amount, by its share of the total biomass."""
    return np.asarray(ratio(amount, total) * biomass)


def constant_exploitation_yield(
    total: Array, rate: float, incidental: float, buffer: float
) -> Array:
    """buffer × (rate × exploitable biomass − incidental), and never below zero."""
    return buffer * np.maximum(rate * total - incidental, 0.0)
