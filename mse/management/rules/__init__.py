"""Harvest rules. A rule is a frozen dataclass whose fields are its keys in a scenario file."""

from mse.management.rules.data_poor import AverageCatch, Dbsra, Dcac
from mse.management.rules.effort import ConstantEffort, VariableEffort
from mse.management.rules.index import Index
from mse.management.rules.options import Relative, TargetBiomass
from mse.management.rules.quota import Cey, ConstantCatch, SurplusProduction
from mse.management.rules.ramp import Ramp
from mse.management.rules.traits import Rule

RULES: dict[str, type[Rule]] = {
    "constant_effort": ConstantEffort,
    "variable_effort": VariableEffort,
    "constant_catch": ConstantCatch,
    "ramp": Ramp,
    "index": Index,
    "target_biomass": TargetBiomass,
    "relative": Relative,
    "cey": Cey,
    "surplus_production": SurplusProduction,
    "average_catch": AverageCatch,
    "dcac": Dcac,
    "dbsra": Dbsra,
}
