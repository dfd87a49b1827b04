"""The [[objective]] tables: the bounds that a policy's statistics must keep within."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from mse.common.errors import Place, quoted, suggestion
from mse.scenario.case import Case
from mse.scenario.document import entry_place, refuse_repeats
from mse.scenario.schema import ObjectiveTable, Top
from mse.scenario.validation import as_table, validate
from mse.simulation.statistics.precision import KOBE, QUANTILES
from mse.simulation.trial import ALL_YEARS
from operating_models.equilibria.reference_points import DYNAMIC

if TYPE_CHECKING:
    from mse.scenario.loading import LoadedScenario

WEIGHTED, WORST = "weighted", "worst"
MEETS = "meets_objectives"  # the summary's column
MET, NOT_MET, TOO_CLOSE = "met", "not met", "too close to call"

SHARES = (
    *("risk", "risk_ever", "risk_worst_year", "rebuilt", "closed", *KOBE),
    *("at_max_catch", "at_max_f", "quota_not_reached"),
    *("estimate_failed", "oscillating", "known_catch_missed"),
)
# Other fractions, each with a bound that is surely a percentage.
_RATIOS = {"aav": 2, "yield_cv": 5, "spawning_biomass_cv": 5}
_RATIOS |= {"estimate_bias": 5, "estimate_error": 5}
FRACTIONS = (*SHARES, *_RATIOS)
_MEANS = ("yield", "spawning_biomass", "biomass", "landings", "discards", "f", DYNAMIC)
STATISTICS = (*(f"mean_{name}" for name in _MEANS), *FRACTIONS, *QUANTILES, "year_rebuilt")
_WHOLE_RUN_ONLY = (
    *("estimate_failed", "estimate_bias", "estimate_error"),
    *("year_rebuilt", "oscillating", "known_catch_missed"),
)
_ERRORS = ("yield_se", "spawning_biomass_se", "risk_se")
_OTHER_WORDS = {"yield": "mean_yield", "catch": "mean_yield", "f": "mean_f"}
_OTHER_WORDS |= {"ssb": "mean_spawning_biomass", "spawning_biomass": "mean_spawning_biomass"}
_OTHER_WORDS |= {"prob1": "risk", "prob2": "risk_ever", "prob3": "risk_worst_year"}


@dataclass(frozen=True)
class Objective:
    """`cases` is "weighted", "worst" or one case's name. Without a `window` it is of all years."""

    statistic: str
    at_most: float | None = None
    at_least: float | None = None
    window: str | None = None
    cases: str = WEIGHTED
    name: str = ""  # by default, the objective in words

    def __post_init__(self) -> None:
        if self.window == ALL_YEARS:
            object.__setattr__(self, "window", None)
        if not self.name:
            object.__setattr__(self, "name", self._in_words())

    def _in_words(self) -> str:
        bounds = {"at least": self.at_least, "at most": self.at_most}
        said = " and ".join(f"{k} {bound:.12g}" for k, bound in bounds.items() if bound is not None)
        cases = {WEIGHTED: "", WORST: "worst case"}.get(self.cases, f"case {self.cases}")
        parts = (f"{self.statistic} {said}".strip(), self.window, cases)
        return ", ".join(part for part in parts if part)


def read_objectives(top: Top, root: Place) -> tuple[Objective, ...]:
    """As far as they can be checked without the cases."""
    for number, entry in enumerate(top.case, 1):
        if isinstance(entry, Mapping) and "objective" in entry:
            raise entry_place(root, "case", number, entry).error(
                "a case cannot have objectives of its own. Move each to an [[objective]] at the "
                'top of the file, with cases = "NAME" if it is for one case.'
            )
    found: list[Objective] = []
    for number, entry in enumerate(top.objective, 1):
        place = entry_place(root, "objective", number, entry)
        objective = _read(entry, place)
        _refuse_clashes(objective, found, place)
        found.append(objective)
    refuse_repeats([objective.name for objective in found], "objective", root)
    return tuple(found)


