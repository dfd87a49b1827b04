"""Tuning one setting of a policy to a risk."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mse.common.errors import InputError, Place, quoted
from mse.common.formats import amount
from mse.management.policy import Policy
from mse.results.output import Folder
from mse.results.results import Column, Table, texts
from mse.scenario.case import Case
from mse.scenario.loading import Changes, Source, outline
from mse.scenario.size import Size, of_comparison, of_search
from mse.simulation.simulator import Simulator
from mse.simulation.workers import Cluster
from mse.studies.assembly import assemble
from mse.studies.execution import Execution, compare
from mse.studies.results import Results
from mse.studies.tuning_search import Found, find_values
from mse.studies.tuning_target import RiskTarget, search_grid

# To look for more yield, these shares of a tuned value's way from the start are given up.
_STEPS_BACK = (0.03, 0.1, 0.2, 0.35)
_USUAL_ROUNDS = 7  # of the search for one risk
_LEAST_GAIN = 1e-3  # in yield, as a share, that is worth a warning


def tune(
    scenario: Source,
    policy: str | Sequence[str],
    *,
    risks: Sequence[float] | None = None,
    vary: str = "f",
    measure: str = "risk",
    case: str | None = None,
    worst: bool = False,
    window: str | None = None,
    year: int | None = None,
    rebuild_by: int | None = None,
    start: float | None = None,
    stop: float | None = None,
    changes: Changes = None,
    out: Folder | None = None,
    workers: int | None = None,
    progress: bool = False,
    report: bool = True,
    cluster: Cluster = None,
    resume: bool = False,
) -> Results:
    """The value of one setting of a policy that meets each risk, searching `start` to `stop`.

    Several policies are each tuned to every risk.

    `measure` is risk, risk_ever, risk_worst_year, overfishing (an F above the Kobe F) or
    below_target (a spawning biomass under the rebuilding target). It is taken over all years, one
    `window` or one `year`. It is the cases' weighted risk, that of one `case`, or the `worst`.

    With `rebuild_by`, the risk is that of never having reached the rebuilding target by that year,
    and is 0.5 by default. A stock that got there and fell back counts as rebuilt. To be at or above
    the target in that year, give `measure="below_target"` and `year` instead.

    Where no value meets a risk, `met` is False and `value` is missing. That row then describes
    `nearest_value`.
    """
    loaded = outline(scenario, changes)
    risk_target = RiskTarget(loaded, measure, case, worst, window, year, rebuild_by)
    if risks is None:
        risks = [] if rebuild_by is None else [0.5]
    targets = [float(risk) for risk in np.atleast_1d(risks)]
    if not targets or not all(0 <= target <= 1 for target in targets):
        raise InputError("--risk: give one or more fractions from 0 to 1, such as 0.05 for 5%.")
    names = [policy] if isinstance(policy, str) else list(dict.fromkeys(policy))
    if not names:
        raise InputError("--policy: name one or more policies to tune.")
    place = loaded.place.then("tuning")
    searches = [
        _Tuning(risk_target, name, vary, search_grid(loaded, name, vary, start, stop, place), place)
        for name in names
    ]

    def sizing(case: Case) -> Size:
        policies = [case.policy(name, place) for name in names]
        tries = len(searches[0].grid) + len(targets) * (_USUAL_ROUNDS + len(_STEPS_BACK))
        return of_search(case, policies, tries) + of_comparison(case, policies, len(targets))

    asked: dict[str, Any] = {"policy": names[0] if len(names) == 1 else names, "vary": vary}
    asked |= {"risks": targets, "from": start, "to": stop}
    asked |= {"measure": measure, "case": case, "worst": worst, "window": window}
    asked |= {"year": year, "rebuild_by": rebuild_by, "meaning": risk_target.meaning}

    def study(simulator: Simulator) -> Results:
        for search in searches:
            search.policies(search.grid)  # Any complaint comes before any work.
        rows = [
            (search, target, found)
            for search in searches
            for target, found in zip(targets, search.run(simulator, targets), strict=True)
        ]
        values, reached, met = map(np.array, zip(*(found for *_, found in rows), strict=True))
        columns = {
            "vary": texts([vary] * len(rows)),
            "target_risk": np.array([target for _, target, _ in rows]),
            "value": np.where(met, values, np.nan),
            "met": met,
            "tuned_risk": reached,
            "nearest_value": values,
        }
        by_row = [search.policies([found.value]) for search, _, found in rows]
        tuned = [[own for (own,) in by_case] for by_case in zip(*by_row, strict=True)]
        tables = compare(simulator, loaded, loaded.conditions(), tuned, columns)
        tables["search"] = _tried(searches, loaded.unit)
        notes = [note for own, target, found in rows for note in own.notes(target, found)]
        notes += risk_target.notes(tables)
        return assemble(loaded, "tune", asked, tables, notes, tuned)

    how = Execution(out, workers, progress, report, cluster, resume)
    return how.carry_out("tune", study, loaded, asked, sizing)


@dataclass
class _Tuning:
    """The search for one policy's values."""

    target: RiskTarget
    name: str
    vary: str
    grid: list[float]
    place: Place
    risks: dict[float, float] = field(default_factory=dict)  # of each value tried
    yields: dict[float, float] = field(default_factory=dict)

    def policies(self, values: Sequence[float]) -> list[list[Policy]]:
        """By case."""
        return [
            [case.varied(self.name, self.vary, value, self.place) for value in values]
            for case in self.target.scenario.cases
        ]

    def run(self, simulator: Simulator, targets: list[float]) -> list[Found]:
        scenario, (low, *_, high) = self.target.scenario, self.grid
        quick = [self.target.conditions(case) for case in scenario.cases]

        def risks_at(values: Sequence[float]) -> list[float]:
            tables = compare(simulator, scenario, quick, self.policies(values), {})
            self.risks |= zip(values, self.target.risks(tables), strict=True)
            self.yields |= zip(values, self.target.yields(tables), strict=True)
            return [self.risks[value] for value in values]

        found = find_values(risks_at, self.grid, targets)
        toward_safety = -1 if self.risks[low] <= self.risks[high] else 1
        nearby = {
            min(own.value + toward_safety * step * (own.value - low), high)
            for own in found
            for step in _STEPS_BACK
        }
        if nearby := nearby - set(self.risks):
            risks_at(sorted(nearby))
        return found

    def notes(self, target: float, found: Found) -> Iterator[str]:
        name, vary, grid = quoted(self.name), self.vary, self.grid
        if not found.is_met:
            yield (
                f"No {vary} from {grid[0]:g} to {grid[-1]:g} meets a risk of {target:g} for "
                f"{name}. The nearest is {found.risk:.4f}, at {vary} = {found.value:.4g}."
            )
            return
        safer = [value for value, risk in self.risks.items() if risk <= found.risk]
        best, own = max(safer, key=self.yields.__getitem__), self.yields[found.value]
        if self.yields[best] > own * (1 + _LEAST_GAIN):
            side = "lower" if best < found.value else "higher"
            yield (
                f"{name} meets a risk of {target:g} at {vary} = {found.value:.4g}, which is past "
                f"the peak of yield. A {side} {vary}, {best:.4g}, yields more, "
                f"{amount(self.yields[best], 4)} against {amount(own, 4)}, at a risk of "
                f"{self.risks[best]:.4f}."
            )


def _tried(searches: list[_Tuning], unit: str) -> Table:
    """Every value that was tried, policy by policy."""
    rows = [(own, value) for own in searches for value in sorted(own.risks)]
    columns = {
        "risk": Column(("value",), np.array([own.risks[value] for own, value in rows]), "1"),
        "mean_yield": Column(
            ("value",), np.array([own.yields[value] for own, value in rows]), unit
        ),
        "policy": Column(("value",), texts(own.name for own, _ in rows)),
    }
    return Table({"value": np.array([value for _, value in rows])}, columns)
