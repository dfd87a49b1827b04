"""The loop's catch-age problem in NumPy, for scipy.optimize.least_squares, as the yardstick.

It has one area and one fleet with effort, a free selectivity and a plus group, and takes its
parameters in the order of the compiled model.
"""

import numpy as np
from scipy.optimize import least_squares


def fit(start, catch, effort, natural_mortality, free_ages, effort_weight):
    """The least sum of squares, to the loop's tolerance. The last year has no data."""
    years, ages = catch.shape
    seen = ~np.isnan(catch)
    logs, has_effort = np.log(catch[seen]), ~np.isnan(effort)
    log_effort = np.log(effort[has_effort])

    def residuals(parameters):
        first, recruits, log_f, curve, log_q = np.split(
            parameters, np.cumsum([ages, years - 1, years, free_ages])
        )
        fishing = np.exp(log_f[:, None] + np.append(curve, np.zeros(ages - free_ages)))
        z = fishing + natural_mortality
        survival, numbers = np.exp(-z), np.empty((years, ages))
        numbers[0], numbers[1:, 0] = np.exp(first), np.exp(recruits)
        for year in range(1, years):
            left = numbers[year - 1] * survival[year - 1]
            numbers[year, 1:] = left[:-1]
            numbers[year, -1] += left[-1]
        predicted = (numbers * fishing / z * (1 - survival))[seen]
        of_effort = effort_weight**0.5 * (log_f[has_effort] - log_q - log_effort) / 0.2
        return np.concatenate(
            [recruits - recruits.mean(), (logs - np.log(predicted)) / 0.2, of_effort]
        )

    return 2 * least_squares(residuals, start, ftol=1e-5).cost
