"""One assessment: the best fit from many starts, unless the data cannot determine it."""

import numpy as np

from mse.common.errors import InputError
from mse.estimators.state_space.configuration import Configuration
from mse.estimators.state_space.data import Observed
from mse.estimators.state_space.fitting import Fits, Values, cold_start, fit
from mse.estimators.state_space.model import SURVIVAL, Model
from mse.estimators.state_space.posterior import Posterior
from operating_models.vectors.packs import WIDTH

TOLERANCE = 1e-8
FEWEST_YEARS = 3  # of an index, below which it would only fit its own catchability and variance
LOOSEST = 1.0  # the standard error of the log of the last spawning biomass that is still an answer

_FIRST_F, _FIRST_SIGMA = np.repeat([0.3, 0.1, 0.8, 0.03], 4), np.tile([0.4, 0.2, 0.8, 0.1], 4)
_VALUES_FOR_A_VARIANCE = 5
_RULED_OUT = 1.92  # the loss of log-likelihood that puts a value outside a 95% interval
_LARGER = 10.0  # a stock so many times the estimate must be ruled out


class Undetermined(InputError):
    """The data allow no answer. The message says why, and leaves the mend to the caller."""


def model_of(observed: Observed, configuration: Configuration) -> Model:
    sizes = {own.name: own.values.shape[1] for own in observed.indices}
    return Model(observed, configuration.groups(observed.caught_ages, sizes))


def assess(observed: Observed, configuration: Configuration) -> Posterior:
    """Of data that are for one fit."""
    if not observed.caught_ages.any():
        raise Undetermined("there is no catch at age.")
    model = model_of(observed, configuration)
    if lack := shortage(model):
        raise Undetermined(lack)
    same = np.zeros(WIDTH, int)
    fits = fit(model, cold_start(model, same, _FIRST_F, _FIRST_SIGMA), same, TOLERANCE)
    if not fits.is_converged.any():
        raise Undetermined(f"the fit does not converge from any of {WIDTH} starts.")
    best = int(np.where(fits.is_converged, fits.value, np.inf).argmin())
    found = Posterior(model, fits.values.of(np.array([best])), float(fits.value[best]))
    if not found.is_maximum:
        raise Undetermined("the likelihood is flat in some direction, so there is no one best fit.")
    if (se := found.spawning_biomass().log_se[-1]) > LOOSEST:
        raise Undetermined(
            f"the logarithm of the last spawning biomass has a standard error of {se:.3g}."
        )
    _refuse_rivals(found, fits, se)
    _refuse_open_scale(found)
    return found


def shortage(model: Model) -> str:
    """Why there are too few values for what is estimated, if there are."""
    years = [(own.values > 0).any(axis=(1, 2)).sum() for own in model.observed.indices]
    if max(years, default=0) < FEWEST_YEARS:
        return f"no index has {FEWEST_YEARS} years, and the catch alone does not tell F."
    layout, values = model.parameters, int((model.source != SURVIVAL).sum())
    variances = layout.count - layout.catchabilities
    needed = model.per_year + layout.catchabilities + _VALUES_FOR_A_VARIANCE * variances
    return f"there are {values} values, and this model needs {needed}." * (values < needed)


def _refuse_rivals(found: Posterior, fits: Fits, se: float) -> None:
    """Another start may end at a fit that is nearly as good, and is outside the interval."""
    model = found.model
    is_rival = fits.is_converged & (fits.value < found.value + _RULED_OUT)
    states = fits.states[:, is_rival]
    last = model.spawners(*model.at_age(states, np.zeros(states.shape[1], int)))[-1].sum(axis=0)
    ratios = last / found.spawning_biomass().value[-1]
    if np.abs(np.log(ratios)).max() > 3 * se:
        ratio = ratios[np.abs(np.log(ratios)).argmax()]
        raise Undetermined(
            f"two fits are about as good, and one has {ratio:.2g} times the other's last spawning "
            "biomass."
        )


def _refuse_open_scale(found: Posterior) -> None:
    """Under light fishing the likelihood levels off towards a large stock. No curvature shows it.

    So the best determined catchability is held far below its estimate, and the rest refitted.
    """
    model, count = found.model, found.model.parameters.catchabilities
    variances = np.diag(found.parameter_covariance)[:count]
    held = int(np.where(found.has_data[:count], variances, np.inf).argmin())
    parameters, states = found.parameters.copy(), found.states - np.log(_LARGER)
    parameters[:count] -= np.log(_LARGER)
    states[model.numbers] += 2 * np.log(_LARGER)
    larger = fit(model, Values(parameters[:, None], states[:, None]), np.zeros(1, int), 1e-3, held)
    if larger.value[0] < found.value + _RULED_OUT:
        raise Undetermined(
            f"a stock about {_LARGER:g} times as large fits as well, so its size is not known."
        )
