"""The [[policy]] tables."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from mse.common.errors import Place
from mse.management.fixed import Fixed
from mse.management.history import History
from mse.management.observation.data import Monitoring
from mse.management.observation.noise import Noise
from mse.management.observation.observer import Observation
from mse.management.policy import Policy, PStar, years_fixed_at_first
from mse.management.rules.options import Relative
from mse.management.rules.traits import Rule, traits_of
from mse.scenario.areas import in_area_order
from mse.scenario.at_age import AtAge
from mse.scenario.by_name import by_name
from mse.scenario.document import overlaid
from mse.scenario.extensions import described, is_users
from mse.scenario.fixed_years import FixedYears
from mse.scenario.monitoring import PROGRAMMES, read_estimate, read_monitoring
from mse.scenario.past import refuse_past_changes
from mse.scenario.past_biology import PastBiology
from mse.scenario.references import References
from mse.scenario.rules import RuleReader
from mse.scenario.schema import BufferTable, ChangeTable, PolicyTable, ThenTable, Top
from mse.scenario.validation import as_table, keys_of, validate
from operating_models.interface import Structure


@dataclass
class PolicyReader:
    """Reads policies for one stock."""

    top: Top
    rules: RuleReader
    fixing: FixedYears
    at_age: AtAge | None
    fixed_years: dict[int, Fixed]  # the stock's
    past_biology: PastBiology

    @property
    def structure(self) -> Structure:
        return self.rules.structure

    @property
    def history(self) -> History:
        return self.rules.history

    @property
    def references(self) -> References:
        return self.rules.references

    def read(self, entry: Any, place: Place) -> Policy:
        given, top, unfished = as_table(entry, place), self.top, list[tuple[Rule, float]]()

        def rule_of(table: Any, where: Place, *other_keys: str) -> Rule:
            rule, level = self.rules.read(table, other_keys, where)
            unfished.extend([(rule, level)] if level else [])
            return rule

        entry, cap_rule = self.rules.with_numbers(given, place), None
        if isinstance(cap := entry.get("max_catch"), Mapping) and "rule" in cap:
            cap_rule = rule_of(given["max_catch"], place.then("max_catch"))
            del entry["max_catch"]
            if traits_of(cap_rule).sets_f or (
                "f" in cap and not traits_of(cap_rule).needs_catch_at
            ):
                raise place.then("max_catch").error("this rule sets F. Give one that sets a catch.")
        elif cap is not None:
            entry["max_catch"] = by_name("max_catch", cap, self.structure, place.then("max_catch"))
        rule = rule_of(given, place, *(key for key in keys_of(PolicyTable) if key != "rule"))
        common = validate(PolicyTable, entry, place, tuple(set(entry) - set(keys_of(PolicyTable))))
        if common.quota is False and common.p_star_buffer is not None:
            raise place.then("quota").error(
                "it is false, and p_star_buffer always sets a quota. Remove one of them."
            )
        fixed = self.fixed_years | self.fixing.read(common.fixed_years, place.then("fixed_years"))
        first, later = years_fixed_at_first(fixed), dict[int, Rule]()
        for number, table in enumerate(given.get("then", ()), 1):
            where = place.then(f"then {number}")
            later[self._start(table, max([first, *later]), where)] = rule_of(table, where, "from")
        reported = {
            key: rule_of(_as_rule(given[key]), place.then(key))
            for key in ("ofl", "abc")
            if key in given
        }
        rules = [rule, *filter(None, [cap_rule]), *later.values(), *reported.values()]
        observation, monitoring = self.observation(
            overlaid(top.observation, common.observation, place), place.then("observation")
        )
        if self.history and (late := observation.lag - first) > 0:
            for own in rules:
                self.rules.check_catches(
                    own, late, place.then(f"with its lag of {observation.lag}")
                )
        starts = [(rule, first), (cap_rule, first), *((own, 0) for own in reported.values())]
        self._check_last_year(
            [*starts, *((own, year) for year, own in later.items())], first, place
        )
        estimator, fallback = None, "last_estimate"
        if common.estimate is not None:
            # Last year's F takes an estimate of last year's stock.
            is_early = first > 0 and isinstance(rule, Relative) and rule.of == "f"
            estimator, fallback = read_estimate(
                self._configured(common.estimate, place),
                self.rules.extensions,
                monitoring,
                self.history,
                len(self.structure.areas),
                first - is_early,
                observation.lag,
                place.then("estimate"),
            )
            if getattr(estimator, "needs_past_biology", False):
                monitoring = replace(monitoring, earlier=self.past_biology.by_year)
        return Policy(
            common.name,
            rule,
            common.max_catch,
            common.interval,
            _max_change(common.max_change, place.then("max_change")),
            observation,
            validate(
                Noise, top.implementation | common.implementation, place.then("implementation")
            ),
            cap_rule,
            self._buffer(common.p_star_buffer, first, place.then("p_star_buffer")),
            monitoring if estimator else Monitoring(),
            estimator,
            fallback,
            any(map(is_users, (*rules, estimator))),
            bool(common.quota),
            described(
                {
                    key: entry[key]
                    for key in entry.keys() & {*common.model_fields_set, "spawning"} - {"rule"}
                }
            ),
            limits_landings=common.limit_on == "landings",
            unfished=tuple(next((b for own, b in unfished if own is it), None) for it in rules),
            fixed_years=fixed,
            later_rules=later,
            reported_rules=reported,
            catches_of=common.catches_of,
        )

    def _configured(self, estimate: Any, place: Place) -> Any:
        """A state-space estimate starts from the keys of [state_space]."""
        table = {"method": estimate} if isinstance(estimate, str) else estimate
        if isinstance(table, Mapping) and table.get("method") == "state_space":
            return overlaid(self.top.state_space, table, place)
        return estimate

    def _start(self, table: Any, after: int, place: Place) -> int:
        """The year in which a later rule takes over, counted from 0."""
        others = tuple(key for key in as_table(table, place) if key != "from")
        year, years = validate(ThenTable, table, place, others).start, self.fixing.years
        if not years.start + after < year <= years[-1]:
            raise place.then("from").error(
                f"the rule before it starts in {years.start + after}, and the run ends in "
                f"{years[-1]}. Give a year after the first, up to the second."
            )
        return year - years.start

    def _check_last_year(
        self, starts: list[tuple[Rule | None, int]], first: int, place: Place
    ) -> None:
        """What a relative rule starts from must be known. Each comes with its first year.

        After the policy's `first` year, there is advice of its own.
        """
        for rule, year in starts:
            if not isinstance(rule, Relative):
                continue
            if rule.of == "advice" and year <= first and "last_advice" not in self.top.stock:
                raise place.error("there is no advice to start from. Add last_advice to [stock].")
            if rule.of == "f" and not year:
                self.fixing.last_f(place)
            if rule.of == "catch" and not (year or self.history.has("catch", -1)):
                raise place.error(
                    f"the catch of {self.fixing.years[0] - 1} must be known. Give "
                    f"a [history] with that year, or fix the catch of {self.fixing.years[0]}."
                )

    def _buffer(self, given: Any, first: int, place: Place) -> PStar | None:
        if given is None:
            return None
        table, start = validate(BufferTable, given, place), self.fixing.years.start
        if table.sigma_year is not None and not table.sigma_growth:
            raise place.then("sigma_year").error("sigma does not grow. Add sigma_growth.")
        year = first if table.sigma_year is None else table.sigma_year - start
        return PStar(table.p_star, table.sigma, table.sigma_growth, year, table.decimals)

    def observation(self, given: dict[str, Any], place: Place) -> tuple[Observation, Monitoring]:
        if isinstance(bias := given.get("bias"), list | dict):
            values = in_area_order(bias, self.structure.areas, place.then("bias"))
            given = given | {"bias": dict(zip(self.structure.areas, values, strict=True))}
        errors = validate(Observation, given, place, PROGRAMMES)
        monitoring = read_monitoring(given, self.references.model, self.at_age, self.history, place)
        refuse_past_changes(monitoring, self.history, place)
        return errors, monitoring


def _as_rule(given: Any) -> Any:
    """An F alone stands for fishing at that F."""
    is_rule = isinstance(given, Mapping) and "rule" in given
    return given if is_rule else {"rule": "constant_effort", "f": given}


def _max_change(given: float | dict[str, Any] | None, place: Place) -> tuple[float, float] | None:
    if isinstance(given, dict):
        table = validate(ChangeTable, given, place)
        return table.down, table.up
    if given is not None and given > 1:
        raise place.error(f"{given:g} is over 100%. Give a fraction, such as 0.15, or up and down.")
    return None if given is None else (given, given)
