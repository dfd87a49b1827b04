"""From a policy's data to those of a state-space fit, which has one area and one fleet."""

import numpy as np

from mse.common.arithmetic import ratio
from mse.estimators.state_space.assessing import FEWEST_YEARS
from mse.estimators.state_space.configuration import Groups
from mse.estimators.state_space.data import Biology, Index, Observed
from mse.management.observation.data import Data, Monitoring, series_of
from operating_models.vectors.packs import Array

_SURVEY, _SURVEY_BIOMASS = "survey", "survey biomass"
_TRACE = 1e-4  # of a year's catch in numbers


def _survey_selectivity(plan: Monitoring) -> Array:
    assert plan.survey is not None
    assert plan.biology is not None
    return plan.survey.selectivity.reshape(len(plan.biology.ages), -1).mean(axis=1)


def _survey_ages(plan: Monitoring) -> tuple[int, ...]:
    seen = np.flatnonzero(_survey_selectivity(plan))
    return tuple(range(seen[0], seen[-1] + 1)) if plan.survey and plan.survey.otoliths else ()


def index_sizes(plan: Monitoring) -> dict[str, int]:
    """Without named indices, the survey is one at age, and one of biomass where it has no ages."""
    if plan.indices:
        return {own.name: len(own.rows) for own in plan.indices}
    ages = _survey_ages(plan)
    return ({_SURVEY: len(ages)} if ages else {}) | {_SURVEY_BIOMASS: 1}


def observed_of(data: Data, groups: Groups, natural_mortality: float | None) -> Observed:
    """It ends with this year, which has no catch, and counts as closed if last year was."""
    series = series_of(data)
    catch = np.pad(data.catch_at_age.sum(axis=1), ((0, 1), (0, 0), (0, 0)))
    is_closed = np.pad(data.catch.sum(axis=1) == 0, ((0, 1), (0, 0)), "edge")
    known = series.biologies(data.year, len(catch))
    m = np.array([own.natural_mortality for own in known])
    biology = Biology(
        m if natural_mortality is None else np.full_like(m, natural_mortality),
        np.array([own.spawning_weight for own in known]),
        np.array([own.before_spawning[0] for own in known]),
        np.array([own.before_spawning[1] for own in known]),
        known[-1].plus_group,
    )
    if series.plan.indices:
        values = data.indices
        indices = [
            Index(own.name, values[own.name], own.ages, own.time, None, own.has_plus_group)
            for own in series.plan.indices
        ]
    else:
        indices = _of_survey(data, np.array([own.weight for own in known]))
    for index in indices:
        index.values[..., (index.values > 0).any(axis=1).sum(axis=0) < FEWEST_YEARS] = np.nan
    return Observed(_with_traces(catch, groups), tuple(indices), biology, is_closed)


def _of_survey(data: Data, weight: Array) -> list[Index]:
    plan, biomass = series_of(data).plan, data.survey
    whole, found = biomass.sum(axis=1, keepdims=True), []
    if ages := _survey_ages(plan):
        shares = data.survey_at_age
        mean_weight = np.einsum("yacr,yc->yar", np.nan_to_num(shares), weight)
        numbers = (shares * ratio(biomass, mean_weight)[:, :, None]).sum(axis=1)
        whole = np.where((numbers > 0).any(axis=1, keepdims=True), np.nan, whole)
        found.append(Index(_SURVEY, numbers[:, list(ages)], ages))
    return [*found, Index(_SURVEY_BIOMASS, whole, weight=weight * _survey_selectivity(plan))]


def _with_traces(catch: Array, groups: Groups) -> Array:
    """Ages that no sample has shown get a trace in one year, since their F would have no level.

    One value is fitted exactly by that level, so it tells the fit nothing else.
    """
    totals = np.nansum(catch, axis=1)
    year, every = (totals > 0).argmax(axis=0), np.arange(catch.shape[2])
    for group in range(groups.f.max() + 1):
        ages = np.flatnonzero(groups.f == group)
        unseen = every[~(catch[:, ages] > 0).any(axis=(0, 1))]
        catch[year[unseen], ages[0], unseen] = _TRACE * totals[year[unseen], unseen]
    return catch
