"""The state-space assessment in the loop."""

from dataclasses import dataclass
from typing import Annotated, ClassVar, NamedTuple

import numpy as np
from pydantic import Field

from mse.common.errors import InputError
from mse.estimators.state_space.assessing import FEWEST_YEARS, LOOSEST
from mse.estimators.state_space.configuration import Configuration, Groups
from mse.estimators.state_space.fitting import Fits, Values, cold_start, fit
from mse.estimators.state_space.model import Model
from mse.estimators.state_space.screening import shortage
from mse.management.assessed import AgeAssessment
from mse.management.assessments.by_age import Mortality
from mse.management.assessments.fitted import Fitted, assessment_of
from mse.management.assessments.reach import Reach
from mse.management.assessments.state_space_data import index_sizes, observed_of
from mse.management.history import History
from mse.management.observation.data import Data, Monitoring, series_of
from operating_models.vectors.packs import Array

_TOLERANCE, _LOOSEST_TOLERANCE = 1e-3, 0.02  # of the log-likelihood
_LAST_STEP = 0.02  # in log spawning biomass: so short a step is taken without being checked
_UNFISHED = 1e-9  # a vulnerability, over the greatest


class _Last(NamedTuple):
    year: int
    model: Model
    fits: Fits
    is_good: Array


@dataclass(frozen=True)
class StateSpaceEstimate(Configuration):
    """The model of Nielsen and Berg (2014), fitted to all the real and simulated years."""

    memory: Annotated[int, Field(ge=10, le=500)] | None = None
    natural_mortality: Mortality | None = None
    selectivity_years: Annotated[int, Field(ge=1, le=100)] = 3
    recruit_years: Annotated[int, Field(ge=1, le=500)] = 10
    needs: ClassVar[tuple[str, ...]] = ("sampling", "areas")
    needs_past_biology: ClassVar[bool] = True
    years_needed: ClassVar[int] = 6
    real_data: ClassVar[str] = "the years of catch_at_age, and only with a real index or survey"
    cost: ClassVar[int] = 400_000

    def check(self, monitoring: Monitoring) -> None:
        if not monitoring.indices and monitoring.survey is None:
            raise InputError(
                "catch at age alone does not tell F. Add [observation.indices] or a survey."
            )
        self._groups(monitoring)

    def _groups(self, plan: Monitoring) -> Groups:
        assert plan.fleets is not None
        vulnerability = plan.fleets.vulnerability.sum(axis=0)
        is_caught = vulnerability > _UNFISHED * vulnerability.max()
        if plan.once_caught is not None:
            is_caught |= plan.once_caught
        if self.f_groups is not None and len(self.f_groups) == len(is_caught):
            is_caught |= np.array(self.f_groups) >= 0
        return self.groups(is_caught, index_sizes(plan))

    def reach_into(self, history: History, plan: Monitoring) -> Reach:
        aged = history.years_with("catch_at_age")
        indices = [history.years_of_index(own.name) for own in plan.indices]
        indices = indices or [history.years_with("survey")]
        years = -min([0, *aged, *(year for own in indices for year in own)])
        first = -(self.memory or years)
        is_indexed = any(sum(first <= year < 0 for year in own) >= FEWEST_YEARS for own in indices)
        return Reach(years, sum(year >= first for year in aged) * is_indexed)

    def estimate(self, data: Data) -> AgeAssessment:
        if "groups" not in data.notes:
            data.notes["groups"] = self._groups(series_of(data).first_plan)
        groups = data.notes["groups"]
        model = Model(observed_of(data, groups, self.natural_mortality), groups)
        fits = _fitted(model, data.notes.get("fit"), data.year)
        is_good = _is_good(fits) & (not (lack := shortage(model, FEWEST_YEARS)))
        data.notes["fit"] = _Last(data.year, model, fits, is_good)
        data.notes["why"] = np.where(
            fits.is_converged | bool(lack),
            lack.rstrip(".") or "the data do not determine the biomass",
            "it did not converge",
        )
        with np.errstate(all="ignore"):  # A failed fit may hold anything.
            believed = self._believed(model, fits.states, ~is_good)
        return assessment_of(believed, data)

    def _believed(self, model: Model, states: Array, failed: Array) -> Fitted:
        """The years that a forecast takes its recruits from, and this one."""
        numbers, f = model.at_age(states[-(self.recruit_years + 1) * model.per_year :])
        spawning = model.spawners(numbers, f).sum(axis=1)
        is_seen = np.zeros(len(failed), bool)
        for index in model.observed.indices:
            is_seen |= index.ages[:1] == (0,) and index.values[-1, 0] > 0
        recruits = numbers[:-1, 0].mean(axis=0)
        numbers[-1, 0] = np.where(is_seen, numbers[-1, 0], recruits)
        recent = np.exp(states[model.f[-self.selectivity_years - 1 : -1]])  # even if it was closed
        selectivity = recent.mean(axis=0) * (model.groups.f >= 0)[:, None]
        m = model.observed.biology.natural_mortality[-1]
        return Fitted(numbers[:, None], f[:-1, None], selectivity[None], m, failed, spawning)


