"""One state of nature: a stock, its thresholds and the policies to try on it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from mse.common.errors import InputError, Place, listed, quoted, suggestion
from mse.common.streams import Block
from mse.estimators.state_space.configuration import Configuration
from mse.management.history import History
from mse.management.observation.noise import Noise
from mse.management.observation.past_stock import Past
from mse.management.policy import Policy
from mse.scenario.age_stock import read_age_stock
from mse.scenario.age_table import read_ages
from mse.scenario.biomass_stock import read_delay_difference_stock, read_production_stock
from mse.scenario.catch_history import read_past
from mse.scenario.document import (
    Document,
    entry_place,
    joined,
    nested,
    overlaid,
    refuse_repeats,
    steps_of,
)
from mse.scenario.extensions import Extensions
from mse.scenario.files import Files
from mse.scenario.fixed_years import FixedYears
from mse.scenario.past import past_of
from mse.scenario.past_biology import PastBiology
from mse.scenario.policies import PolicyReader
from mse.scenario.references import References
from mse.scenario.risk import QUANTILE, Risk, read_risk, read_statistics, read_windows
from mse.scenario.rules import RuleReader
from mse.scenario.schema import CaseTable, RunTable, Top
from mse.scenario.stock_of import with_stock_of
from mse.scenario.uncertainty import Draws, read_stock
from mse.scenario.validation import choose, validate
from mse.simulation.statistics.custom import Statistic
from mse.simulation.trial import Conditions, Kobe, Run, Threshold, Window
from mse.simulation.unfished import unfished_run, unfished_sample
from operating_models.equilibria.reference_points import DYNAMIC, UNFISHED
from operating_models.interface import Stock
from operating_models.vectors.packs import Array

_MODELS: dict[str, Callable[[Top, Run, Files, Place, Draws], Stock]] = {
    "age": read_age_stock,
    "production": read_production_stock,
    "delay_difference": read_delay_difference_stock,
}
_CHANGEABLE = (
    "run",
    "stock",
    "fleet",
    "history",
    "risk",
    "observation",
    "implementation",
    "state_space",
    "policy",
)
_OTHER_THRESHOLDS = (0.5, 0.75, 1.25)  # as multiples of the main one
_MOST_IN_A_MEDIAN = 100_000
_MSY = Kobe(Threshold(1.0, "spawning_biomass_msy"), Threshold(1.0, "f_msy"))


@dataclass
class Case:
    name: str
    weight: float
    top: Top
    place: Place
    run: Run
    stock: Stock
    references: References
    reader: PolicyReader
    policies: list[Policy]
    risk: Risk
    windows: tuple[Window, ...]
    statistics: dict[str, Statistic]
    past: Past | None

    @property
    def history(self) -> History:
        """It is empty, and so false, without a [history] table."""
        return self.reader.history

    @property
    def unfished_mean(self) -> float:
        return float(self.references.values(UNFISHED).mean())

    @property
    def unfished_run(self) -> Run:
        risk = self.risk
        levels = (risk.threshold, *(risk.others or ()), *(risk.kobe or ()), risk.rebuilding_target)
        is_for_threshold = any(level and level.of == QUANTILE for level in levels)
        return unfished_run(self.references.model, self.run.seed, is_for_threshold)

    @cached_property
    def unfished_sample(self) -> Array:
        return unfished_sample(self.stock, self.unfished_run)

    @cached_property
    def thresholds(self) -> tuple[Threshold, ...]:
        """The threshold that defines risk, and then the others that curves show."""
        main = self.settled(self.risk.threshold)
        if self.risk.others is None:
            return (main, *(main.times(factor) for factor in _OTHER_THRESHOLDS))
        return (main, *map(self.settled, self.risk.others))

    @cached_property
    def rebuilding_target(self) -> Threshold | None:
        return self.risk.rebuilding_target and self.settled(self.risk.rebuilding_target)

    @cached_property
    def kobe(self) -> Kobe | None:
        """As given, or else at MSY if yield has a peak below `max_f`."""
        lines, references = self.risk.kobe, self.references
        if lines is None and references.typical(_MSY.f) > 0 and not references.is_at_max_f("msy"):
            lines = _MSY
        return lines and Kobe(*map(self.settled, lines))

    @property
    def kobe_basis(self) -> str:
        """The Kobe levels in words."""
        if self.risk.kobe is not None:
            return "These levels are the scenario's own choice."
        return "These are the levels at MSY" + (
            "." if self.references.follows_spawning else ", if recruitment never fails."
        )

    def settled(self, threshold: Threshold) -> Threshold:
        """A level as the loop takes it, with any quantile found."""
        if threshold.of == QUANTILE:
            return Threshold(float(np.quantile(self.unfished_sample, threshold.amount)))
        return self.references.settled(threshold)

    @property
    def catch_history(self) -> tuple[float, ...]:
        return self.reader.rules.catches

    def conditions(self, with_kobe: bool = True) -> Conditions:
        return Conditions(
            self.stock,
            self.run,
            self.thresholds[:1],
            self.catch_history,
            self.top.stock.get("last_advice"),
            self.windows,
            self.kobe if with_kobe else None,
            self.rebuilding_target,
            self.statistics,
            self.past,
        )

    def run_for_curves(self, replicates: int | None = None) -> Run:
        """With nothing kept of single replicates."""
        run = replace(self.run, keep_trajectories=0, keep_replicates=0, keep_sample=False)
        return replace(run, replicates=replicates or run.replicates)

    def run_for_options(self, year: int) -> Run:
        """From the year before one, counted from 0, to the year after, with the replicates kept."""
        run, before = self.run_for_curves(), max(year - 1, 0)
        first, kept = run.first_year - run.burn_in + before, min(run.replicates, _MOST_IN_A_MEDIAN)
        years = year + 2 - before
        return replace(run, first_year=first, burn_in=before, years=years, keep_trajectories=kept)

    def conditions_for_curves(self, replicates: int | None = None) -> Conditions:
        """With every threshold."""
        run = self.run_for_curves(replicates)
        return replace(self.conditions(with_kobe=False), run=run, thresholds=self.thresholds)

    def _policy_number(self, name: str, place: Place) -> int:
        names = [policy.name for policy in self.policies]
        if name not in names:
            raise place.error(f"there is no policy {quoted(name)}. {suggestion(name, names)}")
        return names.index(name)

    def policy(self, name: str, place: Place) -> Policy:
        return self.policies[self._policy_number(name, place)]

    def policy_entry(self, name: str, place: Place) -> dict[str, Any]:
        return dict(self.top.policy[self._policy_number(name, place)])

    def setting(self, policy: str, key: str, place: Place) -> Any:
        """What the scenario gives a policy under a dotted key, if anything."""
        value: Any = self.reader.rules.with_numbers(self.policy_entry(policy, place), place)
        for step in steps_of(key):
            if isinstance(value, list):  # A list of tables is entered by number.
                value = {str(number): own for number, own in enumerate(value, 1)}
            value = value.get(step) if isinstance(value, dict) else None
        return value

    def varied(self, policy: str, key: str, value: float, place: Place) -> Policy:
        """A policy with one setting changed."""
        return self.with_settings(policy, {key: value}, place)

    def with_settings(self, policy: str, values: Mapping[str, float | str], place: Place) -> Policy:
        """A policy with several changed at once, since one alone may not suit the others."""
        entry = self.entry_with(policy, values, place)
        return self.reader.read(entry, place.then(f"varying {listed(values)} of {quoted(policy)}"))

    def entry_with(self, policy: str, values: Mapping[str, float | str], place: Place) -> Document:
        """Its table with those changes. A text names a reference point."""
        entry, changes = self.policy_entry(policy, place), Document()
        for key, value in values.items():
            now = self.setting(policy, key, place)
            own = place.then(f"varying {quoted(key)} of {quoted(policy)}")
            if isinstance(now, dict | list):
                raise own.error(f"it is not a single number. Vary one part of it, as {key}.NAME.")
            if "catches_of" in entry:
                raise own.error(
                    "it takes another case's catches. Vary a policy without catches_of."
                )
            if DYNAMIC in str(entry.get(key)) and DYNAMIC not in str(value):
                raise own.error(
                    f"it moves with {DYNAMIC}, and numbers would fix it. Vary another key."
                )
            if not isinstance(value, str):
                value = int(value) if float(value).is_integer() else float(value)
            changes = joined(changes, nested(key, value))
        place = place.then(f"varying {listed(values)} of {quoted(policy)}")
        return dict(overlaid(entry, changes, place))


def case_names(top: Top, root: Place) -> list[str]:
    tables = [
        validate(CaseTable, entry, entry_place(root, "case", number, entry), _CHANGEABLE)
        for number, entry in enumerate(top.case, 1)
    ]
    return [table.name for table in tables] or ["base"]


def read_case(
    number: int, document: Document, files: Files, root: Place, extensions: Extensions
) -> Case:
    """A [[case]], from 1, laid over the rest of the scenario. Without any, the case `base`."""
    top = validate(Top, document, root)
    if not top.case:
        return _read_case("base", 1.0, top, files, root, extensions)
    entry = top.case[number - 1]
    place = entry_place(root, "case", number, entry)
    table = validate(CaseTable, entry, place, _CHANGEABLE)
    changes = {key: value for key, value in entry.items() if key in _CHANGEABLE}
    if table.stock_of is not None:
        document = with_stock_of(table.stock_of, document, files, place.then("stock_of"))
    own = validate(Top, overlaid(document, changes, place), place)
    try:
        return _read_case(table.name, table.weight, own, files, place.then("with"), extensions)
    except InputError as error:
        raise _blamed(error, place.then("with"), top, files, root, extensions) from None


def refuse_unlike(cases: list[Case], root: Place) -> None:
    """Cases that cannot stand together in one study."""
    entries, shared = cases[0].top.case, _shared(cases[0])
    for number, (case, entry) in enumerate(zip(cases, entries, strict=False), 1):
        for what, value in _shared(case).items():
            if value != shared[what]:
                raise entry_place(root, "case", number, entry).error(
                    f"it differs from case 1 in {what}. Make them the same."
                )
    refuse_repeats([case.name for case in cases], "case", root)
    names = [case.name for case in cases]
    for policy in cases[0].policies:
        if policy.catches_of is not None and (policy.catches_of not in names or len(names) == 1):
            mend = suggestion(policy.catches_of, names) if len(names) > 1 else "Add some [[case]]."
            raise root.then(f"the catches_of of {quoted(policy.name)}").error(
                f"{quoted(policy.catches_of)} is not one of several cases. {mend}"
            )
    weighted = ["weight" in entry for entry in entries]
    if any(weighted) and not all(weighted):
        raise root.then(f"[[case]] {weighted.index(False) + 1}").error(
            "it has no weight, and other cases have. Give every case a weight, or none."
        )
    if not any(case.weight for case in cases):
        raise root.then("[[case]]").error("every weight is 0. Give some case a weight above 0.")


def _blamed(
    error: InputError, place: Place, top: Top, files: Files, root: Place, extensions: Extensions
) -> InputError:
    """An error that the scenario has without the case is not laid at the case's door."""
    try:
        _read_case("base", 1.0, top, files, root, extensions)
    except InputError as own:
        if str(own) == str(error).replace(f"{place.inside} ", ""):
            return own
    return error


