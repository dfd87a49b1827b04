"""Harvest rules. A rule is a frozen dataclass whose fields are its keys in a scenario file."""

from typing import Protocol

from mse.advice import Advice
from mse.observation.estimate import Estimate
from mse.rules.effort import ConstantEffort, VariableEffort
from mse.rules.quota import Cey, ConstantCatch, SurplusProduction


class Rule(Protocol):
    """A rule that looks back also has `memory`: how many years of estimates it needs."""

    def advise(self, seen: Estimate) -> Advice: ...


RULES: dict[str, type[Rule]] = {
    "constant_effort": ConstantEffort,
    "variable_effort": VariableEffort,
    "constant_catch": ConstantCatch,
    "cey": Cey,
    "surplus_production": SurplusProduction,
}
