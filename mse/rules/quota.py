"""Rules that set a catch."""

from dataclasses import dataclass

from mse.advice import Advice
from mse.observation.estimate import Estimate
from mse.ranges import ByName


@dataclass(frozen=True)
class ConstantCatch:
    """Take the same catch every year: from the stock, from each area or by each fleet."""

    catch: ByName

    def advise(self, seen: Estimate) -> Advice:
        return Advice(max_catch=self.catch)
