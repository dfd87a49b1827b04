"""One von Bertalanffy curve, or one length-weight curve, by least squares."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from mse.common.errors import InputError, Place
from operating_models.ages.growth import von_bertalanffy
from operating_models.vectors.packs import Array

GROWTH_PARAMETERS = ("length_at_age_one", "asymptotic_length", "k")


class Fit(NamedTuple):
    """A parameter that was fixed has a variance of 0."""

    values: Array
    covariance: Array
    freedom: int  # rows less fitted parameters

    @property
    def errors(self) -> Array:
        return np.sqrt(self.covariance.diagonal())

    def error_of(self, slopes: Array) -> Array:
        """By the delta method, √(gᵀ V g), for each column g of slopes by parameter."""
        return np.sqrt(np.maximum((slopes * (self.covariance @ slopes)).sum(axis=0), 0))

    def margin(self, error: Array) -> Array:
        """Half the width of a 95% interval."""
        from scipy.special import stdtrit

        return np.asarray(stdtrit(self.freedom, 0.975) * error)


def fit_growth(fish: pd.DataFrame, first: float | None, place: Place) -> Fit:
    """L∞ + (L1 − L∞) e^k(1 − age), weighted by 1 / variance (Dorn and Methot 1990).

    L1 is fixed at `first`, if that is given.
    """
    ages, lengths, variance = (fish[name].to_numpy() for name in ("age", "length", "variance"))
    fixed = [] if first is None else [first]
    if len(np.unique(ages)) < 3 - len(fixed) or len(ages) < 4 - len(fixed):
        raise place.error("there are too few ages for a growth curve. Give more, young and old.")

    def linear_fit(k: float) -> tuple[float, Array]:
        """Given k, the curve is linear in its two lengths."""
        young = np.exp(k * (1 - ages))
        ends, *_ = np.linalg.lstsq(np.array([young, 1 - young]).T, lengths)
        return float(((young * ends[0] + (1 - young) * ends[1] - lengths) ** 2).sum()), np.array(
            [*ends, k]
        )

    failure = place.error("the lengths do not rise and level off, so no curve fits. Add old fish.")
    start = min(map(linear_fit, np.geomspace(0.02, 2, 15)), key=lambda pair: pair[0])[1]
    fit = _least_squares(
        lambda own: (von_bertalanffy(ages, *fixed, *own) - lengths) / np.sqrt(variance),
        np.maximum(start, 1e-3)[len(fixed) :],
        failure,
    )
    values = np.array([*fixed, *fit.values])
    if values[1] > 10 * lengths.max() or values[1] <= values[0]:
        raise failure
    return Fit(values, np.pad(fit.covariance, (len(fixed), 0)), fit.freedom)


def fit_weight(lengths: Array, weights: Array, place: Place) -> Fit:
    """a and b of weight = a × length^b.

    The fit is on the natural scale, so it is of the mean, with spread in proportion to that.
    """
    failure = place.error("too few lengths have a weight to fit a curve. Weigh more fish.")
    if len(np.unique(lengths)) < 3:
        raise failure
    b, log_a = np.polyfit(np.log(lengths), np.log(weights), 1)
    scale = np.exp(log_a) * lengths**b
    fit = _least_squares(
        lambda own: (np.exp(log_a) * own[0] * lengths ** own[1] - weights) / scale,
        np.array([1.0, max(b, 0.1)]),
        failure,
    )
    units = np.array([np.exp(log_a), 1])
    return Fit(fit.values * units, fit.covariance * np.outer(units, units), fit.freedom)


def _least_squares(residuals: Callable[[Array], Array], start: Array, failure: InputError) -> Fit:
    """Parameters of at least 0."""
    from scipy.optimize import least_squares

    fit = least_squares(residuals, start, bounds=(0, np.inf), x_scale="jac", xtol=1e-12, ftol=1e-12)
    scaled = fit.jac / np.maximum(np.linalg.norm(fit.jac, axis=0), 1e-300)
    if not fit.success or np.linalg.cond(scaled) > 1e6:
        raise failure
    freedom = len(fit.fun) - len(start)
    return Fit(fit.x, 2 * fit.cost / freedom * np.linalg.inv(fit.jac.T @ fit.jac), freedom)
