"""Collecting a policy's data, year by year."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mse.common.arithmetic import ratio
from mse.common.streams import Block
from mse.management.history import INDEX, History
from mse.management.observation.data import Data, Monitoring, Series
from mse.management.observation.indices import Indexer
from mse.management.observation.past_stock import PastStock
from mse.management.observation.programmes import CatchErrors, Sampling, Survey, errors
from mse.management.observation.real_data import RealData
from operating_models.interface import AtAge, Structure
from operating_models.vectors.packs import Array


class _LastYear(NamedTuple):
    fish: AtAge
    exploitable: Array  # by fleet


class Monitor:
    """Runs one policy's programmes on its replicates, and keeps what they measure."""

    def __init__(
        self,
        plan: Monitoring,
        memory: int | None,
        structure: Structure,
        block: Block,
        first_year: int,
        catch_history: tuple[float, ...],
        past: PastStock | None,
    ) -> None:
        self._plan, self._structure, self._first_year = plan, structure, first_year
        self._series = Series(plan, memory)
        self._data = Data(self._series, np.array(catch_history))
        areas, count = len(structure.areas), len(block.counted)
        self._bits = {
            name: (bits[:count] for bits in block.bits(name))
            for name in ("lengths", "otoliths", "survey ages")
        }
        self._survey_errors = errors(block, "survey", areas, plan.survey.cv if plan.survey else 0)
        self._catchability = plan.cpue.factors(block, first_year) if plan.cpue else iter(())
        self._catch_errors: Iterator[Array] = iter(())
        if isinstance(plan.sampling, CatchErrors):
            self._catch_errors = plan.sampling.factors(block)
        ages, history = (
            len(plan.biology.ages) if plan.biology else 1,
            past.history if past else History(),
        )
        self._indexers = [
            Indexer(own, ages, plan.season_starts, history, block) for own in plan.indices
        ]
        self._last: _LastYear | None = None
        self._measured: dict[str, Array] = {}
        self._series.first_year, self._past_catches = first_year, self._data.catch_history
        self._real = RealData(past, plan) if past else None
        self._real_from: int | None = None  # the first year whose data were collected
        self._first_survey = 0
        if past and self._real:
            self._series.shares = self._real.exploitable_shares
            for name, own in self._real.calibrations.items():
                self._data.catchability[name] = own.catchability
            if plan.survey and (surveys := past.history.years_with("survey")):
                self._first_survey = max(surveys[-1] + plan.survey.every, 0)

    def measured(self, name: str, year: int) -> Array:
        """What the latest survey or CPUE, of that year, shows with no error, as biomass by area."""
        return self._real.measured(name, year) if self._real and year < 0 else self._measured[name]

    def unit(self, name: str) -> float | Array:
        """Of the survey or the CPUE, over that of the stock."""
        return self._data.catchability[name]

    def recall(self, year: int) -> Data:
        """Add what the history has of last year's fishery and of this year's survey."""
        assert self._real is not None
        if self._real_from is None:
            self._real_from = year
        found = self._real.of_fishery(year - 1) if year > self._real_from else {}
        for name, values in (found | (self._real.of_survey(year) if year < 0 else {})).items():
            self._series.add(name, values)
        for indexer in self._indexers:
            self._complete(indexer, indexer.real(year - 1))
            if year < 0:
                early = indexer.real(year) * (1.0 if indexer.index.is_prompt else np.nan)
                self._series.add(INDEX + indexer.index.name, early)
        return self._dated(year)

    def _complete(self, indexer: Indexer, last_year: Array) -> None:
        """Last year's value replaces what was known of it at the time."""
        if series := self._series.by_name.get(INDEX + indexer.index.name):
            series[-1] = last_year

    def _dated(self, year: int) -> Data:
        self._data.year = self._first_year + year
        if self._real is not None:  # No catch is in both `catch_history` and `catch`.
            begins = min(year - len(self._series.by_name.get("catch", ())), 0)
            catches = self._past_catches
            self._data.catch_history = catches[: max(len(catches) + begins, 0)]
        return self._data

    def collect(
        self,
        year: int,
        fish: AtAge,
        exploitable: Array,
        spawners: Array,
        f: Array,
        catch: Array,
        seasons: list[AtAge],
    ) -> Data:
        """Add last year's fishery and this year's survey. The last three are of last year."""
        if self._last is not None:
            self._of_fishery(self._last, seasons or [self._last.fish], f, catch)
            late = spawners if self._plan.biology and self._plan.biology.spawning_time else None
            for own in self._indexers:
                found = own.final(year - 1, self._structure, seasons or [self._last.fish], f, late)
                self._complete(own, found)
        elif self._real is not None:
            self.recall(year)
        if self._plan.known is not None:
            biology, fleets = self._plan.known(year)
            self._series.plan = replace(self._series.plan, biology=biology, fleets=fleets)
            self._data.biology = biology
        if self._plan.survey is not None:
            self._of_survey(self._plan.survey, year, fish)
        for own in self._indexers:
            early = own.early(year, self._structure, fish, f, spawners)
            self._series.add(INDEX + own.index.name, early)
        self._last = _LastYear(fish, exploitable.copy())
        return self._dated(year)

    def _of_survey(self, survey: Survey, year: int, fish: AtAge) -> None:
        missed = np.nan if (year - self._first_survey) % survey.every else 1.0
        surveyed = self._measured["survey"] = survey.biomass(fish)
        error = survey.catchability * next(self._survey_errors)
        self._series.add("survey", missed * surveyed * error * self.unit("survey"))
        if survey.otoliths:
            shares = survey.ages(fish, next(self._bits["survey ages"]))
            self._series.add("survey_at_age", missed * shares)

    def _of_fishery(self, last: _LastYear, seasons: list[AtAge], f: Array, catch: Array) -> None:
        structure, plan = self._structure, self._plan
        self._series.add("catch", structure.total(catch, "area"))
        self._series.add("relative_effort", ratio(f, f.max(axis=0)))  # It does not reveal the F.
        on_offer, dead, weight = np.sum([self._met(own, f) for own in seasons], axis=0)
        if plan.cpue is not None:
            on_offer = on_offer.sum(axis=1)
            if plan.cpue.timing == "start":
                on_offer = structure.total(last.exploitable, "area")
            self._measured["cpue"] = on_offer
            self._series.add("cpue", on_offer * next(self._catchability) * self.unit("cpue"))
        if isinstance(plan.sampling, CatchErrors):
            factors = next(self._catch_errors)
            by_age = dead.reshape(len(dead), len(factors), -1, dead.shape[-1]).sum(axis=2)
            self._series.add("catch_at_age", by_age * factors)
        elif isinstance(plan.sampling, Sampling):
            bits = next(self._bits["lengths"]), next(self._bits["otoliths"])
            caught = plan.sampling.catch_at_age(dead, weight, bits)
            self._series.add("catch_at_age", caught)

    def _met(self, fish: AtAge, f: Array) -> Array:
        """By area and class, a season's exploitable biomass, and catch in numbers and weight."""
        structure = self._structure
        fishing = structure.total(f[:, None] * fish.vulnerability, "area")
        z = np.maximum(fishing + fish.natural_mortality, 1e-300)
        mean = fish.numbers * -np.expm1(-z) / z  # numbers, over the season
        exploitable = structure.total(fish.exploitable_weight, "area")
        weight = structure.total(f[:, None] * fish.vulnerable_weight, "area")
        return np.array([exploitable * mean, fishing * mean, weight * mean])
