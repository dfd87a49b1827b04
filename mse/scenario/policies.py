"""The [[policy]] tables."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np

from mse.common.errors import InputError, Place, listed
from mse.management.decision import effort_of, level_of, refuse_bycatch
from mse.management.history import History
from mse.management.observation.data import Monitoring
from mse.management.observation.noise import Noise
from mse.management.observation.observer import Observation
from mse.management.policy import Policy
from mse.management.rules import RULES
from mse.management.rules.traits import Rule
from mse.scenario.areas import in_area_order, respelled
from mse.scenario.at_age import AtAge
from mse.scenario.document import overlaid
from mse.scenario.extensions import Extensions, described, is_users
from mse.scenario.in_memory import by_names
from mse.scenario.monitoring import PROGRAMMES, read_estimate, read_monitoring
from mse.scenario.past import refuse_past_changes
from mse.scenario.references import References
from mse.scenario.schema import BufferTable, ChangeTable, PolicyTable, Top
from mse.scenario.validation import as_table, keys_of, validate
from mse.simulation.trial import Threshold
from operating_models.equilibria.reference_points import DYNAMIC, UNFISHED
from operating_models.interface import Structure

# The keys that, where they are given by area or by fleet, must be given for each.
_COMPLETE = ("catch", "first_catch", "shares")

# The kind of reference point that each key may name.
_NAMED = {"f": "f"} | dict.fromkeys(("catch", "first_catch", "max_catch"), "yield")
_NAMED |= dict.fromkeys(
    ("reference_biomass", "trigger", "limit", "closed_below", "target"), "spawning_biomass"
)


@dataclass
class PolicyReader:
    """Reads policies for one stock."""

    top: Top
    structure: Structure
    history: History
    catches: tuple[float, ...]  # from before the run
    references: References
    at_age: AtAge | None
    extensions: Extensions
    known_years: int  # of known catches

    def read(self, entry: Any, place: Place) -> Policy:
        given = as_table(entry, place)
        entry, cap_rule, top = self.with_numbers(given, place), None, self.top
        if isinstance(cap := entry.get("max_catch"), Mapping) and "rule" in cap:
            cap_rule = self._rule(entry.pop("max_catch"), (), place.then("max_catch"))
            if "f" in cap and not getattr(cap_rule, "needs_catch_at", False):
                raise place.then("max_catch").error("this rule sets F. Give one that sets a catch.")
        elif cap is not None:
            entry["max_catch"] = by_name("max_catch", cap, self.structure, place.then("max_catch"))
        rule = self._rule(entry, tuple(keys_of(PolicyTable)), place)
        common = validate(PolicyTable, entry, place, tuple(set(entry) - set(keys_of(PolicyTable))))
        if common.quota is False and common.p_star_buffer is not None:
            raise place.then("quota").error(
                "it is false, and p_star_buffer always sets a quota. Remove one of them."
            )
        observation, monitoring = self.observation(
            overlaid(top.observation, common.observation, place), place.then("observation")
        )
        if self.history and (late := observation.lag - self.known_years) > 0:
            for own in (rule, cap_rule):
                self._check_catches(own, late, place.then(f"with its lag of {observation.lag}"))
        estimator, fallback = None, "last_estimate"
        if common.estimate is not None:
            years, areas = (self.known_years, observation.lag), len(self.structure.areas)
            estimator, fallback = read_estimate(
                common.estimate,
                self.extensions,
                monitoring,
                self.history,
                areas,
                *years,
                place.then("estimate"),
            )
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
            _buffer(common.p_star_buffer, place.then("p_star_buffer")),
            monitoring if estimator else Monitoring(),
            estimator,
            fallback,
            any(map(is_users, (rule, cap_rule, estimator))),
            bool(common.quota),
            described({key: entry[key] for key in common.model_fields_set - {"rule"}}),
            limits_landings=common.limit_on == "landings",
            unfished=(
                self._unfished(given, rule, place),
                self._unfished(given.get("max_catch"), cap_rule, place.then("max_catch")),
            ),
        )

    def _unfished(self, entry: Any, rule: Rule | None, place: Place) -> float | None:
        """The usual unfished biomass, if a rule's levels are multiples of the dynamic one."""
        if rule is None:
            return None
        levels = [key for key in entry if _NAMED.get(key) == "spawning_biomass" and entry[key]]
        if not (dynamic := [key for key in levels if DYNAMIC in str(entry[key])]):
            return None
        if is_users(rule):
            raise place.then(dynamic[0]).error(f"only a built-in rule can follow {DYNAMIC}.")
        for key in sorted(set(levels) - set(dynamic)):
            raise place.then(key).error(
                f"it is fixed, and {dynamic[0]} moves with {DYNAMIC}. Make both move, or neither."
            )
        return self.references.typical(Threshold(1.0, UNFISHED))

    def observation(self, given: dict[str, Any], place: Place) -> tuple[Observation, Monitoring]:
        if isinstance(bias := given.get("bias"), list | dict):
            values = in_area_order(bias, self.structure.areas, place.then("bias"))
            given = given | {"bias": dict(zip(self.structure.areas, values, strict=True))}
        errors = validate(Observation, given, place, PROGRAMMES)
        monitoring = read_monitoring(given, self.references.model, self.at_age, place)
        refuse_past_changes(monitoring, self.history, place)
        return errors, monitoring

    def named(self, entry: Any, place: Place, kind: str = "") -> Iterator[tuple[str, Threshold]]:
        """The reference points that a policy names, each with its text."""
        if isinstance(entry, str) and kind:
            yield entry, self.references.read(entry, kind, place)
        elif isinstance(entry, list):
            for part in entry:
                yield from self.named(part, place, kind)
        elif isinstance(entry, Mapping):
            if isinstance(entry.get("target"), str) and entry.get("index") != "spawning_biomass":
                raise place.then("target").error(
                    'it names a spawning biomass. Add index = "spawning_biomass", or give a number.'
                )
            for key, part in entry.items():
                own = _NAMED.get(key, "") if "rule" in entry else kind
                yield from self.named(part, place.then(key), own)

    def with_numbers(self, entry: Mapping[str, Any], place: Place) -> dict[str, Any]:
        """The entry with a number in place of each reference point."""
        numbers = {text: self.references.typical(it) for text, it in self.named(entry, place)}

        def put(value: Any) -> Any:
            if isinstance(value, Mapping):
                free = _NAMED if "rule" in value else value
                return {key: put(part) if key in free else part for key, part in value.items()}
            if isinstance(value, list):
                return [put(part) for part in value]
            return numbers.get(value, value) if isinstance(value, str) else value

        return dict(put(entry))

    def _rule(self, entry: Any, other_keys: tuple[str, ...], place: Place) -> Rule:
        if "rule" not in entry:  # Perhaps it is misspelt.
            every = tuple(key for rule in RULES.values() for key in keys_of(rule))
            validate(PolicyTable, entry, place, every)
        named = {
            key: by_name(key, entry[key], self.structure, place.then(key))
            for key in ("f", *_COMPLETE)
            if key in entry
        }
        rule: Rule = self.extensions.build("rule", {**entry, **named}, other_keys, place)
        self._check_catches(rule, 0, place)
        return rule

    def _check_catches(self, rule: Rule | None, late: int, place: Place) -> None:
        """Whether the past catches suit a rule, when those of the last years are `late`."""
        years = range(self.history.start - len(self.catches), self.history.start - late)
        catches = np.array(self.catches[: len(years)])
        if getattr(rule, "needs_catch_history", False) and not catches.any():
            mend = "Give earlier ones." if late else "Add catch_history to [stock], or a [history]."
            raise place.error(f"this rule needs past catches. {mend}")
        if check := getattr(rule, "check_history", None):
            try:
                check(years, catches)
            except InputError as error:
                raise place.error(str(error)) from None


