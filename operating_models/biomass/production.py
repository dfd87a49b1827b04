"""The production model with delay, as an operating model (Dick and MacCall 2010)."""

from dataclasses import dataclass, replace

import numpy as np

from operating_models.biomass.population import BiomassPopulation, process_errors
from operating_models.biomass.production_curve import (
    Join,
    harvest_fraction,
    make_curves,
    next_biomass,
    oscillates,
)
from operating_models.interface import Block, Structure, by_lane
from operating_models.vectors.compiling import kernel
from operating_models.vectors.packs import WIDTH, Array, adjacent, where


@dataclass(frozen=True)
class Production:
    """Each array has a last axis of one value, or of one for each replicate of the block."""

    structure: Structure
    k: Array
    natural_mortality: Array
    fmsy: Array
    bmsy_over_k: Array
    past: Array  # B/K in the first year and in each earlier one that still counts, latest first
    join: Join = "straight_line"
    damping: bool = False
    process_error: float | Array = 0.0

    @property
    def cells(self) -> int:
        return 10

    @property
    def curves(self) -> Array:
        rate = harvest_fraction(self.fmsy, self.natural_mortality)
        damping = self.damping * -np.expm1(-self.natural_mortality)
        return make_curves(rate, self.bmsy_over_k, damping, self.join)

    @property
    def oscillating(self) -> Array:
        return oscillates(self.curves, len(self.past))

    @property
    def known_points(self) -> dict[str, Array]:
        peak = self.bmsy_over_k * self.k
        return {
            "unfished_spawning_biomass": self.k,
            "msy": harvest_fraction(self.fmsy, self.natural_mortality) * peak,
            "f_msy": self.fmsy,
            "spawning_biomass_msy": peak,
        }

    def parameters(self, block: Block) -> "Production":
        return self

    def at_equilibrium(self) -> "Production":
        return replace(self, past=np.ones_like(self.past))

    def start(self, block: Block) -> "ProductionPopulation":
        return ProductionPopulation(self, block)


class ProductionPopulation(BiomassPopulation):
    def __init__(self, stock: Production, block: Block) -> None:
        super().__init__(stock.structure, block, stock.natural_mortality, stock.k)
        self._curves = by_lane(stock.curves, block)
        self._errors = process_errors(block, stock.process_error)
        # B/K of year t is in row t modulo the delay.
        self._recent = by_lane(np.roll(stock.past[::-1], 1, axis=0), block)

    def begin_year(self, year: int) -> None:
        k = self.unfished_spawning_biomass[0]
        if year > 0:
            _advance(self._curves, year, self.state.catch[0], k, next(self._errors), self._recent)
        self._measure(k * self._recent[year % len(self._recent)])


@kernel
def _advance(curves: Array, year: int, catch: Array, k: Array, error: Array, recent: Array) -> None:
    last, oldest = (year - 1) % len(recent), year % len(recent)
    for start in range(0, len(k), WIDTH):
        at = adjacent(start)
        now = recent[last, at]
        grown = next_biomass(curves, at, now, recent[oldest, at], catch[at] / k[at])
        # A stock that has collapsed stays so, whatever its past would still produce.
        recent[oldest, at] = where(now > 0.0, max(grown, 0.0) * error[at], 0.0)
