"""Two-stage sampling on simulated landings, where the binomial formula gives wrong answers.

With otoliths in proportion to the length classes, the aged fish are nearly a simple random sample.
Here every class has the same number aged, as before 1978, so the rare lengths are far too common
among them. Only weighting by the lengths measured gives the true ages, and their true errors.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from mse.analyses.age_composition import estimate_age_composition
from mse.reproductions.comparison import Comparison, Kind, within_percent
from mse.reproductions.simulated import fish_of_ages, printed_composition

_SAMPLES, _MEASURED, _AGED_A_CLASS = 800, 300, 6
_CLASS_WIDTH = 10  # cm
_AGES = (8, 10, 12, 14)
_ERRORS = 4  # Each tolerance is so many Monte Carlo standard errors.


def comparisons() -> Iterator[Comparison]:
    """The truth stands in the place of a published figure."""
    truth = printed_composition(2, 1980)
    found = estimate_age_composition(_samples(truth), class_width=_CLASS_WIDTH).table("by_sample")
    for age in _AGES:
        own = found[found["age"] == age]
        estimates, errors = 100 * own["proportion"], 100 * own["se"]
        spread, item = estimates.std(), f"Equal otoliths a length class, age {age}:"
        yield Comparison(
            f"{item} mean estimate against the true share (%)",
            100 * truth[age],
            estimates.mean(),
            _ERRORS * spread / np.sqrt(_SAMPLES),
            Kind.SIMULATION,
        )
        yield within_percent(
            f"{item} standard error against the spread (points)",
            spread,
            np.sqrt(np.mean(errors**2)),
            100 * _ERRORS / np.sqrt(2 * _SAMPLES),
            Kind.SIMULATION,
        )


def _samples(shares: pd.Series) -> pd.DataFrame:
    """Each stratum is one independent sample of the same landings."""
    ages, lengths = fish_of_ages(np.random.default_rng(1), shares, _SAMPLES * _MEASURED)
    fish = pd.DataFrame({"stratum": np.repeat(range(_SAMPLES), _MEASURED), "length": lengths})
    rank = fish.groupby([fish["stratum"], lengths // _CLASS_WIDTH]).cumcount()
    return fish.assign(age=np.where(rank < _AGED_A_CLASS, ages, np.nan))
