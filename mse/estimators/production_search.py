"""The best fit of a production model to one stock, with a weight for each of its indices."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mse.estimators.production_fit import LEAST_VARIANCE, Fits, ProductionFit
from mse.estimators.production_kernel import FIRST_Q
from operating_models.vectors.packs import Array

# Shares of the sum of squares that a step may still promise. A fit is polished towards the second,
# which rounding can put out of reach, and has converged at the first.
_CONVERGED, _POLISHED = 1e-7, 1e-14
_MOST_ROUNDS, _MOST_RESTARTS = 100, 20
_BORROWED = 2  # residuals of the usual variance that are added to each index's own
_CHI_SQUARE = 3.84  # with one degree of freedom, at 95%


class Solution(NamedTuple):
    method: ProductionFit  # with the weights that were found
    fit: Fits  # of one replicate
    predicted: Array  # biomass by year, before process error
    years_fitted: Array  # whether each year's indices give residuals
    unit_covariance: Array  # of the parameters, if each residual had variance 1
    rivals: Fits  # from the other starts, where they fit about as well


def solve(method: ProductionFit, catch: Array, indices: Array) -> Solution:
    """`catch` is by year, and `indices` by index and year.

    Indices that disagree give the likelihood a peak for each side. So the weights start equal, and
    then with each index in the lead.
    """
    count = len(indices)
    if count == 1:
        return _search(method, catch, indices)
    starts = [np.ones(count), *(np.eye(count) + 0.03)]
    peaks = [_reweighted(replace(method, weights=tuple(own)), catch, indices) for own in starts]
    return min(peaks, key=lambda peak: _deviance(peak, indices))


def _reweighted(method: ProductionFit, catch: Array, indices: Array) -> Solution:
    """Weight each index by the inverse of its variance and fit again, until the weights settle."""
    found = _search(method, catch, indices)
    for _ in range(_MOST_ROUNDS):
        variances, counts = _variances(found, indices)
        weights = 1 / variances / np.average(1 / variances, weights=counts + 1e-9)
        if np.allclose(weights, found.method.weights, rtol=1e-4):
            break
        method = replace(method, weights=tuple(weights))
        found = _polished(method, catch, indices, found.fit)
    again = _search(method, catch, indices)  # With these weights another fit may be best.
    is_as_good = again.fit.sum_of_squares[0] <= 1.001 * found.fit.sum_of_squares[0] + 1e-12
    return again if is_as_good else found


def _search(method: ProductionFit, catch: Array, indices: Array) -> Solution:
    return _polished(method, catch, indices, method.tries(catch[None], indices[None], _CONVERGED))


def _polished(method: ProductionFit, catch: Array, indices: Array, tries: Fits) -> Solution:
    """Carry the best of the tries on to its optimum."""
    data, held = (catch[None], indices[None]), method.problem(len(catch))
    fit = tries.only(np.argsort(tries.sum_of_squares)[:1])
    for _ in range(_MOST_RESTARTS):  # A narrow, bent valley takes many steps.
        fit = method.fit(*data, fit.parameters, _POLISHED)
        if fit.converged[0]:
            break
    fit = method.fit(*data, fit.parameters, _CONVERGED, held)
    problem, work = held
    jacobian = work.jacobian[: int(fit.residuals[0])]
    inverse = np.linalg.pinv(np.vstack([jacobian, 1e-4 * np.eye(method.size)]), 1e-30)
    is_near = tries.sum_of_squares < fit.sum_of_squares + _CHI_SQUARE * fit.variance
    rivals = tries.only(is_near & tries.converged)
    return Solution(
        method, fit, problem.predicted, problem.compared > 0, inverse @ inverse.T, rivals
    )


def _variances(found: Solution, indices: Array) -> tuple[Array, Array]:
    """Each index's residual variance, and its number of residuals.

    Each variance is drawn a little towards their geometric mean. Otherwise a short index, which the
    model can follow exactly, would take all the weight.
    """
    log_q = found.fit.parameters[0, FIRST_Q:, None]
    residuals = (np.log(indices / found.predicted) - log_q)[:, found.years_fitted]
    counts, squares = np.isfinite(residuals).sum(axis=1), np.nansum(residuals**2, axis=1)
    freedom = np.maximum(counts - 1, 0)  # One goes to the index's q.
    own = np.maximum(squares / np.maximum(freedom, 1), LEAST_VARIANCE)
    usual = np.exp(np.average(np.log(own), weights=freedom + 1e-9))
    return (freedom * own + _BORROWED * usual) / (freedom + _BORROWED), counts


def _deviance(found: Solution, indices: Array) -> float:
    """Minus twice the log likelihood, but for a constant."""
    variances, counts = _variances(found, indices)
    return float(counts @ np.log(variances))
