"""One state of nature: a stock, its thresholds and the policies to try on it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from mse.errors import InputError, Place, quoted, suggestion
from mse.observation.noise import Noise
from mse.scenario.age_stock import read_age_stock
from mse.scenario.biomass_stock import read_delay_difference_stock, read_production_stock
from mse.scenario.catch_history import read_catch_history
from mse.scenario.document import Document, entry_place, nested, overlaid, refuse_repeats, steps_of
from mse.scenario.files import Files
from mse.scenario.policies import read_observation, read_policy
from mse.scenario.schema import CaseTable, RiskTable, RunTable, ThresholdTable, Top
from mse.scenario.validation import choose, validate
from mse.tables.series import Series
from mse.trial import Policy, Run, Threshold, World
from mse.unfished import unfished_mean, unfished_sample
from operating_models.interface import Stock
from operating_models.packs import Array

_MODELS: dict[str, Callable[[Top, Run, Files, Place], Stock]] = {
    "age": read_age_stock,
    "production": read_production_stock,
    "delay_difference": read_delay_difference_stock,
}
_CHANGEABLE = ("run", "stock", "fleet", "risk", "observation", "implementation", "policy")
_OTHER_THRESHOLDS = (0.5, 0.75, 1.25)  # as multiples of the main one


@dataclass
class Case:
    name: str
    weight: float
    top: Top
    place: Place
    run: Run
    stock: Stock
    history: Series
    policies: list[Policy]
    threshold_tables: list[ThresholdTable]
    has_other_thresholds: bool

    @cached_property
    def unfished_mean(self) -> float:
        return unfished_mean(self.stock, self.run.seed)

    def unfished_sample(self) -> Array:
        return unfished_sample(self.stock, self.run.seed)

    @cached_property
    def thresholds(self) -> tuple[Threshold, ...]:
        """The threshold that defines risk, and then the others that curves show."""
        given = tuple(self._threshold(table) for table in self.threshold_tables)
        if self.has_other_thresholds:
            return given
        return given + tuple(given[0].times(factor) for factor in _OTHER_THRESHOLDS)

    def _threshold(self, table: ThresholdTable) -> Threshold:
        if table.unfished_quantile is not None:
            return Threshold(float(np.quantile(self.unfished_sample(), table.unfished_quantile)))
        return Threshold(table.biomass or 0.0, table.unfished_fraction or 0.0)

    @property
    def catch_history(self) -> tuple[float, ...]:
        return tuple(self.history.values.tolist())

    def world(self) -> World:
        return World(self.stock, self.run, self.thresholds[:1], self.catch_history)

    def world_for_curves(self, replicates: int | None = None) -> World:
        """With every threshold, and nothing kept of single replicates."""
        count = replicates or self.run.replicates
        run = replace(self.run, replicates=count, keep_trajectories=0, keep_sample=False)
        return replace(self.world(), run=run, thresholds=self.thresholds)

    def policy_entry(self, name: str, place: Place) -> dict[str, Any]:
        names = [policy.name for policy in self.policies]
        if name not in names:
            raise place.error(f"there is no policy {quoted(name)}. {suggestion(name, names)}")
        return dict(self.top.policy[names.index(name)])

    def setting(self, policy: str, key: str, place: Place) -> Any:
        """What the scenario gives a policy under a dotted key, if anything."""
        value: Any = self.policy_entry(policy, place)
        for step in steps_of(key):
            value = value.get(step) if isinstance(value, dict) else None
        return value

    def varied(self, policy: str, key: str, value: float, place: Place) -> Policy:
        """A policy with one setting changed."""
        entry, now = self.policy_entry(policy, place), self.setting(policy, key, place)
        place = place.then(f"varying {quoted(key)} of {quoted(policy)}")
        if isinstance(now, dict | list):
            raise place.error(f"it is not a single number. Vary one part of it, as {key}.NAME.")
        number = int(value) if float(value).is_integer() else float(value)
        changed = overlaid(entry, nested(key, number), place)
        return read_policy(changed, self.top, self.stock.structure, self.history, place)


def read_cases(document: Document, files: Files, root: Place) -> list[Case]:
    """Each [[case]] laid over the rest of the scenario, or else the one case `base`."""
    top = validate(Top, document, root)
    if not top.case:
        return [_read_case("base", 1.0, top, files, root)]
    cases: list[Case] = []
    for number, entry in enumerate(top.case, 1):
        place = entry_place(root, "case", number, entry)
        table = validate(CaseTable, entry, place, _CHANGEABLE)
        changes = {key: value for key, value in entry.items() if key in _CHANGEABLE}
        own = validate(Top, overlaid(document, changes, place), place)
        try:
            cases.append(_read_case(table.name, table.weight, own, files, place.then("with")))
        except InputError as error:
            raise _blamed(error, place.then("with"), top, files, root) from None
        for what, value in _shared(cases[-1]).items():
            if value != _shared(cases[0])[what]:
                raise place.error(f"it differs from case 1 in {what}. Make them the same.")
    refuse_repeats([case.name for case in cases], "case", root)
    weighted = ["weight" in entry for entry in top.case]
    if any(weighted) and not all(weighted):
        raise root.then(f"[[case]] {weighted.index(False) + 1}").error(
            "it has no weight, and other cases have. Give every case a weight, or none."
        )
    if not any(case.weight for case in cases):
        raise root.then("[[case]]").error("every weight is 0. Give some case a weight above 0.")
    return cases


def _blamed(error: InputError, place: Place, top: Top, files: Files, root: Place) -> InputError:
    """An error that the scenario has without the case is not laid at the case's door."""
    try:
        _read_case("base", 1.0, top, files, root)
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
        "its number of thresholds": (len(case.threshold_tables), case.has_other_thresholds),
    }


def _read_case(name: str, weight: float, top: Top, files: Files, place: Place) -> Case:
    table = validate(RunTable, top.run, place.then("[run]"))
    table.keep_trajectories = min(table.keep_trajectories, table.replicates)
    run = Run(**dict(table))
    stock = choose(_MODELS, top.stock, "model", place.then("[stock]"))(top, run, files, place)
    given = top.stock.get("catch_history")
    catches = read_catch_history(given, run, files, place.then("[stock] catch_history"))
    history = Series(run.first_year - run.burn_in + np.arange(-len(catches), 0), np.array(catches))
    read_observation(top.observation, stock.structure, place.then("[observation]"))
    validate(Noise, top.implementation, place.then("[implementation]"))
    policies = [
        read_policy(
            entry, top, stock.structure, history, entry_place(place, "policy", number, entry)
        )
        for number, entry in enumerate(top.policy, 1)
    ]
    refuse_repeats([policy.name for policy in policies], "policy", place)
    risk = validate(RiskTable, top.risk, place.then("[risk]"))
    thresholds = [_read_threshold(risk.threshold, stock, place.then("[risk] threshold"))] + [
        _read_threshold(given, stock, place.then("[risk] other_thresholds"))
        for given in risk.other_thresholds or []
    ]
    has_others = risk.other_thresholds is not None
    return Case(name, weight, top, place, run, stock, history, policies, thresholds, has_others)


def _read_threshold(given: Any, stock: Stock, place: Place) -> ThresholdTable:
    table = validate(
        ThresholdTable, given if isinstance(given, dict) else {"biomass": given}, place
    )
    if len(table.model_fields_set) != 1:
        raise place.error("give a number, or one of unfished_fraction and unfished_quantile.")
    if table.biomass is None and stock.at_equilibrium() is None:
        raise place.error("the stock has no unfished equilibrium to refer to. Give a number.")
    return table
