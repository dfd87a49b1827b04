"""Estimates without ages. Each gives one biomass, and observation lends it an age structure."""

from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from mse.common.arithmetic import ratio
from mse.common.ranges import Delay, Fraction, Positive
from mse.estimators.production_fit import QUICK, Fits, ProductionFit
from mse.management.assessed import FittedSeries, OneBiomass
from mse.management.assessments.reach import Reach
from mse.management.history import History
from mse.management.observation.data import Data, Monitoring, series_of
from operating_models.vectors.packs import Array

TOLERANCE = 1e-5  # of the sum of squares, which leaves far less error than the data do


@dataclass(frozen=True)
class SurveyEstimate:
    """This year's survey, over the catchability that the manager assumes."""

    catchability: Positive = 1.0
    needs: ClassVar[tuple[str, ...]] = ("survey",)
    memory: ClassVar[int] = 1

    def reach_into(self, history: History, plan: Monitoring) -> Reach:
        return Reach(history.span("survey"), history.span("survey"), history.years_with("survey"))

    def has_news(self, data: Data) -> bool:
        return not np.isnan(data.survey[-1, 0, 0])

    def estimate(self, data: Data) -> OneBiomass:
        catchability = _believed(data, "survey", data.year, self.catchability)
        return OneBiomass(data.survey[-1] / catchability, measures="survey")


@dataclass(frozen=True)
class CpueEstimate:
    """Last year's CPUE, over the catchability that the manager assumes, split by CPUE."""

    catchability: Positive = 1.0
    needs: ClassVar[tuple[str, ...]] = ("cpue",)
    memory: ClassVar[int] = 11
    years_needed: ClassVar[int] = 1
    real_data: ClassVar[str] = "the cpue"

    def reach_into(self, history: History, plan: Monitoring) -> Reach:
        news = [year + 1 for year in history.years_with("cpue")]
        return Reach(history.span("cpue"), history.span("cpue"), news)

    def has_news(self, data: Data) -> bool:
        return not np.isnan(data.cpue[-1, 0, 0])

    def estimate(self, data: Data) -> OneBiomass:
        catchability = _believed(data, "cpue", data.year - 1, self.catchability)
        return OneBiomass(data.partition(data.index[-1] / catchability), measures="cpue")


def _believed(data: Data, name: str, year: int, change: float) -> float | Array:
    """An index's catchability in a year. The change is from that of the real index, if any."""
    return data.catchability[name] * (1.0 if year < series_of(data).first_year else change)


@dataclass(frozen=True)
class ProductionEstimate:
    """A production model fitted to all the catches so far, and to CPUE or the survey."""

    model: Literal["schaefer", "delay_difference"] = "schaefer"
    error: Literal["measurement", "process"] = "measurement"
    index: Literal["cpue", "survey"] = "cpue"
    initial_depletion: Annotated[float, Field(gt=0, le=2)] | Literal["estimated"] = 1.0
    natural_mortality: Annotated[float, Field(gt=0, le=5)] = 0.2
    rho: Fraction = 1.0
    age_at_recruitment: Delay = 1
    cost: ClassVar[int] = 20_000

    @property
    def needs(self) -> tuple[str, ...]:
        return (self.index,)

    @property
    def years_needed(self) -> int:
        return 6 + self.age_at_recruitment * (self.error == "process")

    @property
    def real_data(self) -> str:
        return f"the years from the first that has both a catch and a {self.index}"

    @property
    def method(self) -> ProductionFit:
        depletion = None if isinstance(self.initial_depletion, str) else self.initial_depletion
        biology = self.natural_mortality, self.rho, self.age_at_recruitment
        return ProductionFit(self.model, self.error, depletion, *biology)

    def reach_into(self, history: History, plan: Monitoring) -> Reach:
        """An index from before the first catch cannot be fitted."""
        years = history.span("catch")
        fitted = [year for year in history.years_with(self.index) if year >= -years]
        return Reach(years, -min(fitted, default=0))

    def estimate(self, data: Data) -> OneBiomass:
        recent, past, method = data.catch.sum(axis=1).T, len(data.catch_history), self.method
        catch = np.hstack([np.tile(data.catch_history, (len(recent), 1)), recent])
        seen = data.index.T if self.index == "cpue" else data.survey.sum(axis=1).T
        index = np.full((len(catch), catch.shape[1] + 1), np.nan)
        index[:, past : past + seen.shape[1]] = seen
        if (start := data.notes.get("parameters")) is None:
            fits = method.best_fit(catch, index, TOLERANCE, QUICK[self.error])
        else:
            fits = method.fit(catch, index, start, TOLERANCE)
            if (again := _failed(method, fits)).any():
                fresh = method.best_fit(catch[again], index[again], TOLERANCE, QUICK[self.error])
                for whole, part in zip(fits, fresh, strict=True):
                    whole[again] = part
        data.notes["parameters"], biomass = fits.parameters, fits.biomass[:, -1]
        by_area = self._exploitable(biomass, data)
        failed, series = _failed(method, fits), FittedSeries(fits.biomass.T)
        return OneBiomass(by_area, failed=failed, measures="exploitable", series=series)

    def _exploitable(self, biomass: Array, data: Data) -> Array:
        """By area. The fitted biomass is of all the fish of the fished ages, in reach or not."""
        fleets = series_of(data).plan.fleets
        in_reach = np.ones((1, 1)) if fleets is None else fleets.exposure.max(axis=1, keepdims=True)
        if self.index == "survey":
            return biomass * _surveyed(data) * in_reach
        shares = data.partition(np.ones(len(biomass)))
        return ratio(biomass * shares, ratio(shares, in_reach).sum(axis=0))


def _surveyed(data: Data) -> Array:
    """Each area's share of the latest survey."""
    surveys = data.survey
    latest = surveys[~np.isnan(surveys[:, 0, 0])][-1] + 1e-300
    return np.asarray(latest / latest.sum(axis=0))


def _failed(method: ProductionFit, fits: Fits) -> Array:
    is_sound = fits.converged & fits.determined & (fits.data > 4)
    return np.asarray(~is_sound | method.is_too_productive(fits.parameters))
