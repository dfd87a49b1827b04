"""Rules that set a catch."""

from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from mse.common.errors import InputError
from mse.common.ranges import ByName, Fraction, NonNegative
from mse.estimators.surplus import blind_response, constant_exploitation_yield, partition
from mse.management.advice import Advice
from mse.management.estimate import Estimate
from mse.management.rules.traits import BuiltIn
from operating_models.vectors.packs import Array


@dataclass(frozen=True)
class ConstantCatch(BuiltIn):
    """Take the same catch every year: from the stock, from each area or by each fleet.

    With `shares`, one catch is split in those proportions.
    """

    catch: ByName
    shares: dict[str, NonNegative] | None = None
    array_settings: ClassVar = ("catch",)
    reads_biomass: ClassVar[bool] = False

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
class Cey(BuiltIn):
    """Constant exploitation yield, shared among areas by biomass (Quinn, Deriso and Hoag 1985)."""

    rate: Fraction
    incidental: NonNegative = 0.0
    buffer: NonNegative = 1.0
    array_settings: ClassVar = ("rate", "incidental", "buffer")

    def advise(self, seen: Estimate) -> Advice:
        total = seen.exploitable_biomass
        cey = constant_exploitation_yield(total, self.rate, self.incidental, self.buffer)
        return Advice(max_catch=partition(cey, seen.exploitable_biomass_by_area, total))


@dataclass(frozen=True)
class SurplusProduction(BuiltIn):
    """A fraction of the latest annual surplus production (Quinn, Deriso and Hoag 1985).

    It is estimated from the last `memory` estimates. `first_catch` holds until there are two.
    """

    fraction: NonNegative
    first_catch: ByName
    method: Literal["blind_response", "biomass_partitioning"] = "biomass_partitioning"
    memory: Annotated[int, Field(ge=2, le=100)] = 11
    array_settings: ClassVar = ("fraction", "first_catch")

    def advise(self, seen: Estimate) -> Advice:
        if seen.previous is None:
            return Advice(max_catch=self.first_catch)
        names = ("exploitable_biomass_by_area", "cumulative_catch_by_area", "biomass_year")
        biomass, caught, years = map(seen.series, names)
        if (is_uncounted := np.isnan(caught[:, 0]) & ~np.isnan(years)).any():
            years = np.where(is_uncounted, np.nan, years)  # The history lacks the catches since.
            if np.isnan(years[-2]).all():
                return Advice(max_catch=self.first_catch)
        # Failed fits leave some replicates with fewer estimates, and with NaN before those.
        production, counts = np.full_like(biomass[0], np.nan), (~np.isnan(years)).sum(axis=0)
        for count in np.unique(counts[counts > 1]):
            some = counts == count
            series = (own[-count:, ..., some] for own in (biomass, caught, years))
            production[:, some] = self._production(*series)
        return Advice(max_catch=self.fraction * np.maximum(production, 0.0))

    def _production(self, biomass: Array, caught: Array, years: Array) -> Array:
        catch, gaps = np.diff(caught, axis=0), np.diff(years, axis=0)
        if self.method == "blind_response":
            return np.asarray(blind_response(biomass, catch, gaps=gaps[:, None])[-1])
        total = biomass.sum(axis=1)
        production = blind_response(total, catch.sum(axis=1), gaps=gaps)[-1]
        return partition(production, biomass[-1], total[-1])
