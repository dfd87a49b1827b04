"""What tuning aims at, and where it looks."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mse.common.errors import InputError, Place, quoted, suggestion
from mse.results.results import Table
from mse.scenario.case import Case
from mse.scenario.loading import LoadedScenario
from mse.simulation.trial import ALL_YEARS, Conditions, Kobe, Threshold
from mse.studies.decision_table import RISKS, decision_table
from operating_models.vectors.packs import Array

_MEANINGS = {
    "risk": "the share of years below the threshold",
    "risk_ever": "the chance of ever falling below the threshold",
    "risk_worst_year": "the chance of being below the threshold in the worst year",
    "overfishing": "the share of years with an F above the Kobe F",
    "below_target": "the share of years below the rebuilding target",
}
_MEANINGS_IN_A_YEAR = {
    "risk": "the chance of being below the threshold",
    "overfishing": "the chance of an F above the Kobe F",
    "below_target": "the chance of being below the rebuilding target",
}


@dataclass(frozen=True)
class RiskTarget:
    scenario: LoadedScenario
    measure: str
    case: str | None
    worst: bool
    window: str | None
    year: int | None
    rebuild_by: int | None

    def __post_init__(self) -> None:
        first_case = self.scenario.first_case
        for flag, given, known in (
            ("measure", self.measure, list(_MEANINGS)),
            ("case", self.case, self.scenario.case_names),
            ("window", self.window, [ALL_YEARS, *(window.name for window in first_case.windows)]),
        ):
            if given is not None and given not in known:
                raise InputError(
                    f"--{flag}: {quoted(given)} is not known. {suggestion(given, known)}"
                )
        self._refuse_mixtures()
        if self.rebuild_by is not None or self.measure == "below_target":
            require_target(self.scenario)
        first = first_case.run.first_year
        last = first + first_case.run.years - 1
        for flag, year in (("--year", self.year), ("--rebuild-by", self.rebuild_by)):
            if year is not None and year not in range(first, last + 1):
                raise InputError(f"{flag} is {year}. Give a year from {first} to {last}.")

    def _refuse_mixtures(self) -> None:
        if self.worst and self.case is not None:
            raise InputError("--case and --worst are alternatives. Give one.")
        is_plain = (self.measure, self.window, self.year) == ("risk", None, None)
        if self.rebuild_by is not None and not is_plain:
            raise InputError(
                "--rebuild-by is a measure of its own. Remove --measure, --window and --year."
            )
        if self.year is not None and self.window is not None:
            raise InputError("--year and --window are alternatives. Give one.")
        if self.year is not None and self.measure not in _MEANINGS_IN_A_YEAR:
            raise InputError(
                f"--measure {self.measure} is of several years. Remove --year, or give --window."
            )

    @property
    def meaning(self) -> str:
        what = _MEANINGS[self.measure] + (f", in {quoted(self.window)}" if self.window else "")
        if self.year is not None:
            what = f"{_MEANINGS_IN_A_YEAR[self.measure]} in {self.year}"
        if self.rebuild_by is not None:
            what = f"the chance of never having reached the rebuilding target by {self.rebuild_by}"
        if len(self.scenario.case_names) == 1:
            return what + self._level
        if self.case is not None:
            return f"{what}, in case {quoted(self.case)}"
        return what + (", in the worst case" if self.worst else ", weighted over the cases")

    @property
    def _level(self) -> str:
        """The Kobe F, which nothing else that is printed shows."""
        if self.measure != "overfishing":
            return ""
        kobe = self.scenario.first_case.risk.kobe
        if kobe is None or kobe.f.of is None:
            return f" (that F is {'f_msy' if kobe is None else format(kobe.f.amount, 'g')})"
        return f" (that F is {f'{kobe.f.amount:g} * ' * (kobe.f.amount != 1)}{kobe.f.of})"

    def conditions(self, case: Case) -> Conditions:
        """Those of the search, which measure no more than it needs."""
        quick = replace(case.conditions_for_curves(), thresholds=case.thresholds[:1])
        return with_overfishing(quick, case) if self.measure == "overfishing" else quick

    def risks(self, tables: dict[str, Table]) -> list[float]:
        """By policy."""
        first, weights = self.scenario.first_case, self.scenario.weights
        periods, by_year = first.conditions(with_kobe=False).periods, tables["by_year"]
        window = [period.name for period in periods].index(self.window or ALL_YEARS)
        if self.rebuild_by is not None:
            own = 1 - by_year["rebuilt"][..., self.rebuild_by - first.run.first_year]
        elif self.year is None and self.measure in RISKS:
            table = decision_table(tables, weights, periods)
            return list(table[self.measure][self._row(-1 if self.worst else -2), :, window])
        else:
            yearly = yearly_chances(by_year, self.measure)
            years = periods[window].years if self.year is None else by_year["year"] == self.year
            own = yearly[..., years].mean(axis=-1)
        return list(self._of_cases(own))

    def notes(self, tables: dict[str, Table]) -> list[str]:
        """On the tuned policies."""
        if self.rebuild_by is None:
            return []
        by_year, year = tables["by_year"], self.rebuild_by
        below = self._of_cases(1 - by_year["at_target"][..., year - by_year["year"][0]])
        return [
            f"--rebuild-by counts a stock that has ever reached the target by {year}, even if it "
            f"has fallen back. The chance of being below the target in {year} itself is "
            f"{', '.join(f'{own:.3f}' for own in below)}. To tune to that, give "
            f"--measure below_target --year {year}."
        ]

    def _of_cases(self, by_case: Array) -> Array:
        rows = np.array([*by_case, self.scenario.weights @ by_case, by_case.max(axis=0)])
        return np.asarray(rows[self._row(-1 if self.worst else -2)])

    def yields(self, tables: dict[str, Table]) -> list[float]:
        """By policy, over all years, in the case that is tuned to or else weighted."""
        by_case = tables["summary"]["mean_yield"]
        return list(np.array([*by_case, self.scenario.weights @ by_case])[self._row(-1)])

    def _row(self, otherwise: int) -> int:
        return otherwise if self.case is None else self.scenario.case_names.index(self.case)


def require_target(scenario: LoadedScenario) -> None:
    if scenario.first_case.risk.rebuilding_target is None:
        raise scenario.place.then("[risk]").error(
            'there is nothing to rebuild to. Add rebuilding_target = "spawning_biomass_msy", '
            "or another level."
        )


def with_overfishing(conditions: Conditions, case: Case) -> Conditions:
    """The same conditions, which also count the years with an F above the Kobe F."""
    if case.kobe is None:
        raise case.place.then("[risk]").error(
            "yield has no peak below max_f, so no F defines overfishing. Add one, as "
            'kobe = { f = "f_spr40" }.'
        )
    return replace(conditions, kobe=Kobe(Threshold(0.0), case.kobe.f))


def yearly_chances(by_year: Table, measure: str) -> Array:
    return 1 - by_year["at_target"] if measure == "below_target" else by_year[measure]


def is_whole(allowed: Callable[[float], bool], value: float) -> bool:
    """Whether a setting takes only whole numbers, as seen from a value that is allowed."""
    return not any(allowed(value + step) for step in (1e-4, -1e-4))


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

    if is_whole(allowed, present):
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