def _read(entry: Any, place: Place) -> Objective:
    for key in ("at_most", "at_least"):
        if isinstance(text := as_table(entry, place).get(key), str):
            raise place.then(key).error(
                f"{quoted(text)} is not allowed. Give a number without quotes, such as 0.05 for "
                "5%. A reference point may differ by case and replicate, so write its value, "
                "which mse refpoints prints."
            )
    table = validate(ObjectiveTable, entry, place)
    if table.at_most is None and table.at_least is None:
        raise place.error("it has no bound. Add at_most, at_least or both.")
    if table.at_most is not None and table.at_least is not None and table.at_least > table.at_most:
        raise place.error(
            f"at_least is {table.at_least:g}, which is above at_most, {table.at_most:g}, so "
            "nothing can meet it. Swap them, or remove one."
        )
    return Objective(**table.model_dump(exclude_none=True))


def _refuse_clashes(objective: Objective, earlier: Sequence[Objective], place: Place) -> None:
    for number, other in enumerate(earlier, 1):
        if replace(other, name=objective.name) == objective:
            raise place.error(f"it is a duplicate of objective {number}. Remove one.")
        pair = (objective, other)
        lows = [own.at_least for own in pair if own.at_least is not None]
        highs = [own.at_most for own in pair if own.at_most is not None]
        is_same = len({(own.statistic, own.window, own.cases) for own in pair}) == 1
        if is_same and max(lows, default=-math.inf) > min(highs, default=math.inf):
            raise place.error(
                f"with objective {number}, it asks for {objective.statistic} to be at least "
                f"{max(lows):g} and at most {min(highs):g}, so nothing can meet both. Change one."
            )


def check_objectives(objectives: Sequence[Objective], cases: Sequence[Case], root: Place) -> None:
    if objectives and MEETS in cases[0].statistics:
        raise root.then("[[statistic]]").error(
            f"the objectives need the name {quoted(MEETS)}. Give your statistic another."
        )
    for number, objective in enumerate(objectives, 1):
        place = entry_place(root, "objective", number, cases[0].top.objective[number - 1])
        _check(objective, cases, place)


def check_objective(scenario: "LoadedScenario", objective: Objective, place: Place) -> None:
    """Refuse an objective that this scenario cannot judge, or whose bounds are surely a slip."""
    _check(objective, scenario.cases, place)


def check_statistic(
    scenario: "LoadedScenario", statistic: str, window: str | None, place: Place
) -> None:
    """Refuse a statistic that this scenario does not produce, or not in that window."""
    _check(Objective(statistic, window=window), scenario.cases, place)


def _check(objective: Objective, cases: Sequence[Case], place: Place) -> None:
    counted = _counted(objective.cases, cases, place.then("cases"))
    is_users = objective.statistic in cases[0].statistics
    if not is_users:
        _check_name(objective.statistic, cases[0], place.then("statistic"))
        if mend := _lack(objective.statistic, cases, counted):
            raise place.then("statistic").error(
                f"this scenario does not produce {objective.statistic}{mend}"
            )
    _check_window(objective, cases[0], place.then("window"))
    for key, bound in (("at_most", objective.at_most), ("at_least", objective.at_least)):
        if bound is not None and not is_users:
            _check_bound(objective.statistic, key, bound, cases[0], place.then(key))


def _counted(chosen: str, cases: Sequence[Case], place: Place) -> Sequence[Case]:
    names = [case.name for case in cases]
    if chosen not in (WEIGHTED, WORST, *names):
        raise place.error(
            f"{quoted(chosen)} is not known. {suggestion(chosen, [WEIGHTED, WORST, *names])}"
        )
    if chosen == WEIGHTED:
        return [case for case in cases if case.weight]
    if chosen == WORST and WORST in names and len(names) > 1:
        raise place.error(
            '"worst" means the worst of all the cases, and is also the name of one. Rename that '
            "case."
        )
    return cases if chosen == WORST else [cases[names.index(chosen)]]


