"""The rules of a policy: its own, those that follow it, its cap, and the limits that it reports."""

import copy
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mse.common.errors import InputError, Place, quoted
from mse.management.history import History
from mse.management.rules import RULES
from mse.management.rules.traits import Rule
from mse.scenario.by_name import COMPLETE, by_name
from mse.scenario.extensions import Extensions, is_users
from mse.scenario.functions import FunctionRule
from mse.scenario.own_keys import Key, Takes, has_text, held_names, own_keys
from mse.scenario.references import ANY, References, kind_in, resembles_point
from mse.scenario.schema import PolicyTable
from mse.scenario.validation import as_table, keys_of, validate
from mse.simulation.trial import Threshold
from operating_models.equilibria.reference_points import DYNAMIC, UNFISHED
from operating_models.interface import Structure

# The kind of reference point that each key may name.
_NAMED = dict.fromkeys(("f", "ofl", "abc"), "f")
_NAMED |= dict.fromkeys(("catch", "first_catch", "max_catch"), "yield")
_NAMED |= dict.fromkeys(
    ("reference_biomass", "trigger", "limit", "closed_below", "target", "spawning_biomass"),
    "spawning_biomass",
)
# These keys mean the same in a user's rule. Its other keys may name a point of any kind.
_OF_ONE_KIND = ("f", "catch", "first_catch")
_OF_POLICY = frozenset(PolicyTable.model_fields)

# Given a text, the kind of point that it must name, or "" if it stays text.
Kind = Callable[[str], str]
# What stands in place of a text that names a point.
Put = Callable[[str, Threshold], Any]


@dataclass(frozen=True)
class RuleReader:
    structure: Structure
    history: History
    catches: tuple[float, ...]  # from before the run
    references: References
    extensions: Extensions

    def named(self, entry: Any, place: Place) -> Iterator[tuple[str, Threshold]]:
        """The reference points that a policy names, each with its text."""
        found: list[tuple[str, Threshold]] = []
        self._replaced(entry, place, _always(""), lambda *pair: found.append(pair))
        return iter(found)

    def with_numbers(self, entry: Mapping[str, Any], place: Place) -> dict[str, Any]:
        """The entry with a number in place of each reference point."""
        return dict(
            self._replaced(entry, place, _always(""), lambda _, it: self.references.typical(it))
        )

    def _replaced(self, value: Any, place: Place, kind: Kind, put: Put) -> Any:
        if isinstance(value, str):
            wanted = kind(value)
            return put(value, self.references.read(value, wanted, place)) if wanted else value
        if isinstance(value, Mapping) and "rule" in value:
            return self._in_rule(value, place, put)
        if not has_text(value) and not _has_rule(value):
            return value  # A list may carry the index of a series.
        if isinstance(value, Mapping):
            return {k: self._replaced(own, place.then(k), kind, put) for k, own in value.items()}
        parts = [self._replaced(own, place, kind, put) for own in value]
        if isinstance(value, tuple):
            return tuple(parts)
        (whole := copy.copy(value))[:] = parts
        return whole

    def _in_rule(self, entry: Mapping[str, Any], place: Place, put: Put) -> dict[str, Any]:
        rule = self.extensions.rule_in(entry, place)
        kind_of_rule = rule if isinstance(rule, type) else type(rule)
        keys = {}
        of_policy = _OF_POLICY if "name" in entry else {"rule"}
        if rule is not None and not kind_of_rule.__module__.startswith("mse."):
            keys = {k: own for k, own in own_keys(kind_of_rule).items() if k not in of_policy}
            entry = {k: own for k, own in held_names(rule).items() if k in keys} | dict(entry)
        elif rule is None:  # Its own keys cannot be judged, and the error will be about its name.
            keys = {key: Key("text", None) for key in entry if key not in of_policy}
        elif isinstance(entry.get("target"), str) and entry.get("index") != "spawning_biomass":
            raise place.then("target").error(
                'it names a spawning biomass. Add index = "spawning_biomass", or give a number.'
            )
        found = dict(entry)
        for key, value in entry.items():
            if key in keys:
                where = place.then(key)
                kind, own_put = _own_kind(key, keys[key].takes), _only_fixed(put, where)
                found[key] = self._replaced(value, where, kind, own_put)
            elif not isinstance(value, int | float) and (
                key == "then" or kind_named_by(key, entry)
            ):
                found[key] = self._replaced(
                    value, place.then(key), _always(kind_named_by(key, entry)), put
                )
        return found

    def read(
        self, given: Any, other_keys: tuple[str, ...], place: Place
    ) -> tuple[Rule, float | None]:
        """A rule, and the usual unfished biomass if its levels are multiples of the dynamic one."""
        if "rule" not in as_table(given, place):  # Perhaps it is misspelt.
            every = tuple(key for rule in RULES.values() for key in keys_of(rule))
            if "name" in other_keys:
                validate(PolicyTable, given, place, every)
        own = {k: part for k, part in given.items() if k not in other_keys}
        entry = {
            k: part for k, part in self.with_numbers(own, place).items() if k not in other_keys
        }
        entry |= {
            key: by_name(key, entry[key], self.structure, place.then(key))
            for key in ("f", *COMPLETE)
            if key in entry
        }
        rule: Rule = self.extensions.build("rule", entry, other_keys, place)
        if isinstance(rule, FunctionRule):
            for key in sorted(set(rule.__keys__) & set(other_keys) & set(given)):
                raise place.then(key).error(
                    f"this key is the policy's, and would not reach {type(rule).__name__}. Rename "
                    f"its parameter {quoted(key)}."
                )
        self.check_catches(rule, 0, place)
        return rule, self._unfished(given, rule, place)

    def _unfished(self, entry: Any, rule: Rule, place: Place) -> float | None:
        if is_users(rule):  # It has been refused any.
            return None
        levels = [
            key for key in entry if kind_named_by(key, entry) == "spawning_biomass" and entry[key]
        ]
        if not (dynamic := [key for key in levels if DYNAMIC in str(entry[key])]):
            return None
        for key in sorted(set(levels) - set(dynamic)):
            raise place.then(key).error(
                f"it is fixed, and {dynamic[0]} moves with {DYNAMIC}. Make both move, or neither."
            )
        return self.references.typical(Threshold(1.0, UNFISHED))

    def check_catches(self, rule: Rule, late: int, place: Place) -> None:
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


def _has_rule(value: Any) -> bool:
    return isinstance(value, list) and any(isinstance(own, Mapping) for own in value)


def _always(kind: str) -> Kind:
    return lambda _: kind


def _own_kind(key: str, takes: Takes) -> Kind:
    """For a key of a user's rule."""
    usual = kind_named_by(key, {})
    if takes == "text":
        return _always("")
    if takes == "either":  # It keeps its text, unless it is named and used as a built-in key is.
        return lambda text: usual if kind_in(text) == usual else ""
    if takes == "number" or usual:
        return _always(usual if key in _OF_ONE_KIND else ANY)
    return lambda text: ANY if resembles_point(text) else ""


def _only_fixed(put: Put, place: Place) -> Put:
    def checked(text: str, level: Threshold) -> Any:
        if level.of == DYNAMIC:
            raise place.error(f"only a built-in rule can follow {DYNAMIC}.")
        return put(text, level)

    return checked


def kind_named_by(key: str, entry: Mapping[str, Any]) -> str:
    """The kind of reference point that a key of a rule's table may name, if any.

    A user's rule may have a key spawning_biomass that means something else.
    """
    is_own = key == "spawning_biomass" and entry.get("rule") != "target_biomass"
    return "" if is_own else _NAMED.get(key, "")
