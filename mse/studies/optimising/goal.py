"""What a search aims at, and the constraints that it must keep within."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mse.common.errors import InputError, Place, quoted, suggestion
from mse.common.formats import statistic_in_words
from mse.results.results import Table
from mse.scenario.case import Case
from mse.scenario.loading import LoadedScenario
from mse.scenario.objectives import WEIGHTED, WORST, Objective, check_objective, check_statistic
from mse.simulation.statistics.precision import ERRORS, INDEPENDENT
from mse.simulation.trial import Conditions
from mse.studies.decision_table import RISKS
from mse.studies.execution import Tables
from mse.studies.objectives import Judged, Measured, also_measuring, conditions_for, judge, measure
from mse.studies.tuning_target import require_target, with_overfishing, yearly_chances
from operating_models.vectors.packs import Array

# Risks that are no statistic of the summary. No statistic of a user's can have these names.
_CHANCES = {"overfishing": "chance of overfishing", "below_target": "chance of being below target"}


class Quantity(NamedTuple):
    """A statistic, with the years and cases that it is taken over."""

    statistic: str
    window: str | None = None
    cases: str = WEIGHTED
    worst_is_lowest: bool = False

    @property
    def scope(self) -> str:
        worst = "the lowest case" if self.worst_is_lowest else "the worst case"
        cases = {WEIGHTED: "", WORST: worst}.get(self.cases, f"case “{self.cases}”")
        return "".join(f" in {own}" for own in (self.window and f"“{self.window}”", cases) if own)

    @property
    def meaning(self) -> str:
        return statistic_in_words(self.statistic) + self.scope


def quantity_of(constraint: Objective) -> Quantity:
    is_lowest = constraint.cases == WORST and constraint.at_most is None
    return Quantity(constraint.statistic, constraint.window, constraint.cases, is_lowest)


def bound_of(constraint: Objective) -> float:
    return (constraint.at_least if constraint.at_most is None else constraint.at_most) or 0.0


YIELD = Quantity("mean_yield")


class Goal:
    """`risk` takes the place of the scenario's objectives. Each constraint has one bound."""

    def __init__(
        self,
        scenario: LoadedScenario,
        aim: str,
        is_minimised: bool,
        risk: float | None,
        measure: str,
        window: str | None,
        worst: bool,
    ) -> None:
        self.scenario, self.aim, self._sign = scenario, Quantity(aim), -1 if is_minimised else 1
        check_statistic(scenario, aim, None, Place("--minimise" if is_minimised else "--maximise"))
        if measure not in (known := [*RISKS, *_CHANCES]):
            raise InputError(
                f"--measure: {quoted(measure)} is not known. {suggestion(measure, known)}"
            )
        check_statistic(scenario, "risk", window, Place("--window"))
        if measure == "below_target":
            require_target(scenario)
        if risk is not None and not 0 <= risk < 1:
            raise InputError("--risk: give a fraction from 0 to below 1, such as 0.05 for 5%.")
        cases = WORST if worst and len(scenario.cases) > 1 else WEIGHTED
        check_objective(scenario, Objective("risk", cases=cases), Place("--worst"))
        limit = Objective(_CHANCES.get(measure, measure), risk, None, window, cases)
        self.constraints = [limit] if risk is not None else _one_sided(scenario.objectives)
        bounded = [quantity_of(own) for own in self.constraints]
        # Unless the flags choose a risk for the frontier, it is the first that has a bound.
        self.risk = Quantity(limit.statistic, limit.window, limit.cases)
        if self.risk == Quantity("risk"):
            self.risk = next((own for own in bounded if own.statistic in RISKS), self.risk)
        self.quantities = list(dict.fromkeys([self.aim, *bounded, YIELD, self.risk]))
        self._measure = measure
        self._statistics = list(
            dict.fromkeys(
                q.statistic for q in self.quantities if q.statistic not in _CHANCES.values()
            )
        )
        self.quick = [self._quick(case) for case in scenario.cases]

    def _quick(self, case: Case) -> Conditions:
        """The conditions of the search, which measure no more than it needs."""
        quick = conditions_for(case, self._statistics)
        if self._measure == "below_target":
            return replace(quick, rebuilding_target=case.rebuilding_target)
        is_lacking = self._measure == "overfishing" and not quick.kobe
        return with_overfishing(quick, case) if is_lacking else quick

    def in_full(self) -> list[Conditions]:
        """By case, those of `mse run`, with the errors of the quantities."""
        pairs = zip(self.scenario.conditions(), self.scenario.cases, strict=True)
        return [also_measuring(conditions, case, self._statistics) for conditions, case in pairs]

    def measured(self, tables: Tables) -> list[Measured]:
        """For each quantity."""
        tables = self._with_chances(tables)
        return [measure(tables, self.scenario, *own) for own in self.quantities]

    def judged(self, tables: Tables) -> list[Judged]:
        """For each constraint."""
        tables = self._with_chances(tables)
        return [judge(tables, self.scenario, own) for own in self.constraints]

    def margins(self, tables: Tables) -> list[Array]:
        """As shares of their bounds, so that the misses of unlike constraints can be added."""
        return [
            np.where(np.isinf(own.margin), np.nan, own.margin)
            / abs(self._size(constraint.statistic, bound_of(constraint)) or 1.0)
            for constraint, own in zip(self.constraints, self.judged(tables), strict=True)
        ]

    def merits(self, aims: Array) -> Array:
        """More is better."""
        return np.where(
            np.isfinite(aims), self._sign * self._size(self.aim.statistic, aims), np.nan
        )

    def _size(self, statistic: str, value: Any) -> Any:
        """A year is counted from the start, since a share of 2030 means nothing."""
        return value - (self.quick[0].run.first_year - 1) * (statistic == "year_rebuilt")

    def unit(self, quantity: Quantity, tables: Tables) -> str:
        is_chance = quantity.statistic in _CHANCES.values()
        return "1" if is_chance else tables["summary"].columns[quantity.statistic].unit

    def _with_chances(self, tables: Tables) -> Tables:
        """The error of a mean of yearly chances is at most the mean of their errors."""
        if self._measure not in _CHANCES:
            return tables
        name, chances = _CHANCES[self._measure], yearly_chances(tables["by_year"], self._measure)
        others = np.maximum(tables[ERRORS][INDEPENDENT][..., :1] - 1, 1)
        errors = np.sqrt(np.maximum(chances * (1 - chances), 0.0) / others)

        def beside(table: Table, column: str, yearly: Array) -> Table:
            means = [yearly[..., years].mean(axis=-1) for _, years in self.quick[0].periods]
            own = tables["by_window"].columns["risk"]._replace(values=np.stack(means, axis=-1))
            return Table(table.labels, table.columns | {column: own})

        return tables | {
            "by_window": beside(tables["by_window"], name, chances),
            ERRORS: beside(tables[ERRORS], f"{name}_se", errors),
        }


def _one_sided(objectives: tuple[Objective, ...]) -> list[Objective]:
    sides = [
        side
        for own in objectives
        for side in (replace(own, at_most=None), replace(own, at_least=None))
    ]
    return [own for own in sides if (own.at_least, own.at_most) != (None, None)]
