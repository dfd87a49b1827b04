"""Estimates that are wrong and late."""

import itertools
import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mse.common.arithmetic import ratio
from mse.common.ranges import Correlation, Fraction, Years
from mse.common.streams import Block
from mse.management.observation.estimate import Estimate
from mse.management.observation.monitoring import Data, Estimator, Monitor, Monitoring, unpacked
from mse.management.observation.noise import Bias, Cv, lognormal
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

    def factors(self, block: Block, areas: tuple[str, ...]) -> Iterator[Array] | None:
        """Each year's factors by area and replicate, or None if there is no error."""
        biases = [self.bias[a] if isinstance(self.bias, dict) else self.bias for a in areas]
        mean = 1.0 + np.array(biases)[:, None]
        if not self.cv:
            return itertools.repeat(mean) if any(biases) else None
        normals = block.normals("observation", 1)
        if self.area_correlation < 1 and len(areas) > 1:
            common, own = math.sqrt(self.area_correlation), math.sqrt(1 - self.area_correlation)
            pairs = zip(normals, block.normals("observation by area", len(areas)), strict=True)
            normals = (common * shared + own * separate for shared, separate in pairs)
        counted = (drawn[:, : len(block.counted)] for drawn in normals)
        return lognormal(counted, self.cv, self.autocorrelation, mean)


class Sight(NamedTuple):
    """How a policy comes to know the stock, and what its rules ask to be told."""

    observation: Observation
    monitoring: Monitoring
    estimator: Estimator | None
    memory: int
    needs_catch_history: bool
    needs_catch_at: bool


class Observer:
    """Turns the true state of one policy's replicates into what its rule is told."""

    def __init__(
        self,
        sight: Sight,
        structure: Structure,
        block: Block,
        stock: Population,
        lanes: slice,
        catch_history: tuple[float, ...],
        years: range,
    ) -> None:
        self._sight, self._structure, self._stock, self._lanes = sight, structure, stock, lanes
        self._truth = truth = stock.state.table[: structure.rows["catch"].stop, lanes]
        self._factors = sight.observation.factors(block, structure.areas)
        areas = list(range(len(structure.areas)))
        self._area_of_row = areas + areas + list(structure.fleet_area)
        self._estimates: deque[Estimate] = deque(maxlen=sight.observation.lag + sight.memory)
        self.is_exact = self._factors is None and not (sight.estimator or sight.observation.lag)
        self._catches, self._known = None, len(catch_history)
        if sight.needs_catch_history:
            self._catches = np.zeros((self._known + len(years), truth.shape[1]))
            self._catches[: self._known] = np.array(catch_history)[:, None]
        if sight.estimator is not None:
            data = Data(
                sight.monitoring, getattr(sight.estimator, "memory", None), np.array(catch_history)
            )
            self._monitor, self._first_year = Monitor(data, structure, block, years[0]), years[0]
            self._assessed = np.zeros((len(self._area_of_row), truth.shape[1]))
            self._is_assessed = np.zeros(truth.shape[1], bool)

    def observe(self, year: int, is_used: bool) -> Estimate:
        """Measure this year, and return the latest estimate that has arrived.

        Until the first year's would arrive, it stands in for those from before the run. An
        estimator is run only if this year's estimate `is_used`.
        """
        table, estimates, sight = self._truth, self._estimates, self._sight
        if not self.is_exact or estimates.maxlen != 1:
            table = table.copy()
        elif estimates:  # An estimate that is exact and not remembered copies only what is asked.
            del estimates[0]._table
        estimate = Estimate(self._structure, table, year, estimates[-1] if estimates else None)
        estimate._is_remembered = sight.memory > 1
        factors: float | Array = 1.0
        if sight.estimator is not None:
            factors = self._assess(sight.estimator, estimate, is_used)
        if self._factors is not None:
            errors = next(self._factors)
            table[: len(self._area_of_row)] *= errors[self._area_of_row]
            factors = factors * errors
        if sight.needs_catch_at:
            estimate._forecast = self._stock.forecast(self._lanes, factors)
        if self._catches is not None:
            if estimates:
                self._catches[self._known] = estimate.catch
                self._known += 1
            estimate._catches = self._catches[: self._known]
        estimates.append(estimate)
        estimates[0].previous = None
        return estimates[max(len(estimates) - 1 - sight.observation.lag, 0)]

    def _assess(self, estimator: Estimator, estimate: Estimate, is_used: bool) -> Array:
        """Put the estimate in place of the true biomasses, and return their ratio by area."""
        state, lanes = self._stock.state, self._lanes
        fishing = (own[:, lanes] for own in (state.exploitable_biomass, state.f, state.catch))
        self._monitor.collect(estimate.year, self._stock.at_age(lanes), *fishing)
        if is_used and estimate.year - self._first_year >= getattr(estimator, "years_needed", 0):
            shape = (len(self._structure.areas), self._truth.shape[1])
            biomasses, failed = unpacked(estimator.estimate(self._monitor.data), shape)
            rows, estimate._failed = self._rows(*biomasses), failed
            np.copyto(self._assessed, rows, where=~failed)
            self._is_assessed = self._is_assessed | ~failed
        true = estimate.exploitable_biomass_by_area
        estimate._table[: len(self._assessed)] = self._assessed
        estimate._is_assessed = self._is_assessed
        return ratio(estimate.exploitable_biomass_by_area, true)

    def _rows(self, spawning: Array, biomass: Array, exploitable: Array) -> Array:
        """An area's exploitable biomass is shared equally among its fleets."""
        homes = list(self._structure.fleet_area)
        sharing = np.bincount(homes)[homes, None]
        return np.vstack([spawning, biomass, exploitable[homes] / sharing])