def _buffer(given: Any, place: Place) -> float | None:
    """The P* quantile of a lognormal overfishing limit, over its median."""
    if given is None:
        return None
    table = validate(BufferTable, given, place)
    return math.exp(table.sigma * NormalDist().inv_cdf(table.p_star))


def _max_change(given: float | dict[str, Any] | None, place: Place) -> tuple[float, float] | None:
    if isinstance(given, dict):
        table = validate(ChangeTable, given, place)
        return table.down, table.up
    if given is not None and given > 1:
        raise place.error(f"{given:g} is over 100%. Give a fraction, such as 0.15, or up and down.")
    return None if given is None else (given, given)


def by_name(key: str, given: Any, structure: Structure, place: Place) -> Any:
    """Name the values of a list, and check the names of a table, for an F or a catch."""
    areas, fleets = structure.areas, structure.directed
    names = areas if key != "f" and len(areas) > 1 else fleets
    if isinstance(given := by_names(given, names), list):
        if len(given) != len(names):
            raise place.error(
                f"the list has {len(given)} values. Give one each for {listed(names)}."
            )
        given = dict(zip(names, given, strict=True))
    if not isinstance(given, Mapping):
        return given
    given = respelled(given, list(dict.fromkeys((*structure.fleets, *areas))), place)
    try:
        refuse_bycatch(given, structure)
        if key == "f":
            effort_of(dict.fromkeys(given, 0.0), structure)
            return given
        by_area = level_of(given, structure) == "area"
    except InputError as error:
        raise place.error(str(error)) from None
    homes = np.unique(np.array(structure.fleet_area)[structure.is_directed])
    fished = [areas[area] for area in homes] if by_area else fleets
    if key in _COMPLETE and (missing := [name for name in fished if name not in given]):
        raise place.error(f"there is no value for {listed(missing)}. Give one, or 0.")
    if key in _COMPLETE and (
        idle := [name for name in given if name not in fished and given[name]]
    ):
        raise place.error(f"no fleet fishes in {listed(idle)}. Add one there, or give 0.")
    return given
