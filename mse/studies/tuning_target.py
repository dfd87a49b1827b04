"""What tuning aims at, and where it looks."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mse.common.errors import InputError, Place, quoted, suggestion
from mse.results.results import Table
from mse.scenario.loading import LoadedScenario
from mse.simulation.trial import ALL_YEARS
from mse.studies.decision_table import RISKS, decision_table

_MEANINGS = {
    "risk": "the share of years below the threshold",
    "risk_ever": "the chance of ever falling below the threshold",
    "risk_worst_year": "the chance of being below the threshold in the worst year",
}


@dataclass(frozen=True)
class RiskTarget:
    scenario: LoadedScenario
    measure: str
    case: str | None
    worst: bool
    window: str | None
    rebuild_by: int | None

    def __post_init__(self) -> None:
        first_case = self.scenario.first_case
        for flag, given, known in (
            ("measure", self.measure, RISKS),
            ("case", self.case, self.scenario.case_names),
            ("window", self.window, [ALL_YEARS, *(window.name for window in first_case.windows)]),
        ):
            if given is not None and given not in known:
                raise InputError(
                    f"--{flag}: {quoted(given)} is not known. {suggestion(given, known)}"
                )
        if self.worst and self.case is not None:
            raise InputError("--case and --worst are alternatives. Give one.")
        if self.rebuild_by is None:
            return
        if self.window is not None or self.measure != "risk":
            raise InputError("--rebuild-by is a measure of its own. Remove --measure and --window.")
        if first_case.risk.rebuilding_target is None:
            raise self.scenario.place.then("[risk]").error(
                'there is nothing to rebuild to. Add rebuilding_target = "spawning_biomass_msy", '
                "or another level."
            )
        first = first_case.run.first_year
        last = first + first_case.run.years - 1
        if not first <= self.rebuild_by <= last:
            raise InputError(
                f"--rebuild-by is {self.rebuild_by}. Give a year from {first} to {last}."
            )

    @property
    def meaning(self) -> str:
        what = _MEANINGS[self.measure] + (f", in {quoted(self.window)}" if self.window else "")
        if self.rebuild_by is not None:
            what = f"the chance of not rebuilding by {self.rebuild_by}"
        if len(self.scenario.case_names) == 1:
            return what
        if self.case is not None:
            return f"{what}, in case {quoted(self.case)}"
        return what + (", in the worst case" if self.worst else ", weighted over the cases")

    def risks(self, tables: dict[str, Table]) -> list[float]:
        """By policy."""
        first, weights = self.scenario.first_case, self.scenario.weights
        if self.rebuild_by is None:
            table = decision_table(tables, weights, first.conditions(with_kobe=False).periods)
            window = list(table["window"]).index(self.window or ALL_YEARS)
            by_case = table[self.measure][..., window]
        else:
            late = 1 - tables["by_year"]["rebuilt"][..., self.rebuild_by - first.run.first_year]
            by_case = np.array([*late, weights @ late, late.max(axis=0)])
        return list(by_case[self._row(-1 if self.worst else -2)])

    def yields(self, tables: dict[str, Table]) -> list[float]:
        """By policy, over all years, in the case that is tuned to or else weighted."""
        by_case = tables["summary"]["mean_yield"]
        return list(np.array([*by_case, self.scenario.weights @ by_case])[self._row(-1)])

    def _row(self, otherwise: int) -> int:
        return otherwise if self.case is None else self.scenario.case_names.index(self.case)


def search_grid(
    scenario: LoadedScenario,
    policy: str,
    key: str,
    start: float | None,
    stop: float | None,
    place: Place,
) -> list[float]:
    """Where tuning looks first. Steps grow, since the answer is seldom near the top."""
    case = scenario.first_case
    now: Any = case.setting(policy, key, place)
    present = now if isinstance(now, int | float) else stop or 1
    case.varied(policy, key, present, place)

    def allowed(value: float) -> bool:
        try:
            case.varied(policy, key, value, place)
        except InputError:
            return False
        return True

    def furthest(wanted: float) -> float:
        """The allowed value nearest to `wanted`, on the way there from the present one."""
        near, far = float(present), wanted
        for _ in range(0 if allowed(wanted) else 20):
            middle = (near + far) / 2
            near, far = (middle, far) if allowed(middle) else (near, middle)
        return wanted if allowed(wanted) else near

    if not any(allowed(present + step) for step in (1e-4, -1e-4)):
        raise place.error(f"{quoted(key)} takes whole numbers. Compare them with mse curve.")
    if stop is None:
        large = 10.0 * float(np.nanmax([present, case.unfished_mean, 1.0]))
        stop = furthest(case.stock.structure.max_f if key.split(".")[0] == "f" else large)
        stop = 1.0 if stop < 1 and allowed(1.0) else stop
    if start is None:
        start = furthest(0.0)
    if not start < stop:
        raise InputError(f"--from is {start:g} and --to is {stop:g}. Give the lower first.")
    return [start, *(start + (stop - start) / 2.5**halvings for halvings in range(6, 0, -1)), stop]
