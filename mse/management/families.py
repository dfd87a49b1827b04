"""Policies that differ only in numbers, made into one whose numbers are arrays by lane.

A year of a procedure costs the same Python however many lanes it has, so a curve or a grid then
costs little more than its arithmetic. Each lane's results are those that its policy has alone.
"""

import copy
import dataclasses
import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from mse.common.errors import quoted
from mse.common.streams import Share
from mse.management.policy import Policy
from mse.management.rules.traits import traits_of

# The fields of a policy whose numbers may differ, and those that play no part in the loop.
_BY_LANE = ("rule", "cap_rule", "later_rules", "reported_rules", "max_catch", "max_change")
_LABELS = ("name", "settings")
_SHARED = tuple(f.name for f in dataclasses.fields(Policy) if f.name not in _BY_LANE + _LABELS)


def families(policies: Sequence[Policy]) -> list[list[Policy]]:
    """The policies in their order, in runs that can be one."""
    if len(policies) == 1:
        return [list(policies)]
    return [list(family) for _, family in itertools.groupby(policies, _likeness)]


def as_one(family: Sequence[Policy], share: Share) -> Policy:
    first = family[0]
    if len(family) == 1:
        return first
    joined = {name: _joined([getattr(own, name) for own in family], share) for name in _BY_LANE}
    return dataclasses.replace(first, **joined)


def described(family: Sequence[Policy]) -> str:
    if len(family) == 1:
        return f"policy {quoted(family[0].name)}"
    return f"one of the policies from {quoted(family[0].name)} to {quoted(family[-1].name)}"


def _likeness(policy: Policy) -> object:
    if policy.estimator is not None:  # Its data and its fits are by replicate.
        return object()
    shared = [getattr(policy, name) for name in _SHARED]
    return shared, [_outline(getattr(policy, name)) for name in _BY_LANE]


def _array_settings(rule: Any) -> tuple[str, ...]:
    """A subclass has to say so again, since its own code may not take arrays."""
    return tuple(vars(type(rule)).get("array_settings", ()))


def _outline(value: Any) -> object:
    """What is left of a setting or a rule without the numbers that may differ by lane."""
    if _is_number(value):
        return float
    if isinstance(value, dict):
        return [(key, _outline(own)) for key, own in value.items()]
    if isinstance(value, tuple):
        return tuple(map(_outline, value))
    if not hasattr(value, "advise"):
        return _comparable(value)
    if not (free := _array_settings(value)) or not hasattr(value, "__dict__"):
        return object()
    parts = {k: _outline(own) if k in free else _comparable(own) for k, own in vars(value).items()}
    return type(value), traits_of(value), parts


def _comparable(value: Any) -> object:
    """A user's rule may hold anything, such as an array, whose == gives no plain answer."""
    if isinstance(value, dict):
        return [(key, _comparable(own)) for key, own in value.items()]
    if isinstance(value, list | tuple):
        return [_comparable(own) for own in value]
    is_ours = type(value).__module__.startswith("mse.")
    return value if is_ours or isinstance(value, int | float | str | None) else (id(value),)


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _joined(parts: list[Any], share: Share) -> Any:
    """Those that have one outline."""
    first = parts[0]
    if _is_number(first):
        if len(set(parts)) == 1:
            return first
        by_lane = share.of_policies(np.array(parts, float))
        by_lane.flags.writeable = False
        return by_lane
    if isinstance(first, dict):
        return {key: _joined([own[key] for own in parts], share) for key in first}
    if isinstance(first, tuple):
        return tuple(_joined(list(own), share) for own in zip(*parts, strict=True))
    if not hasattr(first, "advise"):
        return first
    rule = copy.copy(first)  # Each has passed its checks, and those take single numbers.
    for name in vars(first).keys() & _array_settings(first):
        vars(rule)[name] = _joined([vars(own)[name] for own in parts], share)
    return rule
