"""Harvest rules. A rule is a frozen dataclass whose fields are its keys in a scenario file."""

from typing import Protocol

from mse.management.advice import Advice
from mse.management.observation.estimate import Estimate
from mse.management.rules.data_poor import AverageCatch, Dbsra, Dcac
from mse.management.rules.effort import ConstantEffort, VariableEffort
from mse.management.rules.index import Index
from mse.management.rules.quota import Cey, ConstantCatch, SurplusProduction
from mse.management.rules.ramp import Ramp


class Rule(Protocol):
    """Turns an estimate into advice. A rule may also have any of these:

    memory: how many years of estimates it looks back over
    needs_catch_history: True if it uses `Estimate.catch_history`
    needs_catch_at: True if it uses `Estimate.catch_at`
    check_history(years, catches): raises `InputError` if the past catches do not suit it
    cost: the work of one decision for one replicate, in years of one age class
    warnings: phrases that follow the policy's name in the results' warnings
    """

    def advise(self, seen: Estimate) -> Advice: ...


RULES: dict[str, type[Rule]] = {
    "constant_effort": ConstantEffort,
    "variable_effort": VariableEffort,
    "constant_catch": ConstantCatch,
    "ramp": Ramp,
    "index": Index,
    "cey": Cey,
    "surplus_production": SurplusProduction,
    "average_catch": AverageCatch,
    "dcac": Dcac,
    "dbsra": Dbsra,
}
