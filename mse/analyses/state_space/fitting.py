"""One stock's fit, with the ages of its mean F and the doubts about it."""

from dataclasses import dataclass

import numpy as np

from mse.analyses.state_space.gaps import of_missing
from mse.analyses.state_space.inputs import Inputs
from mse.common.errors import InputError, Place
from mse.common.formats import spans
from mse.estimators.state_space.assessing import assess, model_of
from mse.estimators.state_space.configuration import Configuration
from mse.estimators.state_space.posterior import Posterior
from operating_models.vectors.packs import Array

_LOOSE = 0.3  # the standard error of the log of the last spawning biomass that gets a warning
_HIGH_F = 3.0


@dataclass(frozen=True)
class Settings:
    configuration: Configuration = Configuration()  # noqa: RUF009
    place: Place = Place("")  # noqa: RUF009
    f_ages: tuple[int, int] | None = None


@dataclass(frozen=True)
class Fit:
    inputs: Inputs
    posterior: Posterior
    f_ages: tuple[int, int]
    configuration: Configuration

    @property
    def f_weights(self) -> Array:
        """Each age's weight in the mean F."""
        first, last = self.f_ages
        return np.array([first <= age <= last for age in self.inputs.ages]) / (last + 1 - first)


def fitted(inputs: Inputs, settings: Settings, notes: list[str]) -> Fit:
    """Of inputs that are aligned. It raises `Undetermined` if they allow no answer."""
    observed, ages = inputs.observed(), inputs.ages
    try:
        model_of(observed, settings.configuration)
    except InputError as error:
        raise settings.place.error(str(error)) from None
    caught = np.array(ages)[observed.caught_ages]
    first, last = settings.f_ages or _usual_f_ages(inputs, caught)
    if not (first <= last and first in caught and last in caught):
        raise InputError(
            f"The mean F cannot be of ages {first} to {last}. Give --f-ages among the ages that "
            f"are caught, {spans(caught)}, the younger first."
        )
    if settings.f_ages is None:
        notes.append(
            f"The mean F is of ages {first} to {last}, by SAM's default rule. Give the stock's own "
            "with --f-ages."
        )
    notes += of_missing(inputs)
    posterior = assess(observed, settings.configuration)
    found = Fit(inputs, posterior, (int(first), int(last)), settings.configuration)
    notes += _doubts(found)
    return found


def _usual_f_ages(inputs: Inputs, caught: Array) -> tuple[int, int]:
    """SAM's rule: the middle half of the ages, each weighed by Σ log(catch) × Σ catch weight.

    Logarithms depend on the unit. Where some are negative, the catch in weight takes their place.
    """
    catch = inputs.catch.where(inputs.catch > 0)
    weight = inputs.catch_weight.reindex(index=inputs.years, columns=inputs.ages).sum()
    options = (np.log(catch).sum() * weight, catch.sum() * weight, catch.sum())
    for number, own in enumerate(options):
        if not own.sum() > 0:
            continue
        shares = own / own.sum()
        first, last = (int((part.cumsum() >= 0.25).idxmax()) for part in (shares, shares[::-1]))
        # SAM counts the catch's ages from the model's youngest, even if a survey has added some.
        shift = inputs.added_ages * (number == 0 and first - inputs.added_ages in caught)
        if first <= last and first - shift in caught and last - shift in caught:
            return first - shift, last - shift
    return caught[0], caught[-1]


def _doubts(fit: Fit) -> list[str]:
    found, notes = fit.posterior, []
    if (se := found.spawning_biomass().log_se[-1]) > _LOOSE:
        notes.append(
            f"The last spawning biomass is poorly known: its 95% limits are {np.exp(2 * se):.2g} "
            "times below and above it."
        )
    if (highest := found.f.max(axis=1)).max() > _HIGH_F:
        notes.append(
            f"The fit has an F of {highest.max():.3g} in {fit.inputs.years[highest.argmax()]}, "
            "which is hard to believe. Check the catch and the indices of that year."
        )
    return notes
