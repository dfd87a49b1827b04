"""One policy simulated in every case, as `mse run` would, with the errors of all its statistics."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from mse.common.errors import InputError
from mse.common.progress import Stage
from mse.management.policy import Policy
from mse.results.results import Table
from mse.scenario.loading import LoadedScenario
from mse.scenario.objectives import STATISTICS, Objective, check_statistic
from mse.scenario.warnings import scenario_warnings
from mse.simulation.blocks import batches
from mse.simulation.simulator import Simulator
from mse.simulation.statistics.precision import measuring
from mse.simulation.trial import Conditions, Threshold, Trial
from mse.studies.borrowed_catches import policies_by_case
from mse.studies.execution import compare
from mse.studies.objectives import Judged, judge, measure_weighted
from mse.studies.warnings import warnings_of
from operating_models.vectors.packs import Array

_DRAWN = 30  # replicates, at least, from which a rule's shape may be drawn


class Pick(NamedTuple):
    """Whose numbers are shown, by number. Without a case, they are weighted over all."""

    case: int | None = None
    window: int = 0


class Number(NamedTuple):
    value: float
    error: float  # the Monte Carlo standard error


class Measures:
    """What can be measured in a scenario, and the conditions that measure it."""

    def __init__(self, scenario: LoadedScenario) -> None:
        self.scenario, by_case = scenario, scenario.conditions()
        self.windows = by_case[0].periods
        names = [*STATISTICS, *scenario.first_case.statistics]
        self.by_window = [
            [name for name in names if self._is_produced(name, window.name)]
            for window in self.windows
        ]
        self.statistics = self.by_window[0]
        self._conditions = [measuring(_with_paths(own), self.statistics) for own in by_case]

    def _is_produced(self, name: str, window: str) -> bool:
        try:
            check_statistic(self.scenario, name, window, self.scenario.place)
        except InputError:
            return False
        return True

    def conditions(self, thresholds: Sequence[Threshold]) -> list[Conditions]:
        parts = zip(self._conditions, self.scenario.cases, thresholds, strict=True)
        return [replace(own, thresholds=(case.settled(level),)) for own, case, level in parts]

    def seconds(self, policies: Sequence[Policy]) -> float:
        """Roughly how long a policy takes, which is given by case."""
        trials = [Trial(*pair) for pair in zip(self._conditions, policies, strict=True)]
        runs = 1 + (policies[0].catches_of is not None) / len(policies)
        return runs * sum(task.seconds for group in batches(trials) for task in group)

    def weights(self, pick: Pick) -> Array:
        weights = self.scenario.weights
        return weights if pick.case is None else np.eye(len(weights))[pick.case]


def _with_paths(conditions: Conditions) -> Conditions:
    """With some replicates kept year by year, which would otherwise serve only the errors."""
    run, spare = conditions.run, conditions.spare_trajectories
    shown = max(run.keep_trajectories - spare, min(_DRAWN, run.replicates))
    return replace(conditions, run=replace(run, keep_trajectories=shown), spare_trajectories=0)


@dataclass(eq=False)
class Outcome:
    measures: Measures
    conditions: list[Conditions]
    policies: Sequence[Policy]  # by case
    tables: dict[str, Table]
    _known: dict[object, Number] = field(default_factory=dict)

    def number(self, statistic: str, pick: Pick) -> Number:
        """It is NaN in a window that does not have the statistic."""
        measures = self.measures
        if statistic not in measures.by_window[pick.window]:
            return Number(np.nan, np.nan)
        if (statistic, pick) not in self._known:
            found = measure_weighted(
                self.tables, measures.scenario, statistic, pick.window, measures.weights(pick)
            )
            self._known[statistic, pick] = Number(found.value.item(), found.error.item())
        return self._known[statistic, pick]

    def judged(self, objective: Objective) -> Judged:
        return judge(self.tables, self.measures.scenario, objective)

    def warnings(self) -> list[str]:
        scenario = self.measures.scenario
        return [
            *scenario.notes,
            *scenario_warnings(scenario.cases, [[policy] for policy in self.policies]),
            *warnings_of(scenario.cases, self.tables, "explore"),
        ]


def simulate(
    measures: Measures,
    conditions: list[Conditions],
    policies: Sequence[Policy],
    watch: Callable[[float], None],
) -> Outcome:
    """After each block, `watch` is told the expected seconds of those done. It may raise."""
    scenario, stage = measures.scenario, Stage("Simulating", 0.0)
    stage.redraw = lambda: watch(stage.done)
    alone = [replace(c, policies=[own]) for c, own in zip(scenario.cases, policies, strict=True)]
    with Simulator(workers=1) as simulator:
        simulator.stage = stage
        tables = compare(simulator, scenario, conditions, policies_by_case(simulator, alone), {})
    return Outcome(measures, conditions, policies, tables)
