"""The rules of a policy: its own, those that follow it, its cap, and the limits that it reports."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mse.common.errors import InputError, Place
from mse.management.history import History
from mse.management.rules import RULES
from mse.management.rules.traits import Rule
from mse.scenario.by_name import COMPLETE, by_name
from mse.scenario.extensions import Extensions, is_users
from mse.scenario.references import References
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


@dataclass(frozen=True)
class RuleReader:
    structure: Structure
    history: History
    catches: tuple[float, ...]  # from before the run
    references: References
    extensions: Extensions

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
                if not isinstance(part, int | float):
                    own = kind_named_by(key, entry) if "rule" in entry else kind
                    yield from self.named(part, place.then(key), own)

    def with_numbers(self, entry: Mapping[str, Any], place: Place) -> dict[str, Any]:
        """The entry with a number in place of each reference point."""
        numbers = {text: self.references.typical(it) for text, it in self.named(entry, place)}

        def put(value: Any) -> Any:
            if isinstance(value, Mapping):
                free = [
                    k
                    for k in value
                    if "rule" not in value or k == "then" or kind_named_by(k, value)
                ]
                return {key: put(part) if key in free else part for key, part in value.items()}
            if isinstance(value, list):
                return [put(part) for part in value]
            return numbers.get(value, value) if isinstance(value, str) else value

        return dict(put(entry) if numbers else entry)

    def read(
        self, given: Any, other_keys: tuple[str, ...], place: Place
    ) -> tuple[Rule, float | None]:
        """A rule, and the usual unfished biomass if its levels are multiples of the dynamic one."""
        if "rule" not in as_table(given, place):  # Perhaps it is misspelt.
            every = tuple(key for rule in RULES.values() for key in keys_of(rule))
            if "name" in other_keys:
                validate(PolicyTable, given, place, every)
        entry = self.with_numbers(
            {k: own for k, own in given.items() if k not in other_keys}, place
        )
        entry |= {
            key: by_name(key, entry[key], self.structure, place.then(key))
            for key in ("f", *COMPLETE)
            if key in entry
        }
        rule: Rule = self.extensions.build("rule", entry, other_keys, place)
        self.check_catches(rule, 0, place)
        return rule, self._unfished(given, rule, place)

    def _unfished(self, entry: Any, rule: Rule, place: Place) -> float | None:
        levels = [
            key for key in entry if kind_named_by(key, entry) == "spawning_biomass" and entry[key]
        ]
        if not (dynamic := [key for key in levels if DYNAMIC in str(entry[key])]):
            return None
        if is_users(rule):
            raise place.then(dynamic[0]).error(f"only a built-in rule can follow {DYNAMIC}.")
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


def kind_named_by(key: str, entry: Mapping[str, Any]) -> str:
    """The kind of reference point that a key of a rule's table may name, if any.

    A user's rule may have a key spawning_biomass that means something else.
    """
    is_own = key == "spawning_biomass" and entry.get("rule") != "target_biomass"
    return "" if is_own else _NAMED.get(key, "")
