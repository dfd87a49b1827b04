"""The wall between the true stock and its managers: all that they learn of it comes through."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mse.common.arithmetic import ratio
from mse.common.ranges import Correlation, Fraction, Years
from mse.common.streams import Share
from mse.management.assessed import AgeAssessment, Assessment, found_rows
from mse.management.observation.data import Data
from mse.management.observation.monitoring import Monitor
from mse.management.observation.noise import Bias, Cv, lognormal
from mse.management.observation.past_population import PastPopulation
from mse.management.observation.past_stock import PastStock
from mse.management.perceived import Perceived, PerceivedStock
from operating_models.interface import Population, Structure
from operating_models.vectors.packs import Array


@dataclass(frozen=True)
class Observation:
    """Each area's biomasses are seen times one lognormal factor, `lag` years late."""

    cv: Cv = 0.0
    bias: Bias | dict[str, Bias] = 0.0
    autocorrelation: Correlation = 0.0
    area_correlation: Fraction = 1.0
    lag: Years = 0

    def mean(self, areas: tuple[str, ...]) -> Array:
        """Of the factor, by area."""
        biases = [self.bias[a] if isinstance(self.bias, dict) else self.bias for a in areas]
        return 1.0 + np.array(biases)[:, None]

    def factors(self, share: Share, areas: tuple[str, ...]) -> Iterator[Array] | None:
        """Each year's factors by area and lane, or None if there is no error."""
        mean, block = self.mean(areas), share.block
        if not self.cv:
            return itertools.repeat(mean) if (mean != 1).any() else None
        normals = block.normals("observation", 1)
        if self.area_correlation < 1 and len(areas) > 1:
            common, own = math.sqrt(self.area_correlation), math.sqrt(1 - self.area_correlation)
            pairs = zip(normals, block.normals("observation by area", len(areas)), strict=True)
            normals = (common * shared + own * separate for shared, separate in pairs)
        return map(share.of_replicates, lognormal(normals, self.cv, self.autocorrelation, mean))


class _Basis(NamedTuple):
    """A stock at the start of a year, of which the perceived stock is a multiple."""

    year: int
    biomasses: Array
    population: Population | None
    lanes: slice


