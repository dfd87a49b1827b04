"""What an estimator is given."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from mse.common.arithmetic import ratio
from mse.estimators.cpue import area_weighted, biomass_shares, effort_weighted
from mse.estimators.smoothing import smooth_4253h_twice
from mse.management.history import INDEX
from mse.management.observation.indices import Index
from mse.management.observation.programmes import CatchErrors, Logbooks, Sampling, Survey
from operating_models.interface import Structure
from operating_models.vectors.packs import Array


@dataclass(frozen=True)
class Biology:
    """What an assessment takes as known, by age, for all sexes, groups and seasons together."""

    ages: Array
    natural_mortality: Array
    weight: Array
    spawning_weight: Array
    catch_weight: Array  # by area and age
    migration: Array  # by age, origin and destination
    spawning_time: float
    before_spawning: Array  # the shares of F and of M, each by age
    plus_group: bool


@dataclass(frozen=True)
class Fleets:
    """The fleets as the scenario states them. They give an F its meaning."""

    structure: Structure
    vulnerability: Array  # by fleet and age
    weight: Array  # by fleet and age
    counted_share: Array  # by fleet
    landed_weight: Array  # by fleet and age: the part of `weight` that is landed
    f_weights: Array | None  # by age: those of a mean F

    @property
    def exposure(self) -> Array:
        """The share of the fish that is exploitable, by area and age."""
        return self.structure.total(self.vulnerability * self.counted_share[:, None], "area")

    @property
    def exploitable_weight(self) -> Array:
        """What one fish adds to the exploitable biomass, by area and age."""
        by_fleet = self.vulnerability * self.weight * self.counted_share[:, None]
        return self.structure.total(by_fleet, "area")


@dataclass(frozen=True)
class Monitoring:
    survey: Survey | None = None
    sampling: Sampling | CatchErrors | None = None
    cpue: Logbooks | None = None
    indices: tuple[Index, ...] = ()
    # These are for an age-structured stock.
    biology: Biology | None = None
    fleets: Fleets | None = None
    known: Callable[[int], tuple[Biology, Fleets]] | None = None  # both by year, if they change
    earlier: tuple[Biology, ...] = ()  # in each year of the history, if it changed and is needed
    once_caught: Array | None = None  # the ages that the history has a catch of
    season_starts: tuple[float, ...] = (0.0,)


def ends_this_year(name: str) -> bool:
    """Whether the series of that name does, where those of the fishery end last year."""
    return name.startswith(("survey", INDEX))


class Series:
    """The last `memory` years of each thing that the programmes measure."""

    def __init__(self, plan: Monitoring, memory: int | None) -> None:
        self.plan, self.first_plan, self._memory = plan, plan, memory
        self._biologies: dict[int, Biology] = {}
        self.by_name: dict[str, deque[Array]] = {}
        self.first_year = 0  # the first that is simulated
        self.shares: Array | None = None  # of the areas, for as long as there is no CPUE

    def add(self, name: str, values: Array) -> None:
        longest = self._memory and self._memory + ends_this_year(name)
        self.by_name.setdefault(name, deque(maxlen=longest)).append(values)

    def get(self, name: str, programme: str = "") -> Array:
        if programme and getattr(self.plan, programme) is None:
            raise AttributeError(f"{name} needs an [observation.{programme}] table.")
        return np.array(self.by_name.get(name, ()))

    def biologies(self, last_year: int, years: int) -> list[Biology]:
        """What was known in each of so many years, up to the one with that label."""
        last = last_year - self.first_year
        return [self._biology(year) for year in range(last + 1 - years, last + 1)]

    def _biology(self, year: int) -> Biology:
        plan = self.first_plan
        assert plan.biology is not None
        if year < 0 and plan.earlier:
            return plan.earlier[year]
        if year <= 0 or plan.known is None:
            return plan.biology
        if year not in self._biologies:
            self._biologies[year] = plan.known(year)[0]
        return self._biologies[year]


class Data:
    """What is known at the start of `year`. Series are by year, area and replicate, oldest first.

    Those of the fishery end last year. Those of the survey end this year, and are NaN between
    surveys. Series at age have the age before the replicate. `notes` is the estimator's own, and
    lasts from year to year.

    With a history the series begin before the run, and are NaN where it has no value. An index is
    then in the real one's unit, and `catchability` has that unit over the stock's, by replicate.
    """

    def __init__(self, series: Series, catch_history: Array) -> None:
        self.year, self.notes, self.biology = 0, dict[str, Any](), series.plan.biology
        self.catch_history = catch_history  # of the whole stock, from before the run and `catch`
        self.catchability: dict[str, float | Array] = {"survey": 1.0, "cpue": 1.0}
        self._series = series

    @property
    def catch(self) -> Array:
        return self._series.get("catch")

    @property
    def catch_at_age(self) -> Array:
        return self._series.get("catch_at_age", "sampling")

    @property
    def survey(self) -> Array:
        return self._series.get("survey", "survey")

    @property
    def survey_at_age(self) -> Array:
        """Shares."""
        return self._series.get("survey_at_age", "survey")

    @property
    def indices(self) -> dict[str, Array]:
        """Of the whole stock, by year, the index's own ages and replicate. They end this year."""
        if not self._series.plan.indices:
            raise AttributeError("indices needs an [observation.indices] table.")
        return {own.name: self._series.get(INDEX + own.name) for own in self._series.plan.indices}

    @property
    def cpue(self) -> Array:
        return self._series.get("cpue", "cpue")

    @property
    def index(self) -> Array:
        """The whole stock's CPUE, by year and replicate, weighted as the logbooks are."""
        cpue, logbooks = self.cpue.swapaxes(0, 1), self._series.plan.cpue
        assert logbooks is not None
        by_area = area_weighted(cpue, logbooks.habitat)
        if logbooks.weighting == "area":
            return by_area
        effort = ratio(np.fmax(self.catch.swapaxes(0, 1), 0.0), cpue)  # NaN gives no weight.
        return np.where(effort.any(axis=0), effort_weighted(cpue, effort), by_area)

    def partition(self, total: Array) -> Array:
        """A biomass by replicate, split among the areas by habitat × CPUE, smoothed."""
        logbooks = self._series.plan.cpue
        if self.catch.shape[1] == 1 or logbooks is None:
            return total[None]
        cpue = self.cpue[-11:]
        if self._series.shares is not None:  # A history's CPUE may have gaps.
            cpue = cpue[~np.isnan(cpue[:, 0, 0])]
            if not len(cpue):
                return total * self._series.shares
        shares = biomass_shares(cpue.swapaxes(0, 1), logbooks.habitat).swapaxes(0, 1)
        latest = np.maximum(smooth_4253h_twice(shares)[-1], 0.0)
        return ratio(total * latest, latest.sum(axis=0))


def series_of(data: Data) -> Series:
    """All that lies behind the data, for the built-in estimators and for replays."""
    return data._series  # noqa: SLF001