def _check_name(name: str, case: Case, place: Place) -> None:
    if name in (*_ERRORS, *(f"{own}_se" for own in case.statistics)):
        raise place.error(
            f"{name} is a Monte Carlo error, which depends on the size of the run. Bound the "
            "statistic itself, and the verdict will allow for its error."
        )
    if name not in STATISTICS:
        near = _OTHER_WORDS.get(name.lower(), name)
        mend = suggestion(near, [*STATISTICS, *case.statistics])
        raise place.error(f"{quoted(name)} is not known. {mend}")


def _lack(name: str, cases: Sequence[Case], counted: Sequence[Case]) -> str:
    """Why the statistic is not produced, and the mend. It is empty if all is well."""
    if name in ("mean_landings", "mean_discards"):
        has_any = any(case.stock.structure.has_discards for case in cases)
        lacking = [] if has_any else cases
        mend = 'no fleet discards. Use "mean_yield", or give a [[fleet]] the share retained.'
    elif name == "mean_f":
        lacking = [case for case in counted if not case.stock.structure.f_shares]
        mend = "the stock has no f_ages. Add them to [stock], as f_ages = [2, 6]."
    elif name in ("rebuilt", "year_rebuilt"):
        lacking = [case for case in cases if case.risk.rebuilding_target is None]
        mend = "there is nothing to rebuild to. Add a rebuilding_target to [risk]."
    elif name in KOBE:
        lacking = [case for case in cases if not case.kobe]
        mend = 'yield has no peak below max_f. Add levels to [risk], as kobe = { f = "f_spr40" }.'
    elif name == f"mean_{DYNAMIC}":
        lacking = [
            case
            for case in counted
            if not case.conditions(all(own.kobe for own in cases)).is_dynamic
            and not all(policy.dynamic_references for policy in case.policies)
        ]
        mend = f"no level refers to {DYNAMIC}. Use it in [risk], or in every policy."
    else:
        return ""
    if not lacking:
        return ""
    return f" in case {quoted(lacking[0].name)}" * (len(lacking) < len(cases)) + f", since {mend}"


def _check_window(objective: Objective, case: Case, place: Place) -> None:
    name, window = objective.statistic, objective.window
    years = {own.name: own.years for own in case.windows}
    if window is not None and window not in years:
        mend = suggestion(window, [ALL_YEARS, *years]) if years else "Add it as a [[window]]."
        raise place.error(f"there is no window {quoted(window)}. {mend}")
    if window is not None and name in _WHOLE_RUN_ONLY:
        other = ', or bound "rebuilt", the chance of it by the window\'s end'
        raise place.error(
            f"{name} is of the whole run, and has no value by window. Remove the window"
            f"{other * (name == 'year_rebuilt')}."
        )
    if name == "aav" and (range(case.run.years) if window is None else years[window]).stop == 1:
        raise place.error(
            "aav is the change from the year before, and the first counted year has none. Give "
            "it more years."
        )


def _check_bound(name: str, key: str, bound: float, case: Case, place: Place) -> None:
    size = abs(bound)
    if (name in SHARES and bound > 1) or size >= _RATIOS.get(name, math.inf):
        raise place.error(
            f"{bound:g} is not allowed, since {name} is a fraction. For {bound:g}%, write "
            f"{bound / 100:g}."
        )
    if name in SHARES and (key, bound) == ("at_most", 1):
        raise place.error(f"1 is 100%, which {name} can never pass. For 1%, write 0.01.")
    if name == "year_rebuilt":
        first, last = case.run.first_year, case.run.first_year + case.run.years - 1
        if not first <= bound <= last:
            raise place.error(
                f"{bound:g} is not a counted year. Give a year from {first} to {last}, or raise "
                "run.years."
            )
    elif bound < 0 and name != "estimate_bias":
        raise place.error(f"{bound:g} is not allowed, since {name} is never negative. Correct it.")