class Observer:
    """The only part of a procedure that reads the true stock."""

    def __init__(
        self,
        observation: Observation,
        monitor: Monitor | None,
        structure: Structure,
        share: Share,
        stock: Population,
        is_kept: bool,
        needs_stock: Callable[[int], bool] | None,
        past: PastStock | None,
    ) -> None:
        """Unless what it gives `is_kept` beyond the year, an exact view copies nothing.

        `needs_stock` says in which years a forecast will need more than the biomasses.
        """
        lanes = share.lanes
        self._monitor, self._structure, self._stock, self._lanes = monitor, structure, stock, lanes
        self._errors = observation.factors(share, structure.areas)
        self.is_exact = self._errors is None and monitor is None and not observation.lag
        self._needs_stock = needs_stock
        self._copies = is_kept or needs_stock is not None or not self.is_exact
        self._own_lanes = slice(0, share.count)
        self._biomasses = stock.state.biomasses[:, lanes]
        self.catch = stock.state.catch[:, lanes]  # last year's, by fleet, which is known exactly
        self.landings = stock.state.landings[:, lanes]
        self.f = stock.state.f[:, lanes]  # last year's, for fleets that are to fish as hard again
        self.unfished: list[Array] = []  # the dynamic unfished spawning biomass, by year
        self._last_year: _Basis | None = None
        self._past, self._observation, self._simulated_catch = past, observation, self.catch
        self._simulated_landings = self.landings

    def collect(self, year: int) -> Data:
        """The data so far, with this year's survey and last year's port samples and logbooks."""
        assert self._monitor is not None
        if year < 0:
            return self._monitor.recall(year)
        state, lanes, catch = self._stock.state, self._lanes, self._simulated_catch
        exploitable, f = state.exploitable_biomass[:, lanes], state.f[:, lanes]
        fish, seasons = self._stock.at_age(lanes), self._stock.last_seasons(lanes)
        spawners = state.spawning_biomass[:, lanes]
        return self._monitor.collect(year, fish, exploitable, spawners, f, catch, seasons)

    def perceive(self, year: int, found: Assessment | None) -> Perceived:
        """What the managers will believe of this year, from an assessment or else by the shortcut.

        The observation error lies on top of either.
        """
        if (unfished := self._stock.state.unfished) is not None and year >= 0:
            self.unfished.append(unfished[:, self._lanes].sum(axis=0))
        if self._past is not None:
            if year <= 0:
                return self._with_history(self._past, year, found)
            self.catch, self.landings = self._simulated_catch, self._simulated_landings
        if not self._copies:
            return Perceived(year, self.catch, self._biomasses, year)
        return self._simulated(year, found)

    def _with_history(self, past: PastStock, year: int, found: Assessment | None) -> Perceived:
        """Real values hold errors of their own, so only the bias lies on top of them."""
        self.catch = past.catch(year - 1)
        bias = self._observation.mean(self._structure.areas)
        if year == 0:
            self.catch, self.landings = np.nan_to_num(self.catch), np.nan_to_num(past.landings(-1))
            perceived = self._simulated(year, found)
        elif found is not None:
            perceived = self._assessed(found, self._past_basis(year), bias)
        elif self._monitor is None and past.is_assessed(year):
            perceived = self._scaled(self._past_basis(year), bias, year)
        else:
            perceived = Perceived(year, self.catch)
        perceived.caught = -past.taken_since(int(np.nan_to_num(perceived.dated)))
        return perceived

    def _past_basis(self, year: int) -> _Basis:
        assert self._past is not None
        state, lanes = self._past.state(year), self._own_lanes
        population = PastPopulation(state, self._past.first) if self._needs_stock else None
        return _Basis(year, state.biomasses[:, lanes], population, lanes)

    def _simulated(self, year: int, found: Assessment | None) -> Perceived:
        error = 1.0 if self._errors is None else next(self._errors)
        # An estimate may be used long after it is made, if later ones are missing.
        needs_stock = self._needs_stock and (self._monitor or self._needs_stock(year))
        now = _Basis(year, self._biomasses, self._stock if needs_stock else None, self._lanes)
        if self._monitor is None:
            return self._scaled(now, error, year)
        perceived = Perceived(year, self.catch.copy())
        if found is not None:
            perceived = self._assessed(found, now, error)
        population = self._stock.copy(self._lanes, 1.0) if needs_stock else None
        self._last_year = _Basis(year, self._biomasses.copy(), population, self._own_lanes)
        return perceived

    def _assessed(self, found: Assessment, now: _Basis, error: float | Array) -> Perceived:
        if isinstance(found, AgeAssessment):
            own = found.population
            biomasses = own.state.biomasses[:, self._own_lanes]
            believed = _Basis(now.year, biomasses, now.population and own, self._own_lanes)
            perceived = self._scaled(believed, error, now.year)
        else:
            perceived = self._borrowed(found, now, error)
        perceived.failed = found.failed
        return perceived

    def _borrowed(self, found: Assessment, now: _Basis, error: float | Array) -> Perceived:
        """The true age structure, times the estimate over the true value of the same quantity."""
        structure, monitor, measures = (
            self._structure,
            self._monitor,
            getattr(found, "measures", ""),
        )
        assert monitor is not None
        basis = now
        true = structure.total(now.biomasses[structure.rows["exploitable_biomass"]], "area")
        if measures == "cpue":
            basis = self._last_year or self._past_basis(now.year - 1)
        if measures in ("survey", "cpue"):
            true = monitor.measured(measures, basis.year)
        estimate = found.exploitable_biomass
        perceived = self._scaled(basis, _scale(estimate, true) * error, now.year)
        if measures in ("survey", "cpue"):
            perceived.index = (estimate * error).sum(axis=0) * monitor.unit(measures)
        elif not measures:  # A user's estimator states each biomass itself.
            perceived.biomasses = self._times(found_rows(found, structure), error)
        return perceived

    def _scaled(self, basis: _Basis, scale: float | Array, year: int) -> Perceived:
        biomasses = self._times(basis.biomasses, scale)
        perceived = Perceived(year, self.catch.copy(), biomasses, basis.year)
        if basis.population is not None:
            perceived.stocks = (
                PerceivedStock(basis.population.copy(basis.lanes, scale), basis.year),
            )
        return perceived

    def _times(self, biomasses: Array, scale: float | Array) -> Array:
        """`scale` may be by area."""
        if isinstance(scale, float):
            return biomasses * scale
        return np.asarray(biomasses * scale[self._structure.biomass_areas])


def _scale(estimate: Array, true: Array) -> Array:
    """By area. One without any of what was estimated takes the scale of the whole stock."""
    total = estimate.sum(axis=0)
    in_place = ratio(total, np.where(true > 0, estimate, 0.0).sum(axis=0))
    return np.where(true > 0, ratio(estimate, true) * in_place, ratio(total, true.sum(axis=0)))
