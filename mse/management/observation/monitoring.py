"""Collecting a policy's data, year by year."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mse.common.arithmetic import ratio
from mse.common.streams import Block
from mse.management.observation.data import Data, Monitoring, Series
from mse.management.observation.programmes import Survey, errors
from operating_models.interface import AtAge, Structure
from operating_models.vectors.packs import Array


class _LastYear(NamedTuple):
    fish: AtAge
    exploitable: Array  # by fleet


class Monitor:
    """Runs one policy's programmes on its replicates, and keeps what they measure."""

    # What the latest survey and CPUE would show with a catchability of 1 and no error, by area.
    surveyed: Array
    on_offer: Array

    def __init__(
        self,
        plan: Monitoring,
        memory: int | None,
        structure: Structure,
        block: Block,
        first_year: int,
        catch_history: tuple[float, ...],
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
        self._last: _LastYear | None = None

    def collect(
        self,
        year: int,
        fish: AtAge,
        exploitable: Array,
        f: Array,
        catch: Array,
        seasons: list[AtAge],
    ) -> Data:
        """Add last year's fishery and this year's survey. The last three are of last year."""
        if self._last is not None:
            self._of_fishery(self._last, seasons or [self._last.fish], f, catch)
        if self._plan.known is not None:
            biology, fleets = self._plan.known(year)
            self._series.plan = replace(self._series.plan, biology=biology, fleets=fleets)
            self._data.biology = biology
        if self._plan.survey is not None:
            self._of_survey(self._plan.survey, year, fish)
        self._data.year, self._last = self._first_year + year, _LastYear(fish, exploitable.copy())
        return self._data

    def _of_survey(self, survey: Survey, year: int, fish: AtAge) -> None:
        missed = np.nan if year % survey.every else 1.0
        self.surveyed = survey.biomass(fish)
        error = survey.catchability * next(self._survey_errors)
        self._series.add("survey", missed * self.surveyed * error)
        if survey.otoliths:
            shares = survey.ages(fish, next(self._bits["survey ages"]))
            self._series.add("survey_at_age", missed * shares)

    def _of_fishery(self, last: _LastYear, seasons: list[AtAge], f: Array, catch: Array) -> None:
        structure, plan = self._structure, self._plan
        self._series.add("catch", structure.total(catch, "area"))
        self._series.add("relative_effort", ratio(f, f.max(axis=0)))  # It does not reveal the F.
        on_offer, dead, weight = np.sum([self._met(own, f) for own in seasons], axis=0)
        if plan.cpue is not None:
            self.on_offer = on_offer.sum(axis=1)
            if plan.cpue.timing == "start":
                self.on_offer = structure.total(last.exploitable, "area")
            self._series.add("cpue", self.on_offer * next(self._catchability))
        if plan.sampling is not None:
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
