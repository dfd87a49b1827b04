"""Collecting a policy's data year by year, and what an estimator is given and gives back."""

from collections import deque
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from mse.common.arithmetic import ratio
from mse.common.errors import InputError
from mse.common.streams import Block
from mse.estimators.cpue import area_weighted, biomass_shares, effort_weighted
from mse.estimators.smoothing import smooth_4253h_twice
from mse.management.observation.programmes import Logbooks, Sampling, Survey, errors
from operating_models.interface import AtAge, Structure
from operating_models.vectors.packs import Array


@dataclass(frozen=True)
class Biology:
    """What an assessment takes as known, by age, for both sexes together."""

    ages: Array
    natural_mortality: Array
    weight: Array
    spawning_weight: Array
    catch_weight: Array  # by area and age
    migration: Array  # by age, origin and destination


@dataclass(frozen=True)
class Monitoring:
    survey: Survey | None = None
    sampling: Sampling | None = None
    cpue: Logbooks | None = None
    biology: Biology | None = None  # of an age-structured stock


@dataclass
class Assessment:
    """An estimate for the start of the year. Each biomass is by area and replicate.

    Those that are left out are taken to equal the exploitable biomass. `failed` marks the
    replicates that have no estimate, so that the policy falls back.
    """

    exploitable_biomass: Array
    spawning_biomass: Array | None = None
    biomass: Array | None = None
    failed: Array | None = None


def unpacked(found: object, shape: tuple[int, int]) -> tuple[Array, Array]:
    """An assessment's spawning, whole and exploitable biomass, and the replicates that failed."""
    if not isinstance(found, Assessment):
        raise InputError("The estimator must return mse.Assessment.")
    given = (found.spawning_biomass, found.biomass, found.exploitable_biomass)
    parts = [found.exploitable_biomass if own is None else own for own in given]
    for part in parts:
        if np.atleast_2d(part).shape != shape:
            raise InputError(
                f"The estimator's biomass has shape {np.shape(part)}. Give it by area and "
                f"replicate, in shape {shape}."
            )
    biomasses = np.array([np.atleast_2d(part) for part in parts], float)
    failed = np.asarray(~(np.isfinite(biomasses) & (biomasses >= 0)).all(axis=(0, 1)))
    return biomasses, failed if found.failed is None else failed | found.failed


class Estimator(Protocol):
    """Turns data into an assessment. An estimator may also have any of these:

    memory: how many years of data it looks back over, by default all
    years_needed: how many it needs before it can give its first
    needs: the programmes that it needs, of "survey", "sampling" and "cpue"
    cost: the work of one estimate for one replicate, in years of one age class
    """

    def estimate(self, data: "Data") -> Assessment: ...


