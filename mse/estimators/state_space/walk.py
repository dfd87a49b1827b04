"""The covariance of a year's steps in log F."""

from typing import NamedTuple

import numpy as np

from mse.estimators.state_space.configuration import Correlation
from operating_models.vectors.packs import Array

_MOST_CORRELATION = 0.9995  # A selectivity that never changes has 1, which cannot be inverted.


class Steps(NamedTuple):
    """Lanes are first."""

    covariance: Array
    precision: Array
    slopes: Array  # of the precision, by lane and parameter
    log_determinant: Array  # of the covariance


class Walk:
    """Its parameters are a log σ for each group, and then any correlation's inverse tanh."""

    def __init__(self, sigma_groups: Array, correlation: Correlation) -> None:
        count, self._groups = len(sigma_groups), sigma_groups
        apart = np.abs(np.subtract.outer(np.arange(count), np.arange(count)))
        self._power = apart if correlation == "ar1" else np.minimum(apart, 1)
        self._is_correlated = correlation != "none"
        self.reach = {"none": 0, "ar1": 1, "equal": count - 1}[correlation]
        self.parameters = int(sigma_groups.max()) + 1 + self._is_correlated
        least = -_MOST_CORRELATION / (count - 1 if correlation == "equal" else 1)
        self.bounds = float(np.arctanh(least)), float(np.arctanh(_MOST_CORRELATION))
        members = np.arange(sigma_groups.max() + 1)[:, None] == sigma_groups
        self._touches = 1.0 * members[:, :, None] + members[:, None, :]

    def steps(self, parameters: Array) -> Steps:
        """From its parameters by lane."""
        sigma = np.exp(parameters[self._groups].T)
        scale = sigma[:, :, None] * sigma[:, None, :]
        rho = np.tanh(parameters[-1])[:, None, None] * self._is_correlated
        covariance = scale * rho**self._power
        precision = np.linalg.inv(covariance)
        slopes = -self._touches * precision[:, None]
        if self._is_correlated:
            change = scale * self._power * rho ** np.maximum(self._power - 1, 0) * (1 - rho**2)
            slopes = np.concatenate([slopes, -(precision @ change @ precision)[:, None]], axis=1)
        return Steps(covariance, precision, slopes, np.linalg.slogdet(covariance)[1])
