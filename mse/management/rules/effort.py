"""Rules that set fishing mortality."""

from dataclasses import dataclass
from typing import ClassVar

from mse.common.ranges import ByName, Positive
from mse.management.advice import Advice
from mse.management.estimate import Estimate
from mse.management.rules.traits import BuiltIn


@dataclass(frozen=True)
class ConstantEffort(BuiltIn):
    """Fish at the same F every year."""

    f: ByName
    array_settings: ClassVar = ("f",)
    sets_f: ClassVar[bool] = True
    reads_biomass: ClassVar[bool] = False

    def advise(self, seen: Estimate) -> Advice:
        return Advice(f=self.f)


@dataclass(frozen=True)
class VariableEffort(BuiltIn):
    """Fish harder when the stock is large (Shuter and Koonce 1985, in Dorn and Methot 1990).

    F = f × spawning biomass / reference_biomass.
    """

    f: ByName
    reference_biomass: Positive
    array_settings: ClassVar = ("f", "reference_biomass")
    sets_f: ClassVar[bool] = True

    def advise(self, seen: Estimate) -> Advice:
        biomass = seen.spawning_biomass
        if isinstance(self.f, dict):
            return Advice(f={k: f / self.reference_biomass * biomass for k, f in self.f.items()})
        return Advice(f=self.f / self.reference_biomass * biomass)
