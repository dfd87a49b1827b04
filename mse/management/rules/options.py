"""The rules that a table of catch options needs beside the usual ones."""

from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from mse.common.ranges import NonNegative, Positive
from mse.management.advice import Advice
from mse.management.estimate import Estimate
from operating_models.equilibria.search import smooth_root
from operating_models.vectors.packs import Array


@dataclass(frozen=True)
class TargetBiomass:
    """The F that leaves this spawning biomass next year, or else the nearest that there is."""

    spawning_biomass: Positive
    needs_catch_at: ClassVar[bool] = True
    needs_last_limit: ClassVar[bool] = False
    sets_f: ClassVar[bool] = True
    may_close: ClassVar[bool] = False
    cost: ClassVar[int] = 1000

    def advise(self, seen: Estimate) -> Advice:
        aim = self.spawning_biomass * (1 + 1e-9)  # Rounding must not take it under a threshold.

        def excess(f: Array) -> Array:
            # It is about straight in the logarithm.
            left = seen.spawning_biomass_at(f, next_year=True)
            return np.log(np.maximum(left / aim, 1e-300))

        return Advice(f=smooth_root(excess, np.full_like(seen.spawning_biomass, seen.max_f)))


@dataclass(frozen=True)
class Relative:
    """A multiple of last year's F, catch or advice."""

    of: Literal["f", "catch", "advice"]
    factor: NonNegative = 1.0
    array_settings: ClassVar = ("factor",)
    needs_last_year: ClassVar[bool] = True
    needs_last_limit: ClassVar[bool] = False
    reads_biomass: ClassVar[bool] = False
    may_close: ClassVar[bool] = False

    @property
    def sets_f(self) -> bool:
        return self.of == "f"

    def advise(self, seen: Estimate) -> Advice:
        amount = self.factor * getattr(seen.last_year, self.of)
        return Advice(f=amount) if self.sets_f else Advice(max_catch=amount)
