"""A scenario that has just been imported, for its source's figures to be compared with."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from mse.results.results import Results
from mse.scenario.document import nested, overlaid
from mse.scenario.loading import LoadedScenario, load
from mse.simulation.simulator import Simulator
from mse.simulation.trial import Threshold
from mse.studies.execution import compare


class Imported:
    def __init__(self, scenario: LoadedScenario) -> None:
        self._scenario, self.case = scenario, scenario.cases[0]

    def point(self, name: str) -> float:
        """A reference point, or its median over any draws."""
        return self.case.references.typical(Threshold(1.0, name))

    def projected(self, years: int, changes: Mapping[str, Any]) -> pd.DataFrame:
        """The first years' results by year. Unless the `changes` say more, there is no fishing."""
        count = 1000 if self.case.references.are_uncertain else 1
        closed = {"name": "check", "rule": "constant_effort", "f": 0}
        usual = {"run": {"years": years, "replicates": count}, "policy": [closed]}
        # A whole run would also search for MSY, and simulate centuries of the unfished stock.
        merged: Any = usual | {"risk": {"kobe": {"f": 1, "spawning_biomass": 1}}}
        for key, value in changes.items():
            merged = overlaid(merged, nested(key, value), self._scenario.place)
        changed = load(self._scenario, merged)
        policies = [changed.cases[0].policies]
        tables = compare(Simulator(1), changed, changed.conditions(), policies, {})
        return Results(tables, {}, {}).by_year.set_index("year")