class Data:
    """What is known at the start of `year`. Series are by year, area and replicate, oldest first.

    Those of the fishery end last year. Those of the survey end this year, and are NaN between
    surveys. Series at age have the age before the replicate. `notes` is the estimator's own, and
    lasts from year to year.
    """

    def __init__(self, monitoring: Monitoring, memory: int | None, catch_history: Array) -> None:
        self.year, self.notes, self.biology = 0, dict[str, Any](), monitoring.biology
        self.catch_history = catch_history  # of the whole stock, from before the run
        self._monitoring, self._memory = monitoring, memory
        self._series: dict[str, deque[Array]] = {}

    def _add(self, name: str, values: Array) -> None:
        longest = self._memory and self._memory + name.startswith("survey")
        self._series.setdefault(name, deque(maxlen=longest)).append(values)

    def _get(self, name: str, programme: str) -> Array:
        if programme and getattr(self._monitoring, programme) is None:
            raise AttributeError(f"{name} needs an [observation.{programme}] table.")
        return np.array(self._series.get(name, ()))

    @property
    def catch(self) -> Array:
        return self._get("catch", "")

    @property
    def catch_at_age(self) -> Array:
        return self._get("catch_at_age", "sampling")

    @property
    def survey(self) -> Array:
        return self._get("survey", "survey")

    @property
    def survey_at_age(self) -> Array:
        """Shares."""
        return self._get("survey_at_age", "survey")

    @property
    def cpue(self) -> Array:
        return self._get("cpue", "cpue")

    @property
    def index(self) -> Array:
        """The whole stock's CPUE, by year and replicate, weighted as the logbooks are."""
        cpue, logbooks = self.cpue.swapaxes(0, 1), self._monitoring.cpue
        assert logbooks is not None
        by_area = area_weighted(cpue, logbooks.habitat)
        if logbooks.weighting == "area":
            return by_area
        effort = ratio(self.catch.swapaxes(0, 1), cpue)
        return np.where(effort.any(axis=0), effort_weighted(cpue, effort), by_area)

    def partition(self, total: Array) -> Array:
        """A biomass by replicate, split among the areas by habitat × CPUE, smoothed."""
        logbooks = self._monitoring.cpue
        if self.catch.shape[1] == 1 or logbooks is None:
            return total[None]
        shares = biomass_shares(self.cpue[-11:].swapaxes(0, 1), logbooks.habitat).swapaxes(0, 1)
        latest = np.maximum(smooth_4253h_twice(shares)[-1], 0.0)
        return ratio(total * latest, latest.sum(axis=0))


class _LastYear(NamedTuple):
    fish: AtAge
    exploitable: Array  # by fleet


class Monitor:
    """Runs one policy's programmes on its replicates."""

    def __init__(self, data: Data, structure: Structure, block: Block, first_year: int) -> None:
        self.data, self._structure, self._first_year = data, structure, first_year
        self._plan = plan = data._monitoring
        areas, count = len(structure.areas), len(block.counted)
        self._bits = {
            name: (bits[:count] for bits in block.bits(name))
            for name in ("lengths", "otoliths", "survey ages")
        }
        self._survey_errors = errors(block, "survey", areas, plan.survey.cv if plan.survey else 0)
        self._catchability = plan.cpue.factors(block, first_year) if plan.cpue else iter(())
        self._last: _LastYear | None = None

    def collect(self, year: int, fish: AtAge, exploitable: Array, f: Array, catch: Array) -> None:
        """Add last year's fishery and this year's survey. `f` and `catch` are last year's."""
        data, survey = self.data, self._plan.survey
        if self._last is not None:
            self._of_fishery(self._last, f, catch)
        data.year, self._last = year, _LastYear(fish, exploitable.copy())
        if survey is not None:
            missed = np.nan if (year - self._first_year) % survey.every else 1.0
            data._add("survey", missed * survey.biomass(fish, next(self._survey_errors)))
            if survey.otoliths:
                data._add(
                    "survey_at_age", missed * survey.ages(fish, next(self._bits["survey ages"]))
                )

    def _of_fishery(self, last: _LastYear, f: Array, catch: Array) -> None:
        structure, plan, fish = self._structure, self._plan, last.fish
        self.data._add("catch", structure.total(catch, "area"))
        fishing = structure.total(f[:, None] * fish.vulnerability, "area")
        z = np.maximum(fishing + fish.natural_mortality, 1e-300)
        mean = fish.numbers * -np.expm1(-z) / z  # numbers, over the year
        if plan.cpue is not None:
            on_offer = (structure.total(fish.vulnerable_weight, "area") * mean).sum(axis=1)
            if plan.cpue.timing == "start":
                on_offer = structure.total(last.exploitable, "area")
            self.data._add("cpue", on_offer * next(self._catchability))
        if plan.sampling is not None:
            landed = structure.total(f[:, None] * fish.vulnerable_weight, "area") * mean
            bits = next(self._bits["lengths"]), next(self._bits["otoliths"])
            self.data._add("catch_at_age", plan.sampling.catch_at_age(fishing * mean, landed, bits))
