"""A scenario that has just been imported, for its source's figures to be compared with."""

from collections.abc import Mapping
from functools import reduce
from typing import Any

import pandas as pd

from mse.scenario.loading import LoadedScenario, load, outline
from mse.simulation.blocks import batches
from mse.simulation.statistics.performance import summarise
from mse.simulation.statistics.tabulating import tabulate
from mse.simulation.statistics.totals import merged
from mse.simulation.trial import Threshold, Trial


class Imported:
    def __init__(self, scenario: LoadedScenario) -> None:
        self._scenario, self.case = scenario, scenario.cases[0]

    def changed(self, changes: Mapping[str, Any]) -> "Imported":
        return Imported(load(self._scenario, changes))

    def point(self, name: str) -> float:
        """A reference point, or its median over any draws."""
        return self.case.references.typical(Threshold(1.0, name))

    def projected(self, years: int, changes: Mapping[str, Any]) -> pd.DataFrame:
        """The first years' results by year. Unless the `changes` say more, there is no fishing."""
        count = 1000 if self.case.references.are_uncertain else 1
        closed = {"name": "check", "rule": "constant_effort", "f": 0}
        usual = {"run": {"years": years, "replicates": count}, "policy": [closed]}
        changed = outline(outline(self._scenario, usual), changes)
        # Block by block in this process: a check has no workers, report or folder of its own.
        case, conditions = changed.cases[0], changed.conditions()[0]
        (tasks,) = batches([Trial(conditions, policy := case.policies[0])])
        totals = reduce(lambda a, b: merged(a, b, conditions), (own.run()[0] for own in tasks))
        outcomes = summarise(conditions, [totals])
        tables = tabulate(outcomes, conditions, changed.unit, [case.name], [policy.name], {})
        return tables["by_year"].frame().set_index("year")