def _is_good(fits: Fits) -> Array:
    return np.asarray(fits.is_converged & (np.abs(fits.last_variance) < LOOSEST**2))


def _fitted(model: Model, last: _Last | None, year: int) -> Fits:
    """From the last fit, and if that fails, from cold."""
    every = np.arange(model.observed.fits)
    if last is None and all(map(_is_shared, (model.logs, model.is_open))):  # All the data are real.
        one = fit(model, cold_start(model, every[:1]), every[:1], _TOLERANCE)
        fits = Fits(*(own.repeat(len(every), axis=-1) for own in one))
    else:
        fits = fit(model, _start(model, last, year), every, _tolerance(last))
    if len(again := every[~_is_good(fits)]):
        fresh = fit(model, cold_start(model, again, f=0.6, sigma=0.25), again, _TOLERANCE)
        for whole, part in zip(fits, fresh, strict=True):
            whole[..., again] = part
    return fits


def _tolerance(last: _Last | None) -> float | Array:
    """A step that gains g moves an estimate by at most √(2 g) of its standard error."""
    if last is None:
        return _TOLERANCE
    variance = np.where(last.is_good, np.abs(last.fits.last_variance), np.inf)
    return np.asarray(np.clip(_LAST_STEP**2 / (2 * variance), _TOLERANCE, _LOOSEST_TOLERANCE))


def _is_shared(values: Array) -> bool:
    return np.array_equal(values, np.broadcast_to(values[:, :1], values.shape), equal_nan=True)


def _start(model: Model, last: _Last | None, year: int) -> Values:
    """The last fit's values, with its fish carried on to this year at the same F."""
    every = np.arange(model.observed.fits)
    if last is None or year - last.year >= model.observed.years:
        return cold_start(model, every)
    ages, m = model.observed.ages, model.observed.biology.natural_mortality[-1, :, None]
    years = list(last.fits.states.reshape(-1, model.per_year, len(every)))
    for _ in range(year - last.year):
        now = np.clip(years[-1], -500.0, 500.0)
        alive = now[:ages] - m - np.exp(now[model.f[0]]) * (model.groups.f >= 0)[:, None]
        now[1:ages] = alive[:-1]
        if model.observed.biology.has_plus_group:
            now[ages - 1] = np.logaddexp(alive[-2], alive[-1])
        years.append(now)
    warm = Values(last.fits.parameters, np.concatenate(years[-model.observed.years :]))
    is_new = ~np.isin(np.arange(model.parameters.count), last.model.equations.catchability)
    is_new &= np.isin(np.arange(model.parameters.count), model.equations.catchability)
    if last.is_good.all() and not is_new.any():
        return warm
    cold, is_warm = cold_start(model, every), last.is_good & ~is_new.any()
    return Values(*(np.where(is_warm, *pair) for pair in zip(warm, cold, strict=True)))
