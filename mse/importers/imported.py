"""A scenario that has just been imported, for its source's figures to be compared with."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from mse.scenario.loading import LoadedScenario, load
from mse.simulation.trial import Threshold
from mse.studies.running import run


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
        changed = load(load(self._scenario, usual), changes)
        return run(changed, workers=1).by_year.set_index("year")
