"""Estimates that are wrong and late."""

import itertools
import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from mse.observation.estimate import Estimate
from mse.observation.noise import Bias, Cv, lognormal
from mse.ranges import Correlation, Fraction, Years
from mse.streams import Block
from operating_models.interface import Forecast, Structure
from operating_models.packs import Array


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


class Observer:
    """Turns the true state of one policy's replicates into what its rule is told."""

    def __init__(
        self,
        settings: Observation,
        structure: Structure,
        block: Block,
        truth: Array,
        memory: int,
        catch_history: tuple[float, ...] | None,
        years: int,
        forecast: Callable[[float | Array], Forecast] | None,
    ) -> None:
        self._structure, self._lag, self._forecast = structure, settings.lag, forecast
        self._truth = truth[: structure.rows["catch"].stop]
        self._factors = settings.factors(block, structure.areas)
        areas = list(range(len(structure.areas)))
        self._area_of_row = areas + areas + list(structure.fleet_area)
        self._estimates: deque[Estimate] = deque(maxlen=settings.lag + memory)
        self._catches, self._known = None, len(catch_history or ())
        if catch_history is not None:
            self._catches = np.zeros((self._known + years, truth.shape[1]))
            self._catches[: self._known] = np.array(catch_history)[:, None]

    def observe(self, year: int) -> Estimate:
        """Measure this year, and return the latest estimate that has arrived.

        Until the first year's would arrive, it stands in for those from before the run.
        """
        table, estimates = self._truth, self._estimates
        if self._factors is not None or estimates.maxlen != 1:
            table = table.copy()
        elif estimates:  # An estimate that is exact and not remembered copies only what is asked.
            del estimates[0]._table
        factors: float | Array = 1.0
        if self._factors is not None:
            factors = by_area = next(self._factors)
            table[: len(self._area_of_row)] *= by_area[self._area_of_row]
        forecast = None if self._forecast is None else self._forecast(factors)
        catches = None
        if self._catches is not None:
            if estimates:
                self._catches[self._known] = table[self._structure.rows["catch"]].sum(axis=0)
                self._known += 1
            catches = self._catches[: self._known]
        previous = estimates[-1] if estimates else None
        estimates.append(Estimate(self._structure, table, year, previous, catches, forecast))
        estimates[0].previous = None
        return estimates[max(len(estimates) - 1 - self._lag, 0)]
