"""Other fits that put the best one in doubt. Each function gives a reason, or an empty string."""

from dataclasses import replace

import numpy as np

from mse.estimators.state_space.fitting import Fits, fit
from mse.estimators.state_space.model import CATCH, Model
from mse.estimators.state_space.posterior import Posterior, warm_and_cold
from mse.estimators.state_space.residuals import one_step_ahead
from mse.estimators.state_space.screening import named
from operating_models.vectors.packs import WIDTH, Array

_TOLERANCE = 1e-3
_RULED_OUT = 1.92  # the loss of log-likelihood that puts a value outside a 95% interval
_SURELY_RULED_OUT = 4.8  # It is lost by chance once in a thousand times, on one side.
_FAR = 3.0  # standard errors between two answers that cannot both be right
_LARGER = 10.0  # a stock so many times the estimate must be ruled out
_WILD = 3.5  # a one-step-ahead residual
_MOST_SWAY = 2.0  # the factor by which a wild value may move the last spawning biomass


def other_start(found: Posterior, fits: Fits) -> str:
    """Another start may end at a fit that is nearly as good, and is outside the interval."""
    is_rival = fits.is_converged & (fits.value < found.value + _RULED_OUT)
    ratios, distances = _compared(found, fits.states[:, is_rival])
    ratio = ratios[-1, distances[-1].argmax()]
    said = f"two fits are about as good, and one has {ratio:.2g} times the other's last spawning"
    return f"{said} biomass." if distances[-1].max() > _FAR else ""


def larger_stock(found: Posterior) -> str:
    """Under light fishing the likelihood levels off towards a large stock. No curvature shows it.

    So the best determined catchability is held far below its estimate, and the rest refitted.
    The test is strict, since a fit that passes it by chance may be thirty times too small.
    """
    model, count = found.model, found.model.parameters.catchabilities
    variances = np.diag(found.parameter_covariance)[:count]
    held = np.where(found.has_data[:count], variances, np.inf).argmin(axis=0, keepdims=True)
    start = found.as_start(1)
    start.parameters[:count] -= np.log(_LARGER)
    start.states[model.numbers] += np.log(_LARGER)
    start.states[model.equations.f_states] -= np.log(_LARGER)
    larger = fit(model, start, np.zeros(1, int), _TOLERANCE, held)
    if larger.value[0] < found.value + _SURELY_RULED_OUT:
        return (
            f"a stock about {_LARGER:g} times as large fits nearly as well, so its size is unknown."
        )
    return ""


def mere_noise(found: Posterior) -> str:
    """Indices of pure noise are read as a steady stock, and F is bent to fit the catch.

    So the catch is fitted alone, with each index as noise about a mean for each of its ages.
    """
    observed, of_noise = found.model.observed, 0.0
    for index in observed.indices:
        logs = [np.log(own[own > 0]) for own in index.values[..., 0].T if (own > 0).any()]
        if squares := sum(len(own) * own.var() for own in logs):
            count = sum(map(len, logs))
            of_noise += 0.5 * count * (np.log(2 * np.pi * squares / count) + 1)
    blank = tuple(replace(own, values=own.values * np.nan) for own in observed.indices)
    model = Model(replace(observed, indices=blank), found.model.groups)
    if (_refitted(found, model).value + of_noise < found.value - _RULED_OUT).any():
        return "the indices do not follow the stock that the catch shows, and fit better as noise."
    return ""


def wild_value(found: Posterior) -> str:
    """The fit is repeated without each year of a series that has a wild residual."""
    model, observed = found.model, found.model.observed
    sizes = np.nan_to_num(np.abs(one_step_ahead(found)))
    rows = np.argsort(-sizes)[: min((sizes > _WILD).sum(), WIDTH // 2)]
    if not len(rows):
        return ""

    def without(values: Array, source: int) -> Array:
        is_out = np.arange(len(values))[:, None, None] == model.year[rows]
        return np.where(is_out & (model.source[rows] == source), np.nan, values)

    indices = (
        replace(own, values=without(own.values, n)) for n, own in enumerate(observed.indices)
    )
    rest = replace(observed, catch=without(observed.catch, CATCH), indices=tuple(indices))
    fits = _refitted(found, Model(rest, model.groups))
    states = np.where(fits.is_converged, fits.states, found.states[:, None])
    ratios, distances = _compared(found, states)
    is_far = distances > _FAR
    # The wild value also widens the limits that it is judged by.
    is_far[-1] |= np.abs(np.log(ratios[-1])) > np.log(_MOST_SWAY)
    if not is_far.any():
        return ""
    lane = is_far.any(axis=0).argmax()
    row, year = rows[lane], np.where(is_far, distances, 0.0)[:, lane].argmax()
    return (
        f"{named(model, model.source[row])} is wildly at odds with the other data in year "
        f"{observed.first_year + model.year[row]}. Without its values of that year, the spawning "
        f"biomass of year {observed.first_year + year} would be {ratios[year, lane]:.2g} times "
        "as large."
    )


def _refitted(found: Posterior, model: Model) -> Fits:
    """The better of each fit's two starts, even if it has not converged."""
    fits, lanes = warm_and_cold(found, model, _TOLERANCE), np.arange(model.observed.fits)
    best = fits.value.reshape(2, -1).argmin(axis=0) * len(lanes) + lanes
    return Fits(*(own[..., best] for own in fits))


def _compared(found: Posterior, states: Array) -> tuple[Array, Array]:
    """By year and fit: spawning biomass over the best fit's, and how many of its errors away."""
    model, (value, log_se) = found.model, found.spawning_biomass()
    spawners = model.spawners(*model.at_age(states, np.zeros(states.shape[1], int)))
    ratios = spawners.sum(axis=1) / value[:, None]
    return ratios, np.abs(np.log(ratios)) / log_se[:, None]
