"""Faults that show in the data before any fit. Each function gives a reason, or an empty string."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from mse.common.errors import quoted
from mse.estimators.state_space.model import CATCH, SURVIVAL, Model
from operating_models.vectors.packs import Array

_VALUES_FOR_A_VARIANCE = 5
_ROUNDING = 0.01  # Logarithms that vary by less than this differ only by rounding.
_BIOMASS = -1  # as an age


class _Logs(NamedTuple):
    source: int
    by_age: dict[int, Array]  # and by year


def named(model: Model, source: int) -> str:
    if source == CATCH:
        return "the catch"
    return f"the index {quoted(model.observed.indices[source].name)}"


def shortage(model: Model, fewest_years: int) -> str:
    """Too few values for what is estimated."""
    years = [(own.values > 0).any(axis=(1, 2)).sum() for own in model.observed.indices]
    if max(years, default=0) < fewest_years:
        return f"no index has {fewest_years} years, and the catch alone does not tell F."
    layout, values = model.parameters, int((model.source != SURVIVAL).sum())
    variances = layout.count - layout.catchabilities
    needed = model.per_year + layout.catchabilities + _VALUES_FOR_A_VARIANCE * variances
    return f"there are {values} values, and this model needs {needed}." * (values < needed)


def impossibility(model: Model) -> str:
    if np.isinf(model.logs).any():
        return f"{named(model, model.source[np.isinf(model.logs).argmax()])} has an infinite value."
    has_spawners = (model.observed.biology.spawning_weight > 0).any(axis=1)
    if not has_spawners.all():
        year = model.observed.first_year + has_spawners.argmin()
        return f"no age has both weight and maturity in year {year}, so there are no spawners."
    return ""


def constancy(model: Model) -> str:
    """A series that is constant would be taken to have no error.

    The likelihood then grows without end as its σ shrinks, whatever the other data say.
    """
    for source, by_age in _tables(model):
        sigmas, ages = (own[model.source == source] for own in (model.equations.sigma, model.age))
        for sigma in np.unique(sigmas):
            if _is_level([by_age[age] for age in np.unique(ages[sigmas == sigma])]):
                return f"{named(model, source)} is the same in every year, as no real data are."
    return ""


def repetition(model: Model) -> str:
    """A series that is a multiple of another would likewise be taken to have no error."""
    for (one, first), (other, second) in combinations(_tables(model), 2):
        if _is_level([first[age] - second[age] for age in first if age in second]):
            return (
                f"{named(model, other)} is a multiple of {named(model, one)}, so their errors are "
                "not independent."
            )
    return ""


def _tables(model: Model) -> list[_Logs]:
    return [_logs(model, source) for source in range(CATCH, len(model.observed.indices))]


def _logs(model: Model, source: int) -> _Logs:
    """The catch's total goes with the indices of biomass."""
    by_age = {}
    for age in np.unique(model.age[model.source == source]).tolist():
        rows = (model.source == source) & (model.age == age)
        by_age[age] = np.full(model.observed.years, np.nan)
        by_age[age][model.year[rows]] = model.logs[rows, 0]
    if source == CATCH:
        totals = np.nansum(model.observed.catch[..., 0], axis=1)
        by_age[_BIOMASS] = np.log(np.where(totals > 0, totals, np.nan))
    return _Logs(source, by_age)


def _is_level(series: list[Array]) -> bool:
    """Whether each keeps to its own mean, in too many values for that to be chance."""
    seen = [own[~np.isnan(own)] for own in series if not np.isnan(own).all()]
    spare = sum(len(own) - 1 for own in seen)
    squares = sum(len(own) * own.var() for own in seen)
    return spare >= _VALUES_FOR_A_VARIANCE - 1 and squares < spare * _ROUNDING**2
