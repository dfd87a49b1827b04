"""A history's data, in the form that the programmes give theirs, and its indices' units."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from mse.common.arithmetic import ratio
from mse.estimators.cpue import effort_weighted
from mse.management.observation.data import Monitoring
from mse.management.observation.past_stock import PastStock, shares_of, shares_of_each_age
from operating_models.vectors.packs import Array

_ASSESSED_YEARS, _UNASSESSED_YEARS = 10, 3


class Calibration(NamedTuple):
    """A real index, over the biomass that it measures."""

    years: list[int]
    ratios: Array  # by year and replicate
    is_assessed: bool  # If not, the biomass is that of the first simulated year.

    @property
    def catchability(self) -> Array:
        """The plain mean, since the errors of the simulated index have a mean of 1."""
        return np.asarray(self.ratios.mean(axis=0))

    @property
    def cv(self) -> Array:
        return ratio(self.ratios.std(axis=0, ddof=1), self.catchability)


class RealData:
    """Values of the whole stock are shared among the areas as in the first simulated year."""

    def __init__(self, stock: PastStock, plan: Monitoring) -> None:
        self._stock, self._history, self._plan = stock, stock.history, plan
        self._structure, self._first = stock.structure, stock.fish(0)
        self.calibrations = {
            name: self._calibration(name)
            for name in ("survey", "cpue")
            if getattr(plan, name) is not None and name in self._history
        }

    def measured(self, name: str, year: int) -> Array:
        """The biomass that the survey or the CPUE of a year measures, by area and replicate."""
        plan, fish = self._plan, self._stock.fish(year)
        if name == "survey":
            assert plan.survey is not None
            return plan.survey.biomass(fish)
        assert plan.cpue is not None
        numbers = fish.numbers if plan.cpue.timing == "start" else self._stock.mean_numbers(year)
        weight = self._structure.total(fish.exploitable_weight, "area")
        return np.asarray((weight * numbers).sum(axis=1))

    def _calibration(self, name: str) -> Calibration:
        years = self._history.years_with(name)
        assessed = [year for year in years if self._stock.is_assessed(year)]
        years = assessed[-_ASSESSED_YEARS:] or years[-_UNASSESSED_YEARS:]
        ratios = [
            ratio(self._history.at(name, year), self.measured(name, year).sum(axis=0))
            for year in years
        ]
        crowding = self._crowding if name == "cpue" else 1.0
        return Calibration(years, np.array(ratios) / crowding, bool(assessed))

    @cached_property
    def exploitable_shares(self) -> Array:
        fish = self._first
        weight = self._structure.total(fish.exploitable_weight, "area")
        return shares_of((weight * fish.numbers).sum(axis=1))

    @cached_property
    def _density(self) -> Array:
        """Each area's CPUE, over their mean by habitat."""
        assert self._plan.cpue is not None
        return np.asarray(self.exploitable_shares / self._plan.cpue.habitat[:, None])

    @cached_property
    def _crowding(self) -> float | Array:
        """The whole stock's CPUE as the logbooks weight it, over the areas' mean by habitat."""
        assert self._plan.cpue is not None
        if self._plan.cpue.weighting == "area":
            return 1.0
        catch = self._structure.total(self._stock.catch_shares, "area")
        return effort_weighted(self._density, ratio(catch, self._density))

    @cached_property
    def _caught_shares(self) -> Array:
        """Each area's share of the catch of each age."""
        caught = self._structure.total(self._first.vulnerability, "area") * self._first.numbers
        return shares_of_each_age(self._stock.by_age(caught)[:, :, None])[:, :, 0]

    @cached_property
    def _surveyed_shares(self) -> Array:
        return shares_of(self.measured("survey", 0))

    def of_fishery(self, year: int) -> dict[str, Array]:
        """By the names of the series. What the history lacks is NaN."""
        catch, history = self._stock.catch(year), self._history
        found = {"catch": self._structure.total(catch, "area")}
        found["relative_effort"] = np.ones(catch.shape)
        if self._plan.cpue is not None:
            crowding = self._crowding if history.at("catch", year) > 0 else 1.0
            found["cpue"] = history.at("cpue", year) * self._density / crowding
        if self._plan.sampling is not None:
            at_age = history.at("catch_at_age", year).reshape(-1, 1)
            found["catch_at_age"] = at_age * self._caught_shares
        return found

    def of_survey(self, year: int) -> dict[str, Array]:
        if (survey := self._plan.survey) is None:
            return {}
        found = {"survey": self._history.at("survey", year) * self._surveyed_shares}
        if survey.otoliths:
            seen = self._history.at("survey_at_age", year).reshape(-1, 1)
            shares = seen / (np.nansum(seen) or np.nan)
            shape = (len(self._structure.areas), survey.misreading.shape[1], self._stock.count)
            found["survey_at_age"] = np.broadcast_to(shares, shape)
        return found
