"""Rules that set a catch."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from mse.common.errors import InputError
from mse.common.ranges import ByName, Fraction, NonNegative
from mse.estimators.surplus import blind_response, constant_exploitation_yield, partition
from mse.management.advice import Advice
from mse.management.observation.estimate import Estimate


@dataclass(frozen=True)
class ConstantCatch:
    """Take the same catch every year: from the stock, from each area or by each fleet.

    With `shares`, one catch is split in those proportions.
    """

    catch: ByName
    shares: dict[str, NonNegative] | None = None

    def __post_init__(self) -> None:
        if self.shares is not None and (
            isinstance(self.catch, dict) or not any(self.shares.values())
        ):
            raise InputError("shares split one total. Give one catch, and some share above 0.")

    def advise(self, seen: Estimate) -> Advice:
        if self.shares is None or isinstance(self.catch, dict):
            return Advice(max_catch=self.catch)
        each = self.catch / sum(self.shares.values())
        return Advice(max_catch={name: each * share for name, share in self.shares.items()})


@dataclass(frozen=True)
class Cey:
    """Constant exploitation yield, shared among areas by biomass (Quinn, Deriso and Hoag 1985)."""

    rate: Fraction
    incidental: NonNegative = 0.0
    buffer: NonNegative = 1.0

    def advise(self, seen: Estimate) -> Advice:
        total = seen.exploitable_biomass
        cey = constant_exploitation_yield(total, self.rate, self.incidental, self.buffer)
        return Advice(max_catch=partition(cey, seen.exploitable_biomass_by_area, total))


@dataclass(frozen=True)
class SurplusProduction:
    """A fraction of the latest annual surplus production (Quinn, Deriso and Hoag 1985).

    It is estimated from the last `memory` years. `first_catch` holds until there are two.
    """

    fraction: NonNegative
    first_catch: ByName
    method: Literal["blind_response", "biomass_partitioning"] = "biomass_partitioning"
    memory: Annotated[int, Field(ge=2, le=100)] = 11

    def advise(self, seen: Estimate) -> Advice:
        if seen.previous is None:
            return Advice(max_catch=self.first_catch)
        if self.method == "blind_response":
            biomass = seen.series("exploitable_biomass_by_area")
            catch = seen.series("catch_by_area")
            production = blind_response(biomass, catch[1:])[-1]
        else:
            biomass, catch = seen.series("exploitable_biomass"), seen.series("catch")
            total = blind_response(biomass, catch[1:])[-1]
            production = partition(total, seen.exploitable_biomass_by_area, biomass[-1])
        return Advice(max_catch=self.fraction * np.maximum(production, 0.0))