def _shared(case: Case) -> dict[str, Any]:
    """What cases must have in common for their results to stand in one table."""
    run, structure = case.run, case.stock.structure
    return {
        "its replicates, years or trajectories": replace(run, seed=0, burn_in=0),
        "its areas and fleets": (structure.areas, structure.fleets),
        "its unit": case.top.stock.get("unit"),
        "the names of its policies": [policy.name for policy in case.policies],
        "the catches_of of its policies": [policy.catches_of for policy in case.policies],
        "its number of thresholds": case.risk.others and len(case.risk.others),
        "whether it has a rebuilding_target": case.risk.rebuilding_target is None,
    }


def _read_case(
    name: str, weight: float, top: Top, files: Files, place: Place, extensions: Extensions
) -> Case:
    table = validate(RunTable, top.run, place.then("[run]"))
    table.keep_trajectories = min(table.keep_trajectories, table.replicates)
    run = Run(**dict(table))
    read = partial(
        choose(_MODELS, top.stock, "model", place.then("[stock]")), top, run, files, place
    )
    stock = read_stock(read, top.stock.get("draws"), files, place, run.seed, run.replicates)
    structure, references = stock.structure, References(stock, run.seed)
    validate(Noise, top.implementation, place.then("[implementation]"))
    validate(Configuration, top.state_space, place.then("[state_space]"))
    draws = Draws(Block(run.seed, range(1), 1), top.stock.get("draws"), files, place)
    at_age = read_ages(top, files, place, draws) if top.stock["model"] == "age" else None
    history, catches = read_past(top, run, at_age.ages if at_age else None, files, place)
    past = past_of(history, references, at_age is not None, place.then("[history]"))
    years = range(run.first_year - run.burn_in, run.first_year + run.years)
    fixing = FixedYears(years, structure, past, references)
    rules = RuleReader(structure, history, catches, references, extensions)
    fixed = fixing.of_stock(top.stock, place.then("[stock]"))
    earlier = PastBiology(top, history, references, files, place)
    reader = PolicyReader(top, rules, fixing, at_age, fixed, earlier)
    reader.observation(top.observation, place.then("[observation]"))
    policies = [
        reader.read(entry, entry_place(place, "policy", number, entry))
        for number, entry in enumerate(top.policy, 1)
    ]
    refuse_repeats([policy.name for policy in policies], "policy", place)
    is_drawn = getattr(stock, "rows", 0) or draws.rows
    if "draws" in top.stock and not is_drawn and not place.inside:  # A case may fix what was drawn.
        raise place.then("[stock] draws").error(
            'no setting uses it. Write one as { draw = "COLUMN" }, or remove the key.'
        )
    risk = read_risk(top.risk, stock, references, place.then("[risk]"))
    windows = read_windows(top.window, run, place)
    return Case(
        name,
        weight,
        top,
        place,
        run,
        stock,
        references,
        reader,
        policies,
        risk,
        windows,
        read_statistics(top.statistic, extensions, structure, place),
        past,
    )
