"""Rules that set fishing mortality."""

from dataclasses import dataclass

from mse.common.ranges import ByName, Positive
from mse.management.advice import Advice
from mse.management.observation.estimate import Estimate


@dataclass(frozen=True)
class ConstantEffort:
    """Fish at the same F every year."""

    f: ByName

    def advise(self, seen: Estimate) -> Advice:
        return Advice(f=self.f)


@dataclass(frozen=True)
class VariableEffort:
    """Fish harder when the stock is large (Shuter and Koonce 1985, in Dorn and Methot 1990).

    F = f × spawning biomass / reference_biomass.
    """

    f: ByName
    reference_biomass: Positive

    def advise(self, seen: Estimate) -> Advice:
        biomass = seen.spawning_biomass
        if isinstance(self.f, dict):
            return Advice(f={k: f / self.reference_biomass * biomass for k, f in self.f.items()})
        return Advice(f=self.f / self.reference_biomass * biomass)
