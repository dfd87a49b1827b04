"""The production model with delay, as an operating model (Dick and MacCall 2010)."""

import itertools
from collections.abc import Iterator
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
from operating_models.interface import LEAST_SCALE, Block, State, Structure, by_lane, whole_packs
from operating_models.vectors.compiling import kernel
from operating_models.vectors.lanes import adjacent
from operating_models.vectors.packs import WIDTH, Array, where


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
        return ProductionPopulation(
            self.structure,
            State(self.structure, block.lanes),
            by_lane(self.natural_mortality, block),
            by_lane(self.k, block),
            by_lane(self.curves, block),
            by_lane(np.roll(self.past[::-1], 1, axis=0), block),
            process_errors(block, self.process_error),
        )

    def unfished_by_area(self, block: Block) -> Array:
        return by_lane(self.k, block)[None]


class ProductionPopulation(BiomassPopulation):
    def __init__(
        self,
        structure: Structure,
        state: State,
        natural_mortality: Array,
        k: Array,
        curves: Array,
        recent: Array,
        errors: Iterator[Array],
    ) -> None:
        """Arrays are by lane. `recent` has B/K of year t in row t modulo the delay."""
        super().__init__(structure, state, natural_mortality)
        self._k, self._curves, self._recent, self._errors = k, curves, recent, errors

    def copy(self, lanes: slice, scale: float | Array) -> "ProductionPopulation":
        lanes, scale = whole_packs(lanes, scale, 1)
        return ProductionPopulation(
            self._structure,
            self.state.copy(lanes, scale),
            self._natural_mortality[lanes],
            self._k[lanes] * np.maximum(scale[0], LEAST_SCALE),
            self._curves[:, lanes].copy(),
            self._recent[:, lanes].copy(),
            itertools.repeat(np.ones_like(scale[0])),
        )

    def begin_year(self, year: int) -> None:
        k = self._k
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
