"""The [[policy]] tables."""

from collections.abc import Mapping
from typing import Any

from mse.advice import effort_of, level_of
from mse.errors import InputError, Place, listed
from mse.observation.noise import Noise
from mse.observation.observer import Observation
from mse.rules import RULES, Rule
from mse.scenario.areas import in_area_order
from mse.scenario.schema import ChangeTable, PolicyTable, Top
from mse.scenario.validation import as_table, choose, keys_of, validate
from mse.tables.series import Series
from mse.trial import Policy
from operating_models.interface import Structure

# The keys that, where they are given by area or by fleet, must be given for each.
_COMPLETE = ("catch", "first_catch", "shares")


def read_policy(
    entry: Any, top: Top, structure: Structure, history: Series, place: Place
) -> Policy:
    """`history` holds the catches from before the run."""
    entry, cap_rule = dict(as_table(entry, place)), None
    if isinstance(cap := entry.get("max_catch"), Mapping) and "rule" in cap:
        cap_rule = _read_rule(
            entry.pop("max_catch"), (), structure, history, place.then("max_catch")
        )
        if "f" in keys_of(type(cap_rule)):
            raise place.then("max_catch").error("this rule sets F. Give one that sets a catch.")
    elif cap is not None:
        entry["max_catch"] = _by_name("max_catch", cap, structure, place.then("max_catch"))
    rule = _read_rule(entry, tuple(keys_of(PolicyTable)), structure, history, place)
    common = validate(PolicyTable, entry, place, tuple(keys_of(type(rule))))
    return Policy(
        common.name,
        rule,
        common.max_catch,
        common.interval,
        _max_change(common.max_change, place.then("max_change")),
        read_observation(
            top.observation | common.observation, structure, place.then("observation")
        ),
        validate(Noise, top.implementation | common.implementation, place.then("implementation")),
        cap_rule,
    )


def _read_rule(
    entry: Any, other_keys: tuple[str, ...], structure: Structure, history: Series, place: Place
) -> Rule:
    if "rule" not in entry:  # Perhaps it is misspelt.
        every = tuple(key for rule in RULES.values() for key in keys_of(rule))
        validate(PolicyTable, entry, place, every)
    kind = choose(RULES, entry, "rule", place)
    named = {
        key: _by_name(key, entry[key], structure, place.then(key))
        for key in ("f", *_COMPLETE)
        if key in entry
    }
    rule = validate(kind, {**entry, **named}, place, ("rule", *other_keys))
    if getattr(rule, "needs_catch_history", False) and not len(history.years):
        raise place.error("this rule needs past catches. Add catch_history to [stock].")
    if check := getattr(rule, "check_history", None):
        try:
            check(range(history.years[0], history.years[-1] + 1), history.values)
        except InputError as error:
            raise place.error(str(error)) from None
    return rule


def read_observation(given: dict[str, Any], structure: Structure, place: Place) -> Observation:
    if isinstance(bias := given.get("bias"), list | dict):
        values = in_area_order(bias, structure.areas, place.then("bias"))
        given = given | {"bias": dict(zip(structure.areas, values, strict=True))}
    return validate(Observation, given, place)


def _max_change(given: float | dict[str, Any] | None, place: Place) -> tuple[float, float] | None:
    if isinstance(given, dict):
        table = validate(ChangeTable, given, place)
        return table.down, table.up
    if given is not None and given > 1:
        raise place.error(f"{given:g} is over 100%. Give a fraction, such as 0.15, or up and down.")
    return None if given is None else (given, given)


def _by_name(key: str, given: Any, structure: Structure, place: Place) -> Any:
    """Name the values of a list, and check the names of a table, for an F or a catch."""
    areas, fleets = structure.areas, structure.fleets
    if isinstance(given, list):
        names = areas if key != "f" and len(areas) > 1 else fleets
        if len(given) != len(names):
            raise place.error(
                f"the list has {len(given)} values. Give one each for {listed(names)}."
            )
        given = dict(zip(names, given, strict=True))
    if not isinstance(given, Mapping):
        return given
    try:
        if key == "f":
            effort_of(dict.fromkeys(given, 0.0), structure)
            return given
        by_area = level_of(given, structure) == "area"
    except InputError as error:
        raise place.error(str(error)) from None
    fished = [areas[area] for area in sorted(set(structure.fleet_area))] if by_area else fleets
    if key in _COMPLETE and (missing := [name for name in fished if name not in given]):
        raise place.error(f"there is no value for {listed(missing)}. Give one, or 0.")
    if key in _COMPLETE and (
        idle := [name for name in given if name not in fished and given[name]]
    ):
        raise place.error(f"no fleet fishes in {listed(idle)}. Add one there, or give 0.")
    return given
