"""One assessment: the best fit from many starts, unless the data cannot determine it."""

import numpy as np

from mse.common.errors import InputError
from mse.estimators.state_space import rivals, screening
from mse.estimators.state_space.configuration import FEWEST_AGES, Configuration
from mse.estimators.state_space.data import Observed
from mse.estimators.state_space.fitting import cold_start, fit
from mse.estimators.state_space.model import Model
from mse.estimators.state_space.posterior import Posterior
from operating_models.vectors.packs import WIDTH

TOLERANCE = 1e-8
FEWEST_YEARS = 3  # of an index, below which it would only fit its own catchability and variance
LOOSEST = 1.0  # the standard error of the log of the last spawning biomass that is still an answer

_EXACT = 0.02  # a σ of survival
_FIRST_F, _FIRST_SIGMA = np.repeat([0.3, 0.1, 0.8, 0.03], 4), np.tile([0.4, 0.2, 0.8, 0.1], 4)
YEARS_FOR_LIMITS = 5  # of the catch, and of an index. With fewer, a σ is often far too small.


class Undetermined(InputError):
    """The data allow no answer. The message says why, and leaves the mend to the caller."""


def model_of(observed: Observed, configuration: Configuration) -> Model:
    sizes = {own.name: own.values.shape[1] for own in observed.indices}
    return Model(observed, configuration.groups(observed.caught_ages, sizes))


def assess(observed: Observed, configuration: Configuration) -> Posterior:
    """Of data that are for one fit."""
    if not observed.caught_ages.any():
        raise Undetermined("there is no catch at age.")
    if observed.ages < FEWEST_AGES:
        raise Undetermined("there is only one age, so no cohort can be followed.")
    model = model_of(observed, configuration)
    _refuse(screening.impossibility(model))
    _refuse(screening.shortage(model, YEARS_FOR_LIMITS))
    if (observed.catch > 0).any(axis=1).sum() < YEARS_FOR_LIMITS:
        raise Undetermined(f"there is catch at age in fewer than {YEARS_FOR_LIMITS} years.")
    _refuse(screening.constancy(model))
    same = np.zeros(WIDTH, int)
    fits = fit(model, cold_start(model, same, _FIRST_F, _FIRST_SIGMA), same, TOLERANCE)
    best = int(np.where(fits.is_converged, fits.value, np.inf).argmin())
    # Data that truly have no errors are alike too, but then the cohorts need no process error.
    if np.exp(fits.parameters[model.parameters.survival_sigma[1:], best]).max() > _EXACT:
        _refuse(screening.repetition(model))
    if not fits.is_converged.any():
        raise Undetermined(f"the fit does not converge from any of {WIDTH} starts.")
    found = Posterior(model, fits.values.of(np.array([best])), float(fits.value[best]))
    if not found.is_maximum:
        raise Undetermined("the likelihood is flat in some direction, so there is no one best fit.")
    if not (se := found.spawning_biomass().log_se[-1]) <= LOOSEST:
        raise Undetermined(
            f"the logarithm of the last spawning biomass has a standard error of {se:.3g}."
        )
    _refuse(rivals.other_start(found, fits))
    _refuse(rivals.wild_value(found))
    _refuse(rivals.larger_stock(found))
    _refuse(rivals.mere_noise(found))
    return found


def _refuse(reason: str) -> None:
    if reason:
        raise Undetermined(reason)
