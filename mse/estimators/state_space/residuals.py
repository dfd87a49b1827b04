"""One-step-ahead residuals, by a Kalman filter of the model made linear about its mode.

Each is an observation's error as predicted from those before it, over that error's standard
deviation. If the model is right they are independent and standard normal, which the plain
residuals of a state-space model are not (Thygesen and others 2017).
"""

import numpy as np

from mse.estimators.state_space.model import SURVIVAL
from mse.estimators.state_space.posterior import Posterior
from operating_models.vectors.packs import Array

_FLAT = 1e6  # the variance that stands for the first year's flat prior
_UNPREDICTED = 1e3  # A prediction with more variance rests on that prior.


def one_step_ahead(found: Posterior) -> Array:
    """By equation. Within a year the catch comes first, and then each index, in the order of age.

    Survival has NaN, and so has an observation that nothing before it predicts.
    """
    model, (residuals, slopes) = found.model, found.linearised()
    equations, size = model.equations, model.per_year
    rows = np.repeat(np.arange(len(residuals)), 2 * np.diff(equations.first_term))
    design = np.zeros((len(residuals), size))  # An equation's terms are all of one year.
    np.add.at(design, (rows, equations.states % size), slopes)
    variances = np.exp(2 * found.parameters[equations.sigma])
    walk = model.walk.steps(found.parameters[model.parameters.walk, None]).covariance[0]
    log_f, of_f = found.states[equations.f_states], slice(model.observed.ages, size)
    is_observed = (model.source != SURVIVAL) & ~np.isnan(model.logs[:, found.fit])
    order = np.lexsort((model.age, model.source))

    standardised = np.full(len(residuals), np.nan)
    mean, covariance = np.zeros(size), _FLAT * np.eye(size)  # of the distance from the mode
    for year in range(model.observed.years):
        own = order[model.year[order] == year]
        if year:
            into = own[model.source[own] == SURVIVAL]
            step = np.vstack([design[into], np.eye(size)[of_f]])
            mean = step @ mean - np.concatenate([residuals[into], log_f[year] - log_f[year - 1]])
            covariance = step @ covariance @ step.T
            covariance[: len(into), : len(into)] += np.diag(variances[into])
            covariance[of_f, of_f] += walk
        for row in own[is_observed[own]]:
            spread = covariance @ design[row]
            variance = design[row] @ spread + variances[row]
            error = residuals[row] - design[row] @ mean
            mean = mean + spread * error / variance
            covariance = covariance - np.outer(spread, spread) / variance
            if variance < _UNPREDICTED:
                standardised[row] = error / np.sqrt(variance)
    return standardised
