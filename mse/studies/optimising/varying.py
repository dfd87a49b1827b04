"""The settings that a search varies, and the policy at each of its points."""

import itertools
import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial
from numbers import Real
from typing import Any

from mse.common.errors import InputError, listed, quoted
from mse.common.formats import settings_in_words
from mse.common.ranges import LARGEST
from mse.management.policy import Policy
from mse.scenario.case import Case
from mse.scenario.document import steps_of
from mse.scenario.loading import LoadedScenario
from mse.studies.optimising.points import Point, Range
from mse.studies.optimising.search import MOST_SETTINGS
from mse.studies.tuning_target import is_whole
from mse.tables.names import matched


class Varied:
    """One policy of a scenario, with a range for each of some keys."""

    def __init__(self, scenario: LoadedScenario, policy: str, vary: Mapping[str, Any]) -> None:
        self.scenario, self.name, self.place = scenario, policy, scenario.place.then("optimising")
        scenario.first_case.policy(policy, self.place)
        if not isinstance(vary, Mapping) or not 1 <= len(vary) <= MOST_SETTINGS:
            raise InputError(
                f"--vary: give from 1 to {MOST_SETTINGS} settings, each with a range. In Python, "
                'write vary={"f": (0.1, 0.6)}.'
            )
        self.keys = [str(key) for key in vary]
        _refuse_overlaps(self.keys)
        given = [_range(key, ends) for key, ends in vary.items()]
        self.ranges = [
            _of_whole_numbers(key, own) if self._takes_whole_numbers(key, given) else own
            for key, own in zip(self.keys, given, strict=True)
        ]

    def policy(self, case: Case, point: Point) -> Policy:
        return case.with_settings(self.name, dict(zip(self.keys, point, strict=True)), self.place)

    @property
    def number(self) -> int:
        """The policy's, from 1."""
        return [own.name for own in self.scenario.first_case.policies].index(self.name) + 1

    @property
    def prefix(self) -> str:
        """How the reason for a refusal begins."""
        place = self.place.then(f"varying {listed(self.keys)} of {quoted(self.name)}")
        return f"{place.file}: {place.inside}"

    def in_words(self, point: Point) -> str:
        return settings_in_words(self.keys, point)

    def as_set(self, point: Point) -> list[str]:
        """The changes that give the scenario's policy these values."""
        is_plain = re.fullmatch(r"\w([\w ,-]*\w)?", self.name)
        owner = self.name if is_plain else f'"{self.name}"'
        if '"' in self.name or self.name != self.name.strip() or not self.name.isprintable():
            owner = str(self.number)
        return [f"policy.{owner}.{k}={v:.15g}" for k, v in zip(self.keys, point, strict=True)]

    def sample(self, grid: Sequence[Point]) -> Policy:
        """One that stands for the rest. If all are refused, the commonest reason is raised."""
        reasons: Counter[str] = Counter()
        middle = len(grid) // 2
        for point in itertools.chain(grid[middle:], grid[:middle]):
            try:
                return self.policy(self.scenario.first_case, point)
            except InputError as error:
                reasons[str(error)] += 1
        raise InputError(reasons.most_common(1)[0][0])

    def _takes_whole_numbers(self, key: str, ranges: list[Range]) -> bool:
        """It shows wherever the policy is allowed with a whole number for this key.

        The other keys are as in the scenario at first, and then at the ends of their ranges.
        """
        low, high, _ = ranges[self.keys.index(key)]
        corners = itertools.product(*(own[:2] for own in ranges))
        for others in ({}, *(dict(zip(self.keys, ends, strict=True)) for ends in corners)):
            allowed = partial(self._allows, others, key)
            for value in filter(allowed, (round((low + high) / 2), math.ceil(low), int(high))):
                return is_whole(allowed, value)
        return False

    def _allows(self, others: dict[str, float], key: str, value: float) -> bool:
        try:
            self.scenario.first_case.with_settings(self.name, others | {key: value}, self.place)
        except InputError:
            return False
        return True


def _range(key: str, ends: Any) -> Range:
    try:
        low, high = ends
    except (TypeError, ValueError):
        low = high = None
    if not all(isinstance(end, Real) and abs(float(end)) <= LARGEST for end in (low, high)):
        raise InputError(f"--vary {quoted(key)}: give two finite numbers, the lowest and highest.")
    if not low < high:
        mend = "Give the lower first." if low > high else "Widen it, or fix the value with --set."
        raise InputError(f"--vary {quoted(key)}: the range is from {low:g} to {high:g}. {mend}")
    return Range(float(low), float(high))


def _of_whole_numbers(key: str, given: Range) -> Range:
    low, high = math.ceil(given.low), math.floor(given.high)
    if not low < high:
        raise InputError(
            f"--vary {quoted(key)}: it takes whole numbers, and {given.low:g} to {given.high:g} "
            "holds fewer than two. Widen the range."
        )
    return Range(float(low), float(high), is_whole=True)


def _refuse_overlaps(keys: list[str]) -> None:
    for one, other in itertools.combinations(keys, 2):
        pairs = zip(steps_of(one), steps_of(other), strict=False)
        if all(matched(step, [own]) == own for step, own in pairs):
            raise InputError(
                f"--vary: {quoted(one)} and {quoted(other)} set the same thing. Keep one."
            )
